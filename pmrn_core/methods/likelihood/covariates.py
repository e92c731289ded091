"""Covariates in the likelihood model: their terms, their effects, and the fit without each."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.methods.covariates.design import Design
from pmrn_core.methods.covariates.effects import Effects, Rival
from pmrn_core.methods.likelihood.model import Model
from pmrn_core.methods.likelihood.overfit import with_honest_width
from pmrn_core.methods.likelihood.shapes import OF_FISH, YEAR_OF_MATURING, Term
from pmrn_core.numerics.penalised import USUAL, Mode, maximise

if TYPE_CHECKING:
    from pmrn_core.methods.likelihood.solution import Solution

# In units of the mean size: for one s.d. of a covariate, for years, and for a year without a value.
_EFFECT_SD, _YEAR_SD, _LACKING_SD = 1.0, 0.05, 0.1
_NEIGHBOURS_ALIKE, _SLOW_SWINGS = 0.8, 12
_SINGLE_YEARS, _RUNS_OF_YEARS = "years of maturing", "runs of years"
_YEAR_SDS, _YEAR_SD_PRIOR = np.geomspace(0.002, 0.4, 18), 0.15


def covariate_terms(design: Design, grid_year: Ints, years: Ints) -> Iterator[Term]:
    """`grid_year` is each grid cell's year, and `years` those in which sampled fish were alive."""
    for place, shift in enumerate(design.of_fish):
        column = np.eye(len(design.of_fish))[:, [place]]
        yield Term(shift.label, OF_FISH, column, _EFFECT_SD / shift.spread)
    if not design.yearly:
        return
    in_year = (grid_year[:, None] == years) * 1.0
    lacking = np.zeros(len(years), dtype=bool)
    for shift in design.yearly:
        values = shift.values.reindex(years).to_numpy()
        lacking |= np.isnan(values)
        column = in_year @ np.nan_to_num(values)[:, None]
        yield Term(shift.label, YEAR_OF_MATURING, column, _EFFECT_SD / shift.spread)
    yield Term("years without a value", YEAR_OF_MATURING, in_year[:, lacking], _LACKING_SD)
    # Years differ for other reasons too, singly and in runs. Without these terms, every fish would
    # count as separate evidence about the series.
    sizes, swings = np.linalg.eigh(_NEIGHBOURS_ALIKE ** np.abs(years[:, None] - years))
    slow = (swings * np.sqrt(sizes))[:, -_SLOW_SWINGS:]
    yield Term(_SINGLE_YEARS, YEAR_OF_MATURING, in_year, _YEAR_SD, chosen=True)
    yield Term(_RUNS_OF_YEARS, YEAR_OF_MATURING, in_year @ slow, _YEAR_SD, chosen=True)


def effects_from(solution: "Solution", covariance: Floats) -> Effects:
    """`covariance` is that of the coefficients."""
    form, shifts = solution.model.shapes, solution.design.shifts
    picked = np.array([form.names == shift.label for shift in shifts], dtype=float)
    contrasts = solution.scale * np.vstack([picked, _trend_weights(solution) @ form.midpoint])
    if solution.design.yearly:
        covariance = covariance + np.diag(_doubt_about_years(solution))
    return Effects(
        shifts=shifts,
        effect=contrasts[:-1] @ solution.mode.beta,
        covariance=contrasts @ covariance @ contrasts.T,
        unit=solution.survey.unit,
        fish=solution.survey.fish,
        years=solution.years,
        refit=partial(_without, solution),
    )


def _doubt_about_years(solution: "Solution") -> Floats:
    """What each yearly effect's variance gains, since the years' own scatter is not known.

    A few decades cannot pin down its two s.d.s, so the effects are averaged over both, in the
    normal approximation at the mode.
    """
    mode, names = solution.mode, solution.model.shapes.names
    series = np.isin(names, [shift.label for shift in solution.design.yearly])
    single, runs = names == _SINGLE_YEARS, names == _RUNS_OF_YEARS
    own = series | single | runs
    precision = mode.information + np.diag(np.where(single | runs, 0, mode.sd**-2))
    through = np.linalg.solve(precision[np.ix_(~own, ~own)], precision[np.ix_(~own, own)])
    reduced = precision[np.ix_(own, own)] - precision[np.ix_(own, ~own)] @ through
    fitted = reduced + np.diag(np.where(series, 0, mode.sd**-2)[own])
    pull, wanted = fitted @ mode.beta[own], series[own]

    weights, variances = [], []
    for sds in itertools.product(_YEAR_SDS, repeat=2):
        trial = reduced + np.diag(single[own] / sds[0] ** 2 + runs[own] / sds[1] ** 2)
        inverse = np.linalg.inv(trial)
        mean = inverse @ pull
        evidence = (pull @ mean - np.linalg.slogdet(trial)[1]) / 2
        evidence -= np.log(sds) @ [single.sum(), runs.sum()]
        # An exponential prior on each s.d., on the grid's log scale.
        weights.append(evidence + np.sum(np.log(sds) - np.array(sds) / _YEAR_SD_PRIOR))
        variances.append(np.diag(inverse)[wanted] + (mean - mode.beta[own])[wanted] ** 2)
    averaged, extra = special.softmax(weights) @ variances, np.zeros(len(names))
    extra[series] = np.maximum(averaged - np.diag(np.linalg.inv(fitted))[wanted], 0)
    return extra


def _trend_weights(solution: "Solution") -> Floats:
    """On the grid: the slope of midpoint on cohort, with cohorts weighted by their fish."""
    cohorts, ages = solution.growth.cohorts, len(solution.growth.ages)
    if solution.settings.cohort_shape == "constant" or len(cohorts) < 2:
        return np.zeros(len(cohorts) * ages)
    fish = solution.cells.groupby("cohort")["n"].sum().to_numpy()
    apart = cohorts - np.average(cohorts, weights=fish)
    return np.repeat(fish * apart / (fish @ apart**2) / ages, ages)


def _without(solution: "Solution", term: str) -> Rival:
    """The fish, their classes and their growth stay as they are, so the likelihoods compare."""
    model, mode, shifts = solution.model, solution.mode, solution.design.shifts
    if term:
        kept = ~np.isin(model.shapes.names, [s.label for s in shifts if s.term == term])
        model = model.with_shapes(model.shapes.only(kept))
        start, sd = mode.beta[kept], mode.sd[kept]
        mode = maximise(model.value, model.local, start, model.shapes.prior, sd, USUAL)
        if solution.overfitted:
            mode = with_honest_width(model, mode, start, USUAL)
    own = np.isin(model.shapes.names, [shift.label for shift in shifts])
    trend = solution.scale * _trend_weights(solution) @ model.shapes.midpoint @ mode.beta
    return Rival(-2 * _marginal(model, mode, ~own), int(own.sum()), float(trend))


def _marginal(model: Model, mode: Mode, integrated: np.ndarray) -> float:
    """The log likelihood with these coefficients integrated out, by Laplace's approximation."""
    sd = mode.sd[integrated]
    scaled = mode.information[np.ix_(integrated, integrated)] * np.outer(sd, sd)
    penalty = np.sum((mode.beta[integrated] / sd) ** 2)
    return model.value(mode.beta) - (penalty + np.linalg.slogdet(scaled + np.eye(len(sd)))[1]) / 2
