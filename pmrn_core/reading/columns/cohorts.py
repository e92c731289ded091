"""Each row's cohort."""

import numpy as np

from pmrn_core.data.arrays import Floats
from pmrn_core.data.notices import caution
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded, rows_text
from pmrn_core.reading.columns.ages import MANY
from pmrn_core.reading.columns.dates import read_dates
from pmrn_core.reading.settings import Reading
from pmrn_core.reading.sieve import Sieve


def read_cohorts(sieve: Sieve, reading: Reading, age: Floats, both_given: bool) -> Floats:
    """From the cohort column or from the year. Where there are both, they must agree."""
    if not reading.year and not reading.cohort:
        return np.zeros(len(age))
    if not reading.year:
        return _years(sieve, reading, str(reading.cohort), "cohort")
    cohort = _years(sieve, reading, reading.year, "year") - age
    if not reading.cohort or reading.cohort not in sieve.table.names:
        return cohort
    stated = read_dates(sieve.table[reading.cohort], reading.date_order, False).year
    differ = sieve.kept & np.isfinite(stated) & (stated != cohort)
    if differ.sum() > max(2, MANY * sieve.kept.sum()) and not both_given:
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
