"""`pmrn fit`, `pmrn trend` and `pmrn run`."""

from pathlib import Path
from typing import Any

import click

from pmrn_core import methods, trends
from pmrn_core.cli.flags import Command, method_flags, option_flags, take_given, take_method
from pmrn_core.cli.inputs import open_files, read_inputs, reading_flags, tell_reading
from pmrn_core.cli.output import print_table, progress_bar, refuse_overwriting, tell, write_file
from pmrn_core.data import ALL, Inputs
from pmrn_core.data.options import options_of
from pmrn_core.methods.recommend import recommend
from pmrn_core.model.norm import MIDPOINTS, ReactionNorm
from pmrn_core.model.trend import SLOPES, TABLE_NAMES, TrendSettings
from pmrn_core.report import settings_file
from pmrn_core.report.csv import to_csv
from pmrn_core.report.html import report_html


def _output_flags(command: Command) -> Command:
    flags = (
        click.option("--report", metavar="FILE.html", help="Also write a self-contained report."),
        click.option("--draws", metavar="FILE", help="Also write the draws behind the intervals."),
        click.option(
            "--table",
            default=MIDPOINTS,
            metavar="NAME",
            help="Print one of the method's own tables, such as summary, instead.",
        ),
    )
    for flag in flags:
        command = flag(command)
    return command


def _fit(inputs: Inputs, method: methods.Method) -> ReactionNorm:
    tell_reading(inputs)
    with progress_bar("Fitting") as progress:
        norm = methods.fit(inputs.data, method, ogive=inputs.ogive, progress=progress)
    tell(norm.warnings, "Warning: ")
    return norm


def _fit_by_flags(flags: dict[str, Any]) -> ReactionNorm:
    name = flags.pop("method")
    inputs = read_inputs(*open_files(flags), flags, name)
    if name is None:
        recommended, why = recommend(inputs)
        name = recommended.name
        tell([f"Method: {name}. {why}"])
    return _fit(inputs, take_method(flags, name))


def _write(
    norm: ReactionNorm, table: str, draws: str | None, report: str | None, trend: TrendSettings
) -> None:
    chosen = norm.table(table)
    if draws:
        write_file(draws, to_csv(norm.draws()))
    if report:
        write_file(report, report_html(norm, trend))
    print_table(chosen)


@click.command()
@reading_flags
@method_flags
@_output_flags
@click.option("--save-settings", metavar="FILE", help="Also write a settings file for pmrn run.")
def fit(
    table: str, draws: str | None, report: str | None, save_settings: str | None, **flags: Any
) -> None:
    """Estimate the reaction norm: one row for each group, cohort and age."""
    refuse_overwriting([*flags["files"], flags["ogive"]], [draws, report, save_settings])
    norm = _fit_by_flags(flags)
    if save_settings:
        write_file(
            save_settings, settings_file.settings_text(norm, folder=Path(save_settings).parent)
        )
    _write(norm, table, draws, report, TrendSettings())


@click.command()
@reading_flags
@method_flags
@option_flags(options_of(TrendSettings))
@click.option(
    "--table",
    type=click.Choice(TABLE_NAMES),
    default=SLOPES,
    help="overall: all ages, beside size at age, L50 and A50. periods, groups: comparisons.",
)
def trend(table: str, **flags: Any) -> None:
    """Test whether the midpoint changes across cohorts."""
    settings = TrendSettings(**take_given(flags, options_of(TrendSettings)))
    norm = _fit_by_flags(flags)
    with progress_bar("Refitting each cohort") as progress:
        found = trends.trend(norm, **settings.to_dict(), progress=progress)
    tell(found.notes, "Note: ")
    tell(text if group == ALL else f"{group}: {text}" for group, text in found.verdicts.items())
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
    beside = [str(Path(settings).parent / stamp.name) for stamp in saved.stamps]
    refuse_overwriting([settings, *data, *beside], [draws, report])
    tell(settings_file.version_note(saved), "Note: ")
    _write(_fit(inputs, saved.method), table, draws, report, saved.trend)
