"""How far to trust a method, in words: its errors, the fish it needs, and the trends it sees."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pmrn_core.data.words import amount, listed, listed_runs, rounded
from pmrn_core.methods import Method
from pmrn_core.simulation.scenario import Scenario
from pmrn_core.simulation.stock import (
    DRAWS_FOR_A_TEST,
    ENOUGH_ESTIMATED,
    Power,
    fish_needed,
    simulated_test,
)
from pmrn_core.simulation.study import Study, method_title, replicate_seed
from pmrn_core.trends.change import FEWEST_COHORTS
from pmrn_core.trends.power import smallest_trend

_SERIES_TESTED, _NEARLY_ALL, _FEWEST_ESTIMATES = 3, 0.9, 20
# A mean of a few replicates is rough, so only a bias this large is pointed out.
_NOTABLE_BIAS = 0.7  # of the mean absolute error
_NOTABLY_FLATTER = 0.75  # of the true trend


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
        return (
            "The method gave no estimate. The samples may be too small, or the norm may lie "
            "outside the sizes of the fish."
        )
    error, bias, share = scores[["midpoint_error", "midpoint_bias", "estimated_share"]]
    side = (
        f", mostly too {'high' if bias > 0 else 'low'}" if abs(bias) > _NOTABLE_BIAS * error else ""
    )
    opening, coverage = "Expect", scores["coverage"]
    held = f" Its 95% intervals held the truth in only {coverage:.0%}." if coverage < 0.85 else ""
    if share < _NEARLY_ALL:
        opening = f"Only {share:.0%} of the midpoints got an estimate. Where there is one, expect"
    usual = f"{opening} one cohort's midpoint to be off by about {amount(error, unit)}"
    if miss.count() < _FEWEST_ESTIMATES:
        return f"{usual}. That is very rough, as it rests on under {_FEWEST_ESTIMATES} estimates."
    worst = amount(miss.abs().quantile(0.95), unit)
    return f"{usual}{side}, and one in twenty by more than {worst}.{held}"


def _in_a_list(method: str) -> str:
    title = method_title(method)
    return f"“{title}”" if "," in title else title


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
        verdict = (
            "No method was clearly the best" if len(gap) > 1 else "One replicate cannot decide"
        )
    each = (f"{amount(error, unit)} for {_in_a_list(name)}" for name, error in means.items())
    which = "the same midpoints"
    if (share := study.table()["shared_share"].iloc[0]) < _NEARLY_ALL:
        which = f"the {share:.0%} of midpoints that every method estimated"
    return f"{verdict}. On {which}, the mean error was {listed(each)}."


def fish_needed_sentences(table: pd.DataFrame, within: float, scenario: Scenario) -> str:
    """Say, from a `precision` table, how many fish bring 95% of the midpoints `within` a limit."""
    fish, sizes = fish_needed(table, within), table["sample_size"]
    if table["estimated_share"].iloc[-1] < ENOUGH_ESTIMATED:
        return (
            f"The simulation cannot say: even with {sizes.max():,} fish per age and cohort, few "
            "or none of the midpoints got an estimate."
        )
    if np.isfinite(fish):
        about = rounded(fish) if fish >= 10 else round(fish)
        needed = f"About {about}" if fish else f"As few as {sizes.min():,}"
        text = f"{needed} fish per age and cohort, where you have {scenario.sample_size:,}."
    else:
        text = f"Even {sizes.max():,} fish per age and cohort, the most that was tried, fall short."
        own, largest = table[sizes == scenario.sample_size].iloc[0], table.iloc[-1]
        if abs(largest["midpoint_bias"]) > _NOTABLE_BIAS * largest["midpoint_error"]:
            text += " Most of the error is then bias, which more fish cannot remove."
        elif largest["midpoint_error"] > own["midpoint_error"] / 2:
            text += " They leave over half of the error that you have now."
    if (table["within"].le(within) & table["estimated_share"].lt(ENOUGH_ESTIMATED)).any():
        text += " A sample that leaves most midpoints without an estimate does not count."
    return text


def precision_notes(table: pd.DataFrame) -> list[str]:
    """Explain whatever in a `precision` table would look like a mistake."""
    notes = []
    if (table["midpoint_error"] > table["within"]).any():
        notes.append("Where the mean error is beyond the 95% limit, a few fits went far astray.")
    if (table["within"].diff() > 0).any():
        notes.append(
            "A larger sample can show a larger error: by chance, or because it also gives "
            "estimates at ages that are harder to fit."
        )
    return notes


def ages_without_estimate(study: Study) -> str:
    """A sentence on the ages at which no replicate had an estimate, if others had."""
    estimates = study.cells.groupby("age")["midpoint"].count()
    lacking = estimates.index[estimates == 0]
    if not 0 < len(lacking) < len(estimates):
        return ""
    return f"The copy gives no estimate at age{'s' * (len(lacking) > 1)} {listed_runs(lacking)}."


def power_sentences(power: Power, trend: float, series: int, unit: str) -> str:
    """Say how often a trend was found, and what kept it from being found more often."""
    if power.untested == series:
        return f"No test could be made: in all {series} series, too few cohorts had an estimate."
    found = "The test finds this trend" if trend else "With no true trend, the test finds one"
    text = (
        f"{found} in {power.share:.0%} of {series} simulated series (95% interval "
        f"{power.low:.0%} to {power.high:.0%}). "
    )
    text += "A design usually aims at 80%." if trend else "Such false alarms should stay under 5%."
    if power.untested:
        text += f" In {power.untested} of the series, too few cohorts had an estimate for a test."
    if trend and power.median_slope / trend < _NOTABLY_FLATTER:
        read = amount(power.median_slope, unit)
        text += f" The method flattens this trend: it typically reads {read} per cohort."
    return text
