"""Which fish an answer is about."""

from collections.abc import Iterator
from pathlib import PurePath

import numpy as np
import pandas as pd

from pmrn_core.data import ALL, LengthsAtAge, Survey
from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.data.roles import sex_of
from pmrn_core.data.words import capitalised, extent, listed, quoted
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.reading.columns.filters import ANY_SIZE, range_in_words, species_name
from pmrn_core.reading.records import FileRecords, file_of

EVERY_FISH = "All fish"
_MOST_NAMED = 2
# A few fish of another or no sex do not change whose answer it is.
_NEARLY_ALL = 0.98


def name_of(norm: ReactionNorm, group: str) -> str:
    data = norm.inputs.groups[group].data
    return name_of_fish(data, group, data.row if isinstance(data, Survey) else None, data.count)


def name_of_fish(
    data: Survey | LengthsAtAge, group: str, row: Ints | None, count: Ints | Floats | None
) -> str:
    """Name a group, such as `Females`, with whatever else its fish were split or chosen by.

    `row` has the group's rows of the file, and `count` the fish in each.
    """
    origin = data.origin
    records = file_of(data)
    sex_column, sex = _sex_column_and_label(records, row, count) if records else ("", "")
    species = records.roles["species"] if records else []

    def named(column: str, wanted: object) -> str:
        known = {species_name(str(code)) for code in np.atleast_1d(np.array(wanted))}
        if column in species and len(known) == 1 and (name := known.pop()):
            return capitalised(name)
        return f"{quoted(column)} {_filter_text(wanted)}"

    levels = origin.groups.get(group, {}) if origin else {}
    parts = [sex] if sex else []
    if group != ALL and not levels:
        parts.append((sex_of(group) or "").capitalize() or f"Group {quoted(group)}")
    for column, level in levels.items():
        if not (sex and column == sex_column):
            as_sex = not isinstance(data, Survey) and sex_of(level)
            parts.append(as_sex.capitalize() if as_sex else named(column, [level]))
    filters = (origin.options.get("where") if origin else None) or {}
    parts += [
        named(column, wanted)
        for column, wanted in filters.items()
        if not (sex and column == sex_column) and column not in levels and wanted != ANY_SIZE
    ]
    more = ["…"] if len(parts) > _MOST_NAMED + 1 else []
    return ", ".join([*parts[: _MOST_NAMED + 1], *more]) or EVERY_FISH


def files_of(data: Survey | LengthsAtAge) -> Iterator[str]:
    if data.origin is not None and data.origin.files:
        yield listed((quoted(PurePath(file.name).name) for file in data.origin.files), _MOST_NAMED)


def source_of(norm: ReactionNorm, group: str) -> Iterator[str]:
    """Describe a group's data in phrases: the files, the number of fish, and the years."""
    data, cells = norm.inputs.groups[group].data, norm.rows(group=group)
    yield from files_of(data)
    if not isinstance(data, Survey):
        yield "lengths at age"
    elif data.animal is not None:
        yield f"{len(np.unique(data.animal)):,} animals"
    elif (used := norm.fish_used[group]) < data.fish:
        yield f"{used:,} of {data.fish:,} fish (ages {extent(cells['age'])})"
    else:
        yield f"{data.fish:,} fish"
    if data.has_cohorts:
        followed = not data.in_years or getattr(data, "animal", None) is not None
        what, values = ("cohort", data.cohort) if followed else ("survey", data.year)
        yield f"{what}{'s' if np.ptp(values) else ''} {extent(values)}"


def _filter_text(wanted: object) -> str:
    if isinstance(wanted, list | tuple):
        return listed(map(quoted, wanted), _MOST_NAMED)
    return range_in_words(str(wanted))


def _sex_column_and_label(
    records: FileRecords, row: Ints | None, count: Ints | Floats | None
) -> tuple[str, str]:
    """The name of the sex column, and a label such as `Females`; each empty where unknown."""
    assert row is not None and count is not None
    for column in records.columns_for("sex")[:1]:
        fish = pd.Series(count).groupby(records.codes(column, row), observed=True).sum()
        shares = fish.groupby(sex_of).sum() / count.sum()
        if len(shares) and shares.max() >= _NEARLY_ALL:
            return column, str(shares.idxmax()).capitalize()
        return column, "Females and males together" if len(shares) > 1 else ""
    return "", ""
