"""Each row's age and cohort."""

import numpy as np

from pmrn_core.data import DataError, limits
from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.notices import caution, remark
from pmrn_core.reading.choices import ChoiceNeeded, quoted, rows_text
from pmrn_core.reading.columns import names
from pmrn_core.reading.columns.dates import read_dates
from pmrn_core.reading.files.column import matches
from pmrn_core.reading.settings import Reading
from pmrn_core.reading.sieve import Sieve

_PLUS = r"\+$|^(>|≥)|plus$"
_PLUS_GROUP = "plus group, which has no one cohort"
_AGE_CODES = (88, 99, 999)
# Past this share of rows, a fault is a convention that only the user can explain.
_MANY = 0.05


def read_ages(sieve: Sieve, reading: Reading) -> Floats:
    column = sieve.table[str(reading.age)]
    if unit := names.time_unit_in(column.name):
        raise DataError(
            f"Column {quoted(column.name)} gives ages in {unit}. Give whole years; for an "
            "experiment, number the checks 1, 2, 3 and call that column `age`."
        )
    value = column.without(r"\s*(\+|plus|years?|yrs?|y)$|^(>=?|≥)\s*").value_numbers(
        reading.decimal
    )
    age = np.floor(value)[column.index]
    sieve.drop_unreadable(column, age, "age")
    if flag := sieve.table.find("PlusGr"):
        sieve.drop(sieve.table[flag].matches(r"^\+$"), _PLUS_GROUP)

    # The tests are made on the distinct values; `rows` counts the rows that each still has.
    rows = np.bincount(column.index[sieve.kept], minlength=len(value))

    def drop(values: Bools, reason: str) -> None:
        sieve.drop(column.rows_where(values), reason)
        rows[values] = 0

    plus = matches(column.values, _PLUS)
    if rows[plus].sum() > 0.9 * rows.sum() and len(np.unique(value[rows > 0])) > 1:
        sieve.note(
            remark(
                "ages", "Nearly every age ends in +, so `2+` is read as age 2, not as a plus group."
            )
        )
    else:
        drop(plus, _PLUS_GROUP)
    drop((value < 0) | (value > limits.MAX_AGE), "impossible age")
    oldest = value[(rows > 0) & ~np.isin(value, _AGE_CODES)].max(initial=0)
    drop(np.isin(value, [code for code in _AGE_CODES if code > 1.3 * oldest]), "impossible age")

    part = np.round(value % 1, 6)
    fractional = (rows > 0) & (part > 0)
    if fractional.any() and np.ptp(part[rows > 0]) == 0:
        sieve.note(
            remark("ages", f"Every age has the fraction {part[fractional][0]:g}, which is dropped.")
        )
    elif rows[fractional].sum() > max(2, _MANY * rows.sum()):
        row = int((column.rows_where(fractional) & sieve.kept).argmax())
        raise DataError(
            f"Column {quoted(column.name)} holds {rows[fractional].sum():,} ages that are not "
            f"whole, such as {quoted(column.text(row))} in {sieve.table.place(row)}. Give whole "
            "years."
        )
    else:
        drop(fractional, "age is not a whole number")
    if reading.ages is not None:
        low, high = reading.ages
        outside = (
            f"age under {low:g}" if high == limits.MAX_AGE else f"age outside {low:g} to {high:g}"
        )
        drop((np.floor(value) < low) | (np.floor(value) > high), outside)
    return age


def read_cohorts(sieve: Sieve, reading: Reading, age: Floats, both_given: bool) -> Floats:
    """From the cohort column or from the year. Where there are both, they must agree."""
    if not reading.year:
        return _years(sieve, reading, str(reading.cohort), "cohort")
    cohort = _years(sieve, reading, reading.year, "year") - age
    if not reading.cohort or reading.cohort not in sieve.table.names:
        return cohort
    stated = read_dates(sieve.table[reading.cohort], reading.date_order, False).year
    differ = sieve.kept & np.isfinite(stated) & (stated != cohort)
    if differ.sum() > max(2, _MANY * sieve.kept.sum()) and not both_given:
        row = int(differ.argmax())
        raise ChoiceNeeded(
            f"In {differ.sum():,} rows, year less age is not the cohort: {sieve.table.place(row)} "
            f"has year {cohort[row] + age[row]:.0f}, age {age[row]:.0f} and cohort "
            f"{stated[row]:.0f}. Say which to go by: `--year {reading.year}` or "
            f"`--cohort {reading.cohort}`; both leave these rows out.",
            {
                "Go by year and age": {"year": reading.year, "cohort": ""},
                "Go by the cohort column": {"year": "", "cohort": reading.cohort},
                "Leave these rows out": {"year": reading.year, "cohort": reading.cohort},
            },
            sieve.table.first(differ),
        )
    if differ.any():
        sieve.note(
            caution(
                "ages",
                f"Left out: {rows_text(differ.sum())} where year less age is not the cohort.",
            ),
            differ,
        )
    sieve.drop(differ, "year, age and cohort disagree")
    return cohort


def _years(sieve: Sieve, reading: Reading, name: str, what: str) -> Floats:
    if name not in sieve.table.names:
        return np.full(len(sieve.table), float(name))
    column = sieve.table[name]
    is_date = bool(names.dates([name])) or "dat" in names.key(name)
    dates = read_dates(column, reading.date_order, is_date)
    if dates.note:
        sieve.note(caution("reading", dates.note))
    year = dates.year
    sieve.drop_unreadable(column, year, what)
    calendar = (year >= 1700) & (year < 2200)
    # Experiments and simulations may number their years from 1.
    numbered = np.count_nonzero(calendar & sieve.kept) < np.count_nonzero(sieve.kept) / 2
    sieve.drop(np.abs(year) > 9000 if numbered else ~calendar, f"impossible {what}")
    return year
