"""A table of proportions mature to an `AgeOgive`."""

from typing import Any

import numpy as np

from pmrn_core.data import AgeOgive, DataError
from pmrn_core.data.arrays import Floats
from pmrn_core.reading import names, roles
from pmrn_core.reading.choices import quoted
from pmrn_core.reading.files import Files
from pmrn_core.reading.filters import apply_filters, read_groups
from pmrn_core.reading.loading import load_table
from pmrn_core.reading.settings import OgiveReading
from pmrn_core.reading.sieve import Sieve
from pmrn_core.reading.table import Table
from pmrn_core.reading.timing import read_ages, read_cohorts
from pmrn_core.reading.wide import as_long

ROLES = ("year", "cohort", "age", "proportion", "n", "by", "species")
VALUE = "proportion mature"


def read_ogive(files: Files, **options: Any) -> AgeOgive:
    """Read the proportion mature at age: a long or a wide table, or the Lowestoft format.

    A table by year is followed along each cohort's diagonal; one with no year or cohort stands
    for every cohort. Percentages become proportions, and nothing else is changed. The options are
    `proportion` and `n` (columns), and those for years, ages, filters and files of `read_survey`.
    """
    reading = OgiveReading.from_dict(options)
    return ogive_from(load_table(files, reading), reading)


def ogive_from(table: Table, given: OgiveReading) -> AgeOgive:
    table = as_long(table, VALUE)
    reading = roles.assign(table, given, ROLES)
    counted = names.candidates("n_mature", table.names) if reading.n else []
    roles.require(table, reading, "age", *(() if counted else ("proportion",)))
    sieve = Sieve(table)
    sieve.summary += roles.describe(reading, ROLES)
    apply_filters(sieve, reading)
    every_cohort = not (reading.year or reading.cohort)
    age = read_ages(sieve, reading)
    if every_cohort:
        cohort = np.zeros(len(table))
        sieve.note("The ogive table names no year or cohort, so it stands for every cohort.")
    else:
        cohort = read_cohorts(sieve, reading, age, bool(given.year and given.cohort))
    group = read_groups(sieve, reading)
    n = table[reading.n].numbers(reading.decimal, whole=True) if reading.n else None
    if n is not None:
        sieve.drop(n <= 0, "no fish were sampled")
    proportion = _proportions(sieve, reading, reading.proportion or counted[0], n)

    origin = sieve.origin(reading.to_dict())
    columns = {
        "cohort": cohort,
        "age": age,
        "group": group,
        "n": n,
        "proportion_mature": proportion,
    }
    kept: dict[str, Any] = {k: v[sieve.kept] for k, v in columns.items() if v is not None}
    return AgeOgive(**kept, every_cohort=every_cohort, origin=origin)


def _proportions(sieve: Sieve, reading: OgiveReading, name: str, n: Floats | None) -> Floats:
    column = sieve.table[name]
    signed = column.matches("%$")
    value = column.without(r"\s*%$").numbers(reading.decimal or _mark(sieve, name))
    if not reading.proportion and n is not None:
        value = value / np.where(n > 0, n, np.nan)
    sieve.drop_unreadable(column, value, VALUE)
    values = value[sieve.kept]
    named = "%" in name or any(word in names.key(name) for word in ("percent", "pct"))
    # One slip among proportions must not turn all the others into percentages.
    mostly_above_one = (values > 1.5).sum() > ((values > 0) & (values <= 1)).sum()
    if reading.proportion and (signed.any() or mostly_above_one or (named and (values > 1).any())):
        if names.stem(name) == "mature" and n is not None and not named and not signed.any():
            raise DataError(
                f"Column {quoted(name)} may hold percentages or numbers of fish. Name it "
                "`percent_mature` or `n_mature`."
            )
        value = value / 100
        sieve.summary.append(("Scale", "percent"))
    wrong = sieve.kept & ((value < 0) | (value > 1 + 1e-9))
    if wrong.any():
        row = int(wrong.argmax())
        raise DataError(
            f"The ogive has {quoted(column.text(row))} in {sieve.table.place(row)}. Give all "
            "values as proportions from 0 to 1, or all as percentages."
        )
    return np.minimum(value, 1)


def _mark(sieve: Sieve, name: str) -> str:
    """No proportion has thousands, so any comma is a decimal one."""
    return "comma" if sieve.table[name].matches(",").any() else "point"
