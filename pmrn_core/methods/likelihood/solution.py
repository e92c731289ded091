"""The model that the settings ask for, fitted to one group's fish."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from pmrn_core.data import DataError, Inputs, Survey
from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.methods.likelihood.growth import Start, growth_as_seen, model_of, with_slowed_adults
from pmrn_core.methods.likelihood.layout import Quantity, stack
from pmrn_core.methods.likelihood.model import Model, State
from pmrn_core.methods.likelihood.overfit import (
    WidthFix,
    has_run_away,
    is_overfitted,
    with_corrected_width,
    with_width_held,
)
from pmrn_core.methods.likelihood.sample import Sample, sample_of
from pmrn_core.methods.likelihood.scatter import Scatter, scatter_of
from pmrn_core.methods.likelihood.settings import LikelihoodSettings
from pmrn_core.methods.likelihood.shapes import Shapes
from pmrn_core.methods.likelihood.terms import LEVEL, START, YEAR_EPSILONS, YEAR_SHIFTS, shapes_of
from pmrn_core.methods.likelihood.yearly import (
    YearlyEffects,
    estimate_effects,
    midpoint_slopes,
    year_terms,
)
from pmrn_core.model.adult_growth import ImmatureGrowth
from pmrn_core.numerics.logistic import fit_lines
from pmrn_core.numerics.penalised import FINE, ROUGH, USUAL, Mode, Prior, Tolerance, maximise


@dataclass(frozen=True, kw_only=True, eq=False)
class LikelihoodFit:
    """The mode of the posterior, with the data and the model that it was fitted to.

    Attributes:
        growth: Each stratum's growth, as it would be if no fish matured.
        overfitted: Whether the fish are so few that the plain mode has too narrow a width.
        yearly, without_yearly: The effects of any yearly series, and the fit without them.
    """

    settings: LikelihoodSettings
    sample: Sample
    growth: Sequence[ImmatureGrowth]
    model: Model
    mode: Mode
    overfitted: bool
    width_fix: WidthFix
    yearly: YearlyEffects | None = None
    without_yearly: "LikelihoodFit | None" = None

    @property
    def survey(self) -> Survey:
        return self.sample.survey

    @property
    def years(self) -> Ints:
        return self.sample.years

    @cached_property
    def state(self) -> State:
        return self.model.state(self.mode.beta)

    @property
    def in_a_usual_year(self) -> State:
        """The model's state with all year effects set to zero."""
        of_years = self.model.shapes.named(YEAR_SHIFTS, YEAR_EPSILONS)
        return self.model.state(np.where(of_years, 0, self.mode.beta))

    @property
    def growth_response(self) -> sparse.csr_array:
        """How the log means of `growth` move with those seen."""
        blocks = np.concatenate([each.response for each in self.growth])
        indices = np.arange(len(blocks) + 1)
        response = sparse.csr_array(sparse.bsr_array((blocks, indices[:-1], indices)))
        response.eliminate_zeros()
        return response

    @cached_property
    def scatter(self) -> Scatter:
        return scatter_of(self.sample, self.mode, self.state.mature)

    @cached_property
    def yearly_scores(self) -> Floats:
        """How each error of the yearly effects moves the score, (source, coefficient)."""
        if self.yearly is None:
            return np.zeros((0, len(self.mode.beta)))
        return -midpoint_slopes(self.model, self.mode.beta, self.yearly.errors(self.sample))[2]

    @property
    def is_dated(self) -> bool:
        return self.survey.in_years and self.survey.has_cohorts

    @property
    def has_year_effects(self) -> bool:
        return YEAR_SHIFTS in self.model.shapes.names


def solve(
    settings: LikelihoodSettings,
    inputs: Inputs,
    earlier: LikelihoodFit | None = None,
    step_year: int | None = None,
) -> LikelihoodFit:
    """Fit the model, starting from any `earlier` fit, and with a step from any `step_year` on."""
    sample = sample_of(settings, inputs, earlier.sample if earlier else None)
    form = shapes_of(settings, sample, step_year)

    def given(yearly: YearlyEffects, start: LikelihoodFit | None) -> LikelihoodFit:
        shifted = replace(form, offset=yearly.offset(sample))
        return replace(_solve(settings, sample, shifted, start), yearly=yearly)

    if sample.design.yearly and earlier is not None and earlier.yearly is not None:
        return given(earlier.yearly, earlier)
    plain = _solve(settings, sample, form, earlier)
    if not sample.design.yearly:
        return plain
    by_year = shapes_of(settings, sample, step_year, *year_terms(sample))
    years = _solve(settings, sample, by_year, plain if settings.age_error else None)
    yearly = estimate_effects(sample, years.model, years.mode, years.scatter.inflation)
    return replace(given(yearly, earlier), without_yearly=plain)


def _solve(
    settings: LikelihoodSettings, sample: Sample, form: Shapes, earlier: LikelihoodFit | None
) -> LikelihoodFit:
    flat, tolerance = _flat_start(sample, form), _tolerance(settings, form, earlier)
    start = Start(growth_as_seen(sample), flat, None)
    if earlier is not None:
        start = Start(start.growth, *_warm_start(sample, form, earlier))
    if settings.adult_growth != 1:
        start = with_slowed_adults(
            settings, sample, form, start, earlier.settings if earlier else None
        )
    model = model_of(settings, sample, start.growth, form)
    beta = flat if start.beta is flat else max(flat, start.beta, key=model.value)
    mode = None
    if earlier is not None and tolerance is ROUGH:
        mode = _reuse_width_correction(earlier, model, start)
    overfitted, fix = True, WidthFix.NONE if earlier is None else earlier.width_fix
    if mode is None:
        mode = maximise(model.value, model.local, beta, form.prior, start.sd, tolerance)
        overfitted, fix = len(sample.grid.cohorts) > 1 and is_overfitted(model, mode), WidthFix.NONE
        if overfitted and settings.corrects_width:
            # Misread ages make every step costly, and keep a start from having collapsed.
            uncollapsed = beta if settings.age_error else flat
            mode = with_corrected_width(model, mode, uncollapsed, tolerance)
            fix = WidthFix.CORRECTED
    if earlier is not None and has_run_away(model, mode, start.beta):
        mode, fix = with_width_held(model, start.beta, start.sd, tolerance), WidthFix.HELD
    if not mode.converged:
        raise DataError(
            "The likelihood fit did not converge. Choose linear shapes, or a narrower age range."
        )
    return LikelihoodFit(
        settings=settings,
        sample=sample,
        growth=start.growth,
        model=model,
        mode=mode,
        overfitted=overfitted,
        width_fix=fix,
    )


def _reuse_width_correction(earlier: LikelihoodFit, model: Model, start: Start) -> Mode | None:
    """Refit with the `earlier` fit's fix of the width, as a check changes little; else None."""
    if earlier.width_fix is WidthFix.NONE or start.sd is None:
        return None
    if earlier.width_fix is WidthFix.HELD:
        return with_width_held(model, start.beta, start.sd, ROUGH)
    near = Mode(start.beta, start.sd, model.local(start.beta).information, True)
    return with_corrected_width(model, near, start.beta, ROUGH, is_near=True)


def midpoints_under(settings: LikelihoodSettings, fitted: LikelihoodFit) -> Floats:
    """Each cell's midpoint under another adult growth, roughly: all else stays as it was fitted."""
    sample, mode = fitted.sample, fitted.mode
    form = replace(fitted.model.shapes, prior=Prior(mode.sd, np.full(len(mode.sd), -1)))
    start = Start(fitted.growth, mode.beta, None)
    beta = with_slowed_adults(settings, sample, form, start, fitted.settings, rounds=2).beta
    return sample.scale * form.reported(beta)[0][sample.grid_index]


def _tolerance(
    settings: LikelihoodSettings, form: Shapes, earlier: LikelihoodFit | None
) -> Tolerance:
    """Choose a looser tolerance for year effects, which converge slowly, and looser for checks."""
    if earlier is not None and earlier.settings.cohort_shape == settings.cohort_shape:
        return ROUGH
    return USUAL if YEAR_SHIFTS in form.names else FINE


def _flat_start(sample: Sample, form: Shapes) -> Floats:
    """Return the coefficients of a flat norm at the L50 of all the fish."""
    counted = sample.counted
    line = fit_lines(counted.size / sample.scale, counted.observed.mature, counted.observed.total)
    l50 = -line.intercept[0] / line.slope[0] if line.slope[0] > 0 else 1.0
    return form.named(LEVEL, START) * (np.clip(l50, 0.3, 2) - 1)


def _warm_start(sample: Sample, form: Shapes, earlier: LikelihoodFit) -> tuple[Floats, Floats]:
    """The coefficients that come closest to an earlier fit's norm and years, and its s.d.s."""
    old_sample, old_form, old = earlier.sample, earlier.model.shapes, earlier.mode
    old_effect = dict(zip(old_form.names, old.beta, strict=True))
    old_sd = dict(zip(old_form.names, old.sd, strict=True))
    sd = np.array([old_sd.get(n, s / 2) for n, s in zip(form.names, form.prior.sd, strict=True)])
    grid, old_grid = sample.grid, old_sample.grid
    cohort = pd.Index(old_grid.cohorts).get_indexer(grid.cohorts)[:, None]
    age = pd.Index(old_grid.ages).get_indexer(grid.ages)
    cell = np.where((cohort < 0) | (age < 0), -1, cohort * len(old_grid.ages) + age).ravel()
    year = pd.Index(old_sample.years).get_indexer(sample.years)
    ratio = old_sample.scale / sample.scale

    def old_values(quantity: Quantity, indices: np.ndarray) -> Floats:
        return np.where(indices < 0, np.nan, (old_form.of(quantity) @ old.beta)[indices])

    effects = np.array([old_effect.get(name, 0) for name in form.names])
    target = stack(
        {
            Quantity.MIDPOINT: (1 + old_values(Quantity.MIDPOINT, cell)) * ratio - 1,
            Quantity.LOG_WIDTH: old_values(Quantity.LOG_WIDTH, cell) + np.log(ratio),
            Quantity.COVARIATE: form.of(Quantity.COVARIATE) @ effects * ratio,
            Quantity.YEAR_SHIFT: old_values(Quantity.YEAR_SHIFT, year) * ratio,
            Quantity.YEAR_EPSILON: old_values(Quantity.YEAR_EPSILON, year),
        }
    )
    shared = ~np.isnan(target)
    design = form.quantities[shared]
    normal = design.T @ design + np.diag(1e-5 / sd**2 + 1e-9)
    return linalg.cho_solve(linalg.cho_factor(normal), design.T @ target[shared]), sd
