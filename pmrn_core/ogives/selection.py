"""The fish that ogives use: all that were staged, whether they have an age, a size or both."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pmrn_core.data import ALL, Survey
from pmrn_core.data.arrays import Ints
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import Notice, caution, grave, remark
from pmrn_core.data.words import listed, quoted
from pmrn_core.ogives.sampling import Fish
from pmrn_core.reading.columns.hauls import likely_hauls
from pmrn_core.reading.records import FileRecords, file_of
from pmrn_core.reading.sieve import Need

HAULS_GUESSED, SITES = "intervals.hauls_guessed", "groups.sites"
_FEWEST_HAULS, _MOST_SITES, _MANY = 3, 12, 0.2


@dataclass(frozen=True, eq=False)
class Selection:
    """The fish for ogives.

    Attributes:
        survey: As it was given, with an `origin` that accounts for the further fish too.
        fish: A row for each, with the columns of `Fish` and `group`.
        plus_group: The one that was asked for, or else the file's own.
        guessed_hauls: The columns that were taken to name the hauls, if the user named none.
    """

    survey: Survey
    fish: pd.DataFrame
    plus_group: int | None
    guessed_hauls: Sequence[str] = ()

    def by_group(self) -> dict[str, Fish]:
        return {str(group): Fish.of(rows) for group, rows in self.fish.groupby("group")}


def select_fish(survey: Survey, plus_group: int | None) -> Selection:
    """Add to a survey the fish of its file that lack an age or a size, and find their hauls."""
    fish, records = _frame_of_survey(survey), file_of(survey)
    plus_group = plus_group if survey.in_years else None
    if records is None or survey.origin is None:
        return Selection(survey, fish, plus_group)
    origin, notes = survey.origin, list[Notice]()
    if len(records.shed_by(survey)):
        if len(records.incomplete):
            text = "Fish with no age are not used, since only part of the survey was selected."
            notes.append(remark("ages.unaged_unused", text))
    elif origin.rows_kept < origin.rows_read:
        if len(records.incomplete):
            fish = pd.concat([fish, _frame_of_rows(records, records.incomplete)], ignore_index=True)
        own = records.origin(records.rows.sieve.selection())
        later = (note for note in origin.notes if note.kind == "update")
        origin = replace(own, notes=(*own.notes, *later))
        fish, plus_group, notes = _with_plus_group(fish, records, plus_group)
        notes += _incomplete_notes(fish, survey, "raising" in records.columns)
    if records.unmarked is not None:
        text = f"Some fish are left out, which may bias the result. {records.unmarked}"
        notes.append(grave("staging.unmarked_codes", text))
    if not fish["age"].notna().any():
        plus_group = None
    fish, hauls, haul_notes = _with_likely_hauls(fish, records)
    notes += [*haul_notes, *_sites_to_compare(records, fish["row"].to_numpy())]
    origin = replace(origin, notes=(*origin.notes, *notes))
    return Selection(replace(survey, origin=origin), fish, plus_group, hauls)


def _frame_of_survey(survey: Survey) -> pd.DataFrame:
    columns = {
        "year": survey.year if survey.in_years else 0,
        "age": survey.age * 1.0 if survey.has_ages else np.nan,
        "size": survey.size if survey.has_sizes else np.nan,
        "mature": survey.mature,
        "count": survey.count.astype(float),
        "raising": 1.0 if survey.raising is None else survey.raising,
        "haul": -1 if survey.haul is None else survey.haul,
        "group": ALL if survey.group is None else survey.group,
        "row": -1 if survey.row is None else survey.row,
    }
    return pd.DataFrame(columns)


def _frame_of_rows(records: FileRecords, row: Ints) -> pd.DataFrame:
    rows, (row, count, mature) = records.rows, records.by_state(row)
    further = {
        name: records.columns[name][row] if name in records.columns else absent
        for name, absent in (("raising", 1.0), ("haul", -1), ("group", ALL))
    }
    columns = {
        "year": rows.year[row].astype(np.int64) if rows.reading.in_years else 0,
        "age": rows.age[row],
        "size": np.where(rows.sieve.having(Need.SIZE)[row], rows.size[row], np.nan),
        "mature": mature == 1,
        "count": count,
        "row": row,
    }
    frame = pd.DataFrame(columns | further)
    return frame.assign(size=frame["size"] if rows.reading.size else np.nan)


def _with_plus_group(
    fish: pd.DataFrame, records: FileRecords, plus_group: int | None
) -> tuple[pd.DataFrame, int | None, list[Notice]]:
    """Fish marked as a plus group keep their age if it is within the plus group that is asked for.

    If none is asked for and no other fish is older, theirs is the plus group.
    """
    marked = ~records.rows.sieve.having(Need.COHORT)[fish["row"]] & fish["age"].notna()
    if not marked.any():
        return fish, plus_group, []
    first, notes = int(fish["age"][marked].min()), []
    if plus_group is None and records.reading.in_years and not fish["age"][~marked].max() > first:
        plus_group = first
        notes.append(remark("ages.plus_group", f"Age {first} is a plus group, as in the file."))
    too_young = marked & (fish["age"] < (np.inf if plus_group is None else plus_group))
    if too_young.any():
        text = (
            f"{fish['count'][too_young].sum():,.0f} fish whose age is a plus group are not in the "
            f"shares at age. A plus group of {first} (`--plus-group {first}`) takes them in."
        )
        notes.append(caution("ages.plus_group_unused", text))
    return fish.assign(age=fish["age"].mask(too_young)), plus_group, notes


def _incomplete_notes(fish: pd.DataFrame, survey: Survey, is_raised: bool) -> Iterator[Notice]:
    unaged, unmeasured = (fish["count"][fish[name].isna()].sum() for name in ("age", "size"))
    total, halfway = fish["count"].sum(), f"the {survey.size_name.lower()} at 50% maturity"
    if 0 < unaged < total:
        text = (
            f"{unaged:,.0f} fish with no age count toward {halfway}, but not toward the shares at "
            "age."
        )
        if many := not is_raised and unaged > _MANY * total:
            text += " If the others were chosen for ageing by size, those shares are biased."
        yield (caution if many else remark)("ages.unaged", text)
    if 0 < unmeasured < total:
        yield remark(
            "sizes.unmeasured",
            f"{unmeasured:,.0f} fish with no size count toward the shares at age, but not toward "
            f"{halfway}.",
        )


def _with_likely_hauls(
    fish: pd.DataFrame, records: FileRecords
) -> tuple[pd.DataFrame, list[str], list[Notice]]:
    """Guess the hauls, unless the user has named them or said that there are none.

    A norm's intervals hardly depend on them, as it has year effects and allows for overdispersion.
    Those of one year's ogive can be under half as wide as they should be without them.
    """
    row, year, count = (fish[name].to_numpy() for name in ("row", "year", "count"))
    if records.given.haul is not None or (fish["haul"] >= 0).any():
        return fish, [], []
    if (guess := likely_hauls(records.roles, row, year, count, _FEWEST_HAULS)) is None:
        return fish, [], []
    key, haul = guess
    within = f", within {listed(map(quoted, key[1:]), 3)}" if key[1:] else ""
    note = remark(
        HAULS_GUESSED,
        f"Hauls were taken from {quoted(key[0])}{within}. Fish of one haul are alike, so whole "
        "hauls are resampled. If another column names them, choose it (`--haul`).",
        Cure("Take the fish as independent", {"haul": ""}),
    )
    return fish.assign(haul=haul[row]), key, [note]


def _sites_to_compare(records: FileRecords, row: Ints) -> Iterator[Notice]:
    roles = records.roles
    for name in dict.fromkeys([*roles["area"][:1], *roles["station"][:1]]):
        sites = len(records.codes(name, row).remove_unused_categories().categories)
        if name not in roles.by and 1 < sites <= _MOST_SITES:
            cure = Cure(f"Compare by {name}", {"by": ",".join([*roles.by, name])})
            yield remark(SITES, f"The {sites} sites in {quoted(name)} are pooled.", cure)
