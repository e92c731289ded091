"""The model that the settings ask for, fitted to one group's fish."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pmrn_core.data import DataError, Inputs, Survey
from pmrn_core.data.arrays import Ints
from pmrn_core.methods.likelihood import shapes
from pmrn_core.methods.likelihood.covariate_terms import covariate_terms
from pmrn_core.methods.likelihood.layout import Layout
from pmrn_core.methods.likelihood.model import Model, State
from pmrn_core.methods.likelihood.overfit import is_overfitted, with_corrected_width
from pmrn_core.methods.likelihood.sample import Sample, sample_of
from pmrn_core.methods.likelihood.settings import LikelihoodSettings
from pmrn_core.methods.likelihood.shapes import YEAR_EPSILONS, YEAR_SHIFTS, Shapes
from pmrn_core.methods.likelihood.starts import flat_start, warm_start
from pmrn_core.numerics.penalised import FINE, ROUGH, USUAL, Mode, Tolerance, maximise

_FEWEST_YEARS, _MOST_YEARS = 5, 200


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """The mode of the posterior, and all that it was found from.

    Attributes:
        overfitted: Whether the fish are so few that the plain mode has too narrow a width.
    """

    settings: LikelihoodSettings
    sample: Sample
    model: Model
    mode: Mode
    overfitted: bool

    @property
    def survey(self) -> Survey:
        return self.sample.survey

    @property
    def years(self) -> Ints:
        return self.sample.years

    @property
    def state(self) -> State:
        return self.model.state(self.mode.beta)

    @property
    def in_a_usual_year(self) -> State:
        of_years = self.model.shapes.named(YEAR_SHIFTS, YEAR_EPSILONS)
        return self.model.state(np.where(of_years, 0, self.mode.beta))

    @property
    def is_dated(self) -> bool:
        return self.survey.in_years and self.survey.has_cohorts

    @property
    def has_year_effects(self) -> bool:
        return YEAR_SHIFTS in self.model.shapes.names


def solve(
    settings: LikelihoodSettings,
    inputs: Inputs,
    earlier: Solution | None = None,
    step_year: int | None = None,
) -> Solution:
    """`earlier` is a solution to set out from; `step_year` the first survey after a step."""
    sample = sample_of(settings, inputs, earlier.sample if earlier else None)
    form = _shapes(settings, sample, step_year)
    survival = settings.survival_ratio, settings.survival_timing
    model = Model(sample.classes(settings.growth), form, settings.epsilon, survival)
    flat = start = flat_start(sample, form)
    start_sd = None
    if earlier is not None:
        warm, start_sd = warm_start(
            sample, form, earlier.sample, earlier.model.shapes, earlier.mode
        )
        start = max(flat, warm, key=model.value)
    tolerance = _tolerance(settings, form, earlier)
    mode = maximise(model.value, model.local, start, form.prior, start_sd, tolerance)
    overfitted = len(sample.growth.cohorts) > 1 and is_overfitted(model, mode)
    if overfitted and settings.corrects_width:
        mode = with_corrected_width(model, mode, flat, tolerance)
    if not mode.converged:
        raise DataError(
            "The likelihood fit did not converge. Choose linear shapes, or a narrower age range."
        )
    return Solution(settings=settings, sample=sample, model=model, mode=mode, overfitted=overfitted)


def _shapes(settings: LikelihoodSettings, sample: Sample, step_year: int | None) -> Shapes:
    cohorts, ages, years = sample.growth.cohorts, sample.growth.ages, sample.years
    with_epsilon = settings.epsilon is None
    terms = list(
        shapes.norm_terms(
            cohorts,
            ages,
            age_shape=settings.age_shape,
            cohort_shape=str(settings.cohort_shape),
            width_by_age=settings.width_by_age,
            trend_by_age=settings.trend_by_age,
            starting_state=sample.starting_state,
        )
    )
    wanted = settings.year_effects == "auto" and sample.survey.in_years
    if wanted and _years_can_be_told_apart(sample.cells):
        may_drift = settings.cohort_shape != "constant"
        terms += shapes.year_terms(years, with_epsilon=with_epsilon, may_drift=may_drift)
    if step_year is not None:
        terms += shapes.step_terms(years, step_year, with_epsilon=with_epsilon)
    terms += covariate_terms(sample.design, np.add.outer(cohorts, ages).ravel(), sample.years_lived)
    layout = Layout(len(cohorts) * len(ages), len(sample.design.of_fish), len(years))
    return shapes.combine(terms, layout)


def _tolerance(settings: LikelihoodSettings, form: Shapes, earlier: Solution | None) -> Tolerance:
    """Year effects make the last digits slow to settle, and a check needs fewer digits still."""
    if earlier is not None and earlier.settings.cohort_shape == settings.cohort_shape:
        return ROUGH
    return USUAL if YEAR_SHIFTS in form.names else FINE


def _years_can_be_told_apart(cells: pd.DataFrame) -> bool:
    """Whether enough surveys each hold several cohorts. Otherwise a year is an age or a cohort."""
    cohorts = (cells["cohort"] + cells["age"]).value_counts()
    return (cohorts >= 2).sum() >= _FEWEST_YEARS and len(cohorts) <= _MOST_YEARS
