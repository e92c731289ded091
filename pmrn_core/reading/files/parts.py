"""What one unpacked file holds: a text table, or the sheets or tables of a richer format."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from pmrn_core.data import DataError, PmrnError
from pmrn_core.data.notices import Notice, remark
from pmrn_core.data.words import listed, quoted
from pmrn_core.reading.files import exchange, parquet, r_data, workbook
from pmrn_core.reading.files.containers import Room, Source, is_workbook
from pmrn_core.reading.files.decoding import to_utf8
from pmrn_core.reading.files.delimited import distinct, parse, refuse_columns, refuse_rows
from pmrn_core.reading.files.header import Header, find_header, first_lines, header_of
from pmrn_core.reading.files.lowestoft import lowestoft_as_csv
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.files.typed import TypedTable, as_text, refuse_cells
from pmrn_core.reading.settings import DELIMITERS, Reading


@dataclass(frozen=True, eq=False)
class Part:
    """One sheet, text file or stored table. `is_sheet` says that its file may hold others."""

    name: str
    header: Header | None
    form: str
    text: bytes = b""
    stored: Callable[[], Table] | None = None
    is_sheet: bool = False
    notes: tuple[Notice, ...] = ()
    ogive_notes: tuple[Notice, ...] = ()
    encodings: dict[str, str] = field(default_factory=dict)

    @cached_property
    def is_exchange(self) -> bool:
        return self.header is not None and bool(exchange.block_starts(self.text, self.header))

    @property
    def record_kind(self) -> str | None:
        """The part's DATRAS record type, if any. An exchange file counts as aged fish."""
        if self.header is None:
            return None
        return exchange.FISH if self.is_exchange else exchange.record_kind(self.header.names)

    def tables(self) -> list[tuple[str | None, Table]]:
        """The part's table, or an exchange file's blocks, as (DATRAS record type, table)."""
        if self.header is not None and self.is_exchange:
            blocks = exchange.blocks(self.name, self.text, self.header)
            form = "DATRAS exchange file, CA block"
            return [(kind, replace(table, form=form, notes=self.notes)) for kind, table in blocks]
        return [(self.record_kind, self.stored() if self.stored else self._from_text())]

    def _from_text(self) -> Table:
        if not self.text or self.text.isspace():
            raise DataError(
                f"{quoted(self.name)} is empty. Give a table with a header row and data."
            )
        if self.header is None:
            raise DataError(
                f"No table was found in {quoted(self.name)}. It needs a header row that names the "
                "columns, such as `year,age,length,mature`, with rows of numbers below it."
            )
        return replace(
            parse(self.name, self.text, self.header),
            form=f"{self.form}; header in row {self.header.line + 1}",
            preamble=" ".join(first_lines(self.text, self.header.line)),
            notes=self.notes,
            ogive_notes=self.ogive_notes,
            encodings=self.encodings,
        )


def parts_of(file: Source, reading: Reading, room: Room) -> Iterator[Part]:
    """A file's parts. The text of workbooks, R data and Parquet is counted against `room`."""
    if is_workbook(file.content):
        for name, text in workbook.sheets(file, room.left).items():
            room.spend(len(text), file.name)
            form = f"workbook, sheet {quoted(name)}"
            yield Part(name, find_header(text, ","), form, text, is_sheet=True)
    elif r_data.is_r_data(file.content):
        with _as_data_error(file, "R data"):
            tables = r_data.tables_in(file, reading.encoding, reading.sheet)
        if not tables:
            raise DataError(
                f"{quoted(file.name)} holds no data frame. In R, save the table of fish with "
                "`saveRDS` or `write.csv`."
            )
        for table in tables:
            form = "R data" if table.name == file.name else f"R data, table {quoted(table.name)}"
            yield replace(_stored_part(file, table, form, room), is_sheet=True)
    elif parquet.is_parquet(file.content):
        with _as_data_error(file, "Parquet"):
            table = parquet.table_in(file)
        yield _stored_part(file, table, "Parquet", room)
    else:
        yield _text_part(file, reading)


@contextmanager
def _as_data_error(file: Source, form: str) -> Iterator[None]:
    """Turn the errors, of any kind, that libraries raise on a damaged file into a `DataError`."""
    try:
        yield
    except (PmrnError, ImportError, MemoryError):
        raise
    except Exception as error:
        raise DataError(
            f"{quoted(file.name)} cannot be read as {form.partition(',')[0]}: it is damaged, or "
            "holds objects of an unusual kind. Save the table again by itself, or as CSV."
        ) from error


def _text_part(file: Source, reading: Reading) -> Part:
    decoded = to_utf8(file.name, file.content, reading.encoding)
    if (rewritten := lowestoft_as_csv(file.name, decoded.text)) is not None:
        text, notes, ogive_notes = rewritten
        header, form = find_header(text, ","), "Lowestoft format"
        return Part(file.name, header, form, text, notes=notes, ogive_notes=ogive_notes)
    header = find_header(decoded.text, DELIMITERS.get(reading.delimiter or ""))
    mark = {mark: name for name, mark in DELIMITERS.items()}.get(header.delimiter if header else "")
    form = f"text, separated by {mark or 'its own mark'}"
    if decoded.guesses:
        (page, sample), *others = decoded.guesses.items()
        form += f", encoding guessed as {page}"
        form += f", which gives {quoted(sample)}" if sample else ""
        form += "".join(f"; {other} would give {quoted(words)}" for other, words in others)
        form += " (if letters look wrong, set `--encoding`)"
    return Part(
        file.name, header, form, decoded.text, notes=decoded.notes, encodings=decoded.guesses
    )


def _stored_part(file: Source, stored: TypedTable, form: str, room: Room) -> Part:
    """Wrap an R or Parquet table as a part, whose columns become text only if it is chosen."""

    def read() -> Table:
        refuse_rows(stored.rows, stored.name)
        refuse_columns(len(stored.names), stored.name)
        refuse_cells(stored.rows * len(stored.names), stored.name)
        names = distinct(stored.names, list(range(len(stored.names))))
        with _as_data_error(file, form):
            cells = pa.table(
                {
                    name: as_text(column, lambda size: room.spend(size, file.name))
                    for name, column in zip(names, stored.columns(), strict=True)
                    if column is not None
                }
            )
        if not len(cells):
            raise DataError(f"{quoted(stored.name)} has no rows. Check that it was saved whole.")
        unread = listed(quoted(name) for name in names if name not in cells.column_names)
        note = remark(
            "reading.nested_columns", f"Not read, as they hold no plain values: columns {unread}."
        )
        row = np.arange(1, len(cells) + 1)
        notes = (*stored.notes, note) if unread else tuple(stored.notes)
        return Table(cells=cells, row=row, form=form, notes=notes)

    return Part(stored.name, header_of(stored.names), form, stored=read)
