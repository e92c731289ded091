"""Periods: consecutive cohorts that are merged, or compared."""

import math

import pandas as pd

from pmrn_core.data.arrays import Ints
from pmrn_core.data.options import Range

Periods = tuple[Range, Range]
"""The first and last cohort of an earlier period, and of a later one."""


def periods(cohort: Ints, length: int) -> tuple[Ints, Ints]:
    """The first and last cohort present in each row's period.

    Periods start at multiples of `length` (1990–1994, 1995–1999), so that groups share them. A
    length that spans all the cohorts makes one period.
    """
    spans_all = cohort.max() - cohort.min() < length
    period = pd.Series(cohort).groupby(cohort * 0 if spans_all else cohort // length)
    return period.transform("min").to_numpy(), period.transform("max").to_numpy()


def compared_periods(
    cells: pd.DataFrame, first: Range | None = None, second: Range | None = None
) -> Periods:
    """The two periods to compare in a fit's `cells`, with any that is not given filled in.

    By default they are the earlier and the later half of the cohorts that have an estimate, in any
    group. Where one is given, the other takes all the cohorts before or after it.
    """
    estimated = cells[cells["midpoint"].notna()]
    cells = estimated if len(estimated) else cells
    start, end = int(cells["cohort"].min()), int(cells["last_cohort"].max())
    if first is None:
        last = (start + end - 1) // 2 if second is None else math.ceil(second[0]) - 1
        first = min(start, last), last
    after = math.floor(first[1]) + 1
    return first, second or (after, max(after, end))
