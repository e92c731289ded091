"""The words and files of a reaction norm. `Result` says what each function gives."""

from collections.abc import Iterator

import pandas as pd

from pmrn_core.answer.estimate import norm_summary
from pmrn_core.data import ALL, PmrnError
from pmrn_core.data.words import with_interval
from pmrn_core.interface.blocks import Block, Download
from pmrn_core.interface.result import Result
from pmrn_core.interface.summary import Answer
from pmrn_core.methods.base import method_of
from pmrn_core.model.ages import describe_steps
from pmrn_core.model.norm import MEANS, OK, ReactionNorm
from pmrn_core.results.sample import describe_sample
from pmrn_core.trends import checked_trend
from pmrn_core.trends.result import TrendSettings

summary = norm_summary


def methods(norm: ReactionNorm) -> list[str]:
    estimated, data = norm.cells.dropna(subset="midpoint"), norm.inputs.data
    rows = estimated if len(estimated) else norm.cells
    scope = f"at ages {rows['age'].min()} to {rows['age'].max()}"
    if data.has_cohorts:
        scope = f"for cohorts {rows['cohort'].min()} to {rows['last_cohort'].max()} {scope}"
    scope += "." if data.in_years else f" {data.age_unit}. {describe_steps(data)}"
    parts = [describe_sample(norm), norm.settings.describe(norm)]
    if norm.joint is not None:
        parts.append(f"Means over cohorts are from a refit {method_of(norm.joint).refit_phrase}.")
    share = method_of(norm.joint or norm).error_share
    if share and norm.settings.bootstrap and estimated.duplicated(["group", "age"]).any():
        parts.append(
            "The intervals of means and trends across cohorts also allowed for an error of the "
            "method that all cohorts share, with a standard deviation of "
            f"{share:.0%} of the distance between the midpoint and the mean size."
        )
    if not norm.settings.peer_reviewed:
        parts.append("This method has not been peer reviewed.")
    parts.append(f"{'Estimates were' if len(estimated) else 'No estimate was'} obtained {scope}")
    if norm.groups != (ALL,):
        parts.append(f"Each of the {len(norm.groups)} groups was fitted separately.")
    return parts


def paper_table(norm: ReactionNorm) -> pd.DataFrame:
    means, names = norm.table(MEANS).dropna(subset="midpoint"), norm.summary().names
    unit = f", {norm.inputs.unit}" if norm.inputs.unit else ""
    rows = [
        {
            "Fish": names[row.group].replace("`", ""),
            norm.inputs.data.age_label: str(row.age),
            "Cohorts": str(row.cohorts),
            f"Midpoint{unit} (95% interval)": with_interval(
                row.midpoint, row.midpoint_low, row.midpoint_high
            )
            + ("" if row.status == OK else ", extrapolated"),
            f"Width, 25% to 75%{unit}": with_interval(row.width),
        }
        for row in means.itertuples()
    ]
    return pd.DataFrame(rows)


def details(norm: Result, answer: Answer, table: str | None, verbose: bool) -> Iterator[Block]:
    yield from answer.spare if verbose else ()


def report_parts(norm: ReactionNorm) -> tuple[list[Result], list[str]]:
    """A norm's report is about its trend, if that can be tested."""
    try:
        trend = checked_trend(norm, TrendSettings.from_dict(norm.analysis.trend))
    except PmrnError as error:
        return [norm], [str(error)]
    return trend.report_parts()


def draws(norm: ReactionNorm) -> list[Download]:
    return [Download("Every replicate (CSV)", "draws.csv", norm.draws)]


EXPORTS = {"draws": draws}
