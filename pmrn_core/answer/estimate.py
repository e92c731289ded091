"""At what size do these fish mature?"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from pmrn_core.answer import notices, whose
from pmrn_core.answer.parts import MOST_POINTS, Answer, Point
from pmrn_core.data import Inputs, Survey
from pmrn_core.data.notices import Rank
from pmrn_core.data.words import rounded
from pmrn_core.methods.covariates.effects import effects_of
from pmrn_core.model.norm import OK, ReactionNorm
from pmrn_core.numerics.resampling import percentile_interval
from pmrn_core.trends.rates import of_all_ages

IN_DOUBT, NO_ESTIMATE = "in doubt", "no estimate"
_GRAVE, _OTHER_AGE, _EFFECT, _CAUTION = 4, 3, 2, 1
# Outside these shares mature, a jump in the ogive is the noise of an age with few fish.
_MIDDLE = 0.25, 0.75


def estimate_answer(norm: ReactionNorm, group: str) -> Answer:
    """The norm at the age where most fish mature, which the data decide and no setting does."""
    rows = norm.rows(group=group)
    estimated, effects = rows.dropna(subset="midpoint"), effects_of(norm, group)
    warnings = notices.for_group(notices.all_warnings(norm), group, norm.groups)
    baseline = effects.baseline() if effects else ""

    def points(rank: Rank, weight: int) -> list[Point]:
        found = (notices.as_point(each, group, weight) for each in warnings if each.rank == rank)
        return [point for point in found if point.text != baseline]

    grave = points(Rank.CONCLUSION, _GRAVE)
    cells = "combinations of cohort and age" if rows["age"].duplicated().any() else "ages"
    answer = Answer(
        group=group,
        name=whose.name_of(norm, group),
        source=whose.source_of(norm, group),
        word=NO_ESTIMATE,
        sentence="These data give no midpoint at any age.",
        points=tuple(grave),
        footing=f"Method: {norm.settings.title}, with estimates for {len(estimated)} of "
        f"{len(rows)} {cells}.",
        notices=warnings,
    )
    if estimated.empty:
        return answer.with_at_most(MOST_POINTS)
    usual = usual_age(norm, group)
    age = _nearest_with_an_estimate(estimated, usual)
    elsewhere = [] if usual in (age, None) else [Point(_why_not(norm, rows, usual), _OTHER_AGE)]
    sentence = _sentence(norm, estimated[estimated["age"] == age], age == usual)
    # The sentence itself says whether its number is extrapolated; other cells' marks can wait.
    cautions = [
        p for p in points(Rank.NUMBERS, _CAUTION) if p.notice and p.notice.kind != "estimates"
    ]
    said = [Point(text, _EFFECT) for text in (effects.sentences() if effects else ())]
    return replace(
        answer,
        word=IN_DOUBT if grave else "",
        sentence=f"{sentence} {baseline}".strip(),
        points=(*grave, *said, *elsewhere, *cautions),
    ).with_at_most(MOST_POINTS)


def quoted_age(norm: ReactionNorm, group: str) -> int:
    """The age that the answer is about. The group must have an estimate."""
    estimated = norm.rows(group=group).dropna(subset="midpoint")
    return _nearest_with_an_estimate(estimated, usual_age(norm, group))


def usual_age(norm: ReactionNorm, group: str) -> int | None:
    """The age at which most fish mature, whatever range of ages is fitted; None if unknown."""
    inputs = dict(norm.inputs.split())[group]
    if isinstance(inputs.data, Survey) and inputs.data.ages_chosen:
        inputs = replace(inputs, data=of_all_ages(norm.inputs).get(group, inputs).data)
    maturing = _maturing_by_age(inputs)
    return int(maturing.idxmax()) if maturing.sum() > 0 else None


def _maturing_by_age(inputs: Inputs) -> pd.Series:
    data, ogive = inputs.data, inputs.ogive
    if isinstance(data, Survey) and (data.animal is not None or data.mature.all()):
        first = data.mature if data.first_time is None else data.first_time == 1
        return pd.Series(data.count * first).groupby(data.age).sum()
    if isinstance(data, Survey):
        age, mature, weight = data.age, data.mature.astype(float), data.raised_count
    elif ogive is not None:
        age, mature, weight = ogive.age, ogive.proportion_mature, np.ones(len(ogive))
    else:
        return pd.Series(dtype=float)
    sums = pd.DataFrame({"mature": mature * weight, "fish": weight}).groupby(age).sum()
    share = isotonic_regression(sums["mature"] / sums["fish"], weights=sums["fish"]).x
    before = np.append(0, share[:-1])
    plateau = share[np.flatnonzero(sums["fish"] >= 0.01 * sums["fish"].sum()).max(initial=0)]
    central = (share >= _MIDDLE[0] * plateau) & (before <= _MIDDLE[1] * plateau)
    maturing = pd.Series((share - before) * central, sums.index)
    # The mature fish of the youngest age sampled may have matured at any age before it.
    return maturing[:0] if maturing.idxmax() == sums.index[0] > 1 else maturing


def _nearest_with_an_estimate(estimated: pd.DataFrame, usual: int | None) -> int:
    fish = estimated.groupby("age")["n"].sum().fillna(0)
    return int(
        min(fish.index, key=lambda age: (abs(age - (age if usual is None else usual)), -fish[age]))
    )


def _age_name(norm: ReactionNorm, age: int | None) -> str:
    data = norm.inputs.data
    return f"age {age}" if data.in_years else f"{age} {data.age_unit}"


def _why_not(norm: ReactionNorm, rows: pd.DataFrame, usual: int | None) -> str:
    reasons = rows.loc[rows["age"] == usual, "status"]
    why = reasons.mode().iloc[0].rstrip(".") if len(reasons) else "it is outside the ages fitted"
    return f"Most fish mature at {_age_name(norm, usual)}, but that age has no estimate: {why}."


def _sentence(norm: ReactionNorm, rows: pd.DataFrame, is_usual: bool) -> str:
    data = norm.inputs.data
    rows = rows[rows["midpoint_low"].notna()] if rows["midpoint_low"].notna().any() else rows
    text = f"At {_age_name(norm, rows['age'].iloc[0])}"
    text += ", the most common age of maturing," if is_usual else ","
    size = f"{rounded(rows['midpoint'].mean(), 3)} {data.unit}".strip()
    text += f" half of the immature fish mature at {size}"
    if np.isfinite(ends := _interval(norm, rows)).all():
        text += f" (95% interval {rounded(ends[0], 3)} to {rounded(ends[1], 3)})"
    if len(rows) > 1:
        text += f", on average over {len(rows)} {_cohorts(rows)}"
    elif data.has_cohorts and not data.single_year:
        first, last = rows["cohort"].item(), rows["last_cohort"].item()
        text += f", in cohort {first}" if first == last else f", in cohorts {first} to {last}"
    if (rows["status"] == OK).mean() < 0.5:
        where = "In most cohorts, this" if (rows["status"] == OK).any() else "This"
        text += f". {where} is extrapolated beyond the sizes sampled at that age"
    return f"{text}."


def _cohorts(rows: pd.DataFrame) -> str:
    return "periods of cohorts" if (rows["last_cohort"] > rows["cohort"]).any() else "cohorts"


def _interval(norm: ReactionNorm, rows: pd.DataFrame) -> np.ndarray:
    """Of the mean of these midpoints."""
    if len(rows) == 1 or rows["midpoint_low"].isna().any():
        return rows[["midpoint_low", "midpoint_high"]].to_numpy(dtype=float)[0]
    draws = norm.midpoint_draws[:, rows.index]
    # A replicate that failed in one cohort keeps that cohort's estimate.
    mean = np.where(np.isnan(draws), rows["midpoint"], draws).mean(axis=1)
    return np.ravel(percentile_interval(mean[:, None]))
