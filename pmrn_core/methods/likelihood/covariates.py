"""The covariates' effects in the likelihood model, and the fit without each."""

import itertools
from functools import partial

import numpy as np
from scipy import special

from pmrn_core.data.arrays import Floats
from pmrn_core.methods.covariates.effects import Effects, Rival
from pmrn_core.methods.likelihood.model import Model
from pmrn_core.methods.likelihood.overfit import with_corrected_width
from pmrn_core.methods.likelihood.solution import LikelihoodFit
from pmrn_core.methods.likelihood.terms import RUNS_OF_YEARS, SINGLE_YEARS
from pmrn_core.numerics.penalised import USUAL, Mode, maximise

_YEAR_SDS, _YEAR_SD_PRIOR = np.geomspace(0.002, 0.4, 18), 0.15


def effects_from(solution: LikelihoodFit, covariance: Floats) -> Effects:
    """Return the covariates' effects on the midpoint, given the coefficients' `covariance`."""
    shapes, shifts = solution.model.shapes, solution.sample.design.shifts
    picked = np.array([shapes.names == shift.label for shift in shifts], dtype=float)
    contrasts = solution.sample.scale * np.vstack(
        [picked, _trend_weights(solution) @ shapes.reported_midpoint]
    )
    if solution.sample.design.yearly:
        covariance = covariance + np.diag(_variance_from_years(solution))
    return Effects(
        shifts=shifts,
        effect=contrasts[:-1] @ solution.mode.beta,
        covariance=contrasts @ covariance @ contrasts.T,
        unit=solution.survey.unit,
        fish=solution.survey.fish,
        years=solution.years,
        refit=partial(_refit_without, solution),
    )


def _variance_from_years(solution: LikelihoodFit) -> Floats:
    """Return the variance that each yearly effect gains because the years' scatter is unknown.

    A few decades cannot pin down its two s.d.s, so the effects are averaged over both, in the
    normal approximation at the mode.
    """
    mode, names = solution.mode, solution.model.shapes.names
    series = np.isin(names, [shift.label for shift in solution.sample.design.yearly])
    single, runs = names == SINGLE_YEARS, names == RUNS_OF_YEARS
    yearly = series | single | runs
    precision = mode.information + np.diag(np.where(single | runs, 0, mode.sd**-2))
    through = np.linalg.solve(
        precision[np.ix_(~yearly, ~yearly)], precision[np.ix_(~yearly, yearly)]
    )
    reduced = precision[np.ix_(yearly, yearly)] - precision[np.ix_(yearly, ~yearly)] @ through
    fitted = reduced + np.diag(np.where(series, 0, mode.sd**-2)[yearly])
    score, wanted = fitted @ mode.beta[yearly], series[yearly]

    weights, variances = [], []
    for sds in itertools.product(_YEAR_SDS, repeat=2):
        trial = reduced + np.diag(single[yearly] / sds[0] ** 2 + runs[yearly] / sds[1] ** 2)
        inverse = np.linalg.inv(trial)
        mean = inverse @ score
        evidence = (score @ mean - np.linalg.slogdet(trial)[1]) / 2
        evidence -= np.log(sds) @ [single.sum(), runs.sum()]
        # An exponential prior on each s.d., on the grid's log scale.
        weights.append(evidence + np.sum(np.log(sds) - np.array(sds) / _YEAR_SD_PRIOR))
        variances.append(np.diag(inverse)[wanted] + (mean - mode.beta[yearly])[wanted] ** 2)
    averaged, extra = special.softmax(weights) @ variances, np.zeros(len(names))
    extra[series] = np.maximum(averaged - np.diag(np.linalg.inv(fitted))[wanted], 0)
    return extra


def _trend_weights(solution: LikelihoodFit) -> Floats:
    """Return the grid cells' weights that give the midpoint's fish-weighted slope on cohort."""
    cohorts, ages = solution.sample.grid.cohorts, len(solution.sample.grid.ages)
    if solution.settings.cohort_shape == "constant" or len(cohorts) < 2:
        return np.zeros(len(cohorts) * ages)
    fish = (
        solution.sample.cells.groupby("cohort")["n"].sum().reindex(cohorts, fill_value=0).to_numpy()
    )
    centred = cohorts - np.average(cohorts, weights=fish)
    return np.repeat(fish * centred / (fish @ centred**2) / ages, ages)


def _refit_without(solution: LikelihoodFit, term: str) -> Rival:
    """Score the fit without a term ("" for none), on the same classes and growth to compare."""
    model, mode, shifts = solution.model, solution.mode, solution.sample.design.shifts
    if term:
        kept = ~np.isin(model.shapes.names, [s.label for s in shifts if s.term == term])
        model = model.with_shapes(model.shapes.only(kept))
        start, sd = mode.beta[kept], mode.sd[kept]
        mode = maximise(model.value, model.local, start, model.shapes.prior, sd, USUAL)
        if solution.overfitted:
            mode = with_corrected_width(model, mode, start, USUAL)
    effects = model.shapes.named(*(shift.label for shift in shifts))
    weights = solution.sample.scale * _trend_weights(solution)
    trend = weights @ model.shapes.reported_midpoint @ mode.beta
    return Rival(
        -2 * _marginal_log_likelihood(model, mode, ~effects), int(effects.sum()), float(trend)
    )


def _marginal_log_likelihood(model: Model, mode: Mode, integrated: np.ndarray) -> float:
    """The log likelihood with these coefficients integrated out, by Laplace's approximation."""
    sd = mode.sd[integrated]
    scaled = mode.information[np.ix_(integrated, integrated)] * np.outer(sd, sd)
    penalty = np.sum((mode.beta[integrated] / sd) ** 2)
    return model.value(mode.beta) - (penalty + np.linalg.slogdet(scaled + np.eye(len(sd)))[1]) / 2
