"""A workbook on standard input to its sheets as CSV on standard output, in a process of its own.

It is run as a script and imports nothing of the package, so that it starts at once.
"""

import csv
import io
import json
import re
import sys
from collections.abc import Iterator
from typing import Any

DAMAGED, TOO_MANY_CELLS, TOO_MUCH_TEXT, OUT_OF_MEMORY, NO_LIBRARY = 10, 11, 12, 13, 14
_ROWS_OF_A_VAST_SHEET = 5_000


def _cap_memory(most: int) -> None:
    """Cap the address space on Linux, so that a vast allocation fails before it takes anything.

    Elsewhere the parent's watch on the memory in use is the only bound.
    """
    if sys.platform == "linux":
        import resource

        now, hard = resource.getrlimit(resource.RLIMIT_AS)
        resource.setrlimit(resource.RLIMIT_AS, (min(most, now) if now > 0 else most, hard))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _repeated_cells(content: bytes) -> tuple[int, int]:
    """The filled cells that OpenDocument's repeats come to, and its rows, without unfolding."""
    if b"content.xml" not in content:
        return 0, 0
    import zipfile

    def times(tag: bytes) -> int:
        match = re.search(rb"-repeated=[\"'](\d{1,18})", tag)
        return int(match[1]) if match else 1

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        text = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    cells, rows, repeats = 0, 0, 1
    for tag in re.finditer(rb"<table:table-(row|cell)\s([^<>]*)>|</table:table-row>", text):
        if tag[1] != b"cell":
            repeats = times(tag[0])
            rows += repeats
        elif b"value-type" in tag[2]:
            cells += repeats * times(tag[2])
    return cells, rows


def _csv_lines(sheet: Any) -> Iterator[bytes]:
    """Yield each row as CSV, from the top left corner on, so that cells keep their positions."""
    margin = [""] * sheet.start[1]
    empty = b"," * (len(margin) + sheet.width - 1) + b"\n"
    line = io.StringIO()
    writer = csv.writer(line, lineterminator="\n")
    for row in sheet.iter_rows():
        if row.count("") == len(row):
            yield empty
            continue
        writer.writerow(margin + [f"{c:.15g}" if isinstance(c, float) else c for c in row])
        yield line.getvalue().replace("\0", "").encode()
        line.seek(0)
        line.truncate()


def _convert(cells_left: int, bytes_left: int) -> int:
    """Write each sheet's text, then a JSON line of names and lengths. Returns the exit status."""
    from python_calamine import CalamineError, CalamineWorkbook

    content = sys.stdin.buffer.read()
    cells, rows = _repeated_cells(content)
    if cells > cells_left:
        return TOO_MANY_CELLS
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError:
        # The library has its own limit on an OpenDocument sheet's area, and does not name it.
        return OUT_OF_MEMORY if rows > _ROWS_OF_A_VAST_SHEET else DAMAGED
    lengths = {}
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        if not sheet.height:
            continue
        for row in sheet.iter_rows():
            cells_left -= len(row) - row.count("")
            if cells_left < 0:
                return TOO_MANY_CELLS
        before = bytes_left
        for line in _csv_lines(sheet):
            bytes_left -= len(line)
            if bytes_left < 0:
                return TOO_MUCH_TEXT
            sys.stdout.buffer.write(line)
        lengths[name] = before - bytes_left
        del sheet
    sys.stdout.buffer.write(b"\n" + json.dumps(lengths).encode())
    return 0


def _main(library_folder: str, memory: str, cells: str, text: str) -> int:
    sys.path.append(library_folder)
    _cap_memory(int(memory))
    try:
        return _convert(int(cells), int(text))
    except ImportError:
        return NO_LIBRARY
    except MemoryError:
        return OUT_OF_MEMORY
    except BaseException as error:  # the library's panics are no `Exception`
        return OUT_OF_MEMORY if "capacity overflow" in str(error) else DAMAGED


if __name__ == "__main__":
    sys.exit(_main(*sys.argv[1:]))
