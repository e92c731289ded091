"""What was found, in a sentence for the page and in five lines for the report."""

from pathlib import PurePath

import numpy as np
import pandas as pd

from pmrn_core.data import ALL, Survey
from pmrn_core.data.notices import Rank
from pmrn_core.data.words import rounded
from pmrn_core.methods.covariates.effects import effects_of
from pmrn_core.model.norm import OK, ReactionNorm
from pmrn_core.numerics.resampling import percentile_interval
from pmrn_core.reading.choices import listed, quoted
from pmrn_core.report.summary import all_warnings
from pmrn_core.trends.result import Trend

_MOST_EFFECTS = 3


def _best_known_age(rows: pd.DataFrame) -> int:
    """The age that most cohorts have a sound estimate for; of several, the most precise."""
    ages = rows.assign(ok=rows["status"] == OK, span=rows["midpoint_high"] - rows["midpoint_low"])
    ranked = ages.groupby("age").agg(
        ok=("ok", "sum"), cohorts=("ok", "size"), span=("span", "median"), fish=("n", "sum")
    )
    return ranked.sort_values(list(ranked), ascending=[False, False, True, False]).index[0]


def finding(norm: ReactionNorm, group: str) -> str:
    """The midpoint at one age, in a sentence."""
    rows, data = norm.rows(group=group).dropna(subset="midpoint"), norm.inputs.data
    if rows.empty:
        return "No age has an estimate."
    rows = rows[rows["midpoint_low"].notna()] if rows["midpoint_low"].notna().any() else rows
    age = _best_known_age(rows)
    rows = rows[rows["age"] == age]
    text = f"At age {age}" if data.in_years else f"At {age} {data.age_unit}"
    text += f", half of the immature fish mature at {rounded(rows['midpoint'].mean(), 3)}"
    text += f" {data.unit}" if data.unit else ""
    if rows["midpoint_low"].notna().all():
        ends = rows[["midpoint_low", "midpoint_high"]].to_numpy()[0]
        if len(rows) > 1:
            draws = norm.midpoint_draws[:, rows.index]
            # A replicate that failed in one cohort keeps that cohort's estimate.
            mean = np.where(np.isnan(draws), rows["midpoint"], draws).mean(axis=1)
            ends = np.ravel(percentile_interval(mean[:, None]))
        if np.isfinite(ends).all():
            text += f" (95% interval {rounded(ends[0], 3)} to {rounded(ends[1], 3)})"
    if len(rows) > 1:
        text += f", on average over {len(rows)} cohorts"
    elif data.has_cohorts and not data.single_year:
        first, last = rows["cohort"].item(), rows["last_cohort"].item()
        text += f", in cohort {first}" if first == last else f", in cohorts {first} to {last}"
    if (rows["status"] == OK).mean() < 0.5:
        text += ", mostly" if (rows["status"] == OK).any() else ","
        text += " extrapolated beyond the sizes seen"
    effects = effects_of(norm, group)
    return f"{text}. {effects.baseline() if effects else ''}".strip()


def five_lines(norm: ReactionNorm, trend: Trend | None, group: str) -> dict[str, str]:
    """Of several groups, the norm and the trend are those of `group`."""
    data, own = norm.inputs.data, "" if group == ALL else f"Group {quoted(group)}. "
    described = f"{len(data):,} rows of lengths at age"
    if isinstance(data, Survey):
        described = f"{data.fish:,} {'fish' if data.animal is None else 'records at risk'}"
    if data.has_cohorts:
        described += f" of cohorts {data.cohort.min()} to {data.cohort.max()}"
    if data.origin is not None:
        files = listed((quoted(PurePath(stamp.name).name) for stamp in data.origin.files), 3)
        described += f", from {files}; {len(data.origin.left_out):,} rows were left out"
    if isinstance(data, Survey) and (used := int(norm.cells["n"].sum())) < data.fish:
        described += f". The fit uses {used:,}"
    effects = effects_of(norm, group)
    terms = effects.sentences()[:_MOST_EFFECTS] if effects else []
    cells = f"{norm.cells['midpoint'].count()} of {len(norm.cells)} cohort × age cells"
    groups = f" in {len(norm.groups)} groups" if len(norm.groups) > 1 else ""
    warnings = all_warnings(norm)
    grave = [notice for notice in warnings if notice.rank == Rank.CONCLUSION]
    lesser = [notice for notice in warnings if notice.rank == Rank.NUMBERS]
    caution = "No warning affects the numbers."
    if lesser:
        caution = lesser[0] + (
            f" {len(lesser) - 1} more affect some numbers." if lesser[1:] else ""
        )
    if grave:
        caution = grave[0] + (
            f" {len(grave) - 1} more can change the conclusion." if grave[1:] else ""
        )
    return {
        "Data": f"{described}.",
        "Method": f"{norm.settings.title}, with estimates for {cells}{groups}.",
        "Norm": " ".join([own + finding(norm, group), *terms]),
        "Trend": "It could not be tested."
        if trend is None
        else own + trend.findings[group].in_short,
        "Caution": caution,
    }
