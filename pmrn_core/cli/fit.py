"""`pmrn fit`, `pmrn trend` and `pmrn ogive`."""

from functools import partial
from typing import Any

import click

from pmrn_core.answer.whose import name_of
from pmrn_core.cli.answers import tell_paragraph
from pmrn_core.cli.flags import method_flags, option_flags
from pmrn_core.cli.inputs import (
    file_arguments,
    files_named,
    read_or_ask,
    reading_flags,
    take_analysis,
    take_files,
)
from pmrn_core.cli.output import progress_bar, tell
from pmrn_core.cli.results import Output, output_flags, run_with_progress
from pmrn_core.cli.sections import Sectioned
from pmrn_core.data import PmrnError
from pmrn_core.data.options import options_of
from pmrn_core.data.words import listed
from pmrn_core.interface.analysis import NORM, OGIVES, TREND
from pmrn_core.ogives import result as ogive_tables
from pmrn_core.ogives.selection import SITES
from pmrn_core.ogives.settings import OgiveSettings
from pmrn_core.trends.result import TABLE_NAMES, Trend, TrendSettings


def _result(flags: dict[str, Any], question: str) -> tuple[Any, Output]:
    """Run the analysis that the flags describe."""
    output = Output.take(flags, files_named(flags))
    analysis, files = take_analysis(flags, question), take_files(flags)
    return run_with_progress(analysis, partial(read_or_ask, analysis, files)), output


@click.command(cls=Sectioned)
@file_arguments
@reading_flags
@method_flags
@click.option(
    "--table", metavar="NAME", help="Print this table: midpoints, or one such as means or effects."
)
@output_flags("draws")
def fit(**flags: Any) -> None:
    """Estimate the reaction norm. Its table has a row for each group, cohort and age."""
    norm, output = _result(flags, NORM)
    table = output.chosen_table(norm)
    output.tell(norm)
    output.write(norm, table)


@click.command(cls=Sectioned)
@file_arguments
@reading_flags
@method_flags
@option_flags(options_of(TrendSettings))
@click.option(
    "--table",
    type=click.Choice(TABLE_NAMES),
    metavar="NAME",
    help="Print this table: slopes (by age), overall (beside growth, L50 and A50), checks, course "
    "(flat, steady or bent), split (growth or norm), fishing, periods, groups, lines or points.",
)
@click.option(
    "--robustness",
    is_flag=True,
    help="Also simulate a stock like this one, and say how large an error to expect and how small "
    "a trend could be seen.",
)
@output_flags()
def trend(robustness: bool, **flags: Any) -> None:
    """Test whether the norm has moved across cohorts, and check that verdict."""
    result, output = _result(flags, TREND)
    table = output.chosen_table(result)
    output.tell(result)
    output.write(result, table, _tell_error_to_expect(result) if robustness else [])


def _tell_error_to_expect(trend: Trend) -> list[str]:
    """Simulate each group and print the error to expect. Return that text, for the report."""
    from pmrn_core.simulation.stock_copy import NOT_INCLUDED, Copy  # scipy.stats is slow to import

    sentences, norm = [], trend.estimate
    for group, finding in trend.findings.items():
        name, of_trend = name_of(norm, group), ""
        try:
            copy = Copy.of(norm, group, finding.test)
            with progress_bar("Simulating") as progress:
                error, why = copy.error_sentences(copy.study(progress))
        except PmrnError as refusal:  # the verdict and the other groups still stand
            sentences.append(f"{name}. The error to expect could not be simulated. {refusal}")
        else:
            sentences.append(f"{name}, {copy.ages}. {error} {why}".strip())
            of_trend = copy.trend_sentence
        tell_paragraph(f"{sentences[-1]} {of_trend}")
    sentences.append(
        "The error comes from only a few simulated surveys, so it is rough. "
        f"{NOT_INCLUDED} (`--adult-growth`, `--age-error`)."
    )
    tell_paragraph(sentences[-1])
    return sentences


@click.command(cls=Sectioned)
@file_arguments
@reading_flags
@option_flags(options_of(OgiveSettings))
@click.option(
    "--table",
    type=click.Choice(ogive_tables.TABLE_NAMES),
    metavar="NAME",
    help="Print this table: ages (by year), l50 (size and age at 50% maturity), groups (their "
    "differences), coefficients, overall (all years), lengths, flr, or ss (Stock Synthesis).",
)
@output_flags("lowestoft", "workbook")
def ogive(**flags: Any) -> None:
    """Estimate the share mature by size and age, and L50 and A50, for one sample or each year."""
    has_side_file = flags["ogive"] or flags["yearly"]
    ogives, output = _result(flags, OGIVES)
    table, survey = output.chosen_table(ogives), ogives.survey
    has = {"age": ogives.has_ages, "size": ogives.has_sizes, "year": survey.has_years}
    unread = [f"--{name}" for name in has if not has[name]]
    hint = f"If the file has more columns to use, name them with {listed(unread)}."
    sites = (note.cure for note in ogives.warnings if note.code == SITES)
    offers = [f"{cure.label}: {cure.flags}." for cure in sites]
    output.tell(ogives, " ".join([*offers, hint] if unread else offers))
    if has_side_file:
        tell(["Ogives use neither an ogive table nor a yearly series."], "Note: ")
    output.write(ogives, table)
