"""The covariates' effects in the likelihood model, and the fit without each."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from pmrn_core.data.arrays import Floats
from pmrn_core.methods.covariates.effects import Effects, Rival
from pmrn_core.methods.likelihood.layout import Quantity
from pmrn_core.methods.likelihood.model import Model
from pmrn_core.methods.likelihood.overfit import with_corrected_width
from pmrn_core.methods.likelihood.solution import LikelihoodFit
from pmrn_core.numerics.penalised import USUAL, Mode, maximise


def effects_from(solution: LikelihoodFit, covariance: Floats) -> Effects:
    """Return the covariates' effects on the midpoint, given the coefficients' `covariance`."""
    shapes, design, beta = solution.model.shapes, solution.sample.design, solution.mode.beta
    picked = [shapes.names == shift.label for shift in design.shifts]
    contrasts = np.vstack([*picked, _trend_weights(solution) @ shapes.of(Quantity.MIDPOINT)])
    effect, covariance = contrasts[:-1] @ beta, contrasts @ covariance @ contrasts.T
    if (yearly := solution.yearly) is not None:
        series = slice(len(design.of_fish), len(design.shifts))
        scores = solution.yearly_scores[: len(design.yearly)]
        with_others = yearly.root @ scores @ np.linalg.solve(solution.mode.precision, contrasts.T)
        covariance[series], covariance[:, series] = with_others, with_others.T
        effect[series], covariance[series, series] = yearly.effect, yearly.root @ yearly.root.T
    return Effects(
        shifts=design.shifts,
        effect=solution.sample.scale * effect,
        covariance=solution.sample.scale**2 * covariance,
        unit=solution.survey.unit,
        fish=solution.survey.fish,
        years=solution.years,
        refit=partial(_refit_without, solution),
    )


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


def _refit_without(solution: LikelihoodFit, terms: Collection[str]) -> Rival:
    """Score the fit without these terms, on the same classes and growth to compare."""
    design = solution.sample.design
    series = np.array([shift.term not in terms for shift in design.yearly], dtype=bool)
    if solution.without_yearly is not None and not series.any():
        solution, terms = solution.without_yearly, ()
    model, mode = solution.model, solution.mode
    if terms:
        kept = ~model.shapes.named(*(s.label for s in design.of_fish if s.term in terms))
        shapes = model.shapes.only(kept)
        if (yearly := solution.yearly) is not None:
            offset = replace(yearly, effect=yearly.effect * series).offset(solution.sample)
            shapes = replace(shapes, offset=offset)
        model, start = model.with_shapes(shapes), mode.beta[kept]
        mode = maximise(model.value, model.local, start, shapes.prior, mode.sd[kept], USUAL)
        if solution.overfitted:
            mode = with_corrected_width(model, mode, start, USUAL)
    effects = model.shapes.named(*(shift.label for shift in design.of_fish))
    weights = solution.sample.scale * _trend_weights(solution)
    trend = weights @ model.shapes.of(Quantity.MIDPOINT) @ mode.beta
    deviance = -2 * _marginal_log_likelihood(model, mode, ~effects)
    return Rival(deviance, int(effects.sum() + series.sum()), float(trend))


def _marginal_log_likelihood(model: Model, mode: Mode, integrated: np.ndarray) -> float:
    """The log likelihood with these coefficients integrated out, by Laplace's approximation."""
    sd = mode.sd[integrated]
    scaled = mode.information[np.ix_(integrated, integrated)] * np.outer(sd, sd)
    penalty = np.sum((mode.beta[integrated] / sd) ** 2)
    return model.value(mode.beta) - (penalty + np.linalg.slogdet(scaled + np.eye(len(sd)))[1]) / 2
