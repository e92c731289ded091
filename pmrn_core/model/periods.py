"""Consecutive cohorts merged into periods."""

import pandas as pd

from pmrn_core.data.arrays import Ints


def periods(cohort: Ints, length: int) -> tuple[Ints, Ints]:
    """The first and last cohort present in each row's period.

    Periods start at multiples of `length` (1990–1994, 1995–1999), so that groups share them. A
    length that spans all the cohorts makes one period.
    """
    spans_all = cohort.max() - cohort.min() < length
    period = pd.Series(cohort).groupby(cohort * 0 if spans_all else cohort // length)
    return period.transform("min").to_numpy(), period.transform("max").to_numpy()
