"""A table of proportions mature to an `AgeOgive`."""

from dataclasses import replace
from typing import Never

import numpy as np
import pandas as pd

from pmrn_core.data import AgeOgive, DataError
from pmrn_core.data.arrays import Floats
from pmrn_core.data.cures import Cure, Refusal
from pmrn_core.data.notices import caution, remark
from pmrn_core.data.options import Range, documenting
from pmrn_core.data.words import listed, quoted
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.columns import assignment
from pmrn_core.reading.columns.ages import read_ages
from pmrn_core.reading.columns.cohorts import read_cohorts
from pmrn_core.reading.columns.filters import apply_filters, read_groups
from pmrn_core.reading.files.containers import Files
from pmrn_core.reading.files.loading import load_table
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.files.wide import as_long
from pmrn_core.reading.settings import Filters, OgiveReading, options_among
from pmrn_core.reading.sieve import Sieve

ROLES = ("year", "cohort", "age", "proportion", "n", "by", "species")
VALUE = "proportion mature"
_MOSTLY_MATURE = 0.5


@documenting(OgiveReading)
def read_ogive(
    files: Files,
    *,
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
    proportion: str | None = None,
    scale: str | None = None,
    n: str | None = None,
    **misspelt: Never,
) -> AgeOgive:
    """Read the proportion mature at age: a long or a wide table, or the Lowestoft format.

    A table by year is followed along each cohort's diagonal; one with no year or cohort stands
    for every cohort. Percentages become proportions, and zeros that pad the old ages are left
    out.

    Args:
        files: A path, a list of paths that are read as one table, or a DataFrame.

    Example:
        >>> import pmrn_core as pmrn
        >>> pmrn.read_ogive("sample_data/cod_ogive.csv")
        AgeOgive(250 rows, cohorts 1970 to 1994, ages 3 to 12)
    """
    reading = OgiveReading.from_dict(options_among(locals()))
    return ogive_from(load_table(files, reading), reading)


def ogive_from(table: Table, given: OgiveReading) -> AgeOgive:
    table = as_long(table, VALUE, given)
    reading = assignment.assign(table, given, ROLES)
    if not reading.proportion and (counted := names.candidates("n_mature", table.names)):
        reading = replace(reading, proportion=counted[0], scale="fish")
    assignment.require(table, reading, "age", "proportion")
    sieve = Sieve(table, reading)
    sieve.summary += assignment.describe(reading, ROLES)
    for note in table.ogive_notes:
        sieve.note(note)
    apply_filters(sieve, reading)
    every_cohort = not (reading.year or reading.cohort)
    age = read_ages(sieve, reading)
    cohort, _ = read_cohorts(sieve, reading, age, bool(given.year and given.cohort))
    if every_cohort:
        text = "The ogive table names no year or cohort, so it stands for every cohort."
        sieve.note(remark("ogive.every_cohort", text))
    group = read_groups(sieve, reading)
    line = cohort + age if reading.year else cohort
    proportion, n = _read_proportions(sieve, reading, line)
    _drop_padding(sieve, pd.DataFrame({"group": group, "line": line, "age": age}), proportion, n)

    origin = sieve.origin(given, reading.to_dict())
    kept = sieve.kept_values(cohort=cohort, age=age, group=group, n=n, proportion_mature=proportion)
    return AgeOgive(**kept, every_cohort=every_cohort, origin=origin)


def _read_proportions(
    sieve: Sieve, reading: OgiveReading, year: Floats
) -> tuple[Floats, Floats | None]:
    """The proportions, and the fish behind them where known."""
    table, name = sieve.table, str(reading.proportion)
    column = table[name]
    value = column.without(r"\s*%$").numbers(reading.decimal or column.likely_decimal)
    n = table[reading.n].numbers(reading.decimal, whole=True) if reading.n else None
    immature = names.candidates("n_immature", table.names)
    if n is not None:
        sieve.drop(n <= 0, "no fish were sampled")
    sieve.drop_unreadable(column, value, VALUE)
    scale = reading.scale or ("fish" if immature else _guess_scale(sieve, name, value, year))
    if scale == "fish":
        total = value + table[immature[0]].numbers(reading.decimal) if immature else n
        if total is None:
            raise DataError("Numbers of mature fish need a column of the fish sampled (`--n`).")
        sieve.drop(~(total > 0), "no fish were sampled")
        # Two columns that add up to 1, or to 100, are shares and say nothing of the sample.
        shares = np.allclose(total[sieve.kept], 1) or np.allclose(total[sieve.kept], 100)
        value, n = value / np.where(total > 0, total, np.nan), n if immature and shares else total
    elif scale == "percent":
        value = value / 100
        sieve.note(remark("reading.percentages", "The ogive's values are read as percentages."))
    wrong = sieve.kept & ((value < 0) | (value > 1 + 1e-9))
    if wrong.any():
        row = int(wrong.argmax())
        raise DataError(
            f"The ogive has {quoted(column.text(row))} in {table.location(row)}. Give all values "
            "as proportions from 0 to 1, or all as percentages."
        )
    return np.minimum(value, 1), n


def _drop_padding(sieve: Sieve, cells: pd.DataFrame, proportion: Floats, n: Floats | None) -> None:
    """Drop the zeros that assessments write for no fish caught. `line` is the year or cohort."""
    sampled = np.zeros(len(cells), dtype=bool) if n is None else n > 0
    cells = cells.assign(group=cells["group"].fillna(""), share=proportion, sampled=sampled)
    cells = cells[sieve.kept].sort_values("age")
    by_line = cells.groupby(["group", "line"])["share"]
    fallen = by_line.cummax() >= _MOSTLY_MATURE
    # A year with no survey, or a cohort too young to have been seen, has zeros to its end.
    last = cells[::-1].groupby(["group", "line"])["share"].cummax().reindex(cells.index) == 0
    usual = cells.groupby(["group", "age"])["share"].transform("median") >= _MOSTLY_MATURE
    zeros = cells[(cells["share"] == 0) & ~cells["sampled"] & (fallen | (last & usual))]
    if len(zeros):
        rows = np.isin(np.arange(len(proportion)), zeros.index)
        ages = listed((f"{age:g}" for age in zeros["age"].unique()), 4)
        text = (
            f"Left out: {len(zeros):,} of the ogive's zeros, at age {ages}, where most fish are "
            "mature. They seem to stand for “no fish”, not for “none mature”. If they are real, "
            "add a column `n` with the fish sampled."
        )
        sieve.leave_out(rows, "0 seems to mean no fish", caution("ogive.zeros", text))


def _guess_scale(sieve: Sieve, name: str, value: Floats, year: Floats) -> str:
    values = value[sieve.kept]
    named = "%" in name or any(word in names.key(name) for word in ("percent", "pct"))
    if sieve.table[name].matches("%$").any():
        return "percent"
    # One slip among proportions must not turn all the others into percentages.
    if (values > 1.5).sum() <= (0 if named else ((values > 0) & (values <= 1)).sum()):
        return "proportion"
    by_year = pd.Series(values).groupby(year[sieve.kept]).agg(["max", "size"])
    low = by_year[by_year["max"].between(0.3, 1) & (by_year["size"] == by_year["size"].max())]
    if len(low) and by_year["size"].max() > 2:
        raise Refusal(
            f"The ogive seems to mix proportions, as in {low.index[0]:.0f}, with percentages. Give "
            "all in one form; or if they are all percentages, say so (`--scale percent`).",
            Cure("They are all percentages", {"scale": "percent"}),
        )
    if named or (values % 1).any() or values.max() == 100 or names.stem(name).startswith("prop"):
        return "percent"
    raise ChoiceNeeded(
        f"Column {quoted(name)} may hold percentages or numbers of mature fish. Say which "
        "(`--scale percent` or `fish`).",
        {"Percentages": {"scale": "percent"}, "Numbers of fish": {"scale": "fish"}},
    )
