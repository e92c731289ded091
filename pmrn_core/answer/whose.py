"""Which fish an answer is about."""

from collections.abc import Iterator
from pathlib import PurePath

import numpy as np
import pandas as pd

from pmrn_core.data import ALL, LengthsAtAge, Survey
from pmrn_core.data.roles import sex_of
from pmrn_core.data.rows import rows_of_group
from pmrn_core.data.words import span
from pmrn_core.model.norm import NormTables
from pmrn_core.reading.choices import listed, quoted

EVERY_FISH = "All fish"
_MOST_NAMED = 2
# A few fish of another or no sex do not change whose answer it is.
_NEARLY_ALL = 0.98


def name_of(norm: NormTables, group: str) -> str:
    return name_of_fish(rows_of_group(norm.inputs.data, group), group)


def name_of_fish(data: Survey | LengthsAtAge, group: str) -> str:
    """Name a group, such as `Females`, with whatever else its fish were split or chosen by."""
    origin = data.origin
    sex_column, sex = _sex_column_and_label(data)
    levels = origin.groups.get(group, {}) if origin else {}
    parts = [sex] if sex else []
    if group != ALL and not levels:
        parts.append((sex_of(group) or "").capitalize() or f"Group {quoted(group)}")
    for column, level in levels.items():
        if not (sex and column == sex_column):
            as_sex = not isinstance(data, Survey) and sex_of(level)
            parts.append(as_sex.capitalize() if as_sex else f"{quoted(column)} {quoted(level)}")
    filters = (origin.options.get("where") if origin else None) or {}
    parts += [
        f"{quoted(column)} {_filter_text(wanted)}"
        for column, wanted in filters.items()
        if not (sex and column == sex_column) and column not in levels
    ]
    more = ["…"] if len(parts) > _MOST_NAMED + 1 else []
    return ", ".join([*parts[: _MOST_NAMED + 1], *more]) or EVERY_FISH


def files_of(data: Survey | LengthsAtAge) -> Iterator[str]:
    if data.origin is not None and data.origin.files:
        yield listed((quoted(PurePath(file.name).name) for file in data.origin.files), _MOST_NAMED)


def source_of(norm: NormTables, group: str) -> Iterator[str]:
    """Describe a group's data in phrases: the files, the number of fish, and the years."""
    data, cells = rows_of_group(norm.inputs.data, group), norm.rows(group=group)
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
    return span(values.min(), values.max())


def _filter_text(wanted: object) -> str:
    if isinstance(wanted, list | tuple):
        return listed(map(quoted, wanted), _MOST_NAMED)
    return quoted(str(wanted).replace("..", "–"))


def _sex_column_and_label(data: Survey | LengthsAtAge) -> tuple[str, str]:
    """The name of the sex column, and a label such as `Females`; each empty where unknown."""
    records = data.origin.records if data.origin else None
    if records is None or not isinstance(data, Survey) or data.row is None:
        return "", ""
    for column in records.columns_for("sex")[:1]:
        codes = records.codes(column, data.row)
        fish = pd.Series(data.count).groupby(codes, observed=True).sum()
        shares = fish.groupby(sex_of).sum() / data.fish
        if len(shares) and shares.max() >= _NEARLY_ALL:
            return column, str(shares.idxmax()).capitalize()
        return column, "Females and males together" if len(shares) > 1 else ""
    return "", ""
