"""The user's own stock as a scenario, and the questions of survey design that it can answer."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize, stats

from pmrn_core.data import DataError, Inputs, SettingsError, Survey
from pmrn_core.data.words import span
from pmrn_core.methods import Method
from pmrn_core.methods.base import Progress, method_of
from pmrn_core.model.norm import OK, ReactionNorm
from pmrn_core.model.usual_age import quoted_age
from pmrn_core.numerics.resampling import NORMAL_95
from pmrn_core.simulation import faults
from pmrn_core.simulation.examples import state_truth
from pmrn_core.simulation.sampling import kind_for, simulate
from pmrn_core.simulation.scenario import Scenario
from pmrn_core.simulation.study import Case, Study, refuse_oversized, replicate_seed, run_study
from pmrn_core.simulation.workers import run_all
from pmrn_core.trends.change import LEVEL, SlopeTest
from pmrn_core.trends.midpoints import midpoint_trend

_MOST_AGES, _MOST_COHORTS = 20, 40
_USUAL_FISH = 100
_MULTIPLES = 0.25, 4, 16
_MOST_FISH = 5_000
_ROUNDS_OF_MATCHING = 4
_COHORTS_TO_FIT, _FEWEST_REPLICATES, _MOST_REPLICATES = 100, 6, 20
ENOUGH_ESTIMATED = 0.5
DRAWS_FOR_A_TEST = 100
"""Enough to weigh cohorts by; the trend test needs no tails."""


def scenario_like(
    norm: ReactionNorm, group: str | None = None, test: SlopeTest | None = None
) -> Scenario:
    """Build a scenario with a fit's growth, norm, samples and yearly noise, but no trend.

    Survival is the default. Its adults grow, and its ages are misread, as the fit was told.
    The cohorts scatter as the trend's `test` found, or without one as the fit's midpoints do.
    """
    rows = norm.rows(group=group)
    estimated = rows[rows["midpoint"].notna()]
    if estimated.empty:
        raise DataError("This fit has no midpoint to build a scenario from. Try another method.")
    data = norm.inputs.groups[rows["group"].iloc[0]].data
    if not data.in_years:
        raise DataError(f"The simulator works in years, and these ages are in {data.age_unit}.")
    oldest = int(min(rows["age"].max(), estimated["age"].max() + 3))
    youngest = max(1, int(min(rows["age"].min(), estimated["age"].min() - 1)), oldest - _MOST_AGES)
    cells = data.cells()
    cells = cells[cells["age"].between(youngest, oldest)]
    by_age = cells.groupby("age")["mean_size"].median()
    if len(by_age) < 2:
        raise DataError("A scenario needs sizes at two ages or more, to give growth.")
    cv = (cells["sd_size"] / cells["mean_size"]).median() if cells["sd_size"].any() else np.nan
    cv = np.nan_to_num(cv, nan=getattr(norm.settings, "cv", None) or 0.1)

    supported = estimated[estimated["status"] == OK]
    supported = estimated if supported.empty else supported
    # The line goes through the midpoint that the estimate's answer states.
    reference = quoted_age(norm, rows["group"].iloc[0])
    stated = norm.mean_over_cohorts(rows[rows["age"] == reference]).iloc[0]
    past = supported["age"] - reference
    # Within cohorts, or a trend across them would pass for a slope across ages.
    within = past - past.groupby(supported["cohort"]).transform("mean")
    within = within if within.any() else past - past.mean()
    tilt = within @ supported["midpoint"] / (within @ within) if within.any() else 0
    line = tilt, stated["midpoint"]
    # A steep line must stay above zero at the ages that were not estimated.
    slope = np.clip(
        line[0],
        -0.8 * line[1] / max(1, oldest - reference),
        0.8 * line[1] / max(1, reference - youngest),
    )
    cohorts = int(min(stated["last_cohort"] - stated["cohort"] + 1, _MOST_COHORTS))
    cohorts = 1 if data.single_year else cohorts
    first, ages = int(stated["last_cohort"]) - cohorts + 1, np.arange(youngest, oldest + 1)
    fish = np.full(len(ages), _USUAL_FISH)
    if isinstance(data, Survey):
        fish = cells.groupby("age")["n"].median().reindex(ages, fill_value=0).round().to_numpy()
    first_size, k, t0 = _fit_bertalanffy(by_age, youngest)
    residual = supported["midpoint"] - np.polyval(line, past)
    scatter, autocorrelation = _cohort_scatter(supported, residual), 0.0
    if test is not None and test.ok:
        scatter, autocorrelation = test.scatter, test.autocorrelation
    year_shift, staging_noise = _yearly_noise(norm, rows["group"].iloc[0])
    scenario = Scenario(
        midpoint=_round(line[1]),
        slope=_round(slope),
        reference_age=reference,
        width=_round(stated["width"]),
        cohorts=cohorts,
        first_cohort=first if 1800 <= first <= 2100 else Scenario.first_cohort,
        scatter=_round(scatter) if cohorts > 1 else 0,
        autocorrelation=round(autocorrelation, 2),
        year_shift=_round(year_shift),
        staging_noise=round(min(staging_noise, 0.5), 3),
        youngest_age=youngest,
        oldest_age=oldest,
        first_size=_round(first_size),
        size_cv=_round(np.clip(cv, 0.01, 0.4)),
        growth_k=_round(k),
        growth_t0=_round(t0),
        cohort_size=10**9,
        sample_size=int(np.clip(round(fish.mean()), 1, _MOST_FISH)),
        sample_by_age=", ".join(f"{n:.0f}" for n in fish),
        size_class=float(f"{by_age.mean() / 50:.1g}"),
        ogive_source="true" if norm.settings.name == "heino" else "sample",
    )
    scenario = faults.as_told_to(scenario, method_of(norm))
    return _with_matched_growth(scenario, by_age) if faults.has_faults(scenario) else scenario


def _with_matched_growth(scenario: Scenario, size_at_age: pd.Series) -> Scenario:
    """Adjust growth until a survey with slow adults and misread ages sees `size_at_age`.

    The user's sizes already show those faults, so to grow the copy by them would count them twice.
    """
    true_size, cv = size_at_age, scenario.size_cv
    for _ in range(_ROUNDS_OF_MATCHING):
        many = replace(scenario, cohorts=1, scatter=0, year_shift=0, sample_size=_MOST_FISH)
        seen = simulate(many).data.cells().set_index("age").reindex(size_at_age.index)
        true_size = true_size * (size_at_age / seen["mean_size"]).fillna(1)
        first_size, k, t0 = map(_round, _fit_bertalanffy(true_size, scenario.youngest_age))
        size_cv = scenario.size_cv * cv / (seen["sd_size"] / seen["mean_size"]).median()
        scenario = replace(
            scenario,
            first_size=first_size,
            growth_k=k,
            growth_t0=t0,
            size_cv=_round(np.clip(size_cv, 0.01, 0.4)),
        )
    return scenario


def _yearly_noise(norm: ReactionNorm, group: str) -> tuple[float, float]:
    """The s.d. of the surveys' shifts, and the mean share of adults that look immature."""
    diagnostics = norm.diagnostics.get(group)
    if diagnostics is None or "years" not in diagnostics.table_names():
        return 0.0, 0.0
    years = diagnostics.table("years")
    # Estimated shifts are shrunk toward zero, by as much as they are uncertain.
    error = (years["effect_high"] - years["effect_low"]).fillna(0) / (2 * NORMAL_95)
    variance = (years["effect"].fillna(0) ** 2 + error**2).mean()
    return float(np.sqrt(variance)), float(years["epsilon"].mean())


def _round(value: float) -> float:
    return float(f"{value:.3g}")


def _fit_bertalanffy(size: pd.Series, youngest: int) -> tuple[float, float, float]:
    def misfit(values: np.ndarray) -> np.ndarray:
        first, k, lead = values
        curve = np.expm1(-k * (size.index.to_numpy() - youngest + lead)) / np.expm1(-k * lead)
        return np.append(np.log(first * curve / size.to_numpy()), 1e-3 * np.log(k / 0.2))

    bounds = [1e-3, 0.01, 0.1], [np.inf, 3, 60]
    first, k, lead = optimize.least_squares(misfit, [size.iloc[0], 0.2, 2], bounds=bounds).x
    return first, k, youngest - lead


def _cohort_scatter(rows: pd.DataFrame, residual: pd.Series) -> float:
    """The s.d. of cohorts about their own trend."""
    by_cohort = residual.groupby(rows["cohort"]).mean()
    if len(by_cohort) < 4:
        return 0.0
    line = np.polyval(np.polyfit(by_cohort.index, by_cohort, 1), by_cohort.index)
    return float(np.std(by_cohort - line, ddof=2))


def scored_ages(norm: ReactionNorm, group: str) -> tuple[int, int]:
    """The age that the estimate quotes, with those that hold its supported midpoints."""
    rows = norm.rows(group=group).dropna(subset="midpoint")
    share = (rows["status"] == OK).groupby(rows["age"]).mean()
    ages = [quoted_age(norm, group), *share.index[share >= min(0.5, share.max())]]
    return max(1, int(min(ages))), max(1, int(max(ages)))


def for_simulation(method: Method) -> Method:
    """The user's settings, without intervals and those that belong to the user's own files."""
    without_files = {"ogive_from": None, "variant": "drawn", "algorithm": "exact", "cv": None}
    known = {name: value for name, value in without_files.items() if hasattr(method, name)}
    return method.without_covariates().with_values({"bootstrap": 0, **known})


def enough_replicates(scenario: Scenario) -> int:
    """Return how many replicates give a rough error in seconds: fewer for a long series."""
    return int(np.clip(_COHORTS_TO_FIT // scenario.cohorts, _FEWEST_REPLICATES, _MOST_REPLICATES))


def describe(scenario: Scenario) -> str:
    """A scenario's samples, its true norm and what it has besides sampling error, in sentences."""
    first, cohorts = scenario.first_cohort, "one cohort"
    if scenario.cohorts > 1:
        cohorts = f"{scenario.cohorts} cohorts ({span(first, first + scenario.cohorts - 1)})"
    parts = [f"The scenario has {cohorts}, with {scenario.sample_size:,} fish per age on average."]
    parts.append(state_truth(scenario).removeprefix("Simulated. "))
    if scenario.year_shift:
        parts.append(f"Survey years shift the midpoint with an s.d. of {scenario.year_shift:g}.")
    if scenario.staging_noise:
        parts.append(f"Of the adults, {scenario.staging_noise:.1%} are staged immature.")
    if scenario.adult_growth != 1:
        parts.append(f"Adults grow {scenario.adult_growth:g} times as fast as immature fish.")
    if faults.ageing_table_of(scenario):
        parts.append("Ages are misread as in your table.")
    elif scenario.ageing_cv:
        parts.append(f"Ages are misread with a CV of {100 * scenario.ageing_cv:.3g}%.")
    return " ".join(parts)


def sample_size_study(
    case: Case, method: Method, replicates: int, progress: Progress | None = None
) -> Study:
    """Run a study of the stock at a quarter of its sample size, and at 1, 4 and 16 times it."""
    now = case.scenario.sample_size
    # The stock as it is comes first, and so is given the same surveys as in a study of it alone.
    sizes = dict.fromkeys([now, *(int(np.clip(now * k, 5, _MOST_FISH)) for k in _MULTIPLES)])
    cases = [
        replace(
            case, name=f"{fish:,} fish per age", scenario=replace(case.scenario, sample_size=fish)
        )
        for fish in sizes
    ]
    return run_study(cases, [method], replicates=replicates, progress=progress)


def precision(study: Study) -> pd.DataFrame:
    """Tabulate, by sample size, the errors and the distance `within` which 95% of them fall."""
    error = (study.cells["midpoint"] - study.cells["true_midpoint"]).abs()
    within = error.groupby(study.cells["scenario"], observed=True).quantile(0.95)
    table = study.table().assign(within=within.to_numpy())
    return table.sort_values("sample_size", ignore_index=True)


def fish_needed(table: pd.DataFrame, within: float) -> float:
    """Interpolate, in a `precision` table, the sample size that reaches `within`.

    It is 0 if the smallest sample tried will do, and infinite if not even the largest will.
    A sample size counts only if it gives most cells an estimate.
    """
    fish, reach = np.log(table[["sample_size", "within"]].to_numpy(float).T)
    usable = table["estimated_share"].to_numpy() >= ENOUGH_ESTIMATED
    enough = usable & (reach <= np.log(within))
    if not enough.any():
        return np.inf
    first = int(enough.argmax())
    if first == 0 or not usable[first - 1]:
        return float(np.exp(fish[first])) if first > 0 else 0.0
    return float(
        np.exp(np.interp(np.log(within), reach[[first, first - 1]], fish[[first, first - 1]]))
    )


@dataclass(frozen=True)
class Power:
    """The share of replicates that found the trend, its 95% Wilson interval, and their slope."""

    share: float
    low: float
    high: float
    untested: int
    median_slope: float


def with_trend(scenario: Scenario, trend: float, cohorts: int) -> Scenario:
    """A series whose norm passes that of `scenario` halfway, and so stays near the fish's sizes."""
    first = scenario.midpoint - trend * (cohorts - 1) / 2
    if abs(first - scenario.midpoint) >= scenario.norm_at(scenario.ages).min():
        raise SettingsError(
            "That trend would take the midpoint below zero. Use a smaller change or fewer cohorts."
        )
    return replace(scenario, midpoint=first, trend=trend, cohorts=cohorts)


def power(
    scenario: Scenario, method: Method, replicates: int, progress: Progress | None = None
) -> Power:
    """Simulate the power of the trend test at 5%. A wrong direction, or no test, is a miss."""
    refuse_oversized([Case("", scenario)], [method], replicates)
    tasks = [(scenario, method, replicate_seed(1, run)) for run in range(replicates)]
    slope, p_value = np.array(run_all(trend_replicate, tasks, None, progress)).T
    detections = int(np.sum((p_value < LEVEL) & (slope * scenario.trend >= 0)))
    interval = stats.binomtest(detections, replicates).proportion_ci(method="wilson")
    untested, median = int(np.isnan(p_value).sum()), pd.Series(slope).median()
    return Power(detections / replicates, interval.low, interval.high, untested, median)


def simulated_test(scenario: Scenario, method: Method, seed: int) -> SlopeTest:
    """The trend test on one simulated series."""
    simulated = simulate(scenario, kind=kind_for(method.name, scenario), seed=seed)
    try:
        method = method.for_trend(Inputs(simulated.data, simulated.ogive))
        return midpoint_trend(simulated.fitted(replace(method, seed=seed)))
    except DataError as error:
        return SlopeTest(status=str(error))


def trend_replicate(scenario: Scenario, method: Method, seed: int) -> tuple[float, float]:
    """The slope and p-value from one simulated series; NaN where there is no test."""
    row = simulated_test(scenario, method, seed)
    return row.slope, row.p_value
