"""How far to trust a method: the error to expect, and the smallest trend that could be seen."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from pmrn_core.data.words import rounded
from pmrn_core.methods import Method
from pmrn_core.model.norm import OK, ReactionNorm
from pmrn_core.simulation.scenario import Scenario
from pmrn_core.simulation.stock import DRAWS_FOR_A_TEST, simulated_test
from pmrn_core.simulation.study import Case, Study, replicate_seed
from pmrn_core.trends.change import FEWEST_COHORTS, Row
from pmrn_core.trends.verdict import LEVEL

POWER = 0.8
_SERIES_TESTED = 3
# A mean of a few replicates is rough, so only a gap this large is pointed out.
_NOTABLY_WIDER = 1.3
_NOTABLE_BIAS = 0.7  # of the mean absolute error


def smallest_trend(tests: Sequence[Row]) -> float:
    """The slope that a test with these intervals finds in `POWER` of series; NaN if none was made.

    It is (z(1 − `LEVEL`/2) + z(`POWER`)) standard errors. The test's intervals are a little wide,
    so its true power at that slope is a little higher.
    """
    reach = [(test["slope_high"] - test["slope_low"]) / 2 for test in tests if test["status"] == OK]
    if 2 * len(reach) <= len(tests):
        return np.nan
    return float(np.median(reach) * (1 + special.ndtri(POWER) / special.ndtri(1 - LEVEL / 2)))


def smallest_simulated_trend(scenario: Scenario, method: Method) -> float:
    if scenario.cohorts < FEWEST_COHORTS:
        return np.nan
    method = replace(method.unsmoothed(), bootstrap=DRAWS_FOR_A_TEST)
    seeds = [replicate_seed(1, run) for run in range(_SERIES_TESTED)]
    return smallest_trend([simulated_test(scenario, method, seed) for seed in seeds])


def trend_sentence(smallest: float, unit: str) -> str:
    if np.isnan(smallest):
        return f"No trend could be seen: that takes estimates for {FEWEST_COHORTS} cohorts or more."
    return (
        f"A steady trend of {_amount(smallest, unit)} a year or more would be seen at least four "
        "times in five; a smaller one may well be missed."
    )


def misses(study: Study, method: str) -> pd.Series:
    """Each estimate less its truth, in the study's first case."""
    cells = study.cells
    cells = cells[(cells["scenario"] == study.cases[0].name) & (cells["method"] == method)]
    return cells["midpoint"] - cells["true_midpoint"]


def error_sentence(miss: pd.Series, unit: str) -> str:
    if miss.isna().all():
        return "With samples of this size, the method gave no estimate."
    error, bias = miss.abs().mean(), miss.mean()
    way = (
        f", mostly too {'high' if bias > 0 else 'low'}" if abs(bias) > _NOTABLE_BIAS * error else ""
    )
    return (
        f"Expect one cohort's midpoint to be off by about {_amount(error, unit)}{way}, and one in "
        f"twenty by more than {_amount(miss.abs().quantile(0.95), unit)}."
    )


def wider_in_the_fit(norm: ReactionNorm, group: str, case: Case, miss: pd.Series) -> str:
    """The error to expect, if the real fit is less sure than the simulation suggests; or ""."""
    rows = norm.rows(group=group)
    rows = rows[rows["age"].between(*case.ages)] if case.ages else rows
    reach = (rows["midpoint_high"] - rows["midpoint_low"]).dropna() / 2
    if reach.empty or not reach.median() > _NOTABLY_WIDER * miss.abs().quantile(0.95):
        return ""
    most = _amount(reach.median(), norm.inputs.unit)
    return (
        f"Expect one cohort's midpoint to be off by up to about {most}, as the 95% intervals of "
        "your single cohorts allow."
    )


def _amount(value: float, unit: str) -> str:
    return f"{rounded(value)} {unit}".strip()
