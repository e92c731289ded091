"""The tables in R's `.rds`, `.rda` and `.RData` files."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from pmrn_core.data.notices import Notice
from pmrn_core.reading.files import r_times
from pmrn_core.reading.files.containers import Source
from pmrn_core.reading.files.typed import TypedTable

if TYPE_CHECKING:
    from rdata.parser import RObject

_MAGIC = re.compile(
    rb"(RD[XAB][23]\r?\n)?(X\n\0\0\0[\2\3]|B\n[\0\2\3]\0\0[\0\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n)"
)
_MAX_DEPTH = 3


def is_r_data(content: bytes) -> bool:
    return _MAGIC.match(content) is not None


def tables_in(source: Source, encoding: str | None, wanted: str | None) -> list[TypedTable]:
    """Every data frame and named matrix, also within lists, under the name that R gives it.

    A fitted model holds copies of its data, which count only if `wanted` or if there is no other.
    """
    from pmrn_core.reading.files.r_parser import parse

    top = parse(source.name, source.content, encoding)
    objects = _pairs(top) if top.info.type.name == "LIST" else {"": top}
    found = [pair for name, each in objects.items() for pair in _tables(each, name, source, 0)]
    asked_for = str(wanted).casefold()
    chosen = [
        table for table, in_model in found if not in_model or table.name.casefold() == asked_for
    ]
    return chosen or [table for table, _ in found]


def _tables(
    item: "RObject", name: str, source: Source, depth: int
) -> Iterator[tuple[TypedTable, bool]]:
    """Each table, and whether it is part of a fitted model."""
    about, label = _pairs(item.attributes), name or source.name
    if "data.frame" in _texts(about.get("class")):
        yield _frame(item, about, label), False
    elif item.info.type.name == "VEC" and depth < _MAX_DEPTH:
        names = _texts(about.get("names"))
        is_model = "class" in about and bool({"call", "terms"} & set(names))
        for index, inner in enumerate(item.value):
            element = names[index] if names and names[index] else str(index + 1)
            path = f"{name}${element}" if name else element
            for table, in_model in _tables(inner, path, source, depth + 1):
                yield table, in_model or is_model
    elif "dimnames" in about and "dim" in about and len(about["dim"].value) == 2:
        yield from ((table, False) for table in _matrix(item, about, label))


def _frame(item: "RObject", about: dict[str, "RObject"], name: str) -> TypedTable:
    names, columns = _texts(about.get("names")), list(item.value)
    labels = about["row.names"]
    # Rows that are only numbered are stored as NA and their count.
    numbered = len(labels.value) == 2 and np.ma.is_masked(labels.value)
    rows = abs(int(labels.value[1])) if numbered else len(labels.value)
    # A wide table may keep its years there.
    if labels.info.type.name == "STR" or (not numbered and all(map(_is_level, names))):
        names, columns = ["", *names], [labels, *columns]
    notes: list[Notice] = []

    def read() -> Iterator[pa.Array | None]:
        for title, column in zip(names, columns, strict=True):
            yield _column(column, rows, title, notes)

    return TypedTable(name, names, rows, read, notes)


def _is_level(name: str) -> bool:
    return re.fullmatch(r"[A-Za-z_.]{0,4}\d+[+.]?", name) is not None


def _matrix(item: "RObject", about: dict[str, "RObject"], name: str) -> Iterator[TypedTable]:
    down, across = map(_texts, about["dimnames"].value)
    rows = int(about["dim"].value[0])
    values = _column(item, rows * len(across), name, [])
    if across and values is not None:
        columns = [values.slice(index * rows, rows) for index in range(len(across))]
        if down:
            corner = _texts(_pairs(about["dimnames"].attributes).get("names"))[:1] or [""]
            across, columns = [*corner, *across], [pa.array(down), *columns]
        yield TypedTable(name, across, rows, lambda: columns)


def _pairs(chain: "RObject | None") -> dict[str, "RObject"]:
    """A pairlist, such as an object's attributes, by name."""
    found = {}
    while chain is not None and chain.info.type.name == "LIST":
        assert chain.tag is not None
        symbol = chain.tag.referenced_object or chain.tag
        found[symbol.value.value.decode(errors="replace")], chain = chain.value
    return found


def _texts(item: "RObject | None") -> list[str]:
    if item is None or item.value is None:
        return []
    if isinstance(item.value, np.ndarray):
        return [f"{number:.15g}" for number in np.ma.filled(item.value.astype(float), np.nan)]
    return [text if isinstance(text, str) else "" for text in item.value]


def _column(item: "RObject", rows: int, name: str, notes: list[Notice]) -> pa.Array | None:
    kind, about = item.info.type.name, _pairs(item.attributes)
    classes = _texts(about.get("class"))
    if "POSIXlt" in classes:
        parts = dict(zip(_texts(about["names"]), item.value, strict=True))
        year, month, day = (parts[part].value for part in ("year", "mon", "mday"))
        return r_times.from_calendar(year, month, day, rows)
    if kind not in ("STR", "INT", "REAL", "LGL") or len(item.value) != rows:
        return None
    if kind == "STR":
        return pa.array(item.value, pa.string())
    values, missing = np.ma.getdata(item.value), np.ma.getmaskarray(item.value)
    if "factor" in classes:
        indices = pa.array(values.astype(np.int64) - 1, mask=missing)
        return pa.DictionaryArray.from_arrays(
            indices, pa.array(_texts(about["levels"]), pa.string())
        )
    if "integer64" in classes:
        values = values.view(np.int64)
        return pa.array(values, mask=values == np.iinfo(np.int64).min)
    if "Date" in classes:
        return r_times.from_days(values, missing)
    if "POSIXct" in classes:
        zone = next(iter(_texts(about.get("tzone"))), "")
        return r_times.from_seconds(values, missing, zone, name, notes)
    return pa.array(values, mask=missing)
