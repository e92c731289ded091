"""The model that the settings ask for, fitted to one group's fish."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import linalg

from pmrn_core.data import DataError, Inputs, Survey
from pmrn_core.data.arrays import Floats, Ints, sums
from pmrn_core.methods.base import too_few
from pmrn_core.methods.covariates.design import FACTOR, Design, design_of
from pmrn_core.methods.likelihood import shapes
from pmrn_core.methods.likelihood.covariates import covariate_terms
from pmrn_core.methods.likelihood.model import Classes, Model, State
from pmrn_core.methods.likelihood.overfit import is_overfitted, with_honest_width
from pmrn_core.methods.likelihood.paths import Paths, trace_back
from pmrn_core.model.size_at_age import SizeAtAge, fit_size_at_age
from pmrn_core.model.tally import Tally, tally
from pmrn_core.numerics.logistic import fit_lines
from pmrn_core.numerics.penalised import FINE, ROUGH, USUAL, Mode, maximise

if TYPE_CHECKING:
    from pmrn_core.methods.likelihood.method import Likelihood

MIN_OF_EACH = 10
# With under this share mature at the youngest age, hardly any can have matured before it.
_HARDLY_ANY = 0.03
_COVARIATE_STEPS = 9
_FEWEST_YEARS, _MOST_YEARS = 5, 200


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """The mode of the posterior, and all that it was found from.

    Attributes:
        cells: `Survey.cells()`; `place` has their places on the growth model's grid.
        strata: The fish and the growth of each set of factor levels.
        scale: The mean size, which is the model's unit.
        starting_state: Whether the youngest age's mature fish may have matured earlier.
        overfitted: Whether the fish are so few that the plain mode has too narrow a width.
    """

    settings: "Likelihood"
    design: Design
    cells: pd.DataFrame
    place: Ints
    years: Ints
    counted: Tally
    growth: SizeAtAge
    strata: Sequence[tuple[Survey, SizeAtAge]]
    scale: float
    starting_state: bool
    overfitted: bool
    model: Model
    mode: Mode

    @property
    def survey(self) -> Survey:
        return self.design.survey

    @property
    def state(self) -> State:
        return self.model.state(self.mode.beta)

    @property
    def in_a_usual_year(self) -> State:
        of_years = np.isin(self.model.shapes.names, ["year shifts", "year epsilons"])
        return self.model.state(np.where(of_years, 0, self.mode.beta))

    @property
    def is_dated(self) -> bool:
        return self.survey.in_years and self.survey.has_cohorts

    @property
    def has_year_effects(self) -> bool:
        return "year shifts" in self.model.shapes.names


def solve(
    settings: "Likelihood",
    inputs: Inputs,
    earlier: Solution | None = None,
    step_year: int | None = None,
) -> Solution:
    """`earlier` is a solution to set out from; `step_year` the first survey after a step."""
    design = design_of(settings, inputs)
    survey = design.survey
    starting_state = _check(settings, survey)
    same = earlier is not None and _same_fish(earlier.survey, survey)
    if earlier is not None and same:
        growth = earlier.growth
    else:
        growth = fit_size_at_age(survey, like=earlier.growth if earlier else None)
    if earlier is not None and same and _labels(earlier.design) == _labels(design):
        counted, strata = earlier.counted, earlier.strata
    else:
        own = [] if survey.sizes_at_age is None else list(survey.sizes_at_age[:, growth.ages].T)
        counted = tally(survey, coarse=True, apart=[*_covariate_classes(design), *own])
        strata = _strata(design, growth)
    cells = survey.cells()
    place = np.searchsorted(growth.cohorts, cells["cohort"]) * len(growth.ages)
    place += np.searchsorted(growth.ages, cells["age"])
    years, year = np.unique(cells["cohort"] + cells["age"], return_inverse=True)

    terms = list(
        shapes.norm_terms(
            growth.cohorts,
            growth.ages,
            age_shape=settings.age_shape,
            cohort_shape=str(settings.cohort_shape),
            width_by_age=settings.width_by_age,
            trend_by_age=settings.trend_by_age,
            starting_state=starting_state,
        )
    )
    if settings.year_effects == "auto" and survey.in_years and _years_can_be_told(cells):
        terms += shapes.year_terms(
            years,
            with_epsilon=settings.epsilon is None,
            may_drift=settings.cohort_shape != "constant",
        )
    if step_year is not None:
        terms += shapes.step_terms(years, step_year, with_epsilon=settings.epsilon is None)
    grid_year = np.add.outer(growth.cohorts, growth.ages).ravel()
    terms += covariate_terms(design, grid_year, years_lived(survey))
    form = shapes.combine(terms, len(growth.cohorts) * len(growth.ages), len(years))

    scale = float(np.average(counted.size, weights=counted.observed.total[0]))

    def paths_of(stratum: Ints) -> Paths:
        growths = [each for _, each in strata]
        paths = trace_back(
            counted.size, place[counted.cell], stratum, growths, settings.growth, scale
        )
        if survey.sizes_at_age is None:
            return paths
        known = np.empty((len(counted.size), len(growth.ages)))
        known[counted.of_row] = survey.sizes_at_age[:, growth.ages]
        return paths.with_known(known / scale)

    classes = _classes(design, counted, year, paths_of)
    survival = settings.survival_ratio, settings.survival_timing
    model = Model(classes, form, settings.epsilon, survival)
    start, start_sd = _flat_start(model, counted.size / scale), None
    if earlier is not None:
        warm, start_sd = _warm_start(form, growth, years, scale, earlier)
        start = max(start, warm, key=model.value)
    # Year effects make the last digits slow to settle, and a check needs fewer digits still.
    tolerance = USUAL if "year shifts" in form.names else FINE
    if earlier is not None and earlier.settings.cohort_shape == settings.cohort_shape:
        tolerance = ROUGH
    mode = maximise(model.value, model.local, start, form.prior, start_sd, tolerance)
    overfitted = len(growth.cohorts) > 1 and is_overfitted(model, mode)
    if overfitted and settings.corrects_width:
        mode = with_honest_width(model, mode, _flat_start(model, counted.size / scale), tolerance)
    if not mode.converged:
        raise DataError(
            "The likelihood fit did not converge. Choose linear shapes, or a narrower age range."
        )
    return Solution(
        settings=settings,
        design=design,
        cells=cells,
        place=place,
        years=years,
        counted=counted,
        growth=growth,
        strata=strata,
        scale=scale,
        starting_state=starting_state,
        overfitted=overfitted,
        model=model,
        mode=mode,
    )


def years_lived(survey: Survey) -> Ints:
    """Those in which any of the fish may have matured."""
    return np.arange(survey.cohort.min() + survey.age.min(), survey.year.max() + 1)


def _labels(design: Design) -> list[str]:
    return [shift.label for shift in design.of_fish]


def _strata(design: Design, growth: SizeAtAge) -> list[tuple[Survey, SizeAtAge]]:
    if not design.stratum.any():
        return [(design.survey, growth)]
    parts = [design.survey.select(design.stratum == k) for k in range(design.stratum.max() + 1)]
    return [(part, fit_size_at_age(part, like=growth, same_grid=True)) for part in parts]


def _covariate_classes(design: Design) -> list[Floats]:
    """What keeps fish in separate classes. Numbers are binned, and a class takes their mean."""
    steps = np.linspace(-2.5, 2.5, _COVARIATE_STEPS)
    numbers = [s.values.to_numpy() / s.spread for s in design.of_fish if s.kind != FACTOR]
    levels = [design.stratum.astype(float)] if design.stratum.any() else []
    return [*levels, *(np.searchsorted(steps, values).astype(float) for values in numbers)]


def _classes(
    design: Design, counted: Tally, year: Ints, paths_of: Callable[[Ints], Paths]
) -> Classes:
    mature, total = counted.observed.mature[0], counted.observed.total[0]
    stratum = np.zeros(len(total), dtype=np.int64)
    stratum[counted.of_row] = design.stratum
    covariates = np.zeros((len(total), len(design.of_fish)))
    for place, shift in enumerate(design.of_fish):
        covariates[:, place] = sums(counted.of_row, design.survey.count * shift.values) / total
    return Classes(mature, total, year[counted.cell], covariates, paths_of(stratum))


def _same_fish(first: Survey, second: Survey) -> bool:
    return len(first) == len(second) and first.to_frame().equals(second.to_frame())


def _years_can_be_told(cells: pd.DataFrame) -> bool:
    """Whether enough surveys each hold several cohorts. Otherwise a year is an age or a cohort."""
    cohorts = (cells["cohort"] + cells["age"]).value_counts()
    return (cohorts >= 2).sum() >= _FEWEST_YEARS and len(cohorts) <= _MOST_YEARS


def _check(settings: "Likelihood", survey: Survey) -> bool:
    """Refuse what cannot be fitted, and say whether the youngest age is a starting state."""
    if few := too_few(int(survey.count[survey.mature].sum()), survey.fish, MIN_OF_EACH):
        raise DataError(f"There is too little to fit: {few}. Check the codes and the filters.")
    youngest = survey.age == survey.age.min()
    share = np.average(survey.mature[youngest], weights=survey.count[youngest])
    # An experiment's first step runs from birth.
    from_birth = survey.age.min() in (0, settings.first_age) or not survey.in_years
    starting_state = share > _HARDLY_ANY and not from_birth
    if starting_state and youngest.all():
        raise DataError(
            f"All the fish are of a single age, {survey.age[0]}, so those that matured this "
            "year cannot be told from the rest. Widen the age range; or, if no fish matures "
            f"younger, set the first age of maturation (`--first-age {survey.age[0]}`)."
        )
    if not _rises_with_size(survey):
        raise DataError(
            "Among fish of one age, the proportion mature does not rise with size, so there is "
            "no reaction norm in size to fit. Check that the mature and immature codes are not "
            "swapped, and that the size column is the right one."
        )
    return bool(starting_state)


def _rises_with_size(survey: Survey) -> bool:
    """Whether mature fish are on the whole the larger of their age."""
    fish = np.maximum(np.bincount(survey.age, survey.count), 1)
    mean = np.bincount(survey.age, survey.count * survey.size) / fish
    mixed = np.bincount(survey.age, survey.count * survey.mature) % fish > 0
    excess = survey.count * (survey.size / mean[survey.age] - 1)
    return bool(excess[survey.mature & mixed[survey.age]].sum() > 1e-9)


def _flat_start(model: Model, size: Floats) -> Floats:
    """A flat norm at the L50 of all the fish."""
    line = fit_lines(size, model.classes.mature, model.classes.total)
    l50 = -line.intercept[0] / line.slope[0] if line.slope[0] > 0 else 1.0
    return np.isin(model.shapes.names, ["level", "start"]) * (np.clip(l50, 0.3, 2) - 1)


def _warm_start(
    form: shapes.Shapes, growth: SizeAtAge, years: Ints, scale: float, earlier: Solution
) -> tuple[Floats, Floats]:
    """The coefficients that come closest to an earlier solution's norm and years, and its s.d.s."""
    old, mode = earlier.model.shapes, earlier.mode
    effect = dict(zip(old.names, mode.beta, strict=True))
    known = dict(zip(old.names, mode.sd, strict=True))
    sd = np.array([known.get(n, own / 2) for n, own in zip(form.names, form.prior.sd, strict=True)])
    cohort = pd.Index(earlier.growth.cohorts).get_indexer(growth.cohorts)[:, None]
    age = pd.Index(earlier.growth.ages).get_indexer(growth.ages)
    cell = np.where((cohort < 0) | (age < 0), -1, cohort * len(earlier.growth.ages) + age).ravel()
    year, ratio = pd.Index(earlier.years).get_indexer(years), earlier.scale / scale
    target = np.r_[
        ((1 + (old.midpoint + old.of_maturing_year) @ mode.beta) * ratio - 1)[cell],
        (old.log_width @ mode.beta + np.log(ratio))[cell],
        form.of_fish @ np.array([effect.get(name, 0) for name in form.names]) * ratio,
        (old.year_shift @ mode.beta * ratio)[year],
        (old.year_epsilon @ mode.beta)[year],
    ]
    shared = np.r_[cell, cell, np.zeros(len(form.of_fish)), year, year] >= 0
    design = form.quantities[shared]
    normal = design.T @ design + np.diag(1e-5 / sd**2 + 1e-9)
    return linalg.cho_solve(linalg.cho_factor(normal), design.T @ target[shared]), sd
