"""The year and month of dates, however they are spelled."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from pmrn_core.data.arrays import Floats
from pmrn_core.data.words import quoted
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.files.column import Column

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = r"[T ,]+\d{1,2}:\d\d.*$"
_YEAR = re.compile(r"(?<!\d)(1[7-9]|2[01])\d\d(?!\d)")
_PACKED = re.compile(r"((?:1[89]|20)\d\d)(0[1-9]|1[0-2])[0-3]\d(?:T?\d{4,6}Z?)?")
_PIVOT = 50
"""Two-digit years from this one on are of the 1900s."""


@dataclass(frozen=True, eq=False)
class Dates:
    """Each row's year and month; NaN where it cannot be told."""

    year: Floats
    month: Floats
    note: str


def month_number(text: str) -> float:
    word = re.search(r"[a-z]{3,}", text.casefold())
    return _MONTHS.index(word[0][:3]) + 1 if word and word[0][:3] in _MONTHS else np.nan


def month_numbers(column: Column) -> Floats:
    """Each row's month as a number, from a column that gives months by number or by name."""
    named = np.array([month_number(text) for text in column.values.to_pylist()], dtype=float)
    return np.where(np.isnan(named), column.value_numbers("point"), named)[column.index]


def read_dates(column: Column, order: str | None, is_date: bool) -> Dates:
    """Parse a column of years or dates. `is_date` says that its name calls it a date."""
    bare = pc.dictionary_encode(pc.replace_substring_regex(column.values, _TIME, ""))
    texts, index = bare.dictionary.to_pylist(), bare.indices.to_numpy()
    if is_date and any(re.fullmatch(r"[0-9]{6}", text) for text in texts):
        texts = [_with_dashes(text) for text in texts]
    fields = [[int(n) for n in re.findall(r"[0-9]{1,15}", text)] for text in texts]
    short = [f for text, f in zip(texts, fields, strict=True) if _is_short_date(text, f)]
    if order is None:
        order = _guess_order(column.name, texts, fields, short)
    pairs = zip(texts, fields, strict=True)
    parsed = np.array([_year_and_month(*pair, order, is_date) for pair in pairs], dtype=float)
    year, month = parsed[index].T
    year[column.missing_values] = np.nan
    note = ""
    serial = is_date and any(re.fullmatch(r"[0-9]{5}([.,][0-9]*)?", text) for text in texts)
    if serial and np.isfinite(year).any():
        note = (
            f"The numbers in {quoted(column.name)} are read as a spreadsheet's dates, in "
            f"{np.nanmin(year):.0f} to {np.nanmax(year):.0f}. If that is wrong, add a column of "
            "years."
        )
    two_digit = np.unique(parsed[parsed[:, 0] < 100, 0])
    wraps = len(two_digit) > 1 and np.diff(two_digit).max() > 30 and two_digit.max() >= _PIVOT
    if short or (wraps and not (year > 100).any()):
        year = np.where(year < 100, year + np.where(year < _PIVOT, 2000, 1900), year)
        note = (
            f"The two-digit years in {quoted(column.name)} are read as {np.nanmin(year):.0f} to "
            f"{np.nanmax(year):.0f}. If that is wrong, write them in full or set `--date-order`."
        )
    return Dates(year[column.index], month[column.index], note)


def _with_dashes(text: str) -> str:
    """Turn a date packed into six digits into `nn-nn-nn`, restoring lost leading zeros."""
    return "-".join(re.findall("..", text.zfill(6))) if re.fullmatch(r"[0-9]{3,6}", text) else text


def _is_short_date(text: str, fields: list[int]) -> bool:
    parts = len(fields) + np.isfinite(month_number(text))
    return parts == 3 and max(fields) < 100


def _guess_order(
    name: str, texts: list[str], fields: list[list[int]], short: list[list[int]]
) -> str:
    """Guess `dmy`, `mdy` or `ymd`; `?` if the year is last but day and month are ambiguous."""
    if short and any(f[0] > 31 or f[0] == 0 for f in short):
        return "ymd"
    dashed = [text for text in texts if re.fullmatch(r"\d\d-\d\d-\d\d", text)]
    if dashed and all(1 <= f[-1] <= 31 for f in short):
        raise ChoiceNeeded(
            f"In column {quoted(name)}, the year of {quoted(dashed[0])} may come first or last. "
            "Say which (`--date-order ymd`, `dmy` or `mdy`).",
            {
                "Year-month-day": {"date_order": "ymd"},
                "Day-month-year": {"date_order": "dmy"},
                "Month-day-year": {"date_order": "mdy"},
            },
        )
    year_last = [f for f in fields if len(f) >= 3 and f[0] < 100]
    if any(f[0] > 12 for f in year_last):
        return "dmy"
    return "mdy" if any(f[1] > 12 for f in year_last) else "?"


def _year_and_month(text: str, fields: list[int], order: str, is_date: bool) -> tuple[float, float]:
    if packed := _PACKED.fullmatch(text):
        return int(packed[1]), int(packed[2])
    if is_date and re.fullmatch(r"[0-9]{7,8}", text) and _YEAR.fullmatch(text[-4:]):
        return int(text[-4:]), np.nan
    if re.fullmatch(r"[12][,\s][0-9]{3}|[12]\.[0-9]{3}", text):
        return int(text[0] + text[2:]), np.nan  # a year with a thousands separator
    if re.fullmatch(r"-?[0-9]{1,15}([.,][0-9]*)?", text):
        return _year_and_month_of_number(float(text.replace(",", ".")), is_date)
    named, full = month_number(text), _YEAR.search(text)
    if not full and not _is_short_date(text, fields):
        return np.nan, np.nan
    year = int(full[0]) if full else fields[0 if order == "ymd" else -1]
    if np.isfinite(named) or len(fields) < 3:
        return year, named
    index = 1 if fields[0] > 100 else {"dmy": 1, "ymd": 1, "mdy": 0}.get(order)
    return year, fields[index] if index is not None and 1 <= fields[index] <= 12 else np.nan


def _year_and_month_of_number(number: float, is_date: bool) -> tuple[float, float]:
    if not is_date or 1700 <= number < 2200:
        return np.floor(number), np.nan
    if 10_000 < number < 80_000:
        day = np.datetime64("1899-12-30") + int(number)  # a spreadsheet's serial number
    elif 1e8 < number < 5e9:
        day = np.datetime64("1970-01-01") + int(number // 86_400)
    else:
        return np.nan, np.nan
    months = int(day.astype("datetime64[M]").astype(int))
    return 1970 + months // 12, months % 12 + 1
