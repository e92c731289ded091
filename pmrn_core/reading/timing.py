"""Each row's age and cohort."""

import numpy as np

from pmrn_core.data import DataError, limits
from pmrn_core.data.arrays import Floats
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded, quoted, rows_text
from pmrn_core.reading.dates import read_dates
from pmrn_core.reading.settings import Reading
from pmrn_core.reading.sieve import Sieve

_PLUS = r"\+$|^(>|≥)|plus$"
_AGE_CODES = (88, 99, 999)
# Past this share of rows, a fault is a convention that only the user can explain.
_MANY = 0.05


def read_ages(sieve: Sieve, reading: Reading) -> Floats:
    column = sieve.table[str(reading.age)]
    plus = column.matches(_PLUS)
    age = column.without(r"\s*(\+|plus|years?|yrs?|y)$|^(>=?|≥)\s*").numbers(reading.decimal)
    sieve.drop_unreadable(column, age, "age")
    if flag := sieve.table.find("PlusGr"):
        sieve.drop(sieve.table[flag].matches(r"^\+$"), "plus group, which has no one cohort")
    if plus[sieve.kept].sum() > 0.9 * sieve.kept.sum() and len(np.unique(age[sieve.kept])) > 1:
        sieve.note("Nearly every age ends in +, so `2+` is read as age 2, not as a plus group.")
    else:
        sieve.drop(plus, "plus group, which has no one cohort")

    impossible = (age < 0) | (age > limits.MAX_AGE)
    oldest = age[sieve.kept & ~impossible & ~np.isin(age, _AGE_CODES)].max(initial=0)
    impossible |= np.isin(age, [code for code in _AGE_CODES if code > 1.3 * oldest])
    sieve.drop(impossible, "impossible age")

    part = np.round(age % 1, 6)
    fractional = sieve.kept & (part > 0)
    if fractional.any() and np.ptp(part[sieve.kept]) == 0:
        sieve.note(f"Every age has the fraction {part[fractional][0]:g}, which is dropped.")
    elif fractional.sum() > max(2, _MANY * sieve.kept.sum()):
        row = int(fractional.argmax())
        raise DataError(
            f"Column {quoted(column.name)} holds {fractional.sum():,} ages that are not whole, "
            f"such as {quoted(column.text(row))} in {sieve.table.place(row)}. Give ages in whole "
            "years."
        )
    else:
        sieve.drop(fractional, "age is not a whole number")
    age = np.floor(age)
    if reading.ages is not None:
        low, high = reading.ages
        sieve.drop((age < low) | (age > high), f"age outside {low:g} to {high:g}")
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
            f"Left out: {rows_text(differ.sum())} where year less age is not the cohort.", differ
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
        sieve.note(dates.note)
    year = dates.year
    sieve.drop_unreadable(column, year, what)
    calendar = (year >= 1700) & (year < 2200)
    # Experiments and simulations may number their years from 1.
    numbered = calendar[sieve.kept].sum() < sieve.kept.sum() / 2
    sieve.drop(np.abs(year) > 9000 if numbered else ~calendar, f"impossible {what}")
    return year
