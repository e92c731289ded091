"""Columns of numbers, dates and factors, as R and Parquet hold them, to columns of text."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pmrn_core.data import DataError, limits
from pmrn_core.data.notices import Notice
from pmrn_core.data.words import quoted

_LARGEST_EXACT = 2**53


@dataclass(frozen=True, eq=False)
class TypedTable:
    """A table from R or Parquet, whose columns are read only on demand.

    `columns` gives one array for each name; None for what is no plain column, such as a list.
    `notes` has what was assumed, once the columns have been read.
    """

    name: str
    names: list[str]
    rows: int
    columns: Callable[[], Iterable[pa.Array | pa.ChunkedArray | None]]
    notes: list[Notice] = field(default_factory=list)


def refuse_cells(cells: float, name: str) -> None:
    if cells > limits.MAX_CELLS:
        raise DataError(
            f"{quoted(name)} holds more than {limits.MAX_CELLS:,} values, which is the limit. Save "
            "one table alone, with only the species, years and columns that you need."
        )


def as_text(column: pa.Array | pa.ChunkedArray, spend: Callable[[int], None]) -> pa.ChunkedArray:
    """Convert a column to text, "" where missing. `spend` gets its bytes before they are taken."""
    pieces = []
    for piece in column.chunks if isinstance(column, pa.ChunkedArray) else [column]:
        if not pa.types.is_dictionary(piece.type):
            pieces.append(_cast_to_text(piece).fill_null(""))
            spend(pieces[-1].nbytes - 3 * len(piece))  # as in CSV: a delimiter, not an offset
            continue
        labels = _cast_to_text(piece.dictionary)
        spend(len(piece) + (pc.sum(pc.binary_length(labels).take(piece.indices)).as_py() or 0))
        pieces.append(labels.take(piece.indices).fill_null(""))
    return pa.chunked_array(pieces, pa.string())


def _cast_to_text(values: pa.Array) -> pa.Array:
    if pa.types.is_floating(values.type):
        numbers = values.to_numpy(zero_copy_only=False)
        missing = np.isnan(numbers)
        known = numbers[~missing]
        # Long whole numbers are names, as of stations, and must not gain an exponent.
        if (np.abs(known) < _LARGEST_EXACT).all() and (known == np.round(known)).all():
            numbers = np.where(missing, 0, numbers).astype(np.int64)
        return pa.array(numbers, mask=missing).cast(pa.string())
    if pa.types.is_timestamp(values.type):
        # Through pandas, since Arrow has no time zones of its own on Windows.
        local = pa.array(values.to_pandas().dt.tz_localize(None))
        return local.cast(pa.timestamp("s"), safe=False).cast(pa.string())
    return pc.replace_substring(values.cast(pa.string()), "\0", "")
