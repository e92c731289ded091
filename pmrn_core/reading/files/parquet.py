"""Parquet files."""

import json
from collections.abc import Iterator

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pmrn_core.data import limits
from pmrn_core.reading.files.containers import Source, too_large
from pmrn_core.reading.files.typed import TypedTable

_PERIOD = "pandas.period"


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1\x15") or content[:4] == content[-4:] == b"PAR1"


def table_in(source: Source) -> TypedTable:
    from pyarrow import parquet

    plain = parquet.ParquetFile(pa.BufferReader(source.content))
    about, fields = plain.metadata, list(plain.schema_arrow)
    groups = (about.row_group(index) for index in range(about.num_row_groups))
    stored = sum(
        column.length or 0 for column in map(plain.schema.column, range(about.num_columns))
    )
    if max(sum(g.total_byte_size for g in groups), stored * about.num_rows) > limits.MAX_BYTES:
        raise too_large(source.name)
    # As dictionaries, a long text that is used many times is held once until it has been counted.
    file = parquet.ParquetFile(
        pa.BufferReader(source.content), read_dictionary=range(about.num_columns)
    )

    def columns() -> Iterator[pa.ChunkedArray | None]:
        for index, field in enumerate(fields):
            frequency = _period_frequency(field)
            binary = "binary" in str(field.type) or isinstance(field.type, pa.BaseExtensionType)
            if not frequency and (binary or pa.types.is_nested(field.type)):
                yield None
                continue
            column = file.reader.read_column(index)  # by index, since names may repeat
            yield _decode_periods(column, frequency) if frequency else column

    return TypedTable(source.name, [field.name for field in fields], about.num_rows, columns)


def _period_frequency(field: pa.Field) -> str:
    """A pandas period field's frequency, or "". Arrow knows the type only once pandas adds it."""
    if getattr(field.type, "extension_name", None) == _PERIOD:
        return json.loads(field.type.__arrow_ext_serialize__())["freq"]
    about = field.metadata or {}
    if about.get(b"ARROW:extension:name") == _PERIOD.encode():
        return json.loads(about[b"ARROW:extension:metadata"])["freq"]
    return ""


def _decode_periods(column: pa.ChunkedArray, frequency: str) -> pa.ChunkedArray:
    """Turn periods, stored as counts from 1970, into years if yearly, or else their first days."""
    counts = pa.chunked_array([getattr(part, "storage", part) for part in column.chunks])
    if frequency.startswith(("Y", "A")):
        return pc.add(counts, 1970)
    known = pc.unique(counts).drop_null()
    # Versions of pandas differ in how they spell an hour, a minute and a second.
    frequency = {"H": "h", "T": "min", "S": "s"}.get(frequency, frequency)
    days = pd.PeriodIndex.from_ordinals(known.to_numpy(), freq=frequency).asfreq("D", "start")
    return pa.array(list(map(str, days)), pa.string()).take(pc.index_in(counts, known))
