"""`pmrn fit`, `pmrn trend` and `pmrn run`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
from threadpoolctl import threadpool_limits

from pmrn_core import methods, trends
from pmrn_core.answer import Answer, estimate_answer, trend_answer, untold
from pmrn_core.cli.answers import tell_answers, tell_notices, tell_verdict
from pmrn_core.cli.flags import Command, method_flags, option_flags, take_given, take_method
from pmrn_core.cli.inputs import files_named, open_files, read_inputs, reading_flags, tell_reading
from pmrn_core.cli.output import print_table, progress_bar, refuse_overwriting, tell, write_file
from pmrn_core.cli.sections import Sectioned
from pmrn_core.data import Inputs, PmrnError
from pmrn_core.data.options import options_of
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.methods.recommend import recommend, starting_settings
from pmrn_core.model.norm import MIDPOINTS, ReactionNorm
from pmrn_core.report import settings_file
from pmrn_core.report.csv import to_csv
from pmrn_core.report.summary import effect_sentences
from pmrn_core.trends import bends
from pmrn_core.trends.cores import spare_cores
from pmrn_core.trends.result import SLOPES, TABLE_NAMES, Trend, TrendSettings

_verbose = click.option(
    "--verbose", "-v", is_flag=True, help="After the answer, show every warning, note and check."
)
_report = click.option("--report", metavar="FILE.html", help="Also write a self-contained report.")


def _output_flags(command: Command) -> Command:
    flags = (
        _report,
        click.option("--draws", metavar="FILE", help="Also write the draws behind the intervals."),
        click.option(
            "--table",
            metavar="NAME",
            help="Print this table: midpoints, or one such as years or effects.",
        ),
        _verbose,
    )
    for flag in flags:
        command = flag(command)
    return command


def _fit(inputs: Inputs, method: methods.Method) -> ReactionNorm:
    try:
        with progress_bar("Fitting") as progress:
            return fit_inputs(inputs, method, progress)
    except PmrnError:
        tell_reading(inputs, with_notes=True)
        raise


def _fit_by_flags(flags: dict[str, Any]) -> tuple[ReactionNorm, list[str]]:
    """The fit, and why its method was chosen."""
    name = flags.pop("method")
    inputs = read_inputs(*open_files(flags), flags, name)
    if name is not None:
        return _fit(inputs, take_method(flags, methods.METHODS[name]())), []
    recommended, why = recommend(inputs)
    norm = _fit(inputs, take_method(flags, starting_settings(recommended, inputs)))
    return norm, [f"Method: {recommended.name}. {why}"]


def _shows_table(table: str | None) -> bool:
    """On a screen, a table that nobody asked for would scroll the answer out of sight."""
    return table is not None or not sys.stdout.isatty()


def _tell(
    norm: ReactionNorm, answers: list[Answer], why: list[str], table: str | None, verbose: bool
) -> list[Answer]:
    hint = "" if _shows_table(table) else "To save the table: > table.csv"
    shown = tell_answers(norm.inputs, answers, verbose=verbose, hint=hint)
    if verbose:
        tell(["", *why])
        tell_reading(norm.inputs, with_notes=False)
        tell_notices(untold(shown))
        tell(effect_sentences(norm))
    return shown


def _finish(
    norm: ReactionNorm,
    why: list[str],
    trend: TrendSettings,
    *,
    table: str | None,
    draws: str | None,
    report: str | None,
    verbose: bool,
) -> None:
    chosen = norm.table(table or MIDPOINTS)
    _tell(norm, [estimate_answer(norm, group) for group in norm.groups], why, table, verbose)
    if draws:
        write_file(draws, to_csv(norm.draws()))
    if report:
        _write_report(report, norm, trend)
    if _shows_table(table):
        print_table(chosen)


def _write_report(
    path: str, norm: ReactionNorm, trend: Trend | TrendSettings, errors: Sequence[str] = ()
) -> None:
    from pmrn_core.report.html import report_html  # Plotly is slow to import

    write_file(path, report_html(norm, trend, errors))


@click.command(cls=Sectioned)
@reading_flags
@method_flags
@_output_flags
@click.option("--save-settings", metavar="FILE", help="Also write a settings file for pmrn run.")
def fit(save_settings: str | None, **flags: Any) -> None:
    """Estimate the reaction norm. Its table has a row for each group, cohort and age."""
    output = {name: flags.pop(name) for name in ("table", "draws", "report", "verbose")}
    read = [*files_named(flags), flags["age_error"]]
    refuse_overwriting(read, [output["draws"], output["report"], save_settings])
    norm, why = _fit_by_flags(flags)
    if save_settings:
        write_file(
            save_settings, settings_file.settings_text(norm, folder=Path(save_settings).parent)
        )
    _finish(norm, why, TrendSettings(), **output)


@click.command(cls=Sectioned)
@reading_flags
@method_flags
@option_flags(options_of(TrendSettings))
@click.option(
    "--table",
    type=click.Choice(TABLE_NAMES),
    metavar="NAME",
    help="Print this table: slopes (by age), overall (beside growth, L50 and A50), checks, course "
    "(flat, steady or bent), split (growth or norm), periods, groups, lines or points.",
)
@click.option(
    "--robustness",
    is_flag=True,
    help="Also simulate a stock like this one, and say how large an error to expect and how small "
    "a trend could be seen.",
)
@_report
@_verbose
def trend(
    table: str | None, robustness: bool, report: str | None, verbose: bool, **flags: Any
) -> None:
    """Test whether the norm has moved across cohorts, and check that verdict."""
    refuse_overwriting([*files_named(flags), flags["age_error"]], [report])
    settings = TrendSettings(**take_given(flags, options_of(TrendSettings)))
    # On matrices this small, a second thread gains nothing and would crowd the helpers.
    with spare_cores() as helpers, threadpool_limits(1):
        norm, why = _fit_by_flags(flags)
        with progress_bar("Checking the trend") as progress:
            found = trends.checked_trend(norm, settings, progress, helpers)
    answers = [trend_answer(norm, found, group) for group in norm.groups]
    for answer in _tell(norm, answers, why, table, verbose):
        finding = found.findings[answer.group]
        if verbose:
            tell_verdict(answer, finding)
        if verbose or (table == "course" and not finding.leads_with_bend):
            tell(["", f"{answer.name}. {bends.summary(finding)}"])
        if verbose or table == "split":
            tell(["", f"{answer.name}. {finding.split_sentence}"])
    errors = []
    if robustness:
        from pmrn_core.cli.trust import tell_trust  # scipy.stats is slow to import

        errors = tell_trust(norm, found)
    if report:
        _write_report(report, norm, found, errors)
    if _shows_table(table):
        print_table(found.table(table or SLOPES))


@click.command(cls=Sectioned)
@click.argument("settings")
@click.option(
    "--data", metavar="FILE", multiple=True, help="Each of the files, if they have moved."
)
@_output_flags
def run(settings: str, data: tuple[str, ...], **output: Any) -> None:
    """Repeat an analysis from its settings file."""
    saved, inputs = settings_file.load(settings, data or None)
    beside = settings_file.data_paths(saved, Path(settings).parent)
    refuse_overwriting([settings, *data, *beside], [output["draws"], output["report"]])
    norm = _fit(inputs, saved.method)
    _finish(norm, [], saved.trend, **output)
    tell(settings_file.version_note(saved), "Note: ")
