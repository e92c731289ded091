"""At what size do these fish mature?"""

from dataclasses import replace

import numpy as np
import pandas as pd

from pmrn_core.answer import whose
from pmrn_core.data.notices import Notice, Rank
from pmrn_core.data.words import amount, rounded
from pmrn_core.interface.summary import (
    GRAVE,
    IN_DOUBT,
    NO_ESTIMATE,
    Answer,
    Point,
    Summary,
    notices_about,
)
from pmrn_core.methods.covariates.effects import effects_of
from pmrn_core.model.norm import OK, ReactionNorm
from pmrn_core.model.usual_age import quoted_age, usual_age

_CLEAR_EFFECT, _OTHER_AGE, _EFFECT, _CAUTION = 7, 3, 2, 1


def norm_summary(norm: ReactionNorm) -> Summary:
    answers = [_answer(norm, group) for group in norm.groups]
    summary = Summary.of(answers, norm.inputs, norm.account, same_method=True)
    if len(answers) > 1 and not summary.footnote:  # pages fold each group's own footnote away
        return replace(summary, footnote=f"Method: {norm.settings.title}.")
    return summary


def _answer(norm: ReactionNorm, group: str) -> Answer:
    """One group's answer: the norm at the age where most fish mature, which no setting changes."""
    rows, effects = norm.rows(group=group), effects_of(norm, group)
    warnings = notices_about(norm.warnings, group)
    grave = [Point.from_notice(each, GRAVE) for each in warnings if each.rank == Rank.CONCLUSION]
    cells = "combinations of cohort and age" if rows["age"].duplicated().any() else "ages"
    word, sentence, points = NO_ESTIMATE, "These data give no midpoint at any age.", [*grave]
    if rows["midpoint"].notna().any():
        usual, age = usual_age(norm, group), quoted_age(norm, group)
        word = IN_DOUBT if grave else ""
        sentence = _midpoint_sentence(norm, rows[rows["age"] == age], age == usual)
        if effects:
            sentence = f"{sentence} {effects.baseline()}".strip()
            points += effect_points(norm, group)
        if usual not in (age, None):
            points.append(Point(_why_missing(norm, rows, usual), _OTHER_AGE))
        points += [Point.from_notice(each, _CAUTION) for each in warnings if _adds_caution(each)]
    return Answer(
        group=group,
        name=whose.name_of(norm, group),
        source=tuple(whose.source_of(norm, group)),
        word=word,
        sentence=sentence,
        points=tuple(points),
        footnote=f"Method: {norm.settings.title}, with estimates for {rows['midpoint'].count()} of "
        f"{len(rows)} {cells}.",
        notices=warnings,
    )


def effect_points(norm: ReactionNorm, group: str) -> list[Point]:
    """The covariates' effects, the clearest first."""
    said = effects.sentences() if (effects := effects_of(norm, group)) else {}
    return [Point(text, _CLEAR_EFFECT if clear else _EFFECT) for text, clear in said.items()]


def _adds_caution(notice: Notice) -> bool:
    # The sentence itself says whether its number is extrapolated, and for which level it is.
    in_sentence = notice.kind == "estimates" or notice.code == "covariates.baseline"
    return notice.rank == Rank.NUMBERS and not in_sentence


def _age_name(norm: ReactionNorm, age: int | None) -> str:
    data = norm.inputs.data
    return f"age {age}" if data.in_years else f"{age} {data.age_unit}"


def _why_missing(norm: ReactionNorm, rows: pd.DataFrame, usual: int | None) -> str:
    reasons = rows.loc[rows["age"] == usual, "status"]
    why = reasons.mode().iloc[0].rstrip(".") if len(reasons) else "it is outside the ages fitted"
    return f"Most fish mature at {_age_name(norm, usual)}, but that age has no estimate: {why}."


def _midpoint_sentence(norm: ReactionNorm, rows: pd.DataFrame, is_usual: bool) -> str:
    data, mean = norm.inputs.data, norm.mean_over_cohorts(rows).iloc[0]
    text = f"At {_age_name(norm, mean['age'])}"
    text += ", the most common age of maturing," if is_usual else ","
    text += f" half of the immature fish mature at {amount(mean['midpoint'], data.unit, 3)}"
    if np.isfinite(low := mean["midpoint_low"]):
        text += f" (95% interval {rounded(low, 3)} to {rounded(mean['midpoint_high'], 3)})"
    first, last = mean["cohort"], mean["last_cohort"]
    if mean["cohorts"] > 1:
        merged = (rows["last_cohort"] > rows["cohort"]).any()
        text += f", on average over {mean['cohorts']} {'periods of ' if merged else ''}cohorts"
    elif data.has_cohorts and not data.single_year:
        text += f", in cohort {first}" if first == last else f", in cohorts {first} to {last}"
    if mean["status"] != OK:
        where = "In most cohorts, this" if (rows["status"] == OK).any() else "This"
        text += f". {where} is extrapolated beyond the sizes sampled at that age"
    return f"{text}."
