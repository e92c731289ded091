"""A fish that was aged or staged more than once counts once, and keeps each of its readings.

The readings may each have a row, or stand in one row in columns such as `age1` and `age2`.
"""

import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.data.notices import grave, remark
from pmrn_core.data.words import listed, quoted, rows_text
from pmrn_core.reading import names
from pmrn_core.reading.columns import meanings
from pmrn_core.reading.columns.ages import not_aged_codes
from pmrn_core.reading.files.column import code_key
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import NONE, SurveyReading
from pmrn_core.reading.sieve import Sieve

# Columns with these words may differ between two readings of one fish.
_OF_A_READING = {
    *("age", "aged", "ager", "ageing", "aging", "read", "reader", "reading", "edge", "cohort"),
    *("readability", "confidence", "quality", "comment", "comments", "remarks"),
}
# An id with one of these words names a fish; a bare `id` may name a sample.
_OF_A_FISH = {"fish", "specimen", "individual", "indiv", "animal", "otolith", "tag", "occurrence"}
_NEARLY_ALL, _HARDLY_ANY, _FEW_REPEATS, _MANY_REPEATS = 0.9, 0.02, 5, 20
_MOST_READINGS = 30
_AGREED = frozenset({"final", "agreed", "consensus", "best", "resolved", "modal", "accepted"})
"""Words for the age that the readers settled on, which is no reading of its own."""
_FEWEST_PAIRS = 5
# Of two readings: the least share that are equal, and that are close.
_EQUAL, _CLOSE = 0.15, 0.85


def read_age_readings(sieve: Sieve, reading: SurveyReading) -> tuple[Floats | None, SurveyReading]:
    """Collect the repeated readings of each fish's age, and leave out all but one of its rows.

    Returns the ages as (row, reading), or None where no fish has two; and `reading` with the
    options that read them again in the same way.
    """
    table, ages = sieve.table, None
    if not reading.in_years or not (reading.age in table.names or reading.size):
        return None, reading
    columns = _given_columns(table, reading.age_readings, "--age-readings")
    is_aged = reading.age in table.names
    if columns is None or not is_aged:
        columns = _readings_beside(table, str(reading.age)) if is_aged else []
    if columns:
        ages = np.column_stack([_ages_in(table, name) for name in columns])
        text = (
            f"The columns {listed(map(quoted, columns))} are taken as separate readings of the age"
            f"{_describe_agreement(ages[sieve.kept])}. The fit uses {quoted(reading.age)}."
        )
        sieve.note(remark("ages.several_readings", text))
    readers = [name for name in meanings.by_words(table, "reader") if name not in columns]
    reader = next((name for name in readers if len(table[name].values) > 1), None)
    key = _given_columns(table, reading.same_fish, "--same-fish")
    if key is None:
        key = _guess_key(sieve, reading, reader)
    if key and (merged := _merge_repeated_rows(sieve, reading, key, reader)) is not None:
        ages = merged if ages is None and is_aged else ages
    if ages is not None:
        ages = np.floor(ages + 0.5 if reading.round_ages == "nearest" else ages)
    options = {
        option: ",".join(used) or (None if getattr(reading, option) is None else NONE)
        for option, used in (("age_readings", columns), ("same_fish", key))
    }
    return ages, reading.with_values(options)


def _given_columns(table: Table, given: str | None, flag: str) -> list[str] | None:
    if given is None:
        return None
    is_none = given.casefold() in ("", NONE) and table.find(given) is None
    return [] if is_none else table.need_all(given, flag)


def _group_ids(
    table: Table, columns: list[str | None], rows: Ints, within: Ints | None = None
) -> Ints:
    """A number for each combination of these columns' values, and of `within`."""
    number = np.zeros(len(rows), dtype=np.int64) if within is None else within
    for name in (name for name in dict.fromkeys(columns) if name in table.names):
        column = table[str(name)]
        plain = pc.utf8_lower(pc.utf8_normalize(column.values, "NFKC"))
        value = pc.dictionary_encode(plain).indices.to_numpy()[column.index[rows]]
        number = pd.factorize(number * len(column.values) + value)[0]
    return number


def _split_by_size(table: Table, reading: SurveyReading, rows: Ints, within: Ints) -> Ints:
    """Split the group ids `within` by size, compared as numbers so that 13.5 equals 13.50."""
    if not reading.size:
        return within
    size = pd.factorize(meanings.rough_numbers(table[reading.size])[rows])[0] + 1
    return pd.factorize(within * (size.max(initial=0) + 1) + size)[0]


def _count_repeats(number: Ints) -> int:
    return len(number) - int(number.max(initial=-1)) - 1


def _rows_with_id(sieve: Sieve, key: list[str]) -> Ints:
    """The indices of the kept rows that have an id. A row with none is a fish by itself."""
    ids = [name for name in key if names.suggests("fish", name)] or key
    return np.flatnonzero(sieve.kept & ~np.all([sieve.table[n].missing for n in ids], axis=0))


def _guess_key(sieve: Sieve, reading: SurveyReading, reader: str | None) -> list[str]:
    """Guess the columns that identify a fish: an id alone, or all those that describe it.

    The second serves where the fish of each haul are numbered from 1.
    """
    table = sieve.table
    counted = reading.count or reading.mature_count or reading.immature_count
    if counted or not reading.size or (reading.id and not reader):
        return []
    named = [name for name in table.fish_names if names.suggests("fish", name)]
    ids = [name for name in named if table.has_repeats(name)]
    sure = [name for name in named if names.words_in(name) & _OF_A_FISH]
    if (not ids and not reader) or (sure and not set(sure) & set(ids)):
        return []
    keys = [[name] for name in sorted(ids, key=lambda name: name not in sure)]
    for key in [*keys, _descriptive_columns(table, reading)] if reader else keys:
        if not key or not _key_identifies_fish(sieve, reading, key, reader):
            continue
        if reader or key[0] in sure:
            return key
        text = (
            f"Some fish seem to count twice: rows with the same {quoted(key[0])} and year also "
            "have the same size. If these are repeated readings of one fish, the intervals "
            "are too narrow."
        )
        sieve.offer(
            grave("ages.counted_twice", text), "Count each of these fish once", same_fish=key[0]
        )
        break
    return []


def _descriptive_columns(table: Table, reading: SurveyReading) -> list[str]:
    """The columns that describe a fish, except its size and the weights that stand in for it."""
    apart = {reading.year, reading.age, reading.cohort, reading.size, reading.maturity}
    return [
        name
        for name in table.names
        if name not in apart
        and not names.words_in(name) & _OF_A_READING
        and not (names.suggests("reader", name) or names.suggests("mass", name))
        and not names.is_length(name)
        and table.has_repeats(name)
    ]


def _key_identifies_fish(
    sieve: Sieve, reading: SurveyReading, key: list[str], reader: str | None
) -> bool:
    """Whether rows that share the key and the year share a size too, as two fish would not."""
    table, rows = sieve.table, _rows_with_id(sieve, key)
    named = _group_ids(table, [*key, reading.year], rows)
    if not _count_repeats(named):
        return False
    fish = _split_by_size(table, reading, rows, named)
    sizes = np.bincount(named[np.unique(fish, return_index=True)[1]])
    of_one_size = np.mean(sizes[np.bincount(named) > 1] == 1)
    has_id = any(names.suggests("fish", name) for name in key)
    again = _count_repeats(fish)
    by_one_reader = _count_repeats(_group_ids(table, [reader], rows, fish))
    readers_differ = reader is not None and by_one_reader <= _HARDLY_ANY * again
    if of_one_size >= _NEARLY_ALL and (has_id or readers_differ):
        return again >= (1 if has_id and readers_differ else _FEW_REPEATS)
    # A tagged fish may be caught twice in a year, but one reader does not age it twice at one size.
    return has_id and readers_differ and again >= max(_MANY_REPEATS, _count_repeats(named) / 3)


def _merge_repeated_rows(
    sieve: Sieve, reading: SurveyReading, key: list[str], reader: str | None
) -> Floats | None:
    """Keep the row of each fish's agreed or commonest age, and return all its readings."""
    table, rows = sieve.table, _rows_with_id(sieve, key)
    fish = _split_by_size(table, reading, rows, _group_ids(table, [*key, reading.year], rows))
    if not _count_repeats(fish):
        return None
    is_aged = reading.age in table.names
    age = _ages_in(table, str(reading.age)) if is_aged else np.full(len(table), np.nan)
    priority, agreed, main_reader = _rank_readers(table, reader)
    read = pd.DataFrame({"fish": fish, "age": age[rows], "priority": priority[rows]}, index=rows)
    read["agreed"] = agreed[rows] & read["age"].notna()
    read["votes"] = read.groupby(["fish", "age"])["age"].transform("size").fillna(0)
    read["staged"] = ~table[reading.maturity].missing[rows] if reading.maturity else True
    read["stage"] = table[reading.maturity].codes.index[rows] if reading.maturity else 0
    read["stage votes"] = read.groupby(["fish", "stage"])["stage"].transform("size")
    order = ["staged", "agreed", "votes", "stage votes", "priority"]
    chosen = read.sort_values(order, ascending=False, kind="stable").drop_duplicates("fish")
    row_of_fish = chosen.sort_values("fish").index.to_numpy()

    apart = read[~read["agreed"]].dropna().sort_values("priority", ascending=False, kind="stable")
    index = apart.groupby("fish").cumcount().to_numpy()
    apart, index = apart[index < _MOST_READINGS], index[index < _MOST_READINGS]
    ages = np.full((len(table), index.max(initial=1) + 1), np.nan)
    ages[:, 0] = age
    ages[row_of_fish[apart["fish"]], index] = apart["age"]

    repeated, extra = np.zeros((2, len(table)), dtype=bool)
    repeated[rows] = np.bincount(fish)[fish] > 1
    extra[rows] = row_of_fish[fish] != rows
    sieve.exclude(extra, "another reading of the same fish")
    sieve.sound = sieve.sound & ~extra
    what = "age" if is_aged else "stage"
    tie = (
        f"that of {quoted(reader)} {quoted(main_reader)}, who {what}d the most"
        if reader
        else "the first"
    )
    rule = f"the {what} that most of its readings give; in a tie, {tie}"
    text = (
        f"{(repeated & ~extra).sum():,} fish have a row for each reading of their {what}, and are "
        f"counted once: {rows_text(len(rows))} are {len(row_of_fish):,} fish. Rows with the same "
        f"{listed(map(quoted, key), 4)}, year and size are taken as one "
        f"fish{_describe_agreement(ages[sieve.kept])}. It gets "
        f"{'its agreed age, or else ' if agreed.any() else ''}{rule}. `--same-fish {NONE}` counts "
        "every row."
    )
    sieve.note(sieve.rank_of(extra)("ages.counted_once", text), repeated)
    return ages


def _rank_readers(table: Table, reader: str | None) -> tuple[Ints, Bools, str]:
    """Each row's reader's priority, by the fish aged; the rows of agreed ages; the main reader."""
    if reader is None:
        return np.zeros(len(table), dtype=np.int64), np.zeros(len(table), dtype=bool), ""
    codes = table[reader].codes
    agreed = np.array([code_key(label) in _AGREED for label in codes.labels])
    order = np.argsort(-np.bincount(codes.index, minlength=len(agreed)) * ~agreed, kind="stable")
    return -np.argsort(order)[codes.index], agreed[codes.index], codes.labels[order[0]]


def _describe_agreement(ages: Floats) -> str:
    twice = ages[np.isfinite(ages).sum(axis=1) > 1]
    if not len(twice):
        return ""
    equal = np.mean(np.nanmax(twice, axis=1) == np.nanmin(twice, axis=1))
    return f", and the readings agree for {equal:.0%} of those aged more than once"


def best_of(table: Table, columns: list[str]) -> list[str]:
    """Keep the agreed or else the fullest column if all are readings of one age; or keep all."""
    ranked = sorted(columns, key=lambda name: (not _is_agreed(name), table[name].missing.sum()))
    all_agree = all(_ages_agree(table, ranked[0], name) for name in ranked[1:])
    return ranked[:1] if all_agree else columns


def _readings_beside(table: Table, age: str) -> list[str]:
    """The columns that are independent readings of the age in this one: two or more, or none."""
    candidates = [*names.all_candidates("age", table.names), *meanings.by_words(table, "reading")]
    others = [
        n for n in candidates if n != age and not _is_agreed(n) and _ages_agree(table, age, n)
    ]
    # Beside `age1` and `age2`, a plain `age` is the one that was settled on.
    settled = _is_agreed(age) or (len(others) > 1 and any(map(_is_first_reading, others)))
    if not settled:
        others = [age, *(n for n in others if not table.cells[n].equals(table.cells[age]))]
    return others if len(others) > 1 else []


def _ages_in(table: Table, name: str) -> Floats:
    """A column's ages, with NaN for text, negative numbers and codes for "not aged"."""
    age = meanings.rough_numbers(table[name])
    return np.where((age >= 0) & ~np.isin(age, not_aged_codes(age)), age, np.nan)


def _is_agreed(name: str) -> bool:
    return bool(names.words_in(name) & _AGREED)


def _is_first_reading(name: str) -> bool:
    return bool(re.search(r"(?<!\d)0?1(?!\d)| a$| first", " " + " ".join(names.words(name))))


def _ages_agree(table: Table, one: str, other: str) -> bool:
    """Whether two columns agree closely enough to be readings of the same age."""
    first, second = _ages_in(table, one), _ages_in(table, other)
    both = np.isfinite(first + second)
    first, second = first[both], second[both]
    if len(first) < _FEWEST_PAIRS or not np.ptp(first) or not np.ptp(second):
        return False
    apart = second - first
    close = np.mean(np.abs(apart) <= np.maximum(1, 0.3 * first))
    unbiased = abs(apart.mean()) < 0.4 + 0.1 * first.mean()
    alike = np.corrcoef(first, second)[0, 1] > 0.5
    return bool(np.mean(apart == 0) >= _EQUAL and close >= _CLOSE and unbiased and alike)
