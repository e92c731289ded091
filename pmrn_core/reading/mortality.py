"""A file of fishing or natural mortality to a `MortalityTable`."""

import re
from pathlib import PurePath

import numpy as np
import pandas as pd

from pmrn_core.data import DataError, limits
from pmrn_core.data.mortality import MOST_MORTALITY, MortalityTable
from pmrn_core.data.words import listed, quoted
from pmrn_core.reading import names
from pmrn_core.reading.files.containers import Files
from pmrn_core.reading.files.loading import load_table
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.files.wide import as_long
from pmrn_core.reading.settings import file_options

FISHING, NATURAL = "fishing", "natural"
_VALUE = "mortality"
_HEADERS = {
    FISHING: r"(mean)?f(bar|ishingmortality|ishingpressure)?(ages?)?\d*|harvest",
    NATURAL: r"(mean)?(m|nm|naturalmortality)\d*",
}
_RANGES = {"year": (1800, 2200), "cohort": (1800, 2200), "age": (0, limits.MAX_AGE)}
_FORMS = (
    "Give a column `year` and one of rates; or a row for each year and a column for each age, as "
    "in the Lowestoft format."
)


def read_mortality(files: Files, kind: str) -> MortalityTable:
    """Read `FISHING` or `NATURAL` mortality by year, by age or by both, as a long or wide table."""
    table = as_long(load_table(files, file_options({})), _VALUE)
    name = PurePath(table.files[0].name).name
    opening = f"The {kind} mortality in {quoted(name)}"
    columns = {role: found[0] for role in _RANGES if (found := names.candidates(role, table.names))}
    if not columns.keys() & {"year", "age"}:
        raise DataError(f"{opening} has no column of years or ages. {_FORMS}")
    column = table[_value_column(table, kind, set(columns.values()), opening)]
    cells = pd.DataFrame({"rate": column.numbers(column.likely_decimal)})
    used = ~column.missing & ~table.flawed
    for role, header in columns.items():
        cells[role] = table[header].without(r"\s*\+$").numbers("point")
        wrong = used & ~(cells[role].between(*_RANGES[role]) & (cells[role] % 1 == 0)).to_numpy()
        for row in np.flatnonzero(wrong).tolist():
            raise DataError(
                f"{opening} has {quoted(table[header].text(row))} as the {role} in "
                f"{table.location(row)}. {_FORMS}"
            )

    def place(row: int) -> str:
        return ", ".join(f"{role} {cells[role][row]:.0f}" for role in columns)

    for row in np.flatnonzero(used & ~cells["rate"].between(0, MOST_MORTALITY).to_numpy()).tolist():
        raise DataError(
            f"{opening} is {quoted(column.text(row))} for {place(row)} ({table.location(row)}). "
            f"It must be an instantaneous yearly rate, from 0 to {MOST_MORTALITY:g}."
        )
    if "year" not in cells and "cohort" in cells:
        cells["year"] = cells["cohort"] + cells["age"]
    keys = [role for role in ("year", "age") if role in cells]
    cells = cells[used]
    for row in cells.index[cells.duplicated(keys)]:
        raise DataError(f"{opening} has several rows for {place(row)}. Keep those of one stock.")
    if cells.empty:
        raise DataError(f"{opening} has no rates. {_FORMS}")
    wide = cells.reindex(columns=["year", "age", "rate"], fill_value=0)
    wide = wide.pivot(index="year", columns="age", values="rate")
    return MortalityTable(
        name,
        tuple(map(int, wide.index)) if "year" in keys else (),
        tuple(map(int, wide.columns)) if "age" in keys else (),
        tuple(tuple(None if np.isnan(v) else v for v in row) for row in wide.to_numpy().tolist()),
    )


def _value_column(table: Table, kind: str, taken: set[str], opening: str) -> str:
    others = [name for name in table.names if name not in taken]
    for pattern in _HEADERS[kind], f"{_VALUE}|data|value|estimate":
        if len(named := [n for n in others if re.fullmatch(pattern, names.key(n))]) == 1:
            return named[0]
    if len(others) == 1:
        return others[0]
    if not others:
        raise DataError(f"{opening} has no column of rates. {_FORMS}")
    raise DataError(
        f"{opening} could be in any of {listed(map(quoted, others), 8)}. Name its column "
        f"`{'F' if kind == FISHING else 'M'}`, or remove the others."
    )
