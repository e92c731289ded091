"""One row for each animal, with a size for each age, to one row for each sighting."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from pmrn_core.data import DataError
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import caution, remark
from pmrn_core.data.rows import AGE_UNITS
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded, listed, quoted, rows_text
from pmrn_core.reading.columns.assignment import COUNTS, HISTORY
from pmrn_core.reading.columns.back_calculated import size_columns
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import SurveyReading

_NEVER = r"^(0|no|never|immature|inf)$"


def as_sightings(table: Table, reading: SurveyReading) -> tuple[Table, SurveyReading]:
    """Unpivot to a row for each sighting, with its reading. `reading` has its columns assigned."""
    prefix = str(reading.sizes_at_age)
    columns = size_columns(table, prefix)
    if not reading.spawning_age:
        raise DataError(
            "With one row for each animal, choose the column of its age at maturation "
            f"(`--spawning-age`) from {table.listing()}. For back-calculated sizes, choose the age "
            "and size at capture (`--age`, `--size`)."
        )
    if reading.age_unit is None and len(columns) > 1 and np.diff(list(columns)).min() > 1:
        raise ChoiceNeeded(
            f"The columns {listed(map(quoted, columns.values()), 4)} are not a year apart. Say "
            "what their numbers count (`--age-unit`).",
            {f"Ages are in {unit}": {"age_unit": unit} for unit in AGE_UNITS},
        )
    filled = np.column_stack([~table[name].missing for name in columns.values()])
    unseen = ~filled.any(axis=1)
    filled[unseen, 0] = True  # so that the row is reported
    row, index = np.nonzero(filled)
    sizes = pa.chunked_array([c for name in columns.values() for c in table.cells[name].chunks])

    column = table[reading.spawning_age]
    matured = column.numbers(reading.decimal)
    never = column.missing | column.matches(_NEVER)
    age = np.array(list(columns))[index]
    mature = (~never)[row] & (age >= matured[row])
    flaws = {why: flawed[row] for why, flawed in table.flaws.items()}
    flaws["age at maturation cannot be read"] = (~never & ~(matured > 0))[row]

    cells = table.cells.drop_columns(list(columns.values())).take(row)
    measure = prefix.strip(" _.-")
    added = {
        "age": ("age", age),
        "size": (
            "length" if names.key(measure) == "l" else measure,
            sizes.take(index * len(table) + row),
        ),
        "maturity": ("mature", mature.astype(int)),
    } | ({} if reading.id else {"id": ("row of the animal", row + 1)})
    roles = {}
    for role, (name, values) in added.items():
        while name in cells.column_names:
            name += " (at each age)"
        text = values if isinstance(values, pa.ChunkedArray) else pa.array(values).cast(pa.string())
        cells, roles[role] = cells.append_column(name, text), name
    note = (
        f"An animal with no age in {quoted(column.name)} had not matured when it was last seen "
        f"({rows_text(never.sum())})."
    )
    notes = [remark("animals.never_matured", note)] if never.any() else []
    if reading.year in table.names and not reading.cohort:
        note = (
            f"Column {quoted(reading.year)} is not used, since a row spans several years, so all "
            "animals are fitted together. To part them, give their year of birth (`--cohort`)."
        )
        cure = Cure(f"{reading.year} is the year of birth", {"cohort": reading.year, "year": ""})
        notes.append(caution("ages.year_unused", note, cure))
    long = replace(
        table,
        cells=cells,
        row=table.row[row],
        flaws=flaws,
        form=f"{table.form}; one row for each animal, so each size in it counts as a row",
        notes=(*table.notes, *notes),
    )
    # A year would be that of only one of the sightings.
    none = dict.fromkeys(("year", "sizes_at_age", "previous_size", *HISTORY, *COUNTS), "")
    return long, reading.with_values(
        none | roles | dict.fromkeys(("mature", "immature", "leave_out"))
    )
