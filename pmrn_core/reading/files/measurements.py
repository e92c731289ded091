"""A table with one row for each measurement of a fish, turned into one row for each fish."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pmrn_core.data import DataError
from pmrn_core.data.arrays import Bools, Ints
from pmrn_core.data.notices import remark
from pmrn_core.data.roles import sex_of
from pmrn_core.data.words import quoted
from pmrn_core.reading import names
from pmrn_core.reading.files.delimited import distinct
from pmrn_core.reading.files.table import Table

_VALUE_WORDS = {"value", "values", "val", "result", "verdi", "valeur", "wert", "valor"}
_MOST_MEASUREMENTS, _MOST_REPEATS, _FIRST_ROWS = 100, 10, 2_000


def one_row_per_fish(table: Table) -> Table:
    """Pivot a table of one measurement a row to one fish a row. Return any other as it is."""
    label = _label_column(table)
    if label is None:
        return table
    sound = ~(table[label].missing | table.flawed)
    values = _value_columns(table, label)
    units = [name for name in table.names if names.words_in(name) & {"unit", "units"}][:1]
    kind, kinds = table[label].codes.index, table[label].codes.labels
    others = [name for name in table.names if name not in (label, *values, *units)]
    fish, shared = _fish_of_rows(table, others, kind, sound)
    # A row that cannot be trusted stays a row, so that it is reported.
    fish = pd.factorize(np.where(sound, fish, -1 - np.arange(len(table))))[0]
    first = np.unique(fish, return_index=True)[1]
    repeat = pd.Series(fish).groupby([fish, kind]).cumcount().to_numpy()
    sizes = np.array([_names_role(text, "size") for text in kinds])[kind]
    if repeat.max() >= _MOST_REPEATS or (repeat[sizes] > 0).sum() > max(2, sizes.sum() / 20):
        raise DataError(
            f"The file has a row for each measurement named in {quoted(label)}, but no column says "
            "which of them are of one fish. Add a column that names each fish."
        )

    text = table.cells[values[0]]
    for name in values[1:]:
        text = pc.if_else(pc.equal(text, ""), table.cells[name], text)
    titles, columns = list(shared), [table.cells[name].take(first) for name in shared]
    for code, copy in sorted(set(zip(kind[sound].tolist(), repeat[sound].tolist(), strict=True))):
        of_kind = sound & (kind == code)
        rows = np.flatnonzero(of_kind & (repeat == copy))
        index = np.full(len(first), -1)
        index[fish[rows]] = rows
        taken = pa.array(index, mask=index < 0)
        title, cells = kinds[code] + (f" {copy + 1}" if copy else ""), text.take(taken)
        if units and _names_role(kinds[code], "size"):
            stated = set(table[units[0]].codes.counts(of_kind & ~table[units[0]].missing))
            if len(stated) > 1:
                unit = _short_units(table, units[0]).take(taken)
                cells = pc.binary_join_element_wise(cells, unit, " ")
            elif stated:
                title += f" ({stated.pop()})"
        elif units and _names_role(kinds[code], "age"):
            stated = set(table[units[0]].codes.counts(of_kind))
            title += "".join(f" ({unit})" for unit in sorted(stated) if names.time_unit_in(unit))
        titles.append(title)
        columns.append(cells.fill_null(""))
    flaws = {**table.flaws, f"no value in {label}": table[label].missing}
    pivoted = pa.table(columns, names=distinct(titles, list(range(len(titles)))))
    how = (
        f"its {len(table):,} rows each hold one measurement, named in {quoted(label)}, and are "
        "joined into a row for each fish"
    )
    return replace(table, flaws=flaws).reshaped(pivoted, first, how)


def _names_role(text: str, role: str) -> bool:
    return bool(names.candidates(role, [text]) or names.suggested(role, [text]))


def _label_column(table: Table) -> str | None:
    """The column whose values name at least two of the columns that the header lacks."""
    lacking = [
        role
        for role in ("age", "size", "maturity")
        if not any(_names_role(name, role) for name in table.names)
    ]
    for name in table.names if len(lacking) > 1 else []:
        if pc.count_distinct(table.cells[name][:_FIRST_ROWS]).as_py() > _MOST_MEASUREMENTS:
            continue
        if len(table[name].values) <= _MOST_MEASUREMENTS:
            texts = table[name].values.to_pylist()
            if sum(any(_names_role(text, role) for text in texts) for role in lacking) > 1:
                return name if _value_columns(table, name) else None
    return None


def _value_columns(table: Table, label: str) -> list[str]:
    """The columns named as values, such as `value_number`; or else the one after `label`."""
    words = {name: names.words_in(name) for name in table.names if name != label}
    named = [n for n in words if words[n] & _VALUE_WORDS and not words[n] & {"id", "unit", "type"}]
    return named or table.names[table.names.index(label) + 1 :][:1]


def _fish_of_rows(
    table: Table, columns: list[str], kind: Ints, sound: Bools
) -> tuple[Ints, list[str]]:
    """A number for each row's fish, and the columns that hold one value for each fish."""
    codes = pd.DataFrame({name: table[name].index for name in columns}, index=range(len(table)))
    # A serial number of the rows, or a code for the measurement, says nothing of the fish.
    of_fish = []
    for name in columns:
        values = codes[name][sound]
        codes_kind = values.groupby(kind[sound]).nunique().max() == 1 and values.nunique() > 1
        if values.duplicated().any() and not codes_kind:
            of_fish.append(name)
    ids = [name for name in of_fish if names.suggests("fish", name)]
    years = [name for name in of_fish if _names_role(name, "year")]
    for key in [*ids, *years] if ids else [], of_fish:
        fish = codes.groupby(key).ngroup().to_numpy() if key else np.zeros(len(table), np.int64)
        repeated = pd.DataFrame({"fish": fish, "kind": kind})[sound].duplicated()
        # Some measurements, such as the age, may be taken twice; but not all of them.
        if key and not repeated.groupby(kind[sound]).any().all():
            break
    constant = codes[sound].groupby(fish[sound]).nunique().max() == 1
    return fish, [name for name in columns if constant[name]]


def _short_units(table: Table, name: str) -> pa.Array:
    units = [names.UNITS.get(text.casefold(), "") for text in table[name].values.to_pylist()]
    return pa.array(units, pa.string()).take(table[name].index)


def one_column_of_stages(table: Table) -> Table:
    """Add a column of every fish's stage, to a table that has one column for each sex."""
    staged = [name for name in table.names if _names_role(name, "maturity")]
    sexes = [{sex_of(word) for word in names.words(name)} - {None} for name in staged]
    if len(staged) != 2 or {*map(len, sexes)} != {1} or sexes[0] == sexes[1]:
        return table
    first, second = (table[name] for name in staged)
    if not (first.missing | second.missing).all():
        return table
    joined = pc.if_else(first.missing, table.cells[second.name], table.cells[first.name])
    text = f"The stages in {quoted(first.name)} and {quoted(second.name)} are joined as `maturity`."
    notes = (*table.notes, remark("staging.joined_columns", text))
    return replace(table, cells=table.cells.append_column("maturity", joined), notes=notes)
