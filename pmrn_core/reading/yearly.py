"""A table with a row for each year to `YearlySeries`."""

from typing import Never

import numpy as np
import pandas as pd

from pmrn_core.data import DataError
from pmrn_core.data.options import documenting
from pmrn_core.data.words import quoted
from pmrn_core.data.yearly import YearlySeries
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.files.containers import Files
from pmrn_core.reading.files.loading import load_table
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import YearlyReading, file_options, options_among
from pmrn_core.reading.sieve import Sieve

_LATEST_YEAR = 9999


@documenting(YearlyReading)
def read_yearly(
    files: Files,
    *,
    year: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    **misspelt: Never,
) -> YearlySeries:
    """Read series by year, such as temperature: a row for each year, a column for each series.

    An empty cell is a year that the series lacks; none is filled in.

    Args:
        files: A path, a list of paths that are read as one table, or a DataFrame.

    Example:
        >>> import pmrn_core as pmrn
        >>> pmrn.read_yearly("sample_data/cod_temperature.csv")
        YearlySeries(temperature)
    """
    reading = YearlyReading.from_dict(options_among(locals()))
    return yearly_from(load_table(files, file_options(reading.to_dict())), reading)


def yearly_from(table: Table, reading: YearlyReading) -> YearlySeries:
    guessed = names.candidates("year", table.names)
    if not reading.year and len(guessed) != 1:
        raise ChoiceNeeded(
            f"Say which column of the yearly series holds the year (`--yearly-year`). The columns "
            f"are {table.listing()}.",
            {name: {"year": name} for name in table.names[:12]},
        )
    column = table[table.need(reading.year, "--yearly-year") if reading.year else guessed[0]]
    sieve, year = Sieve(table), column.numbers(reading.decimal, whole=True)
    sieve.drop_unreadable(column, year, "year")
    sieve.drop((year % 1 != 0) | (np.abs(year) > _LATEST_YEAR), "impossible year")
    origin = sieve.origin(reading, reading.to_dict() | {"year": column.name})
    index = pd.Index(year[sieve.kept].astype(np.int64))
    if index.has_duplicates:
        raise DataError(
            f"The yearly series has several rows for {index[index.duplicated()][0]}. Give one row "
            "for each year, such as the mean over its months or stations."
        )
    series = {}
    for name in (name for name in table.names if name != column.name):
        values = pd.Series(table[name].numbers(reading.decimal)[sieve.kept], index).dropna()
        if len(values):
            series[name] = values.sort_index()
    if not series:
        raise DataError(f"The yearly series has no column of numbers beside {quoted(column.name)}.")
    return YearlySeries(series=series, origin=origin)
