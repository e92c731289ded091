"""Parquet files."""

from collections.abc import Iterator

import pyarrow as pa

from pmrn_core.data import limits
from pmrn_core.reading.files.containers import Source, too_large
from pmrn_core.reading.files.typed import TypedTable


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1\x15") or content[:4] == content[-4:] == b"PAR1"


def table_in(source: Source) -> TypedTable:
    from pyarrow import parquet

    plain = parquet.ParquetFile(pa.BufferReader(source.content))
    about, fields = plain.metadata, list(plain.schema_arrow)
    groups = (about.row_group(place) for place in range(about.num_row_groups))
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
        for field in fields:
            binary = "binary" in str(field.type) or isinstance(field.type, pa.BaseExtensionType)
            if binary or pa.types.is_nested(field.type):
                yield None
            else:
                yield file.read([field.name], use_threads=False).column(field.name)

    return TypedTable(source.name, [field.name for field in fields], about.num_rows, columns)
