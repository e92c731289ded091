"""Delimited text to columns of text. Nothing is converted here, so codes stay as typed."""

import io
import re
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from pmrn_core.data import DataError, limits
from pmrn_core.data.arrays import Bools, Ints
from pmrn_core.data.words import quoted
from pmrn_core.reading.files.header import Header, first_lines, split_line
from pmrn_core.reading.files.table import COMMENT, TOTALS, Table

_TOTALS = re.compile(r"(grand )?(totals?|sum|mean|average)\b.{0,20}", re.I)
# Past this share of misshapen rows, the fault is the file's and not a slip in a row.
_FEW = 0.02


def refuse_rows(rows: int, name: str) -> None:
    if rows > limits.MAX_ROWS:
        raise DataError(
            f"With {quoted(name)} the data have more than {limits.MAX_ROWS:,} rows, which is the "
            "limit. Keep one species, or give like fish one row with a count."
        )


def refuse_columns(columns: int, name: str) -> None:
    if columns > limits.MAX_COLUMNS:
        raise DataError(
            f"{quoted(name)} has more than {limits.MAX_COLUMNS:,} columns, which is the limit. "
            "Keep those you need, and remove any stray value far to the right."
        )


def parse(name: str, text: bytes, header: Header, lines_before: int = 0) -> Table:
    """The rows under one header."""
    start = 0
    for _ in range(header.line + 1):
        start = text.find(b"\n", start) + 1 or len(text)
    body = text[start:].rstrip(b"\n")
    lines = body.count(b"\n") + 1
    refuse_rows(lines, name)
    if not body or body.isspace():
        raise DataError(f"{quoted(name)} has a header but no rows. Check that it was saved whole.")
    first_row = lines_before + header.line + 2
    titles = list(header.names)
    first = split_line(first_lines(body, 3)[0], header.delimiter)
    if len(first) == len(titles) + 1 and first[-1] and _has_row_names(body, header):
        titles.insert(0, "")
    refuse_columns(len(titles), name)

    flaws: dict[str, Bools] = {}
    columns = _parse_regular(body, header.delimiter, len(titles), lines)
    row = first_row + np.arange(lines)
    if columns is None:
        columns, row, flaws = _parse_irregular(name, body, header.delimiter, len(titles), first_row)
        if not text.endswith(b"\n") and "short" in flaws and flaws["short"][:-1].sum() == 0:
            flaws["the file ends in the middle of this row"] = flaws["short"]
        flaws.pop("short", None)
    filled = ~_blank_rows(columns)
    flaws[TOTALS] = _totals_rows(columns, filled)
    kept = [k for k, title in enumerate(titles) if title or not _blank_cells(columns[k]).all()]
    cells = pa.table([columns[k] for k in kept], names=distinct(titles, kept))
    if not filled.any():
        raise DataError(f"{quoted(name)} has a header but no rows. Check that it was saved whole.")
    if not filled.all():
        cells = cells.filter(filled)
    flaws = {why: rows[filled] for why, rows in flaws.items()}
    return Table(cells=cells, row=row[filled], flaws=flaws)


def _has_row_names(body: bytes, header: Header) -> bool:
    """Whether each row starts with a name that has no header, as from R's `write.table`."""
    lines = first_lines(body, 50)
    rows = [split_line(line, header.delimiter) for line in lines[:-1] or lines if line]
    labels = [row[0] for row in rows if len(row) == len(header.names) + 1]
    return len(set(labels)) == len(rows)


def _parse_regular(
    body: bytes, delimiter: str, width: int, lines: int
) -> list[pa.ChunkedArray] | None:
    """Parse quickly a file with one full row on each line; None for any other file."""
    if delimiter == " " or f'{delimiter} "'.encode() in body[: 1 << 16]:
        return None
    keys = [str(k) for k in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(body),
            csv.ReadOptions(column_names=keys, use_threads=False, block_size=1 << 24),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    return table.columns if len(table) == lines else None


def _parse_irregular(
    name: str, body: bytes, delimiter: str, width: int, first_row: int
) -> tuple[list[pa.ChunkedArray], Ints, dict[str, Bools]]:
    """Parse ragged rows, runs of spaces or multi-line cells to columns, row numbers and flaws."""
    lines = pc.split_pattern(pa.array([body], pa.large_binary()), b"\n").values
    if delimiter == " ":
        fields = pc.count_substring_regex(lines, r"[^ \t]+").to_numpy()
    else:
        fields = pc.count_substring(lines, delimiter).to_numpy() + 1
    widest = max(width, int(fields.max()))
    if widest > limits.MAX_COLUMNS or widest * len(fields) > limits.MAX_BYTES:
        raise _misshapen_error(name, first_row + int(fields.argmax()), width)
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = pd.read_csv(
                io.BytesIO(body),
                sep=r"\s+" if delimiter == " " else delimiter,
                names=range(widest + (min(width, 50) if b'"' in body else 0)),
                index_col=False,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
            )
    except ValueError as error:
        raise _open_quote_error(name, lines, first_row) from error
    columns = [pa.chunked_array([pa.array(frame[k], pa.string(), from_pandas=True)]) for k in frame]
    columns = [column.fill_null("") for column in columns]

    breaks = np.zeros(len(frame), dtype=np.int64)
    if len(frame) != len(fields):
        for column in columns:
            inside = pc.count_substring(column, "\n").to_numpy()
            swallowed = pc.count_substring(column, delimiter).to_numpy() >= width - 1
            if ((inside > 0) & swallowed).any() and delimiter != " ":
                raise _open_quote_error(name, lines, first_row)
            breaks += inside
    index = np.arange(len(frame)) + np.cumsum(breaks) - breaks
    filled = ~_blank_rows(columns)
    comment = pc.starts_with(columns[0], "#").to_numpy() & (fields[index] != width)
    misshapen = ~_blank_rows(columns[width:]) if len(columns) > width else np.zeros_like(filled)
    if delimiter == " ":
        misshapen |= filled & _blank_cells(columns[width - 1])  # no telling which value is missing
    misshapen &= ~comment
    if misshapen.sum() > max(2, _FEW * len(frame)):
        raise _misshapen_error(name, first_row + index[misshapen.argmax()], width)
    flaws = {
        COMMENT: comment,
        "the values do not line up with the header": misshapen,
        "short": filled & (fields[index] < width) & (breaks == 0),
    }
    return columns[:width], first_row + index, flaws


def _misshapen_error(name: str, row: int, width: int) -> DataError:
    return DataError(
        f"Row {row:,} of {quoted(name)} does not line up with the header's {width} columns. A "
        "decimal comma in a comma-separated file does this, and so does a gap in a space-separated "
        "one. Save it with semicolons or tabs, or as a workbook; or set `--delimiter`."
    )


def _open_quote_error(name: str, lines: pa.Array, first_row: int) -> DataError:
    odd = pc.count_substring(lines, '"').to_numpy() % 2
    return DataError(
        f"A quotation mark in {quoted(name)} is never closed, probably in row "
        f"{first_row + int(odd.argmax()):,}. Remove it, or check that the file was saved whole."
    )


def _blank_cells(column: pa.ChunkedArray) -> Bools:
    return (pc.binary_length(column).to_numpy() == 0) | pc.utf8_is_space(column).to_numpy()


def _blank_rows(columns: list[pa.ChunkedArray]) -> Bools:
    blank = _blank_cells(columns[0])
    for column in columns[1:]:
        if blank.any():
            blank[blank] = _blank_cells(column.filter(blank))
    return blank


def _totals_rows(columns: list[pa.ChunkedArray], filled: Bools) -> Bools:
    """The last rows, where they are labelled as sums and those above them are not."""
    is_total = np.zeros(len(filled), dtype=bool)
    last = np.flatnonzero(filled)[-5:]
    for column in columns:
        labelled = [bool(_TOTALS.fullmatch(column[int(row)].as_py().strip())) for row in last]
        if any(labelled) and not labelled[0]:
            is_total[last[labelled]] = True
    return is_total


def distinct(titles: list[str], kept: list[int]) -> list[str]:
    """A name for each column: `column 3` where it had none, `age (2)` for a second `age`."""
    names: list[str] = []
    for index in kept:
        title = name = " ".join(titles[index].split()) or f"column {index + 1}"
        copy = 1
        while name in names:
            copy += 1
            name = f"{title} ({copy})"
        names.append(name)
    return names
