"""The sheets of a workbook as CSV text, so that they take the same road as any other file."""

import csv
import io
import re
import zipfile
from collections.abc import Sequence

from python_calamine import CalamineWorkbook

from pmrn_core.data import DataError, limits
from pmrn_core.reading.choices import quoted
from pmrn_core.reading.files.containers import Source

_EXTENT = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
# The whole rectangle of a sheet is held in memory, at some 32 bytes a cell.
_MAX_CELLS = limits.MAX_BYTES // 10


def sheets(source: Source) -> dict[str, bytes]:
    """Each sheet that holds anything, by name."""
    try:
        _refuse_vast(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        found = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except DataError:
        raise
    except BaseException as error:
        # A damaged workbook can make the library panic, and that is no `Exception`.
        if not isinstance(error, Exception) and "Panic" not in type(error).__name__:
            raise
        raise DataError(
            f"{quoted(source.name)} cannot be opened as a workbook: it is damaged or has a "
            "password. Save it again, or as CSV."
        ) from error
    return {name: _as_csv(rows) for name, rows in found.items() if rows}


def _refuse_vast(source: Source) -> None:
    if not source.content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                extent = _EXTENT.search(archive.open(name).read(4096))
                letters, rows = extent.groups() if extent else (b"A", b"1")
                columns = sum((letter - 64) * 26**k for k, letter in enumerate(letters[::-1]))
                if columns * int(rows) > _MAX_CELLS:
                    raise DataError(
                        f"A sheet of {quoted(source.name)} reaches to cell {letters.decode()}"
                        f"{int(rows)}, past the limit of {_MAX_CELLS:,} cells. Copy the table "
                        "alone into a new workbook."
                    )


def _as_csv(rows: Sequence[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [f"{cell:.15g}" if isinstance(cell, float) else cell for cell in row] for row in rows
    )
    return text.getvalue().encode()
