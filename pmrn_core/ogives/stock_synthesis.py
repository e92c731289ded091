"""The ogives in the forms that Stock Synthesis takes, wherever those would not mislead."""

import numpy as np
import pandas as pd
from scipy import special

from pmrn_core.data import Inputs
from pmrn_core.data.notices import Notice, caution, remark
from pmrn_core.ogives.curve import A50, L50, AxisFit
from pmrn_core.reading.names import MM_PER_UNIT

# The most by which its logistic curve may differ from our ogive, at a size or age that has fish.
_LARGEST_GAP, _FEWEST_FISH = 0.08, 5
_HARDLY_ANY = 0.05
_ALONG = {L50: "length", A50: "age"}
_OTHER_FORM = " Its shares at age need no curve: use the table `ss`."


def logistic_values(
    name: str, points: pd.DataFrame, shares: pd.DataFrame, fit: AxisFit, inputs: Inputs
) -> tuple[pd.DataFrame, list[Notice]]:
    """One group's 50% points with the columns for 1 / (1 + exp(slope · (x − x50))), x in cm."""
    if name == A50:
        factor = 1.0 if inputs.data.in_years else np.nan
    else:
        factor = np.nan if inputs.unit_is_guess else MM_PER_UNIT.get(inputs.unit, np.nan) / 10
    gaps = _largest_gaps(name, points, shares)
    # A logistic fit agrees with itself, so there it is the fish that must not contradict it.
    rejected = fit.curves is not None and not fit.shape.is_logistic
    misleads = (gaps["gap"] > _LARGEST_GAP) | rejected | np.isfinite(fit.shape.ceiling)
    factors = np.where(misleads, np.nan, factor)
    columns = {f"ss_{name}_slope": -points[f"{name}_slope"] / factors}
    columns |= {"ss_l50": points[L50] * factors} if name == L50 else {}
    if np.isnan(factor) or not misleads.any():
        return points.assign(**columns), []
    return points.assign(**columns), [_why_blank(name, misleads, gaps, fit, inputs)]


def _largest_gaps(name: str, points: pd.DataFrame, shares: pd.DataFrame) -> pd.DataFrame:
    """For each row of `points`, the largest gap between its logistic curve and the ogive."""
    x, ours, fish = (shares[c].to_numpy(float) for c in (_ALONG[name], "mature", "n"))
    of_points = pd.Index(points["year"].fillna(-1)).get_indexer(shares["year"].fillna(-1))
    used = (of_points >= 0) & np.isin(x, x[fish >= _FEWEST_FISH])
    x, ours, row = x[used], ours[used], of_points[used]
    point, slope = (points[column].to_numpy(float)[row] for column in (name, f"{name}_slope"))
    theirs = special.expit(slope * (x - point))
    cells = np.column_stack([np.nan_to_num(np.abs(theirs - ours)), x, theirs, ours])
    largest, order = np.zeros((len(points), 4)), np.argsort(cells[:, 0], kind="stable")
    largest[row[order]] = cells[order]  # of a row's cells, the last to be written stays
    return pd.DataFrame(largest, index=points.index, columns=["gap", "x", "theirs", "ours"])


def _why_blank(
    name: str, misleads: pd.Series, gaps: pd.DataFrame, fit: AxisFit, inputs: Inputs
) -> Notice:
    what, worst = "size" if name == L50 else "age", gaps.iloc[-1]
    text = f"The logistic values by {what} for Stock Synthesis are left blank"
    if not misleads.iloc[-1]:
        text += f" in {misleads.sum()} of {len(misleads) - 1} years, whose ogives are not logistic."
        return remark("exports.not_logistic", text)
    if np.isfinite(fit.shape.ceiling):
        text += ", since its curve must rise to 100%."
    elif worst["gap"] > _LARGEST_GAP:
        at = f"age {worst['x']:g}" if name == A50 else f"{worst['x']:.3g} {inputs.unit}"
        text += (
            f": its curve would make {worst['theirs']:.0%} mature at {at}, where the ogive has "
            f"{worst['ours']:.0%}."
        )
    else:
        text += ", since the fish reject a logistic curve."
    return caution("exports.not_logistic", text + (_OTHER_FORM if inputs.survey.has_ages else ""))


def unit_notice(inputs: Inputs) -> list[Notice]:
    """A note on why sizes cannot be converted to cm, if they cannot."""
    if not inputs.survey.has_sizes or (inputs.unit in MM_PER_UNIT and not inputs.unit_is_guess):
        return []
    text = (
        "The values by size for Stock Synthesis are left blank, since it takes lengths in cm and "
    )
    if inputs.unit_is_guess:
        return [remark("exports.unit", f"{text}the unit here is a guess. Set it (`--unit`).")]
    return [remark("exports.unit", f"{text}these sizes are not known to be lengths (`--unit`).")]


def shares_from_age_0(overall: pd.DataFrame) -> pd.DataFrame:
    """A row for each group, with one share for each age from 0, as maturity option 3 takes them.

    Ages below those sampled get 0 if hardly any of the youngest fish are mature, or else no value.
    """
    wide = overall.pivot(index="group", columns="age", values="mature")
    for age in range(wide.columns[0]):
        wide[age] = np.where(wide.iloc[:, 0] <= _HARDLY_ANY, 0.0, np.nan)
    return wide.sort_index(axis=1).add_prefix("age_").rename_axis(columns=None).reset_index()
