"""The one way in which files become a table of text, whatever the files hold."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pmrn_core.data import DataError
from pmrn_core.data.notices import Notice, caution, remark
from pmrn_core.data.shell import pasteable
from pmrn_core.data.words import listed, quoted
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.files.containers import Files, Room, as_sources, unpack
from pmrn_core.reading.files.delimited import refuse_rows
from pmrn_core.reading.files.exchange import CATCH, FISH, HAULS
from pmrn_core.reading.files.measurements import one_column_of_stages, one_row_per_fish
from pmrn_core.reading.files.parts import Part, parts_of
from pmrn_core.reading.files.table import FILE_COLUMN, Table
from pmrn_core.reading.settings import ALL_IN_WORDS, ALL_SHEETS, Reading

# A part of a workbook or archive whose header scores less is a cover sheet or a disclaimer.
_LOOKS_LIKE_DATA = 2
UNREAD = "unread tables"
"""The kind of the note on sheets that were passed over."""


def load_table(files: Files, reading: Reading) -> Table:
    sources, unpacked_room, text_room = as_sources(files), Room(), Room()
    loaded: list[tuple[str | None, str, Table]] = []
    rows_of_kind: Counter[str | None] = Counter()
    notes: list[Notice] = []
    unread: dict[str, list[str]] = {}
    for source in sources:
        inner = unpack(source, unpacked_room)
        parts = [part for file in inner for part in parts_of(file, reading, text_room)]
        chosen = _choose_parts(source.name, parts, reading.sheet)
        skipped = [part for part in parts if part not in chosen]
        unread |= {part.name: part.header.names for part in skipped if part.header}
        if skipped and reading.sheet is None:
            others = listed(quoted(part.name) for part in skipped)
            notes.append(remark(UNREAD, f"Not read from {quoted(source.name)}: {others}."))
        for part in chosen:
            label = re.split(r"[/\\]", part.name if len(parts) > 1 else source.name)[-1]
            for kind, table in part.tables():
                loaded.append((kind, label.encode(errors="replace").decode(), table))
                rows_of_kind[kind] += len(table)
                refuse_rows(rows_of_kind[kind], part.name)
    table = one_column_of_stages(one_row_per_fish(_with_companions(sources[0].name, loaded)))
    stamps = tuple(source.stamp for source in sources)
    return replace(table, files=stamps, notes=(*notes, *table.notes), unread=unread)


def _with_companions(name: str, loaded: list[tuple[str | None, str, Table]]) -> Table:
    """Stack (record kind, label, table) triples, with DATRAS's HH and HL as the companions."""
    kinds = {kind for kind, _, _ in loaded}
    is_datras = FISH in kinds or None not in kinds
    by_kind: dict[str | None, list[tuple[str, Table]]] = {}
    for kind, label, table in loaded:
        by_kind.setdefault(kind if is_datras and kind != FISH else None, []).append((label, table))
    stacked = {kind: _stack(tables) for kind, tables in by_kind.items()}
    if None not in stacked:
        if len(stacked) == 1 and "exchange" not in (only := stacked.popitem()[1]).form:
            return only
        raise DataError(
            f"{quoted(name)} is DATRAS exchange data with no CA block, which holds the aged fish. "
            "Give the CA file with it, or download it again with CA ticked."
        )
    table = stacked.pop(None)
    companions = {kind: each for kind, each in stacked.items() if kind is not None}
    if companions and "DATRAS" not in table.form:
        form = f"DATRAS exchange data, CA with {listed(companions)}: {table.form}"
        table = replace(table, form=form)
    return replace(table, companions=companions)


def _choose_parts(name: str, parts: list[Part], wanted: str | None) -> list[Part]:
    if not parts:
        raise DataError(f"{quoted(name)} is empty. Give a table with a header row and data below.")
    has_sheets = any(part.is_sheet for part in parts)
    # A shell may expand the star, so the word is offered unless a sheet has that name.
    every = ALL_SHEETS if any(p.name.casefold() == ALL_IN_WORDS for p in parts) else ALL_IN_WORDS
    one_wanted = wanted is not None and wanted.casefold() not in (ALL_SHEETS, every)
    if one_wanted and (has_sheets or len(parts) > 1):
        named = [part for part in parts if part.name.casefold() == str(wanted).casefold()]
        if not named:
            raise ChoiceNeeded(
                f"{quoted(name)} has no sheet {quoted(wanted)} (`--sheet`). It has "
                f"{listed(quoted(part.name) for part in parts)}.",
                {part.name: {"sheet": part.name} for part in parts},
            )
        return named
    kinds = {part: part.record_kind for part in parts}
    companions = [p for p in parts if kinds[p] in (HAULS, CATCH) and FISH in kinds.values()]
    tables = [part for part in parts if part.header and part not in companions]
    if set(kinds.values()) == {HAULS, CATCH}:
        return parts
    likely = [part for part in tables if part.header and part.header.score >= _LOOKS_LIKE_DATA]
    chosen = likely or tables or parts[:1]
    layouts = {frozenset(map(names.key, part.header.names)) for part in chosen if part.header}
    if wanted is None and len(chosen) > 1 and (has_sheets or len(layouts) > 1):
        raise ChoiceNeeded(
            f"{quoted(name)} holds several tables: {listed(quoted(part.name) for part in chosen)}. "
            "Choose one with `--sheet NAME`, or read all as one with `--sheet "
            f"{pasteable([every])}`.",
            {part.name: {"sheet": part.name} for part in chosen}
            | {"All of them, as one table": {"sheet": every}},
        )
    return chosen + companions


def _stack(tables: list[tuple[str, Table]]) -> Table:
    """Concatenate several tables, matching their columns by name."""
    if len(tables) == 1:
        return tables[0][1]
    spelling: dict[str, str] = {}
    parts = []
    for label, table in tables:
        titles: list[str] = []
        for name in table.names:
            shared = spelling.setdefault(names.key(name), name)
            titles.append(name if shared in titles else shared)
        cells = table.cells.rename_columns(titles)
        if FILE_COLUMN not in titles:
            cells = cells.append_column(FILE_COLUMN, pa.repeat(label, len(table)))
        parts.append(cells)
    cells = pa.concat_tables(parts, promote_options="default")
    reasons = dict.fromkeys(why for _, table in tables for why in table.flaws)
    return Table(
        cells=pa.table({name: cells[name].fill_null("") for name in cells.column_names}),
        row=np.concatenate([table.row for _, table in tables]),
        flaws={
            why: np.concatenate([t.flaws.get(why, np.zeros(len(t), bool)) for _, t in tables])
            for why in reasons
        },
        form=f"{len(tables)} tables read as one; the first: {tables[0][1].form}",
        preamble=tables[0][1].preamble,
        notes=(
            *dict.fromkeys(note for _, table in tables for note in table.notes),
            *_overlap_notes(cells, [len(part) for part in parts]),
        ),
        ogive_notes=tuple(note for _, table in tables for note in table.ogive_notes),
        encodings=next((table.encodings for _, table in tables if table.encodings), {}),
        absent={
            name: label
            for (label, _), part in zip(tables, parts, strict=True)
            for name in cells.column_names
            if name not in part.column_names
        },
    )


def _overlap_notes(cells: pa.Table, lengths: list[int]) -> tuple[Notice, ...]:
    """A note where rows that are unique within their own file recur in another."""
    compared = [name for name in cells.column_names if name != FILE_COLUMN]
    cells = cells.select(compared).append_column(
        FILE_COLUMN, [np.repeat(range(len(lengths)), lengths)]
    )
    within, across = (
        len(cells.group_by(keys).aggregate([])) for keys in ([*compared, FILE_COLUMN], compared)
    )
    if within < 0.98 * len(cells) or within - across <= max(5, len(cells) / 50):
        return ()
    return (
        caution(
            "reading.duplicate_rows",
            f"{within - across:,} rows are the same in every column as rows of another file. If "
            "the files overlap, those fish count twice, and the intervals are too narrow.",
        ),
    )
