"""The columns for a role: by a familiar name, or else by the name's words and the values."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Floats
from pmrn_core.reading import name_words, names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.columns.dates import month_numbers, read_dates
from pmrn_core.reading.files.column import Column
from pmrn_core.reading.files.table import Table

_MOST_CODES = {"sex": 8, "season": 4, "maturity": 60, "reader": 60}
_MOST_CODES |= dict.fromkeys(("country", "ship", "species"), 500)
_NEARLY_ALL = 0.8
_OLDEST = 200
_ROWS_TO_JUDGE = 5_000
# The least correlation with size that makes a column believable as age or maturity.
_FOLLOWS_SIZE = 0.2


def columns_for(table: Table, role: str) -> list[str]:
    """The likeliest first."""
    return names.all_candidates(role, table.names) or by_words(table, role)


def by_words(table: Table, role: str, size: str | None = None) -> list[str]:
    """Those of unfamiliar name. `size` is the column that ages and maturity must go with."""
    found = [n for n in name_words.suggested(role, table.names) if _holds(table[n], role)]
    if size in table.names and role in ("age", "reading", "maturity"):
        found = [name for name in found if _follows(table[name], role, table[str(size)])]
    return found


def rough_numbers(column: Column) -> Floats:
    """For a guess, which must raise no question. A plus group's sign and a unit are dropped."""
    bare = column.without(r"\s*(\+|plus|years?|yrs?|y|mm|cm|m)$|^(>=?|≥)\s*")
    return bare.numbers(bare.likely_decimal)


def _holds(column: Column, role: str) -> bool:
    if column.missing_values.all():
        return False
    if role in _MOST_CODES:
        most = _MOST_CODES[role]
        return len(column.values) <= 10 * most and len(column.codes.counts(~column.missing)) <= most
    tests: dict[str, tuple[Callable[[Column], Floats], float, float]] = {
        "year": (_years, 1700, 2200),
        "cohort": (_years, 1700, 2200),
        "month": (month_numbers, 1, 12),
        "age": (rough_numbers, 0, _OLDEST),
        "reading": (rough_numbers, 0, _OLDEST),
        "size": (rough_numbers, 1e-9, np.inf),
    }
    if role not in tests:
        return True
    read, low, high = tests[role]
    values = read(column)[~column.missing]
    varied = role != "size" or len(column.values) > min(4, len(values) / 2)
    return bool(varied and np.mean((values >= low) & (values <= high)) >= _NEARLY_ALL)


def _years(column: Column) -> Floats:
    try:
        return read_dates(column, None, names.is_date(column.name)).year
    except ChoiceNeeded:  # they are dates, in an order that is asked about later
        return read_dates(column, "ymd", True).year


def _follows(column: Column, role: str, size: Column) -> bool:
    """Older fish are larger, and so are those of some stages; a reader's number is neither."""
    rows = slice(None, None, len(size.index) // _ROWS_TO_JUDGE + 1)
    values = column.codes.index if role == "maturity" else rough_numbers(column)
    known = np.where(column.missing, np.nan, values)
    fish = pd.DataFrame({"value": known[rows], "size": rough_numbers(size)[rows]}).dropna().rank()
    if fish.nunique().min() < 2:
        return role == "age"
    if role == "maturity":
        fish["value"] = fish.groupby("value")["size"].transform("mean")
    return bool(fish["value"].nunique() > 1 and fish["value"].corr(fish["size"]) > _FOLLOWS_SIZE)
