"""The one road from files to a table of text, whatever the files hold."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from pmrn_core.data import DataError
from pmrn_core.data.notices import Notice, caution, remark
from pmrn_core.reading.choices import ChoiceNeeded, listed, quoted
from pmrn_core.reading.columns import names
from pmrn_core.reading.files import workbook
from pmrn_core.reading.files.containers import Files, Source, Unpacker, as_sources, is_workbook
from pmrn_core.reading.files.decoding import to_utf8
from pmrn_core.reading.files.delimited import parse, refuse_rows
from pmrn_core.reading.files.header import Header, find_header, first_lines
from pmrn_core.reading.files.lowestoft import lowestoft_as_csv
from pmrn_core.reading.files.table import FILE_COLUMN, Table
from pmrn_core.reading.settings import ALL_SHEETS, DELIMITERS, Reading

_BLOCK_START = re.compile(rb'\n"?Record(?:Type|Header)\b', re.I)
# A part of a workbook or archive whose header scores less is a cover sheet or a disclaimer.
_LOOKS_LIKE_DATA = 2


@dataclass(frozen=True)
class _Part:
    """One sheet or text file."""

    name: str
    text: bytes
    header: Header | None
    form: str


def load_table(files: Files, reading: Reading) -> Table:
    sources, unpacker = as_sources(files), Unpacker()
    tables: list[tuple[str, Table]] = []
    notes: list[Notice] = []
    for source in sources:
        inner = list(unpacker.unpack(source))
        parts = [part for file in inner for part in _parts(file, reading)]
        chosen = _choose(
            source.name, parts, reading.sheet, any(is_workbook(f.content) for f in inner)
        )
        if len(chosen) < len(parts):
            skipped = listed(quoted(part.name) for part in parts if part not in chosen)
            if reading.sheet is None:
                notes.append(remark("reading", f"Not read from {quoted(source.name)}: {skipped}."))
        for part in chosen:
            label = part.name if len(parts) > 1 else source.name
            tables.append((re.split(r"[/\\]", label)[-1], _table(part)))
            refuse_rows(sum(len(table) for _, table in tables), part.name)
    table = _stack(tables)
    stamps = tuple(source.stamp for source in sources)
    return replace(table, files=stamps, notes=(*notes, *table.notes))


def _parts(file: Source, reading: Reading) -> Iterator[_Part]:
    if is_workbook(file.content):
        for name, text in workbook.sheets(file).items():
            yield _Part(name, text, find_header(text, ","), f"workbook, sheet {quoted(name)}")
        return
    text, guessed = to_utf8(file.name, file.content, reading.encoding)
    if (rewritten := lowestoft_as_csv(file.name, text)) is not None:
        yield _Part(file.name, rewritten, find_header(rewritten, ","), "Lowestoft format")
        return
    header = find_header(text, DELIMITERS.get(reading.delimiter or ""))
    mark = {mark: name for name, mark in DELIMITERS.items()}.get(header.delimiter if header else "")
    form = f"text, separated by {mark or 'its own mark'}"
    if guessed:
        form += f", encoding guessed as {guessed} (if letters look wrong, set `--encoding`)"
    yield _Part(file.name, text, header, form)


def _choose(name: str, parts: list[_Part], wanted: str | None, has_sheets: bool) -> list[_Part]:
    if not parts:
        raise DataError(f"{quoted(name)} is empty. Give a table with a header row and data below.")
    if wanted not in (None, ALL_SHEETS) and (has_sheets or len(parts) > 1):
        named = [part for part in parts if part.name.casefold() == str(wanted).casefold()]
        if not named:
            raise ChoiceNeeded(
                f"{quoted(name)} has no sheet {quoted(wanted)} (`--sheet`). It has "
                f"{listed(quoted(part.name) for part in parts)}.",
                {part.name: {"sheet": part.name} for part in parts},
            )
        return named
    tables = [part for part in parts if part.header]
    likely = [part for part in tables if part.header and part.header.score >= _LOOKS_LIKE_DATA]
    chosen = likely or tables or parts[:1]
    layouts = {frozenset(map(names.key, part.header.names)) for part in chosen if part.header}
    if wanted is None and len(chosen) > 1 and (has_sheets or len(layouts) > 1):
        raise ChoiceNeeded(
            f"{quoted(name)} holds several tables: {listed(quoted(part.name) for part in chosen)}. "
            f"Choose one with `--sheet NAME`, or read all as one with `--sheet '{ALL_SHEETS}'`.",
            {part.name: {"sheet": part.name} for part in chosen}
            | {"All of them, as one table": {"sheet": ALL_SHEETS}},
        )
    return chosen


def _table(part: _Part) -> Table:
    if not part.text or part.text.isspace():
        raise DataError(f"{quoted(part.name)} is empty. Give a table with a header row and data.")
    if part.header is None:
        raise DataError(
            f"No table was found in {quoted(part.name)}. It needs a header row that names the "
            "columns, such as `year,age,length,mature`, with rows of numbers below it."
        )
    starts = [0] if _BLOCK_START.match(b"\n" + part.text[:20]) else []
    if starts or names.key(part.header.names[0]) == "recordtype":
        starts += [found.start() + 1 for found in _BLOCK_START.finditer(part.text)]
    if len(starts) > 1:
        return _exchange(part, starts, part.header.delimiter)
    block = parse(part.name, part.text, part.header)
    preamble = " ".join(first_lines(part.text, part.header.line))
    form = f"{part.form}; header in row {part.header.line + 1}"
    return Table(cells=block.cells, row=block.row, flaws=block.flaws, form=form, preamble=preamble)


def _exchange(part: _Part, starts: list[int], delimiter: str) -> Table:
    """The CA block of a DATRAS exchange file, with the other blocks as its companions."""
    blocks: dict[str, list[tuple[str, Table]]] = {}
    for start, end in zip(starts, [*starts[1:], len(part.text)], strict=True):
        text = part.text[start:end]
        header = find_header(text, delimiter)
        if header is not None and text.partition(b"\n")[2].strip():
            block = parse(part.name, text, header, part.text.count(b"\n", 0, start))
            table = Table(cells=block.cells, row=block.row, flaws=block.flaws)
            blocks.setdefault(table[table.names[0]].text(0).upper(), []).append((part.name, table))
    if "CA" not in blocks:
        raise DataError(
            f"{quoted(part.name)} is a DATRAS exchange file with no CA block, which holds the aged "
            "fish. Download it again with CA ticked."
        )
    stacked = {kind: _stack(tables) for kind, tables in blocks.items()}
    return replace(stacked.pop("CA"), form="DATRAS exchange file, CA block", companions=stacked)


def _stack(tables: list[tuple[str, Table]]) -> Table:
    """One table of several, whose columns are matched by name."""
    if len(tables) == 1:
        return tables[0][1]
    spelling: dict[str, str] = {}
    parts = []
    for label, table in tables:
        own: list[str] = []
        for name in table.names:
            shared = spelling.setdefault(names.key(name), name)
            own.append(name if shared in own else shared)
        cells = table.cells.rename_columns(own)
        if FILE_COLUMN not in own:
            cells = cells.append_column(FILE_COLUMN, pa.repeat(label, len(table)))
        parts.append(cells)
    cells = pa.concat_tables(parts, promote_options="default")
    reasons = dict.fromkeys(why for _, table in tables for why in table.flaws)
    kinds = dict.fromkeys(kind for _, table in tables for kind in table.companions)
    return Table(
        cells=pa.table({name: cells[name].fill_null("") for name in cells.column_names}),
        row=np.concatenate([table.row for _, table in tables]),
        flaws={
            why: np.concatenate([t.flaws.get(why, np.zeros(len(t), bool)) for _, t in tables])
            for why in reasons
        },
        form=f"{len(tables)} tables read as one; the first: {tables[0][1].form}",
        preamble=tables[0][1].preamble,
        notes=_overlap(cells, [len(part) for part in parts]),
        absent={
            name: label
            for (label, _), part in zip(tables, parts, strict=True)
            for name in cells.column_names
            if name not in part.column_names
        },
        companions={
            kind: _stack(
                [(label, t.companions[kind]) for label, t in tables if kind in t.companions]
            )
            for kind in kinds
        },
    )


def _overlap(cells: pa.Table, lengths: list[int]) -> tuple[Notice, ...]:
    """A note where rows that are unique within their own file recur in another."""
    own = [name for name in cells.column_names if name != FILE_COLUMN]
    cells = cells.select(own).append_column(FILE_COLUMN, [np.repeat(range(len(lengths)), lengths)])
    within, across = (
        len(cells.group_by(keys).aggregate([])) for keys in ([*own, FILE_COLUMN], own)
    )
    if within < 0.98 * len(cells) or within - across <= max(5, len(cells) / 50):
        return ()
    return (
        caution(
            "reading",
            f"{within - across:,} rows are the same in every column as rows of another file. If "
            "the files overlap, those fish count twice, and the intervals are too narrow.",
        ),
    )
