"""Wide tables, with ages, years or length classes across the top, turned into long ones."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import caution
from pmrn_core.reading import names
from pmrn_core.reading.files.header import level
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import OgiveReading, Reading

_COHORT_WORDS = ("cohort", "yearclass", "birthyear", "broodyear")
_MEANINGS = {"year": "years of sampling", "cohort": "cohorts"}


def is_wide(table: Table) -> bool:
    return sum(level(name) is not None for name in table.names) >= max(2, len(table.names) / 2)


def as_long(table: Table, value: str, given: Reading | None = None) -> Table:
    """Unpivot a wide table. The cells' column is called `value`, or `count` if it counts fish."""
    if not is_wide(table):
        return table
    across = {name: text for name in table.names if (text := level(name)) is not None}
    labels = {name: name for name in table.names if name not in across}
    corner, notes = table.names[0], table.notes
    named = [name for name in (given.year, given.cohort) if name] if given else []
    heading = names.key(f"{table.preamble} {corner}")
    year = "cohort" if any(word in heading for word in _COHORT_WORDS) else "year"
    if all(text.isdigit() and int(text) >= 1700 for text in across.values()):
        top, assumed = year, True
        if corner in labels and not names.candidates("age", list(labels)):
            labels[corner] = "age"
    else:
        known = names.candidates("cohort", [corner]) or names.candidates("year", [corner])
        known = known or [name for name in named if table.find(name) == corner]
        assumed = (
            corner in labels
            and not known
            and float(np.mean(table[corner].numbers("point") >= 1700)) > 0.5
        )
        if assumed:
            labels[corner] = year
        top = "length" if names.candidates("age", list(labels.values())) else "age"
    if assumed and not named:
        other = "year" if year == "cohort" else "cohort"
        text = f"The table's years are taken as {_MEANINGS[year]}, not as {_MEANINGS[other]}."
        if isinstance(given, OgiveReading):  # a cure would change the reading of the fish
            text += f" `--ogive-{other} {year}` changes this."
            notes += (caution("reading.orientation", text),)
        else:
            cure = Cure(f"They are {_MEANINGS[other]}", {other: year})
            notes += (caution("reading.years_or_cohorts", text, cure),)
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
    how = f"wide, with {top}s across the top, so each filled cell counts as a row"
    long = table.reshaped(pa.table(columns), rows, how)
    return replace(long, notes=notes, preamble=f"{table.preamble} {corner}")
