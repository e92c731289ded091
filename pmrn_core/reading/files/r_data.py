"""The tables in R's `.rds`, `.rda` and `.RData` files."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from pmrn_core.data import DataError
from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.data.notices import Notice, caution, remark
from pmrn_core.data.words import quoted, rows_text
from pmrn_core.reading.files.containers import Source
from pmrn_core.reading.files.typed import TypedTable

if TYPE_CHECKING:
    from rdata.parser import RObject

_MAGIC = re.compile(
    rb"(RD[XAB][23]\r?\n)?(X\n\0\0\0[\2\3]|B\n[\0\2\3]\0\0[\0\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n)"
)
_MAX_DEPTH = 3
_HOUR, _DAY = 3_600, 86_400
_FARTHEST_SECOND = 2e11  # from 1970: some 6,000 years
# How far clocks may be ahead of UTC and behind it, and how far one place's may move in a series.
_AHEAD, _BEHIND, _CLOCK_CHANGES = 14 * _HOUR, 12 * _HOUR, 2 * _HOUR


def is_r_data(content: bytes) -> bool:
    return _MAGIC.match(content) is not None


def tables_in(source: Source, encoding: str | None, wanted: str | None) -> list[TypedTable]:
    """Every data frame and named matrix, also within lists, under the name that R gives it.

    A fitted model holds copies of its data, which count only if `wanted` or if there is no other.
    """
    try:
        from pmrn_core.reading.files.r_parser import parse  # which builds on rdata's internals
    except ImportError as error:
        raise DataError(
            f"{quoted(source.name)} cannot be read with this version of the package `rdata`. "
            "Install version 1.1 of it, or save the data from R with `write.csv`."
        ) from error
    top = parse(source.name, source.content, encoding)
    objects = _pairlist_to_dict(top) if top.info.type.name == "LIST" else {"": top}
    tables = [
        pair for name, each in objects.items() for pair in _walk_tables(each, name, source, 0)
    ]
    asked_for = str(wanted).casefold()
    chosen = [
        table for table, in_model in tables if not in_model or table.name.casefold() == asked_for
    ]
    return chosen or [table for table, _ in tables]


def _walk_tables(
    item: "RObject", name: str, source: Source, depth: int
) -> Iterator[tuple[TypedTable, bool]]:
    """Each table, and whether it is part of a fitted model."""
    about, label = _pairlist_to_dict(item.attributes), name or source.name
    if "data.frame" in _as_strings(about.get("class")):
        yield _frame_table(item, about, label), False
    elif item.info.type.name == "VEC" and depth < _MAX_DEPTH:
        names = _as_strings(about.get("names"))
        is_model = "class" in about and bool({"call", "terms"} & set(names))
        for index, inner in enumerate(item.value):
            element = names[index] if names and names[index] else str(index + 1)
            path = f"{name}${element}" if name else element
            for table, in_model in _walk_tables(inner, path, source, depth + 1):
                yield table, in_model or is_model
    elif "dimnames" in about and "dim" in about and len(about["dim"].value) == 2:
        yield from ((table, False) for table in _matrix_table(item, about, label))


def _frame_table(item: "RObject", about: dict[str, "RObject"], name: str) -> TypedTable:
    names, columns = _as_strings(about.get("names")), list(item.value)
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
            yield _as_arrow_column(column, rows, title, notes)

    return TypedTable(name, names, rows, read, notes)


def _is_level(name: str) -> bool:
    return re.fullmatch(r"[A-Za-z_.]{0,4}\d+[+.]?", name) is not None


def _matrix_table(item: "RObject", about: dict[str, "RObject"], name: str) -> Iterator[TypedTable]:
    down, across = map(_as_strings, about["dimnames"].value)
    rows = int(about["dim"].value[0])
    values = _as_arrow_column(item, rows * len(across), name, [])
    if across and values is not None:
        columns = [values.slice(index * rows, rows) for index in range(len(across))]
        if down:
            axis_names = _pairlist_to_dict(about["dimnames"].attributes).get("names")
            corner = _as_strings(axis_names)[:1] or [""]
            across, columns = [*corner, *across], [pa.array(down), *columns]
        yield TypedTable(name, across, rows, lambda: columns)


def _pairlist_to_dict(chain: "RObject | None") -> dict[str, "RObject"]:
    """Convert a pairlist, such as an object's attributes, to a dict by name."""
    by_name = {}
    while chain is not None and chain.info.type.name == "LIST":
        assert chain.tag is not None
        symbol = chain.tag.referenced_object or chain.tag
        by_name[symbol.value.value.decode(errors="replace")], chain = chain.value
    return by_name


def _as_strings(item: "RObject | None") -> list[str]:
    if item is None or item.value is None:
        return []
    if isinstance(item.value, np.ndarray):
        return [f"{number:.15g}" for number in np.ma.filled(item.value.astype(float), np.nan)]
    return [text if isinstance(text, str) else "" for text in item.value]


def _as_arrow_column(item: "RObject", rows: int, name: str, notes: list[Notice]) -> pa.Array | None:
    kind, about = item.info.type.name, _pairlist_to_dict(item.attributes)
    classes = _as_strings(about.get("class"))
    if "POSIXlt" in classes:
        parts = dict(zip(_as_strings(about["names"]), item.value, strict=True))
        year, month, day = (parts[part].value for part in ("year", "mon", "mday"))
        return _dates_from_calendar(year, month, day, rows)
    if kind not in ("STR", "INT", "REAL", "LGL") or len(item.value) != rows:
        return None
    if kind == "STR":
        return pa.array(item.value, pa.string())
    values, missing = np.ma.getdata(item.value), np.ma.getmaskarray(item.value)
    if "factor" in classes:
        indices = pa.array(values.astype(np.int64) - 1, mask=missing)
        return pa.DictionaryArray.from_arrays(
            indices, pa.array(_as_strings(about["levels"]), pa.string())
        )
    if "integer64" in classes:
        values = values.view(np.int64)
        return pa.array(values, mask=values == np.iinfo(np.int64).min)
    if "Date" in classes:  # days since 1970
        seconds, missing = _whole_seconds(values, missing, _DAY)
        return pa.array(seconds, pa.timestamp("s"), mask=missing).cast(pa.date32())
    if "POSIXct" in classes:
        zone = next(iter(_as_strings(about.get("tzone"))), "")
        return _dates_from_seconds(values, missing, zone, name, notes)
    return pa.array(values, mask=missing)


def _dates_from_calendar(year: Ints, month: Ints, day: Ints, rows: int) -> pa.Array:
    """Convert `POSIXlt` (years since 1900, months from 0, days from 1), recycling short parts."""
    parts = np.array(
        [np.resize(np.ma.filled(p.astype(float), np.nan), rows) for p in (year, month, day)]
    )
    missing = ~(np.abs(parts) < 5_000).all(axis=0)
    years, months, days = np.where(missing, 0, parts).astype(np.int64)
    first = ((years - 70) * 12 + months).astype("datetime64[M]").astype("datetime64[D]")
    return pa.array(first + (days - 1), mask=missing)


def _dates_from_seconds(
    times: Floats, missing: Bools, zone: str, column: str, notes: list[Notice]
) -> pa.Array:
    """Convert `POSIXct`, UTC seconds since 1970. The zone decides the year of a New Year haul.

    With no zone, R shows them in that of the computer, which the file does not record.
    """
    seconds, missing = _whole_seconds(times, missing, 1)
    with suppress(KeyError, ValueError, OSError):
        return pa.array(seconds, pa.timestamp("s", ZoneInfo(zone).key), mask=missing)
    if _are_midnights(seconds[~missing]):
        local = (seconds + _AHEAD - 1) // _DAY * _DAY
        if (moved := ~missing & (_year(local) != _year(seconds))).any():
            text = (
                f"Column {quoted(column)} records no time zone. Its times are all at one hour, so "
                f"they are read as local midnight, which puts {rows_text(moved.sum())} on 1 "
                "January and not in the year before."
            )
            notes.append(remark("reading.time_zone", text))
        return pa.array(local, pa.timestamp("s"), mask=missing)
    if (unsure := ~missing & (_year(seconds + _AHEAD) != _year(seconds - _BEHIND))).any():
        text = (
            f"The year of {rows_text(unsure.sum())} at New Year may be one off, because column "
            f"{quoted(column)} records no time zone. Its times are read as UTC. To be sure, add a "
            "column of years in R."
        )
        notes.append((caution if unsure.mean() > 0.01 else remark)("reading.time_zone", text))
    return pa.array(seconds, pa.timestamp("s"), mask=missing)


def _whole_seconds(values: Floats, missing: Bools, unit: int) -> tuple[Ints, Bools]:
    with np.errstate(all="ignore"):
        seconds = values * float(unit)
        missing = missing | ~(np.abs(seconds) < _FARTHEST_SECOND)
    return np.floor(np.where(missing, 0, seconds)).astype(np.int64), missing


def _are_midnights(seconds: Ints) -> bool:
    """Whether these times could all be midnight in one zone, with or without summer time."""
    clock = np.unique((seconds + _AHEAD - 1) % _DAY)
    on_the_quarter = not (seconds % (_HOUR // 4)).any()
    return bool(0 < len(clock) <= 3 and on_the_quarter and np.ptp(clock) <= _CLOCK_CHANGES)


def _year(seconds: Ints) -> Ints:
    return seconds.astype("datetime64[s]").astype("datetime64[Y]").astype(np.int64)
