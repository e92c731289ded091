"""The tables in R's `.rds`, `.rda` and `.RData` files."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from pmrn_core.reading.files.containers import Source
from pmrn_core.reading.files.typed import TypedTable

if TYPE_CHECKING:
    from rdata.parser import RObject

_MAGIC = re.compile(
    rb"(RD[XAB][23]\r?\n)?(X\n\0\0\0[\2\3]|B\n[\0\2\3]\0\0[\0\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n)"
)
_MAX_DEPTH = 3
_SECONDS_IN_DAY = 86_400
_FARTHEST_SECOND = 2e11  # from 1970: some 6,000 years


def is_r_data(content: bytes) -> bool:
    return _MAGIC.match(content) is not None


def tables_in(source: Source, encoding: str | None) -> list[TypedTable]:
    """Every data frame and named matrix, also within lists, under the name that R gives it."""
    from pmrn_core.reading.files.r_parser import parse

    top = parse(source.name, source.content, encoding)
    objects = _pairs(top) if top.info.type.name == "LIST" else {"": top}
    return [table for name, each in objects.items() for table in _tables(each, name, source, 0)]


def _tables(item: "RObject", name: str, source: Source, depth: int) -> Iterator[TypedTable]:
    about, label = _pairs(item.attributes), name or source.name
    if "data.frame" in _texts(about.get("class")):
        yield _frame(item, about, label)
    elif item.info.type.name == "VEC" and depth < _MAX_DEPTH:
        names = _texts(about.get("names"))
        for place, inner in enumerate(item.value):
            element = names[place] if names and names[place] else str(place + 1)
            yield from _tables(inner, f"{name}${element}" if name else element, source, depth + 1)
    elif "dimnames" in about and len(about["dim"].value) == 2:
        yield from _matrix(item, about, label)


def _frame(item: "RObject", about: dict[str, "RObject"], name: str) -> TypedTable:
    names, columns = _texts(about.get("names")), list(item.value)
    labels = about["row.names"]
    # Rows that are only numbered are stored as NA and their count.
    numbered = len(labels.value) == 2 and np.ma.is_masked(labels.value)
    rows = abs(int(labels.value[1])) if numbered else len(labels.value)
    # A wide table may keep its years there.
    if labels.info.type.name == "STR" or (not numbered and all(map(_is_level, names))):
        names, columns = ["", *names], [labels, *columns]
    return TypedTable(name, names, rows, lambda: (_column(each, rows) for each in columns))


def _is_level(name: str) -> bool:
    return re.fullmatch(r"[A-Za-z_.]{0,4}\d+[+.]?", name) is not None


def _matrix(item: "RObject", about: dict[str, "RObject"], name: str) -> Iterator[TypedTable]:
    down, across = map(_texts, about["dimnames"].value)
    rows = int(about["dim"].value[0])
    values = _column(item, rows * len(across))
    if across and values is not None:
        columns = [values.slice(place * rows, rows) for place in range(len(across))]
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


def _column(item: "RObject", rows: int) -> pa.Array | None:
    kind, about = item.info.type.name, _pairs(item.attributes)
    if kind not in ("STR", "INT", "REAL", "LGL") or len(item.value) != rows:
        return None
    if kind == "STR":
        return pa.array(item.value, pa.string())
    classes = _texts(about.get("class"))
    values, missing = np.ma.getdata(item.value), np.ma.getmaskarray(item.value)
    if "factor" in classes:
        places = pa.array(values.astype(np.int64) - 1, mask=missing)
        return pa.DictionaryArray.from_arrays(
            places, pa.array(_texts(about["levels"]), pa.string())
        )
    if "integer64" in classes:
        values = values.view(np.int64)
        return pa.array(values, mask=values == np.iinfo(np.int64).min)
    if "Date" not in classes and "POSIXct" not in classes:
        return pa.array(values, mask=missing)
    with np.errstate(all="ignore"):
        seconds = values * float(_SECONDS_IN_DAY if "Date" in classes else 1)
        missing = missing | ~(np.abs(seconds) < _FARTHEST_SECOND)
    whole = np.floor(np.where(missing, 0, seconds)).astype(np.int64)
    if "Date" in classes:
        return pa.array(whole, pa.timestamp("s"), mask=missing).cast(pa.date32())
    return pa.array(whole, pa.timestamp("s", _zone(about)), mask=missing)


def _zone(about: dict[str, "RObject"]) -> str | None:
    """The time zone, which decides the year of a haul at New Year."""
    with suppress(KeyError, IndexError, ValueError, OSError):
        return ZoneInfo(_texts(about.get("tzone"))[0]).key
    return None
