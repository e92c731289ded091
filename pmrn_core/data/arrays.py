"""Array types, and the checks that turn a caller's column into a read-only array."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pmrn_core.data.errors import DataError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def sums(index: Ints, weight: ArrayLike, length: int = 0) -> Floats:
    """The total weight at each index."""
    return np.bincount(index, weight, length).astype(np.float64, copy=False)


def numbers(
    name: str,
    values: ArrayLike,
    length: int | None = None,
    *,
    low: float = -np.inf,
    high: float = np.inf,
    positive: bool = False,
    allow_missing: bool = False,
) -> Floats:
    """A read-only copy of one column, or a `DataError` that shows the first bad value."""
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise DataError(f"`{name}` must hold numbers only.") from error
    if array.ndim != 1 or (length is not None and len(array) != length):
        raise DataError(f"`{name}` must hold one value for each row.")
    good = np.isfinite(array) & (array >= low) & (array <= high)
    if positive:
        good &= array > 0
    if allow_missing:
        good |= np.isnan(array)
    if not good.all():
        row = int(np.argmin(good))
        wanted = "above 0" if positive else f"from {low:g} to {high:g}"
        raise DataError(f"`{name}` is {array[row]:g} in row {row + 1}; it must be {wanted}.")
    return read_only(array)


def whole_numbers(
    name: str, values: ArrayLike, length: int | None = None, *, low: float, high: float
) -> Ints:
    """A read-only copy of one column as integers, or a `DataError` at the first bad value."""
    array = numbers(name, values, length, low=low, high=high)
    fractional = array != np.round(array)
    if fractional.any():
        row = int(np.argmax(fractional))
        raise DataError(f"`{name}` is {array[row]:g} in row {row + 1}; it must be a whole number.")
    return read_only(array.astype(np.int64))
