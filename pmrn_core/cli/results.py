"""What every analysis does with its result: the answer, the files asked for, and a table."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

import click
import pandas as pd

from pmrn_core.cli.answers import tell_notices, tell_summary, tell_verdict
from pmrn_core.cli.flags import Command
from pmrn_core.cli.inputs import tell_reading
from pmrn_core.cli.output import print_table, progress_bar, refuse_overwriting, tell, write_file
from pmrn_core.data import Inputs, PmrnError, SettingsError
from pmrn_core.methods.base import Progress
from pmrn_core.ogives import export
from pmrn_core.report.csv import to_csv
from pmrn_core.report.settings_file import settings_text
from pmrn_core.results.base import Result
from pmrn_core.results.norm import ReactionNorm
from pmrn_core.results.ogives import Ogives
from pmrn_core.results.trend import Trend
from pmrn_core.trends import bends
from pmrn_core.trends.result import TrendSettings

_FILES = {
    "report": ("FILE.html", "Also write a self-contained report."),
    "save_settings": ("FILE", "Also write a settings file for pmrn run."),
    "draws": ("FILE", "Also write the draws behind a norm's intervals."),
    "lowestoft": ("FILE", "Also write the maturity file for SAM, XSA or FLR."),
    "workbook": ("FILE.xlsx", "Also write every table of the ogives to a workbook."),
}


def output_flags(*files: str) -> Any:
    """Add `--verbose`, `--report`, `--save-settings` and these files' flags to a command."""

    def decorate(command: Command) -> Command:
        for name in ("report", "save_settings", *files):
            metavar, text = _FILES[name]
            flag = f"--{name.replace('_', '-')}"
            command = click.option(flag, metavar=metavar, help=text)(command)
        text = "After the answer, show every warning, note and check."
        return click.option("--verbose", "-v", is_flag=True, help=text)(command)

    return decorate


@contextmanager
def fitting(inputs: Inputs) -> Iterator[Progress]:
    """Show a progress bar. If the fit fails, print how the file was read, as it may say why."""
    try:
        with progress_bar("Fitting") as progress:
            yield progress
    except PmrnError:
        tell_reading(inputs, with_notes=True)
        raise


@dataclass(frozen=True, kw_only=True)
class Output:
    """What the user has asked to be given. `read` has the files that must not be overwritten."""

    read: Sequence[str | None]
    table: str | None = None
    verbose: bool = False
    report: str | None = None
    save_settings: str | None = None
    draws: str | None = None
    lowestoft: str | None = None
    workbook: str | None = None

    @classmethod
    def take(cls, flags: dict[str, Any], read: Sequence[str | None]) -> Self:
        """Remove these flags from `flags`, and make sure that each file can be written."""
        output = cls(
            read=read, **{f.name: flags.pop(f.name) for f in fields(cls) if f.name in flags}
        )
        refuse_overwriting(read, [getattr(output, name) for name in _FILES])
        return output

    @property
    def shows_table(self) -> bool:
        """Whether to print the table. Unasked on a screen, it would scroll the answer away."""
        return self.table is not None or not sys.stdout.isatty()

    def chosen_table(self, result: Result) -> pd.DataFrame:
        return result.table(self.table or result.table_names()[0])

    def tell(self, result: Result, *, hint: str = "", why: Iterable[str] = ()) -> None:
        """Print the answer. `why` is said of the method, with `--verbose`."""
        saving = "" if self.shows_table else "To save the table: > table.csv"
        shown = tell_summary(
            result.summary(), verbose=self.verbose, hint=f"{hint} {saving}".strip()
        )
        if self.verbose:
            tell(["", *why, result.describe()])
            tell_reading(result.inputs, with_notes=False)
            tell_notices(shown.not_shown_in_full)
        for answer in shown.answers:
            if isinstance(result, Trend):
                finding = result.findings[answer.group]
                if self.verbose:
                    tell_verdict(answer, finding)
                if self.verbose or (self.table == "course" and not finding.leads_with_bend):
                    tell(["", f"{answer.name}. {bends.summary(finding)}"])
                if self.verbose or self.table == "split":
                    tell(["", f"{answer.name}. {finding.split_sentence}"])
            elif self.verbose:
                tell(answer.spare)

    def write(
        self,
        result: Result,
        table: pd.DataFrame,
        trend: TrendSettings | None = None,
        errors: Sequence[str] = (),
    ) -> None:
        """Write the files that were asked for, and print the table."""
        if self.save_settings:
            folder = Path(self.save_settings).parent
            write_file(self.save_settings, settings_text(result, trend, folder))
        if self.draws:
            norm = result.estimate if isinstance(result, Trend) else result
            if not isinstance(norm, ReactionNorm):
                raise SettingsError("`--draws` is for a reaction norm, and these are ogives.")
            write_file(self.draws, to_csv(norm.draws()))
        if self.lowestoft or self.workbook:
            self._write_ogives(result)
        if self.report:
            from pmrn_core.report.html import report_html  # Plotly is slow to import

            write_file(self.report, report_html(result, trend, errors))
        if self.shows_table:
            print_table(table)

    def _write_ogives(self, ogives: Result) -> None:
        if not isinstance(ogives, Ogives):
            raise SettingsError(
                "`--lowestoft` and `--workbook` are for ogives, and this is a norm."
            )
        if self.lowestoft:
            ogives.need_ages()
            several = len(ogives.groups) > 1
            files = [
                (export.file_of_group(self.lowestoft, group) if several else self.lowestoft, group)
                for group in ogives.by_age["group"].unique()
            ]
            texts = [export.lowestoft_text(ogives, group) for _, group in files]
            refuse_overwriting(self.read, [*(path for path, _ in files), self.workbook])
            for (path, _), text in zip(files, texts, strict=True):
                write_file(path, text)
                tell([f"Wrote `{path}`."] if several else [])
            tell(filter(None, [export.lowestoft_warning(ogives)]), "Warning: ")
        if self.workbook:
            write_file(self.workbook, export.workbook_bytes(ogives, ogives.describe()))
