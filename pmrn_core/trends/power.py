"""The smallest trend that could be seen, worked out from the interval of a test."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from pmrn_core.data.words import amount
from pmrn_core.numerics.resampling import NORMAL_95
from pmrn_core.trends.change import FEWEST_COHORTS, SlopeTest

POWER = 0.8


def smallest_trend(tests: Sequence[SlopeTest]) -> float:
    """The slope that tests with these intervals detect with `POWER`; NaN unless most were made.

    It is (z(0.975) + z(`POWER`)) standard errors, and is as rough as that error is.
    """
    half_widths = [test.interval_width / 2 for test in tests if test.ok]
    if 2 * len(half_widths) <= len(tests):
        return np.nan
    return float(np.median(half_widths) * (1 + special.ndtri(POWER) / NORMAL_95))


def trend_sentence(smallest: float, unit: str) -> str:
    if np.isnan(smallest):
        return f"No trend could be seen: that takes estimates for {FEWEST_COHORTS} cohorts or more."
    return (
        f"A steady trend of {amount(smallest, unit)} a year should be seen roughly four "
        "times in five; a smaller one may be missed."
    )


def sentence_of_test(test: SlopeTest, unit: str) -> str:
    """Say how small a trend this test could have detected."""
    return trend_sentence(smallest_trend([test]), unit)
