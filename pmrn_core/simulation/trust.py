"""How far to trust a method: the error to expect, and the smallest trend that could be seen."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pmrn_core.data.words import amount, listed
from pmrn_core.methods import Method
from pmrn_core.simulation.scenario import Scenario
from pmrn_core.simulation.stock import DRAWS_FOR_A_TEST, simulated_test
from pmrn_core.simulation.study import Study, method_title, replicate_seed
from pmrn_core.trends.change import FEWEST_COHORTS
from pmrn_core.trends.power import smallest_trend

_SERIES_TESTED, _NEARLY_ALL = 3, 0.9
# A mean of a few replicates is rough, so only a bias this large is pointed out.
_NOTABLE_BIAS = 0.7  # of the mean absolute error


def smallest_simulated_trend(scenario: Scenario, method: Method) -> float:
    if scenario.cohorts < FEWEST_COHORTS:
        return np.nan
    method = replace(method, bootstrap=DRAWS_FOR_A_TEST)
    seeds = [replicate_seed(1, run) for run in range(_SERIES_TESTED)]
    return smallest_trend([simulated_test(scenario, method, seed) for seed in seeds])


def misses(study: Study, method: str) -> pd.Series:
    """Each estimate less its truth, in the study's first case."""
    cells = study.cells
    cells = cells[(cells["scenario"] == study.cases[0].name) & (cells["method"] == method)]
    return cells["midpoint"] - cells["true_midpoint"]


def error_sentence(study: Study, method: str, unit: str) -> str:
    """The error to expect of one method, which is the one in the study's table."""
    miss, scores = misses(study, method), study.table().set_index("method").loc[method]
    if miss.isna().all():
        return "With samples of this size, the method gave no estimate."
    error, bias, share = scores[["midpoint_error", "midpoint_bias", "estimated_share"]]
    side = (
        f", mostly too {'high' if bias > 0 else 'low'}" if abs(bias) > _NOTABLE_BIAS * error else ""
    )
    opening, coverage = "Expect", scores["coverage"]
    held = f" Its 95% intervals held the truth in only {coverage:.0%}." if coverage < 0.85 else ""
    if share < _NEARLY_ALL:
        opening = f"Only {share:.0%} of the midpoints got an estimate. Where there is one, expect"
    return (
        f"{opening} one cohort's midpoint to be off by about {amount(error, unit)}{side}, and one "
        f"in twenty by more than {amount(miss.abs().quantile(0.95), unit)}.{held}"
    )


def comparison(study: Study, unit: str) -> str:
    """Say which of several methods did best on the midpoints that all of them estimated."""
    errors = study.replicates().pivot(index="replicate", columns="method")["shared_midpoint_error"]
    means = errors.mean().sort_values()
    if len(means) < 2:
        return ""
    if means.isna().any():
        return "The methods cannot be compared, since no midpoint has an estimate from all."
    best, second = means.index[:2]
    gap = errors[second] - errors[best]
    verdict = f"{method_title(best)} did {'better' if len(means) == 2 else 'best'}"
    if not gap.mean() > 2 * gap.sem():
        verdict = "No method was clearly the best"
    each = (f"{amount(error, unit)} for {method_title(name)}" for name, error in means.items())
    which = "the same midpoints"
    if (share := study.table()["shared_share"].iloc[0]) < _NEARLY_ALL:
        which = f"the {share:.0%} of midpoints that every method estimated"
    return f"{verdict}. On {which}, the mean error was {listed(each)}."
