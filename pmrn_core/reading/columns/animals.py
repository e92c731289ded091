"""Several rows of one animal, to the records at which it was at risk of maturing.

A record counts only if the animal was seen immature at the step before, or if none can have matured
yet. To fill a gap from a later sighting would keep only the animals that stayed immature.
"""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pmrn_core.data import limits
from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import caution, grave, rank_by_share
from pmrn_core.data.words import listed, quoted, rows_text
from pmrn_core.reading import names
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.rows import Rows
from pmrn_core.reading.sieve import Sieve

# The share of its size that an animal may seem to lose between two sightings.
_LENGTH_LOSS, _OTHER_LOSS = 0.1, 0.4
# With under this share mature at the youngest age, hardly any can have matured before it.
_HARDLY_ANY = 0.03
_NEARLY_ALL = 0.75
_AFTER_A_GAP = "after a gap: not seen immature at the age before"
_IDS_NAMED = 8
_FEWEST_REPEATS = 5


class _Histories:
    """The staged rows, sorted by animal and age. A tag used in another cohort is another animal."""

    def __init__(self, seen: Rows, state: Floats, tag: Ints) -> None:
        # A sighting that lacks only a size, or lies outside the age range, still shows a state.
        dated = (seen.age >= 0) & (seen.age <= limits.MAX_OTHER_AGE) & (np.abs(seen.cohort) < 1e4)
        rows = np.flatnonzero(seen.passed_filters & dated & np.isfinite(state) & (tag >= 0))
        size = np.where(seen.sieve.kept, seen.size, np.nan)
        age, cohort = seen.age[rows].astype(np.int64), pd.factorize(seen.cohort[rows])[0]
        ages = age.max(initial=0) + 1
        key = (tag[rows] * (cohort.max(initial=0) + 1) + cohort) * ages + age
        order = np.argsort(key)
        if (np.diff(key[order]) == 0).any():  # so that the order of the file never matters
            order = np.lexsort((size[rows], key))
        self.rows, self.age = rows[order], age[order]
        self.starts = np.diff(key[order] // ages, prepend=-1) > 0
        self.animal = np.cumsum(self.starts) - 1
        self.mature = state[self.rows] == 1
        step = self.age
        if not seen.reading.in_years:  # each cohort has its own checks
            step = np.unique(cohort[order] * ages + self.age, return_inverse=True)[1]
        self.steps_since_previous = np.where(self.starts, -1, np.diff(step, prepend=0))
        is_length = names.is_length(str(seen.reading.size))
        self.allowed_loss = _LENGTH_LOSS if is_length else _OTHER_LOSS
        least = (1 - self.allowed_loss) * np.roll(size[self.rows], 1)
        self.shrunk = (self.steps_since_previous > 0) & (size[self.rows] < least)
        so_far = np.cumsum(self.mature) - self.mature
        self.after_maturation = so_far > so_far[self.starts][self.animal]


def _tag_ids(table: Table, columns: list[str]) -> Ints:
    """A number for each id, or −1 where it is missing."""
    tag = np.zeros(len(table), dtype=np.int64)
    for index, name in enumerate(columns):
        column = table[name]
        part = pc.dictionary_encode(column.values).indices.to_numpy()[column.index]
        tag = pd.factorize(tag * len(column.values) + part)[0] if index else part.astype(np.int64)
    return np.where(np.any([table[name].missing for name in columns], axis=0), -1, tag)


def read_animals(seen: Rows, state: Floats, marked: Floats | None) -> tuple[Ints, Floats]:
    """Each row's animal, and 1 where it had just matured. Rows not at risk are left out.

    `marked` is what a column of first-time spawners says.
    """
    sieve, reading = seen.sieve, seen.reading
    table, columns = sieve.table, sieve.table.need_all(str(reading.id), "--id")
    tag = _tag_ids(table, columns)
    sieve.drop(tag < 0, "no id")
    lives = _Histories(seen, state, tag)
    if not len(lives.rows):
        return tag, state

    def in_table(chosen: Bools) -> Bools:
        rows = np.zeros(len(table), dtype=bool)
        rows[lives.rows[chosen]] = True
        return rows

    def report(chosen: Bools, fault: str, outcome: str) -> None:
        animals, first = np.unique(lives.animal[chosen], return_index=True)
        if len(animals):
            rows = lives.rows[chosen][first][: _IDS_NAMED + 1]
            ids = [quoted(" ".join(table[name].text(row) for name in columns)) for row in rows]
            named = listed(ids) if len(ids) <= _IDS_NAMED else f"{', '.join(ids[:-1])} and more"
            count = f"{len(animals):,} animal{'' if len(animals) == 1 else 's'}"
            text = f"{count} {fault}: {named}. {outcome}"
            rank = rank_by_share(len(animals), lives.starts.sum())
            sieve.note(rank("animals.inconsistent", text), in_table(np.isin(lives.animal, animals)))

    again = lives.steps_since_previous == 0
    visit = np.cumsum(~again) - 1
    at_odds = (np.bincount(visit, lives.mature) % np.bincount(visit) > 0)[visit]
    report(
        again,
        "had two rows at one age",
        "One is kept, or none where their maturity differs. If ids are used again in other tanks "
        "or sites, name that column too (`--id`).",
    )
    report(
        lives.after_maturation & ~lives.mature & ~at_odds,
        "looked immature after being mature",
        "The first maturation counts. Check their staging and their tags.",
    )
    report(
        lives.shrunk,
        f"shrank by over {lives.allowed_loss:.0%}",
        "The rows before and after are left out. Check their sizes and their tags.",
    )
    sieve.drop(in_table(again | at_odds), "the animal has another row at this age")
    sieve.exclude(in_table(lives.after_maturation), "after maturation")
    sieve.drop(in_table(lives.shrunk | np.roll(lives.shrunk, -1)), "the animal shrank")

    onset = lives.age[lives.mature].min(initial=lives.age.max())
    gap = (lives.steps_since_previous != 1) & (lives.age > onset) & sieve.kept[lives.rows]
    animal = np.zeros(len(table), dtype=np.int64)
    animal[lives.rows] = lives.animal
    if marked is not None:
        sieve.exclude((state == 1) & (marked == 0), "after maturation")
        _note_filled_gaps(sieve, lives, gap)
        return animal, marked
    maturing = lives.mature & sieve.kept[lives.rows]
    if (gap & maturing).sum() > _NEARLY_ALL * maturing.sum() or gap.sum() > sieve.kept.sum() / 2:
        text = (
            f"{gap.sum():,} records follow a gap in an animal's history and are left out, with "
            f"{(gap & maturing).sum():,} of the {maturing.sum():,} maturations. If ages are not in "
            "years, say so (`--age-unit`). If animals were checked on different days, give each "
            "round of checks one age (`--age-class`)."
        )
        sieve.leave_out(in_table(gap), _AFTER_A_GAP, grave("animals.gaps", text))
    sieve.drop(in_table(gap), _AFTER_A_GAP)
    youngest = lives.age == lives.age.min()
    unseen_start = reading.in_years and onset > 1 and lives.mature[youngest].mean() > _HARDLY_ANY
    return animal, np.where(in_table(youngest & unseen_start), np.nan, state)


def _note_filled_gaps(sieve: Sieve, lives: _Histories, gap: Bools) -> None:
    if gap.any():
        text = (
            f"The midpoints may be too high, because {rows_text(gap.sum())} count although the "
            f"animal was not seen at the age before. {lives.mature[gap].sum():,} of them matured. "
            "They count since a column marks the first-time spawners. That is a bias if such "
            "animals were recorded only where they were still immature."
        )
        cure = Cure("Leave out these records", {"first_time": ""})
        sieve.note(caution("animals.gaps_counted", text, cure))


def offer_id(seen: Rows, state: Floats) -> None:
    """Warn where a column is named like an id, and its repeats behave like one animal's."""
    sieve, table, reading = seen.sieve, seen.sieve.table, seen.reading
    for name in names.all_candidates("id", table.fish_names):
        if not table.has_repeats(name):
            continue
        tag = _tag_ids(table, [name])
        lives = _Histories(seen, state, tag)
        later = lives.steps_since_previous > 0
        odd = (lives.steps_since_previous == 0) | lives.shrunk
        odd |= ~lives.starts & np.roll(lives.mature, 1) & ~lives.mature  # immature again
        if later.sum() < max(_FEWEST_REPEATS, 5 * odd.sum()) or _is_serial_number(lives, tag, seen):
            continue
        text = (
            f"The same animals seem to be counted at several ages, as if they were different fish: "
            f"{rows_text(later.sum())} repeat a value of {quoted(name)}. If that column is an "
            "animal's id, the rows are not independent, and must be fitted as histories."
        )
        rank = caution if reading.first_time else grave
        sieve.offer(rank("animals.repeated", text), "Yes, these rows follow animals", id=name)
        return


def _is_serial_number(lives: _Histories, tag: Ints, seen: Rows) -> bool:
    """Whether a tag only numbers each survey's fish, and so recurs in a cohort by chance."""
    sightings = pd.DataFrame({"tag": tag[lives.rows], "year": seen.cohort[lives.rows] + lives.age})
    reused = sightings["tag"].nunique() < 0.7 * lives.starts.sum()
    return bool(reused and sightings.duplicated().mean() < 0.05)
