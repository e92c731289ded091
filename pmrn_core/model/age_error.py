"""The chance of each read age, given the true age."""

import numpy as np
from scipy import special

from pmrn_core.data.age_error import AgeErrorTable
from pmrn_core.data.arrays import Floats, Ints

LARGEST_CV = 0.4
_LEAST_SD = 1e-3


def reading_chances(error: float | AgeErrorTable, ages: Ints, first_age: int = 0) -> Floats:
    """P(read age | true age), (true, read), for these consecutive ages.

    A row sums to less than 1 where fish of that age may be read as an age outside them.
    `first_age` is that of a matrix that does not label its ages.
    """
    if not isinstance(error, AgeErrorTable):
        return _rounded_normal(ages, ages, np.multiply(ages, error, dtype=float))
    rows = np.array(error.rows)
    first = first_age if error.first_age is None else error.first_age
    listed = first + np.arange(error.ages)
    if error.is_matrix:
        return _chances_from_matrix(rows / rows.sum(axis=1, keepdims=True), listed, ages)
    # Past the last age, the bias and the CV stay as they are there.
    beyond = np.maximum(ages / max(listed[-1], 1), 1)
    mean, sd = (np.interp(ages, listed, row) * beyond for row in (rows[0] - 0.5, rows[1]))
    return _rounded_normal(ages, mean, sd)


def _rounded_normal(read: Ints, mean: Floats | Ints, sd: Floats) -> Floats:
    """Return P(read age), (true, read), for a normal reading rounded to years, never below 0."""
    edges = np.append(read - 0.5, read[-1] + 0.5)
    below = special.ndtr((edges - mean[:, None]) / np.maximum(sd, _LEAST_SD)[:, None])
    below[:, edges < 0] = 0
    return np.diff(below)


def _chances_from_matrix(matrix: Floats, listed: Ints, ages: Ints) -> Floats:
    """Return P(read | true) at `ages`, from a matrix whose rows are the `listed` true ages.

    Its last read age is a plus group, which is spread out. Other true ages take its median CV.
    """
    read = listed[0] + np.arange(matrix.shape[1])
    every = np.arange(max(ages[-1], listed[-1], read[-1]) * 2 + 2)
    mean = matrix @ read
    variance = (matrix * (read - mean[:, None]) ** 2).sum(axis=1)
    whole = matrix[:, -1] <= max(0.05, matrix[:, -1].min())
    # Rounding to whole years adds 1/12 to a variance.
    cv = np.median(np.sqrt(np.maximum(variance - 1 / 12, 0))[whole] / np.maximum(listed[whole], 1))
    chances = _rounded_normal(every, every, cv * every)
    tail = chances[listed, read[-1] :] + 1e-12 * (every[read[-1] :] == read[-1])
    chances[listed] = 0
    chances[np.ix_(listed, read[:-1])] = matrix[:, :-1]
    chances[listed, read[-1] :] = matrix[:, -1:] * tail / tail.sum(axis=1, keepdims=True)
    return chances[np.ix_(ages, ages)]
