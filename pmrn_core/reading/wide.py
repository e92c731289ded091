"""Wide tables, with ages, years or length classes across the top, turned into long ones."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from pmrn_core.reading import names
from pmrn_core.reading.header import level
from pmrn_core.reading.table import Table


def is_wide(table: Table) -> bool:
    return sum(level(name) is not None for name in table.names) >= max(2, len(table.names) / 2)


def as_long(table: Table, value: str) -> Table:
    """One row for each filled cell, whose column is called `value`; `count` if it counts fish."""
    if not is_wide(table):
        return table
    across = {name: text for name in table.names if (text := level(name)) is not None}
    labels = {name: name for name in table.names if name not in across}
    corner = table.names[0]
    first = table[corner].numbers("point")
    holds_years = np.mean(first >= 1700) > 0.5
    by_cohort = any(word in names.key(corner) for word in ("cohort", "yearclass"))
    year = "cohort" if by_cohort else "year"
    if all(text.isdigit() and int(text) >= 1700 for text in across.values()):
        top = year
        if corner in labels and not names.candidates("age", list(labels)):
            labels[corner] = "age"
    else:
        if corner in labels and holds_years:
            labels[corner] = year
        top = "length" if names.candidates("age", list(labels.values())) else "age"
    if value == "mean length" and names.candidates("size", [top, *labels.values()]):
        value = "count"

    rows = np.repeat(np.arange(len(table)), len(across))
    tops = np.tile(list(across.values()), len(table))
    cells = np.column_stack([table.cells[name].to_numpy() for name in across]).ravel()
    filled = np.char.strip(cells.astype(str)) != ""
    rows = rows[filled]
    columns = {new: table.cells[old].take(rows) for old, new in labels.items()}
    columns |= {
        top: pa.array(tops[filled], pa.string()),
        value: pa.array(cells[filled], pa.string()),
    }
    return replace(
        table,
        cells=pa.table(columns),
        row=table.row[rows],
        flaws={why: flawed[rows] for why, flawed in table.flaws.items()},
        form=f"{table.form}; wide, with {top}s across the top, so each filled cell counts as a row",
        preamble=f"{table.preamble} {corner}",
    )
