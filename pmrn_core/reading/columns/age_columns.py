"""Several readings of a fish's age in one row, in columns such as `age1` and `age2`."""

import re

import numpy as np

from pmrn_core.data.arrays import Floats
from pmrn_core.reading import names
from pmrn_core.reading.columns import meanings
from pmrn_core.reading.files.table import Table

AGREED = frozenset({"final", "agreed", "consensus", "best", "resolved", "modal", "accepted"})
"""Words for the age that the readers settled on, which is no reading of its own."""
_FEWEST_PAIRS = 5
# Of two readings: the least share that are equal, and that are close.
_EQUAL, _CLOSE = 0.15, 0.85


def best_of(table: Table, columns: list[str]) -> list[str]:
    """Keep the agreed or else the fullest column if all are readings of one age; or keep all."""
    ranked = sorted(columns, key=lambda name: (not _is_agreed(name), table[name].missing.sum()))
    all_agree = all(_ages_agree(table, ranked[0], name) for name in ranked[1:])
    return ranked[:1] if all_agree else columns


def readings_beside(table: Table, age: str) -> list[str]:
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


def ages_in(table: Table, name: str) -> Floats:
    """A column's ages, with NaN for text, negative numbers and codes for "not aged"."""
    age = meanings.rough_numbers(table[name])
    usual = age[(age >= 0) & ~np.isin(age, names.AGE_CODES)].max(initial=0)
    codes = [code for code in names.AGE_CODES if code > 1.3 * usual]
    return np.where((age >= 0) & ~np.isin(age, codes), age, np.nan)


def _is_agreed(name: str) -> bool:
    return bool(names.words_in(name) & AGREED)


def _is_first_reading(name: str) -> bool:
    return bool(re.search(r"(?<!\d)0?1(?!\d)| a$| first", " " + " ".join(names.words(name))))


def _ages_agree(table: Table, one: str, other: str) -> bool:
    """Whether two columns agree closely enough to be readings of the same age."""
    first, second = ages_in(table, one), ages_in(table, other)
    both = np.isfinite(first + second)
    first, second = first[both], second[both]
    if len(first) < _FEWEST_PAIRS or not np.ptp(first) or not np.ptp(second):
        return False
    apart = second - first
    close = np.mean(np.abs(apart) <= np.maximum(1, 0.3 * first))
    unbiased = abs(apart.mean()) < 0.4 + 0.1 * first.mean()
    alike = np.corrcoef(first, second)[0, 1] > 0.5
    return bool(np.mean(apart == 0) >= _EQUAL and close >= _CLOSE and unbiased and alike)
