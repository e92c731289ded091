"""DATRAS's three kinds of record: hauls (HH), lengths of the catch (HL) and aged fish (CA)."""

import re
from collections.abc import Iterator

from pmrn_core.reading import names
from pmrn_core.reading.files.delimited import parse
from pmrn_core.reading.files.header import Header, find_header
from pmrn_core.reading.files.table import Table

HAULS, CATCH, FISH = "HH", "HL", "CA"
_BLOCK_START = re.compile(rb'\n"?Record(?:Type|Header)\b', re.I)


def record_kind(columns: list[str]) -> str | None:
    """Tell the DATRAS record type by the columns, since passing through R may lose its field."""
    keys = set(map(names.key, columns))
    if "lngtcode" not in keys or not keys & {"lngtclass", "lengthclass"}:
        is_hauls = {"haulno", "hauldur"} <= keys and not names.candidates("age", columns)
        return HAULS if is_hauls else None
    if keys & {"age", "maturity"}:
        return FISH
    return CATCH if keys & {"hlnoatlngt", "noatalk"} else None


def block_starts(text: bytes, header: Header) -> list[int]:
    """Where each block of an exchange file starts; nowhere, for a file of one table."""
    starts = [0] if _BLOCK_START.match(b"\n" + text[:20]) else []
    if starts or names.key(header.names[0]) == "recordtype":
        starts += [match.start() + 1 for match in _BLOCK_START.finditer(text)]
    return starts if len(starts) > 1 else []


def blocks(name: str, text: bytes, header: Header) -> Iterator[tuple[str, Table]]:
    """Yield the record type and the table of each block that has rows."""
    starts = block_starts(text, header)
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        block_header = find_header(text[start:end], header.delimiter)
        if block_header is not None and text[start:end].partition(b"\n")[2].strip():
            table = parse(name, text[start:end], block_header, text.count(b"\n", 0, start))
            yield table[table.names[0]].text(0).upper(), table
