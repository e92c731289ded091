"""Many simulated surveys, each fitted by several methods and set against the truth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pmrn_core.data import DataError, SettingsError
from pmrn_core.data.arrays import Floats
from pmrn_core.methods import METHODS, Method
from pmrn_core.methods.base import Progress
from pmrn_core.simulation.faults import is_told
from pmrn_core.simulation.sampling import Simulated, kind_for, simulate
from pmrn_core.simulation.scenario import Scenario
from pmrn_core.simulation.scoring import CELL_COLUMNS, by_replicate, summarise
from pmrn_core.simulation.workers import run_all

MAX_REPLICATES = 10_000
MAX_COHORT_FITS = 200_000
MAX_DRAWS = 50_000_000


@dataclass(frozen=True)
class Case:
    """One row of a study.

    Attributes:
        ages: The first and last age that are scored; by default all but the youngest.
        published: A paper's figures for this row, under the names of the study's columns.
        in_a_usual_year: Whether yearly shifts count as noise in the surveys, and not as truth.
    """

    name: str
    scenario: Scenario
    ages: tuple[int, int] | None = None
    published: Mapping[str, float] = field(default_factory=dict)
    in_a_usual_year: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A study's results: `cells` has each replicate's estimate and truth by cohort and age."""

    cases: tuple[Case, ...]
    cells: pd.DataFrame

    def replicates(self) -> pd.DataFrame:
        """Each replicate's averages over the cells that it estimated."""
        return by_replicate(self.cells)

    def table(self) -> pd.DataFrame:
        """One row for each scenario and method; `_se` columns are Monte Carlo standard errors."""
        return self._scores.copy()

    @cached_property
    def _scores(self) -> pd.DataFrame:
        table = summarise(self.cells)
        sizes = {case.name: case.scenario.sample_size for case in self.cases}
        published = pd.DataFrame({case.name: case.published for case in self.cases}).T
        table["sample_size"] = table["scenario"].map(sizes)
        return table.join(published.add_prefix("published_"), on="scenario")


def run_study(
    cases: Scenario | Sequence[Case],
    methods: Sequence[Method],
    *,
    replicates: int = 100,
    seed: int = 1,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Study:
    """Simulate stocks, fit them by each method, and score the fits against the truth.

    Args:
        cases: A `Scenario`, or several.
        methods: The settings of each method to try.
        replicates: The number of surveys that are simulated of each scenario.
        seed: The same seed gives the same result.
        workers: The number of processes, which never changes the result. By default all cores.
        progress: Called now and then with the share of the work that is done.

    Example:
        >>> import pmrn_core as pmrn
        >>> scenario = pmrn.Scenario(sample_size=500)
        >>> study = pmrn.run_study(scenario, [pmrn.Barot(bootstrap=0)], replicates=5)
        >>> scores = study.table().iloc[0]
        >>> print(scores["method"], scores["midpoint_error"] < 3)  # mean error, in cm
        barot True
    """
    listed = [Case("Your scenario", cases)] if isinstance(cases, Scenario) else list(cases)
    refuse_oversized(listed, methods, replicates)
    names = [method.name for method in methods]
    labels = _method_labels(methods)
    keys = [(run, index) for run in range(replicates) for index in range(len(listed))]
    for case in listed:
        for kind in {kind_for(name, case.scenario) for name in names}:
            simulate(case.scenario, kind=kind)  # an impossible scenario is refused before any work
    tasks = [(listed[index], methods, replicate_seed(seed, index, run)) for run, index in keys]
    results = run_all(_run_replicate, tasks, workers, progress)
    rows = [each.shape[1] for each in results]
    cells = pd.DataFrame(
        np.vstack([each.reshape(-1, len(CELL_COLUMNS)) for each in results]), columns=CELL_COLUMNS
    )
    run, index = np.repeat(keys, np.multiply(rows, len(methods)), axis=0).T
    method = np.concatenate([np.repeat(np.arange(len(methods)), count) for count in rows])
    cells.insert(0, "scenario", pd.Categorical.from_codes(index, [case.name for case in listed]))
    cells.insert(1, "method", pd.Categorical.from_codes(method, labels))
    cells.insert(2, "replicate", run + 1)
    return Study(tuple(listed), cells.astype({"cohort": int, "age": int}))


def _method_labels(methods: Sequence[Method]) -> list[str]:
    """Label methods by name. Two of one name are marked as told or not, or else numbered."""
    told = {method.name for method in methods if is_told(method)}
    both_ways = told & {method.name for method in methods if not is_told(method)}
    names = [
        f"{method.name} ({'told' if is_told(method) else 'not told'})"
        if method.name in both_ways
        else method.name
        for method in methods
    ]
    return [
        name if names.count(name) == 1 else f"{name} ({names[: index + 1].count(name)})"
        for index, name in enumerate(names)
    ]


def method_title(label: str) -> str:
    """A study's label for a method, with the method's title in place of its name."""
    name, space, rest = label.partition(" ")
    return f"{METHODS[name].title}{space}{rest}" if name in METHODS else label


def replicate_seed(*key: int) -> int:
    if min(key) < 0:
        raise SettingsError("The seed must not be negative.")
    return int(np.random.SeedSequence(key).generate_state(1)[0])


def refuse_oversized(cases: Sequence[Case], methods: Sequence[Method], replicates: int) -> None:
    if not methods or not cases:
        raise SettingsError(f"Choose at least one {'scenario' if methods else 'method'}.")
    if not 1 <= replicates <= MAX_REPLICATES:
        raise SettingsError(f"A study takes from 1 to {MAX_REPLICATES:,} replicates.")
    # A cohort counts once more for every 10,000 fish in its sample.
    cohorts = replicates * sum(
        case.scenario.cohorts * (1 + int(case.scenario.samples.sum()) // 10_000) for case in cases
    )
    fits, draws = cohorts * len(methods), cohorts * sum(method.bootstrap for method in methods)
    if fits > MAX_COHORT_FITS or draws > MAX_DRAWS:
        raise SettingsError(
            f"This study would fit {fits:,} cohorts, with {draws:,} bootstrap replicates; the "
            f"limits are {MAX_COHORT_FITS:,} and {MAX_DRAWS:,}. Use fewer replicates, cohorts or "
            "methods."
        )


def _run_replicate(case: Case, methods: Sequence[Method], seed: int) -> Floats:
    """Simulate and fit one survey: (method, cell, column). One kind of data is shared."""
    kinds = [kind_for(method.name, case.scenario) for method in methods]
    data = {kind: simulate(case.scenario, kind=kind, seed=seed) for kind in set(kinds)}
    return np.array(
        [
            _truth_and_estimates(data[kind], replace(method, seed=seed), case)
            for method, kind in zip(methods, kinds, strict=True)
        ]
    )


def _truth_and_estimates(simulated: Simulated, method: Method, case: Case) -> Floats:
    low, high = case.ages or (case.scenario.youngest_age + 1, case.scenario.oldest_age)
    truth = simulated.truth_in_a_usual_year() if case.in_a_usual_year else simulated.truth
    truth = truth[truth["age"].between(min(low, high), high)]
    known = truth[["cohort", "age", "midpoint", "width"]].to_numpy()
    try:
        cells = simulated.fitted(method).cells
    except DataError:
        return np.hstack([known, np.full((len(known), 4), np.nan)])
    estimates = cells[["midpoint", "width", "midpoint_low", "midpoint_high"]].to_numpy()
    rows = {
        (cohort, age): row
        for row, (first, last, age) in enumerate(cells[["cohort", "last_cohort", "age"]].to_numpy())
        for cohort in range(first, last + 1)
    }
    estimates = np.vstack([estimates, np.full(4, np.nan)])
    matching = [rows.get((cohort, age), -1) for cohort, age in known[:, :2]]
    return np.hstack([known, estimates[matching]])
