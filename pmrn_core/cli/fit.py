"""`pmrn fit`, `pmrn trend` and `pmrn run`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from pmrn_core import methods, trends
from pmrn_core.cli.flags import Command, method_flags, option_flags, take_given, take_method
from pmrn_core.cli.inputs import files_named, open_files, read_inputs, reading_flags, tell_reading
from pmrn_core.cli.output import print_table, progress_bar, refuse_overwriting, tell, write_file
from pmrn_core.cli.sections import Sectioned
from pmrn_core.data import ALL, Inputs, PmrnError
from pmrn_core.data.notices import Notice, Rank
from pmrn_core.data.options import options_of
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.methods.recommend import recommend, starting_settings
from pmrn_core.model.norm import MIDPOINTS, ReactionNorm
from pmrn_core.report import settings_file
from pmrn_core.report.csv import to_csv
from pmrn_core.report.summary import all_warnings, effect_sentences
from pmrn_core.trends.result import SLOPES, TABLE_NAMES, TrendSettings

_PREFIXES = {
    Rank.CONCLUSION: "Warning: This can change the conclusion. ",
    Rank.NUMBERS: "Warning: ",
    Rank.RECORD: "Note: ",
}


def _output_flags(command: Command) -> Command:
    flags = (
        click.option("--report", metavar="FILE.html", help="Also write a self-contained report."),
        click.option("--draws", metavar="FILE", help="Also write the draws behind the intervals."),
        click.option(
            "--table",
            default=MIDPOINTS,
            metavar="NAME",
            help="Print one of the method's own tables, such as years, effects or models, instead.",
        ),
    )
    for flag in flags:
        command = flag(command)
    return command


def _warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        tell([notice], _PREFIXES[notice.rank])


def _fit(inputs: Inputs, method: methods.Method) -> ReactionNorm:
    try:
        with progress_bar("Fitting") as progress:
            norm = fit_inputs(inputs, method, progress)
    except PmrnError:
        tell_reading(inputs, with_notes=True)
        raise
    # Only the counts of rows: the reading's notes are ranked together with the fit's.
    tell_reading(inputs, with_notes=False)
    _warn(all_warnings(norm))
    tell(effect_sentences(norm))
    return norm


def _fit_by_flags(flags: dict[str, Any]) -> ReactionNorm:
    name = flags.pop("method")
    inputs = read_inputs(*open_files(flags), flags, name)
    if name is not None:
        return _fit(inputs, take_method(flags, methods.METHODS[name]()))
    recommended, why = recommend(inputs)
    tell([f"Method: {recommended.name}. {why}"])
    return _fit(inputs, take_method(flags, starting_settings(recommended, inputs)))


def _write(
    norm: ReactionNorm, table: str, draws: str | None, report: str | None, trend: TrendSettings
) -> None:
    chosen = norm.table(table)
    if draws:
        write_file(draws, to_csv(norm.draws()))
    if report:
        from pmrn_core.report.html import report_html  # Plotly is slow to import

        write_file(report, report_html(norm, trend))
    print_table(chosen)


@click.command(cls=Sectioned)
@reading_flags
@method_flags
@_output_flags
@click.option("--save-settings", metavar="FILE", help="Also write a settings file for pmrn run.")
def fit(
    table: str, draws: str | None, report: str | None, save_settings: str | None, **flags: Any
) -> None:
    """Estimate the reaction norm: one row for each group, cohort and age.

    Columns and the method are guessed, so the file alone is often enough:

    \b
        pmrn fit survey.csv --where Sex=F --report report.html > norm.csv
    """
    refuse_overwriting(files_named(flags), [draws, report, save_settings])
    norm = _fit_by_flags(flags)
    if save_settings:
        write_file(
            save_settings, settings_file.settings_text(norm, folder=Path(save_settings).parent)
        )
    _write(norm, table, draws, report, TrendSettings())


@click.command(cls=Sectioned)
@reading_flags
@method_flags
@option_flags(options_of(TrendSettings))
@click.option(
    "--table",
    type=click.Choice(TABLE_NAMES),
    default=SLOPES,
    help="overall: all ages, beside size at age, L50 and A50. checks: the "
    "trend under each check. split: growth against the norm. periods, groups: comparisons.",
)
def trend(table: str, **flags: Any) -> None:
    """Test whether the midpoint changes across cohorts, and check that verdict."""
    settings = TrendSettings(**take_given(flags, options_of(TrendSettings)))
    norm = _fit_by_flags(flags)
    with progress_bar("Checking the trend") as progress:
        found = trends.trend(norm, **settings.to_dict(), progress=progress)
    _warn(found.notes)
    for group, finding in found.findings.items():
        prefix = "" if group == ALL else f"{group}: "
        tell(
            [found.verdicts[group], *([finding.split_sentence] if table == "split" else [])], prefix
        )
    print_table(found.table(table))


@click.command()
@click.argument("settings")
@click.option(
    "--data", metavar="FILE", multiple=True, help="Each of the files, if they have moved."
)
@_output_flags
def run(
    settings: str, data: tuple[str, ...], table: str, draws: str | None, report: str | None
) -> None:
    """Repeat an analysis from its settings file."""
    saved, inputs = settings_file.load(settings, data or None)
    beside = settings_file.data_paths(saved, Path(settings).parent)
    refuse_overwriting([settings, *data, *beside], [draws, report])
    tell(settings_file.version_note(saved), "Note: ")
    _write(_fit(inputs, saved.method), table, draws, report, saved.trend)
