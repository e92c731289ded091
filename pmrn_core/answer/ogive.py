"""At what size and age are half of these fish mature?"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pmrn_core.answer import whose
from pmrn_core.data import Survey
from pmrn_core.data.notices import Rank
from pmrn_core.data.words import (
    amount,
    extent,
    listed,
    p_phrase,
    quoted,
    rounded,
    signed,
    uncapitalised,
)
from pmrn_core.interface.summary import (
    GRAVE,
    IN_DOUBT,
    NO_ESTIMATE,
    Answer,
    Point,
    Summary,
    notices_about,
)
from pmrn_core.model.norm import OK
from pmrn_core.ogives import prose
from pmrn_core.ogives.curve import A50, L50
from pmrn_core.ogives.heterogeneity import heterogeneity
from pmrn_core.ogives.result import GROUPS, Ogives

_CURVE, _CAUTION = 3, 1
_WEIGHTS = {"fit.ceiling": 5, "exports.invented_ages": 4, "raising.moves_shares": 2}
_MOST_AT_EACH_END, _LEVEL = 5, 0.05


def ogive_summary(ogives: Ogives) -> Summary:
    answers = [_answer(ogives, str(group), fish) for group, fish in ogives.fish.groupby("group")]
    summary = Summary.of(answers, ogives.inputs, ogives.account, same_method=True)
    return replace(summary, comparison=_compare_groups(ogives, summary.names))


def _answer(ogives: Ogives, group: str, fish: pd.DataFrame) -> Answer:
    survey, table = ogives.survey, ogives.halfway
    table = table[table["group"] == group]
    yearly, overall = table.iloc[:-1], table.iloc[-1]
    warnings = notices_about(ogives.warnings, group)
    grave = [Point.from_notice(n, GRAVE) for n in warnings if n.rank == Rank.CONCLUSION]
    cautions = [
        Point.from_notice(notice, _WEIGHTS.get(notice.code, _CAUTION))
        for notice in warnings
        if notice.rank == Rank.NUMBERS
    ]
    half = _size_and_age_at(survey, overall, "50", "95% interval ")
    over = ", over all years" if len(yearly) > 1 else ""
    details = _yearly_change(survey, yearly) if over else _curve_details(ogives, group, overall)
    years = yearly["year"]
    when = [f"survey{'s' if over else ''} {extent(years)}"] if len(years) else []
    return Answer(
        group=group,
        name=whose.name_of_fish(survey, group, fish["row"].to_numpy(), fish["count"].to_numpy()),
        source=(*whose.files_of(survey), _fish_count(overall), *when),
        word=NO_ESTIMATE if not half else IN_DOUBT if grave else "",
        sentence=f"Half of the fish are mature at {half}{over}."
        if half
        else "These data do not show where half of the fish are mature.",
        points=(*grave, *details, *cautions),
        footnote=prose.in_short(ogives, group),
        notices=warnings,
    )


def _fish_count(overall: pd.Series) -> str:
    aged = f" ({overall['n_aged']:,} aged)" if 0 < overall["n_aged"] < overall["n"] else ""
    return f"{overall['n']:,} fish{aged}"


def _unit(survey: Survey, name: str) -> str:
    return survey.unit if name.startswith("l") else survey.age_unit


def _size_and_age_at(survey: Survey, overall: pd.Series, percent: str, label: str = "") -> str:
    """Write the size and the age at which `percent` are mature, with their intervals."""
    parts: list[str] = []
    for name in (name for name in (f"l{percent}", f"a{percent}") if np.isfinite(overall[name])):
        text = amount(overall[name], _unit(survey, name), 3)
        if np.isfinite(low := overall[f"{name}_low"]):
            ends = f"{rounded(low, 3)} to {rounded(overall[f'{name}_high'], 3)}"
            text += f" ({'' if parts else label}{ends})"
        parts.append(text)
    return " and at ".join(parts)


def _curve_details(ogives: Ogives, group: str, overall: pd.Series) -> Iterator[Point]:
    """Yield the rest of what a study of one sample reports: L95, and the two coefficients."""
    nearly_all = _size_and_age_at(ogives.survey, overall, "95")
    sentences = [f"95% are mature at {nearly_all}."] if nearly_all else []
    name, fit = next(iter(ogives.fits[group].items()))
    if fit.curves is not None and np.isfinite(overall[name]):
        intercept, slope = (rounded(value, 4) for value in fit.curves.coefficients()[-1, :, 0])
        sentences.append(f"The logit is {intercept} + {slope} × {ogives.predictor(name, fit)}.")
    if sentences:
        yield Point(" ".join(sentences), _CURVE)


def _yearly_change(survey: Survey, yearly: pd.DataFrame) -> Iterator[Point]:
    """Describe how L50 and A50 went from the first years to the last. Only the norm is tested."""
    names = [name for name in (L50, A50) if (yearly[f"{name}_status"] == OK).sum() > 1]
    known = yearly[(yearly[[f"{name}_status" for name in names]] == OK).all(axis=1)]
    if not names or len(known) < 2:
        return
    count = int(np.clip(len(known) // 3, 1, _MOST_AT_EACH_END))
    early, late = (
        " and ".join(amount(rows[name].median(), _unit(survey, name), 3) for name in names)
        + f" in {extent(rows['year'])}"
        for rows in (known.head(count), known.tail(count))
    )
    opening = "The yearly values went from a median of" if count > 1 else "That went from"
    yield Point(f"{opening} {early} to {late}.", _CURVE)


def _compare_groups(ogives: Ogives, names: Mapping[str, str]) -> str:
    """Say whether the groups differ: in size at 50% maturity, or without sizes in age."""
    if len(ogives.groups) < 2:
        return ""
    name = L50 if ogives.has_sizes else A50
    estimated = ogives.overall[name].notna()
    lacking = listed((uncapitalised(names[group]) for group in estimated.index[~estimated]), 3)
    left_out = f" That leaves out {lacking}, with no estimate." if lacking else ""
    pairs = ogives.table(GROUPS).dropna(subset="p_value")
    pairs = pairs[pairs["quantity"] == name]
    if estimated.sum() > 2 and (tests := heterogeneity(ogives, name)):
        parts = (
            f"{'differs' if p < _LEVEL else 'shows no clear difference'} by {quoted(column)} "
            f"({p_phrase(p)})"
            for column, p in tests.items()
        )
        return f"{name.upper()} {listed(parts)}.{left_out} The table of groups has each difference."
    if pairs.empty:
        return "The groups cannot be compared, since too few have an estimate with an interval."
    pair = pairs.iloc[0]
    values = pair["difference"], pair["difference_low"], pair["difference_high"]
    chance = f"; {p_phrase(pair['p_value'])}"
    difference = signed(*values, _unit(ogives.survey, name), "95% interval ", chance)
    verdict = "The groups differ" if pair["p_value"] < _LEVEL else "No clear difference is shown"
    group, reference = (uncapitalised(names[pair[c]]) for c in ("group", "reference_group"))
    compared = f"{name.upper()} of {group} less that of {reference}"
    return f"{verdict}: {compared} is {difference}.{left_out}"
