"""Tests of a slope and checks with given results, for testing how they are judged and worded."""

import numpy as np

from pmrn_core.trends.change import SlopeTest
from pmrn_core.trends.series import Series
from pmrn_core.trends.verdict import Outcome

COHORTS = np.arange(1981, 2011)


def slope_test(slope, p_value, reach=1.0):
    series = Series(COHORTS, COHORTS, np.zeros(30), np.eye(30))
    ends = {"slope_low": slope - reach, "slope_high": slope + reach}
    return SlopeTest(slope=float(slope), p_value=p_value, series=series, **ends)


def outcome(phrase, test, **fields):
    return Outcome(
        group="all", name=phrase, phrase=phrase, look_up=f"why, {phrase}", row=test, **fields
    )
