"""Each row's cohort."""

import numpy as np

from pmrn_core.data.arrays import Floats
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import caution, grave
from pmrn_core.data.words import quoted, rows_text
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.columns.ages import MANY
from pmrn_core.reading.columns.dates import read_dates
from pmrn_core.reading.settings import Reading
from pmrn_core.reading.sieve import Sieve

_FIRST_YEAR, _LAST_YEAR = 1700, 2200
# The empty years that part a stray year from the series, and the share of rows that can be slips.
_GAP, _SLIPS = 20, 0.001
_FEWEST_ROWS = 20


def read_cohorts(
    sieve: Sieve, reading: Reading, age: Floats, both_given: bool
) -> tuple[Floats, Floats]:
    """Each row's cohort and year, from either and the age. Given both, they must agree."""
    if not reading.year and not reading.cohort:
        return np.zeros(len(age)), np.zeros(len(age))
    if not reading.year:
        cohort = _read_years(sieve, reading, str(reading.cohort), "cohort")
        year = cohort + age if reading.in_years else cohort
        _drop_stray_years(sieve, reading, "cohort", cohort, year)
        sieve.drop(np.isnan(year), "no age")  # and so no year
        return cohort, year
    year = _read_years(sieve, reading, reading.year, "year")
    _drop_stray_years(sieve, reading, "year", year, year)
    cohort = year - age
    if not reading.cohort or reading.cohort not in sieve.table.names:
        return cohort, year
    stated = read_dates(sieve.table[reading.cohort], reading.date_order, False).year
    differ = sieve.kept & np.isfinite(stated + cohort) & (stated != cohort)
    if differ.sum() > max(2, MANY * sieve.kept.sum()) and not both_given:
        row = int(differ.argmax())
        raise ChoiceNeeded(
            f"In {differ.sum():,} rows, year less age is not the cohort: "
            f"{sieve.table.location(row)} has year {cohort[row] + age[row]:.0f}, age "
            f"{age[row]:.0f} and cohort {stated[row]:.0f}. Say which to go by: "
            f"`--year {reading.year}` or `--cohort {reading.cohort}`; both leave these rows out.",
            {
                "Go by year and age": {"year": reading.year, "cohort": ""},
                "Go by the cohort column": {"year": "", "cohort": reading.cohort},
                "Leave these rows out": {"year": reading.year, "cohort": reading.cohort},
            },
            sieve.table.first(differ),
        )
    if differ.any():
        text = f"Left out: {rows_text(differ.sum())} where year less age is not the cohort."
        cure = Cure("Keep them, and go by year and age", {"year": reading.year, "cohort": ""})
        notice = sieve.rank_of(differ)("ages.cohort_mismatch", text, cure)
        sieve.leave_out(differ, "year, age and cohort disagree", notice)
    return cohort, year


def _drop_stray_years(
    sieve: Sieve, reading: Reading, what: str, written: Floats, year: Floats
) -> None:
    """Drop a few rows decades from the rest as slips. Warn of more: they may be an old sample."""
    table, name = sieve.table, str(getattr(reading, what))
    dated = sieve.sound & (year >= _FIRST_YEAR) & (year < _LAST_YEAR)
    if name not in table.names or np.count_nonzero(dated) < _FEWEST_ROWS:
        return
    rows = np.bincount(year[dated].astype(np.int64))
    years = np.flatnonzero(rows)
    runs = np.split(years, np.flatnonzero(np.diff(years) > _GAP) + 1)
    main = max(runs, key=lambda run: rows[run].sum())
    filters = {table.find(column): wanted for column, wanted in (reading.where or {}).items()}
    wanted = filters.get(name)
    if wanted and not (isinstance(wanted, str) and "" in wanted.split("..")):
        return  # the user has named the years
    for run in (run for run in runs if run is not main):
        stray = sieve.kept & dated & (year >= run[0]) & (year <= run[-1])
        apart = max(run[0] - main[-1], main[0] - run[-1])
        is_slip = rows[run].sum() <= max(2, _SLIPS * rows.sum())
        is_remote = apart > 2 * _GAP and rows[run].sum() < rows.sum() / 4
        if not stray.any() or not (is_slip or is_remote):
            continue
        row, rest = int(stray.argmax()), written[dated & (year >= main[0]) & (year <= main[-1])]
        finding = (
            f"{rows_text(stray.sum())} whose {what} is far from the rest ({rest.min():.0f} to "
            f"{rest.max():.0f}), as after a slip: {table.location(row)} has "
            f"{quoted(table[name].text(row))}"
        )
        # A filter on a range takes numbers, not dates.
        can_filter = table[name].text(row) == f"{written[row]:.0f}"
        span = written[dated] if is_slip else rest
        where = {"where": {name: f"{span.min():.0f}..{span.max():.0f}"}}
        if is_slip:
            cure = Cure(f"Keep them: the {what} is right", where) if can_filter else None
            notice = caution(
                "years.impossible", f"Left out: {finding}. Correct it in the file.", cure
            )
            sieve.leave_out(stray, f"{what} is far from the rest", notice)
        else:
            cure = Cure("Leave them out", where) if can_filter else None
            text = f"The data have {finding}. They are kept, and would weigh heavily on a trend."
            sieve.note(grave("years.outlying", text, cure), stray)


def _read_years(sieve: Sieve, reading: Reading, name: str, what: str) -> Floats:
    if name not in sieve.table.names:
        return np.full(len(sieve.table), float(name))
    column = sieve.table[name]
    dates = read_dates(column, reading.date_order, names.is_date(name))
    if dates.note:
        sieve.note(caution("reading.dates", dates.note))
    year = dates.year
    sieve.drop_unreadable(column, year, what)
    calendar = (year >= _FIRST_YEAR) & (year < _LAST_YEAR)
    # Experiments and simulations may number their years from 1.
    numbered = np.count_nonzero(calendar & sieve.kept) < np.count_nonzero(sieve.kept) / 2
    sieve.drop(np.abs(year) > 9000 if numbered else ~calendar, f"impossible {what}")
    return year
