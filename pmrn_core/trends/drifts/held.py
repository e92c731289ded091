"""A group's fish, made ready for a refit in which a drift is taken out."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
from scipy.optimize import isotonic_regression

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Floats, sums
from pmrn_core.reading.columns.meanings import ColumnRoles
from pmrn_core.reading.records import file_of

_STEPS = 10_000
# However fast the youngest fish grow, none is made less than this share of its length.
_LEAST_SHARE = 0.5


def with_covariate(survey: Survey, values: Floats) -> tuple[Survey, str]:
    """With these values as one more column of its file, for a covariate; and that column's name."""
    records = file_of(survey)
    assert records is not None and survey.origin is not None
    name = "the drift held fixed"
    while name in records.table.names:
        name += "'"
    # Cells are text, and whole numbers read the same under either decimal mark.
    cells = np.zeros(len(records.table), dtype=np.int64)
    cells[survey.row] = np.round(_STEPS * (values - values.min()) / (np.ptp(values) or 1))
    text = records.table.cells.append_column(name, pa.array(cells).cast(pa.string()))
    roles = ColumnRoles(replace(records.table, cells=text), records.reading)
    records = replace(records, roles=roles)
    return replace(survey, origin=replace(survey.origin, records=records)), name


def growth_since_usual_date(survey: Survey, passed: Floats) -> Floats:
    """Each fish's size over its size on the mean date, along the curve of mean size at age.

    `passed` is the part of the year that had passed when it was caught.
    """
    ages, age = np.unique(survey.age, return_inverse=True)
    if len(ages) < 2:
        return np.ones(len(survey))
    fish = sums(age, survey.raised_count)
    means = isotonic_regression(sums(age, survey.raised_count * survey.size) / fish, weights=fish).x
    late = passed - np.average(passed, weights=survey.count)
    # The end pieces are continued, as `np.interp` would not do; SciPy's splines are slow to import.
    when = survey.age + late
    piece = np.clip(np.searchsorted(ages, when) - 1, 0, len(ages) - 2)
    size = means[piece] + (when - ages[piece]) * (np.diff(means) / np.diff(ages))[piece]
    ratio = size / means[age]
    return np.clip(ratio, _LEAST_SHARE, 1 / _LEAST_SHARE)
