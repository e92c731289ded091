"""How large a steady drift in staging would have to be to make the whole trend.

The fitted norm is levelled, and the fish are given the maturity that it predicts if a share of
first-time spawners is staged immature, a share that falls in a straight line to nothing. Those
fish are fitted as usual, and the share is raised until they show the trend of the real ones.
"""

from dataclasses import replace

import numpy as np

from pmrn_core.data.arrays import Floats
from pmrn_core.methods.likelihood.layout import Quantity
from pmrn_core.methods.likelihood.model import Model
from pmrn_core.methods.likelihood.solution import LikelihoodFit
from pmrn_core.methods.likelihood.terms import COHORT_LINE, LEVEL, START
from pmrn_core.numerics.penalised import ROUGH, Prior, maximise

_SHARES = 0.25, 0.5, 0.75, 1.0


def share_missed(solution: LikelihoodFit) -> float:
    """Return the share of first-time spawners that staging must miss to fake the whole trend.

    It applies at the end of the series with the higher midpoint; infinite if all is not enough.
    """
    model, beta = solution.model, solution.mode.beta
    to_slope, line = _slope_contrast(solution), model.shapes.named(COHORT_LINE)
    slope = to_slope @ beta
    years = solution.years[model.classes.cases.year]
    drift = np.abs(years - (years.max() if slope < 0 else years.min())) / np.ptp(years)
    start = _detrended_coefficients(solution, line * slope / to_slope[line].sum(), drift)
    state = model.state(start)
    first_time = state.truly.at_risk - state.truly.immature
    # The strengths of the smoothing stay as the real fish set them.
    prior = Prior(solution.mode.sd, np.full(len(beta), -1))
    reached = [0.0]
    for share in _SHARES:
        seen = (1 - state.epsilon) * (state.truly.mature - share * drift * first_time)
        classes = replace(model.classes, mature=model.classes.total * model.classes.mixed(seen))
        misled = Model(classes, model.lives, model.shapes, solution.settings.epsilon)
        start = maximise(misled.value, misled.local, start, prior, None, ROUGH).beta
        reached.append(max(reached[-1], float(to_slope @ start / slope)))
        if reached[-1] >= 1:
            return float(np.interp(1, reached, (0, *_SHARES)[: len(reached)]))
    return np.inf


def _slope_contrast(solution: LikelihoodFit) -> Floats:
    """The weights on the coefficients that give the midpoints' slope across cohorts."""
    model, grid = solution.model, solution.sample.grid
    mature = solution.state.truly.mature
    information = model.classes.fish_in_cases * mature * (1 - mature)
    by_cohort = np.zeros(len(grid.cohorts))
    np.add.at(by_cohort, model.classes.cases.grid_index // len(grid.ages), information)
    # Cohorts scatter for reasons of their own, so the best sampled do not take all the weight.
    weight = by_cohort / (by_cohort + np.median(by_cohort[by_cohort > 0]) / 4)
    time = grid.cohorts - np.average(grid.cohorts, weights=weight)
    levels = model.shapes.of(Quantity.MIDPOINT).reshape(len(grid.cohorts), len(grid.ages), -1)
    return (weight * time) @ levels.mean(axis=1) / (weight @ time**2)


def _detrended_coefficients(solution: LikelihoodFit, tilt: Floats, drift: Floats) -> Floats:
    """The coefficients without the trend, at the level of the survey that missed no fish."""
    shapes, cases = solution.model.shapes, solution.model.classes.cases
    mature = solution.state.truly.mature
    weight = solution.model.classes.fish_in_cases * mature * (1 - mature) * (drift == 0)
    kept = np.average(
        (shapes.of(Quantity.MIDPOINT) @ tilt)[cases.grid_index], weights=weight + 1e-12
    )
    return solution.mode.beta - tilt + kept * shapes.named(LEVEL, START)
