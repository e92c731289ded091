"""At what length and age are half of these fish mature?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pmrn_core.answer import notices, whose
from pmrn_core.answer.estimate import IN_DOUBT, NO_ESTIMATE
from pmrn_core.answer.parts import MOST_POINTS, Answer, Point
from pmrn_core.data import Survey
from pmrn_core.data.notices import Rank
from pmrn_core.data.words import rounded
from pmrn_core.model.norm import OK
from pmrn_core.ogives import prose
from pmrn_core.ogives.result import OgiveTables

_GRAVE, _CHANGE, _RAISING, _CAUTION = 4, 3, 2, 1
_MOST_AT_EACH_END = 5


def ogive_answers(ogives: OgiveTables) -> tuple[list[Answer], str]:
    """Every group's answer, and their footing if several share it: that is said only once."""
    answers = [ogive_answer(ogives, group) for group in ogives.groups]
    if len(answers) == 1 or len({answer.footing for answer in answers}) > 1:
        return answers, ""
    return [replace(answer, footing="") for answer in answers], answers[0].footing


def ogive_answer(ogives: OgiveTables, group: str) -> Answer:
    survey, table = ogives.survey, ogives.halfway
    survey = survey if survey.group is None else survey.select(survey.group == group)
    table = table[table["group"] == group]
    yearly, overall = table.iloc[:-1], table.iloc[-1]
    warnings = notices.for_group(ogives.warnings, group, ogives.groups)
    grave = [notices.as_point(n, group, _GRAVE) for n in warnings if n.rank == Rank.CONCLUSION]
    cautions = [
        notices.as_point(notice, group, _RAISING if notice.kind == "raising" else _CAUTION)
        for notice in warnings
        if notice.rank == Rank.NUMBERS
    ]
    sentence = _sentence(survey, overall, len(yearly))
    return Answer(
        group=group,
        name=whose.name_of_fish(survey, group),
        source=(*whose.files_of(survey), _fish(overall), _surveys(yearly["year"])),
        word=NO_ESTIMATE if not sentence else IN_DOUBT if grave else "",
        sentence=sentence or "These data do not show where half of the fish are mature.",
        points=(*grave, *_change(survey, yearly), *cautions),
        footing=prose.in_short(ogives, group),
        notices=warnings,
    ).with_at_most(MOST_POINTS)


def _fish(overall: pd.Series) -> str:
    aged = f" ({overall['n_aged']:,} aged)" if overall["n_aged"] < overall["n"] else ""
    return f"{overall['n']:,} fish{aged if overall['n_aged'] else ', not aged'}"


def _span(years: pd.Series) -> str:
    return f"{years.min()}–{years.max()}" if len(years) > 1 else str(years.min())


def _surveys(years: pd.Series) -> str:
    return f"survey{'s' if len(years) > 1 else ''} {_span(years)}"


def _value(survey: Survey, name: str, value: float) -> str:
    return f"{rounded(value, 3)} {survey.unit if name == 'l50' else 'years'}".strip()


def _sentence(survey: Survey, overall: pd.Series, years: int) -> str:
    parts: list[str] = []
    for name in "l50", "a50":
        if np.isfinite(overall[name]):
            text = _value(survey, name, overall[name])
            if np.isfinite(low := overall[f"{name}_low"]):
                label = "" if parts else "95% interval "
                text += f" ({label}{rounded(low, 3)} to {rounded(overall[f'{name}_high'], 3)})"
            parts.append(text)
    over = ", over all years" if years > 1 else ""
    return f"Half of the fish are mature at {' and at '.join(parts)}{over}." if parts else ""


def _change(survey: Survey, yearly: pd.DataFrame) -> Iterator[Point]:
    """A description and no test: that is the business of the norm."""
    names = [name for name in ("l50", "a50") if (yearly[f"{name}_status"] == OK).sum() > 1]
    known = yearly[(yearly[[f"{name}_status" for name in names]] == OK).all(axis=1)]
    if not names or len(known) < 2:
        return
    count = int(np.clip(len(known) // 3, 1, _MOST_AT_EACH_END))
    early, late = (
        " and ".join(_value(survey, name, rows[name].median()) for name in names)
        + f" in {_span(rows['year'])}"
        for rows in (known.head(count), known.tail(count))
    )
    opening = "The yearly values went from a median of" if count > 1 else "That went from"
    yield Point(f"{opening} {early} to {late}.", _CHANGE)
