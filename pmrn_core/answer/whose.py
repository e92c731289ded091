"""Which fish an answer is about."""

from collections.abc import Iterator
from pathlib import PurePath

import numpy as np
import pandas as pd

from pmrn_core.data import ALL, LengthsAtAge, Survey
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.reading import names
from pmrn_core.reading.choices import listed, quoted

_SEXES = {"f": "Females", "female": "Females", "m": "Males", "male": "Males"}
_MOST_NAMED = 2
# A few fish of another or no sex do not change whose answer it is.
_NEARLY_ALL = 0.98


def data_of(norm: ReactionNorm, group: str) -> Survey | LengthsAtAge:
    data = norm.inputs.data
    return data if data.group is None else data.select(data.group == group)


def name_of(norm: ReactionNorm, group: str) -> str:
    return name_of_fish(data_of(norm, group), group)


def name_of_fish(data: Survey | LengthsAtAge, group: str) -> str:
    """Such as `Females`, followed by whatever else this group's fish were split or chosen by."""
    options = data.origin.options if data.origin else {}
    sex_column, sex = _sex(data)
    parts = [sex] if sex else []
    if group != ALL and not (sex and options.get("by") == sex_column):
        by = options.get("by")
        is_sex = not by or by == sex_column or bool(names.candidates("sex", [by]))
        parts.append(
            (is_sex and _SEXES.get(group.casefold()))
            or f"{quoted(by) if by else 'Group'} {quoted(group)}"
        )
    filters = (options.get("where") or {}).items()
    parts += [
        f"{quoted(column)} {_wanted(wanted)}"
        for column, wanted in filters
        if not (sex and column == sex_column) and column != options.get("by")
    ]
    more = ["…"] if len(parts) > _MOST_NAMED + 1 else []
    return ", ".join([*parts[: _MOST_NAMED + 1], *more]) or "All fish"


def source_of(norm: ReactionNorm, group: str) -> tuple[str, ...]:
    return tuple(_source(data_of(norm, group), norm.rows(group=group)))


def files_of(data: Survey | LengthsAtAge) -> Iterator[str]:
    if data.origin is not None and data.origin.files:
        yield listed((quoted(PurePath(file.name).name) for file in data.origin.files), _MOST_NAMED)


def _source(data: Survey | LengthsAtAge, cells: pd.DataFrame) -> Iterator[str]:
    yield from files_of(data)
    if not isinstance(data, Survey):
        yield "lengths at age"
    elif data.animal is not None:
        yield f"{len(np.unique(data.animal)):,} animals"
    elif 0 < (used := int(cells["n"].sum())) < data.fish:
        yield f"{used:,} of {data.fish:,} fish (ages {_span(cells['age'].to_numpy())})"
    else:
        yield f"{data.fish:,} fish"
    if data.has_cohorts:
        followed = not data.in_years or getattr(data, "animal", None) is not None
        what, values = ("cohort", data.cohort) if followed else ("survey", data.year)
        yield f"{what}{'s' if np.ptp(values) else ''} {_span(values)}"


def _span(values: np.ndarray) -> str:
    return f"{values.min()}–{values.max()}" if np.ptp(values) else str(values.min())


def _wanted(wanted: object) -> str:
    if isinstance(wanted, list | tuple):
        return listed(map(quoted, wanted), _MOST_NAMED)
    return quoted(str(wanted).replace("..", "–"))


def _sex(data: Survey | LengthsAtAge) -> tuple[str, str]:
    """The column of sex, and what it says of these fish; empty where it says nothing plain."""
    records = data.origin.records if data.origin else None
    if records is None or not isinstance(data, Survey) or data.row is None:
        return "", ""
    for column in records.columns_for("sex")[:1]:
        codes = records.codes(column, data.row)
        fish = pd.Series(data.count).groupby(codes, observed=True).sum()
        shares = fish.groupby(lambda code: _SEXES.get(str(code).casefold())).sum() / data.fish
        if len(shares) and shares.max() >= _NEARLY_ALL:
            return column, str(shares.idxmax())
        if len(shares) > 1:
            return column, "Females and males together"
    return "", ""
