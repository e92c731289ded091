"""A table of lengths at age to `LengthsAtAge`."""

from dataclasses import replace
from typing import Never

import numpy as np
import pandas as pd

from pmrn_core.data import LengthsAtAge
from pmrn_core.data.notices import caution
from pmrn_core.data.options import Range, documenting
from pmrn_core.data.words import quoted
from pmrn_core.reading import datras, names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.columns import assignment, sizes
from pmrn_core.reading.columns.ages import read_ages
from pmrn_core.reading.columns.cohorts import read_cohorts
from pmrn_core.reading.columns.counts import guess_count
from pmrn_core.reading.columns.filters import apply_filters, read_groups
from pmrn_core.reading.files.containers import Files
from pmrn_core.reading.files.join import open_table
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.files.wide import as_long
from pmrn_core.reading.settings import Columns, Filters, LengthsReading, options_among
from pmrn_core.reading.sieve import Sieve

ROLES = ("year", "cohort", "age", "size", "count", "sd", "by", "species")
VALUE = "mean length"
_FEW_PARTS = 8


@documenting(LengthsReading)
def read_lengths(
    files: Files,
    *,
    join: Files | None = None,
    year: str | int | None = None,
    cohort: str | int | None = None,
    age: str | int | None = None,
    round_ages: str | None = None,
    where: Filters | None = None,
    ages: Range | None = None,
    by: str | None = None,
    species: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    size: str | None = None,
    unit: str | None = None,
    count: str | None = None,
    on: Columns | None = None,
    join_sheet: str | None = None,
    sd: str | None = None,
    lower_edges: bool | None = None,
    **misspelt: Never,
) -> LengthsAtAge:
    """Read lengths at age, long or wide: length classes with counts, or means with or without s.d.

    Args:
        files: A path, a list of paths that are read as one table, or a DataFrame.
        join: A table of stations, whose columns are added to the fish's.

    Example:
        >>> import pmrn_core as pmrn
        >>> pmrn.read_lengths("sample_data/cod_lengths.csv")
        LengthsAtAge(2,631 rows, cohorts 1970 to 1994, ages 3 to 12)
    """
    reading = LengthsReading.from_dict(options_among(locals()))
    return lengths_from(open_table(files, join, reading.to_dict()), reading)


def assign_columns(table: Table, given: LengthsReading) -> LengthsReading:
    reading = assignment.assign(table, given, ROLES, count="frequency")
    if given.count is None and not reading.count and not reading.sd:
        reading = replace(reading, count=guess_count(table, reading))
    return reading


def lengths_from(table: Table, given: LengthsReading) -> LengthsAtAge:
    table = as_long(table, VALUE, given)
    reading = assign_columns(table, given)
    assignment.require(table, reading, "year", "age", "size")
    sieve = Sieve(table, reading)
    apply_filters(sieve, reading)
    age = read_ages(sieve, reading)
    cohort, _ = read_cohorts(sieve, reading, age, bool(given.year and given.cohort))
    group = read_groups(sieve, reading)
    if reading.size == datras.length_class(table):
        length, unit = datras.read_lengths(sieve), "cm"
    else:
        length, unit = sizes.read_sizes(sieve, reading)

    cells = pd.DataFrame({"cohort": cohort, "age": age, "group": group})[sieve.kept]
    named_mean = names.is_mean(str(reading.size))
    count = sd = None
    _refuse_mixed_means(sieve, reading, cells)
    if reading.sd or named_mean or not cells.duplicated().any():
        reading = replace(reading, count="")
        sd = table[reading.sd].numbers(reading.decimal) if reading.sd else None
        if sd is not None:
            sieve.drop(sd < 0, "impossible standard deviation")
        form = "means alone" if sd is None else "means and standard deviations"
    elif reading.count:
        column = table[reading.count].without(r"\s*%$")
        count = column.numbers(reading.decimal)
        sieve.drop_unreadable(column, count, "count")
        sieve.drop(count <= 0, "no fish in the class")
        form = "length classes"
    else:
        count, form = np.ones(len(table)), "one fish in each row"
        text = "Each row is taken as one fish. If a column counts them, choose it (`--count`)."
        sieve.note(caution("reading.count_unused", text))
    sieve.summary += [*assignment.describe(reading, ROLES), ("Lengths", form)]
    unit = sizes.settle_unit(sieve, reading, length, unit)

    origin = sieve.origin(given, reading.to_dict())
    kept = sieve.kept_values(cohort=cohort, age=age, group=group, length=length, count=count, sd=sd)
    name = sizes.size_name(str(reading.size))
    return LengthsAtAge(**kept, unit=unit, size_name=name, origin=origin)


def _refuse_mixed_means(sieve: Sieve, reading: LengthsReading, cells: pd.DataFrame) -> None:
    """Refuse a mean for each sex or area, which would pass for two or three length classes."""
    if not cells.duplicated().any():
        return
    used = reading.to_dict().values()
    for name in (name for name in sieve.table.names if name not in used):
        column = sieve.table[name]
        if (
            len(column.values) <= _FEW_PARTS
            and not cells.assign(part=column.index[sieve.kept]).duplicated().any()
        ):
            by = ",".join([*sieve.roles.by, name])
            raise ChoiceNeeded(
                f"There is one length for each cohort, age and {quoted(name)}, so these seem to be "
                f"means. Split by that column (`--by {by}`), or filter on it.",
                {f"Split by {name}": {"by": by}},
            )
