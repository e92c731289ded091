"""Has more than the norm's level changed across cohorts? Score tests, which need no refit."""

import numpy as np
import pandas as pd
from scipy import linalg, special

from pmrn_core.methods.likelihood.layout import Quantity
from pmrn_core.methods.likelihood.shapes import EPSILON, Term
from pmrn_core.methods.likelihood.solution import LikelihoodFit
from pmrn_core.methods.likelihood.terms import (
    TREND_BY_AGE,
    TREND_IN_WIDTH,
    trend_by_age_term,
    width_trend_term,
)
from pmrn_core.numerics.serial import Effect


def p_of_changing_width(solution: LikelihoodFit) -> float:
    grid = solution.sample.grid
    return _score_test(solution, width_trend_term(grid.cohorts, grid.ages))


def p_of_changing_age_slope(solution: LikelihoodFit) -> float:
    grid, sample = solution.sample.grid, solution.sample
    return _score_test(solution, trend_by_age_term(grid.cohorts, grid.ages, sample.starting_state))


def extra_trend_by_age(solution: LikelihoodFit) -> tuple[pd.Series, float]:
    """Return what each age adds to the slope, and the p-value, in a fit with a trend by age."""
    shapes, grid, mode = solution.model.shapes, solution.sample.grid, solution.mode
    index, _, p_value = _wald_test(solution, TREND_BY_AGE)
    shift = (shapes.of(Quantity.MIDPOINT)[:, index] * mode.beta[index]).reshape(
        len(grid.cohorts), -1
    )
    slopes = solution.sample.scale * (shift[-1] - shift[0]) / np.ptp(grid.cohorts)
    return pd.Series(slopes, grid.ages), p_value


def widening(solution: LikelihoodFit, years: float) -> Effect:
    """Return the factor by which a fitted trend in width widens the norm over `years` cohorts."""
    index, variance, p_value = _wald_test(solution, TREND_IN_WIDTH)
    logs = solution.mode.beta[index] + np.sqrt(variance) * special.ndtri([0.5, 0.025, 0.975])
    factor, low, high = np.exp(logs * 2 * years / np.ptp(solution.sample.grid.cohorts))
    return Effect(factor, low, high, p_value)


def _wald_test(solution: LikelihoodFit, name: str) -> tuple[int, float, float]:
    """Return a one-coefficient term's index, its variance, and the p-value of Wald's test."""
    mode, index = solution.mode, int(np.argmax(solution.model.shapes.named(name)))
    variance = np.linalg.inv(mode.precision)[index, index] * solution.scatter.inflation
    return index, variance, float(special.chdtrc(1, mode.beta[index] ** 2 / variance))


def _score_test(solution: LikelihoodFit, term: Term) -> float:
    """The p-value of one more coefficient, given all that the model already has."""
    model, mode = solution.model, solution.mode
    residual, factor = model.standardised(solution.state)
    slopes = model.slopes(solution.state, factor)
    new = slopes[:, model.shapes.layout.indices(term.quantity)] @ term.columns[:, 0]
    cross = new @ slopes @ model.shapes.quantities
    projection = linalg.cho_solve(linalg.cho_factor(mode.precision), cross)
    # The fit stops a little short of the mode, or is held off it by the width's correction.
    gradient = residual @ slopes @ model.shapes.quantities - mode.beta / mode.sd**2
    is_free = ~model.shapes.named(EPSILON)
    score = new @ residual - projection @ (gradient * is_free)
    variance = (new @ new - cross @ projection) * solution.scatter.inflation
    return float(special.chdtrc(1, score**2 / variance)) if variance > 0 else np.nan
