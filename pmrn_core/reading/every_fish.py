"""The fish that a norm cannot use, but an ogive can: those with no age, or in a plus group."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from pmrn_core.data import DataError, Origin, Survey
from pmrn_core.data.arrays import Ints
from pmrn_core.data.notices import Notice, caution, remark
from pmrn_core.reading.columns.ages import PLUS_GROUP
from pmrn_core.reading.columns.maturity import UnmarkedCodes
from pmrn_core.reading.columns.survey_roles import is_counted
from pmrn_core.reading.records import FileRecords, file_of
from pmrn_core.reading.settings import NONE, SurveyReading

_NO_ONE_AGE = (
    *("no age", "age cannot be read", "impossible age", "age is not a whole number"),
    *("age 0 seems to mean not aged", PLUS_GROUP),
)
# With no age to judge it by, a size this many times beyond all the aged fish is taken as a slip.
_ODD_RATIO = 2
_MANY = 0.2
# The warnings that are about the fish with no age as much as about the others.
_OF_ALL_FISH = "losses", "seasons"


@dataclass(frozen=True, kw_only=True)
class _WithPlusGroup(SurveyReading):
    keeps_plus_group: ClassVar[bool] = True


@dataclass(frozen=True, eq=False)
class EveryFish:
    """A survey and its unaged fish, which its `origin` counts among the rows that are kept."""

    survey: Survey
    unaged: Survey | None
    plus_group: int | None

    @property
    def notes(self) -> tuple[Notice, ...]:
        return self.survey.origin.notes if self.survey.origin else ()


def every_fish(survey: Survey, plus_group: int | None) -> EveryFish:
    """Take back, for an ogive, the fish that were left out as unaged or as a plus group.

    Fish marked as a plus group keep their age if it is within the plus group that is asked for. If
    none is asked for and no other fish is older, theirs is the plus group.
    """
    origin, records = survey.origin, file_of(survey)
    if not (survey.has_ages and survey.in_years):
        return EveryFish(survey, None, None)
    if origin is None or records is None:
        return EveryFish(survey, None, plus_group)
    lost = _left_out_rows(records)[origin.left_out.iloc[:, 0].isin(_NO_ONE_AGE).to_numpy()]
    if not len(lost):
        return EveryFish(survey, None, plus_group)
    if not np.isin(records.kept, _file_rows(survey)).all():
        text = "Fish with no age are not used, since only part of the survey was selected."
        noted = replace(origin, notes=(*origin.notes, remark("ages.unaged_unused", text)))
        return EveryFish(replace(survey, origin=noted), None, plus_group)
    notes: list[Notice] = []
    if PLUS_GROUP in origin.left_out_by_reason():
        survey, plus_group, notes = _with_plus_group(survey, records, plus_group)
    unaged = _read_unaged(survey, records, np.setdiff1d(lost, _file_rows(survey)))
    used = np.concatenate([_file_rows(fish) for fish in (survey, unaged) if fish is not None])
    account = replace(
        origin,
        left_out=origin.left_out[~np.isin(_left_out_rows(records), used)],
        notes=(*_merge_notes(origin, survey, unaged), *notes),
    )
    return EveryFish(replace(survey, origin=account), unaged, plus_group)


def _left_out_rows(records: FileRecords) -> Ints:
    return np.setdiff1d(np.arange(len(records.table)), records.kept, assume_unique=True)


def _file_rows(survey: Survey) -> Ints:
    assert survey.row is not None
    return survey.row


def _read_again(records: FileRecords, reading: SurveyReading) -> Survey:
    """Read the table another way, leaving out any unmarked codes that the further rows hold."""
    with suppress(UnmarkedCodes):
        return records.read(records.table, reading)
    marks = {name: getattr(records.reading, name) for name in ("mature", "immature", "leave_out")}
    return records.read(records.table, reading.with_values(marks))


def _with_plus_group(
    survey: Survey, records: FileRecords, plus_group: int | None
) -> tuple[Survey, int | None, list[Notice]]:
    whole = _read_again(records, _WithPlusGroup(**records.given.to_dict()))
    marked = ~np.isin(_file_rows(whole), records.kept)
    if not marked.any():
        return survey, plus_group, []
    first, notes = int(whole.age[marked].min()), []
    if plus_group is None and first >= survey.age.max():
        plus_group = first
        notes.append(remark("ages.plus_group", f"Age {first} is a plus group, as in the file."))
    too_young = marked & (whole.age < (np.inf if plus_group is None else plus_group))
    if too_young.any():
        text = (
            f"{whole.count[too_young].sum():,} fish whose age is a plus group are not in the "
            f"shares at age. A plus group of {first} (`--plus-group {first}`) takes them in."
        )
        notes.append(caution("ages.plus_group_unused", text))
    return whole.select(~too_young), plus_group, notes


def _read_unaged(survey: Survey, records: FileRecords, rows: Ints) -> Survey | None:
    """Read these rows as they would be read in a file with no ages; None if they cannot be."""
    reading = records.reading
    if not len(rows) or not reading.size or (reading.cohort and not reading.year):
        return None
    if not (reading.maturity or is_counted(reading)):
        return None
    changes = {role: getattr(reading, role) for role in ("year", "size", "maturity", "count")}
    changes |= dict.fromkeys(("raising", "sizes_at_age", "previous_size"), "")
    changes |= {"age": NONE, "unit": survey.unit or None, "odd_sizes": "keep"}
    with suppress(DataError):  # as when none of them was staged
        fish = _read_again(records, records.given.with_values(changes))
        wanted = np.isin(_file_rows(fish), rows) & (fish.size <= _ODD_RATIO * survey.size.max())
        wanted &= fish.size >= survey.size.min() / _ODD_RATIO**2
        if fish.group is not None and survey.group is not None:
            wanted &= np.isin(fish.group, list(set(survey.group)))
        return fish.select(wanted)
    return None


def _merge_notes(origin: Origin, survey: Survey, unaged: Survey | None) -> list[Notice]:
    if unaged is None or unaged.origin is None:
        return list(origin.notes)
    text = (
        f"{unaged.fish:,} fish with no age count toward the {survey.size_name.lower()} at 50% "
        "maturity, but not toward the shares at age."
    )
    many = survey.raising is None and unaged.fish > _MANY * (unaged.fish + survey.fish)
    if many:
        text += " If the others were chosen for ageing by size, those shares are biased."
    return [
        *(note for note in origin.notes if note.kind not in _OF_ALL_FISH),
        *(note for note in unaged.origin.notes if note.kind in _OF_ALL_FISH),
        (caution if many else remark)("ages.unaged", text),
    ]
