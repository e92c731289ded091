"""Roughly what a step in a given year would do to the trend, from one Newton step and no refit."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from pmrn_core.data.arrays import Floats
from pmrn_core.methods.likelihood.shapes import STEP_SDS
from pmrn_core.methods.likelihood.solution import Solution


def slope_changes(solution: Solution, years: Sequence[int], cohorts: Floats) -> Floats:
    """For a step in each year. `cohorts` is the weight of each cohort on the model's grid."""
    model, grid = solution.model, solution.sample.grid
    residual, factor = model.standardised(solution.state)
    slopes = model.slopes(solution.state, factor)
    of_years = slopes[:, model.shapes.layout.places(*STEP_SDS)]
    apart = grid.cohorts - np.average(grid.cohorts, weights=cohorts)
    weights = np.repeat(cohorts * apart / (cohorts @ apart**2) / len(grid.ages), len(grid.ages))
    trend = solution.sample.scale * weights @ model.shapes.reported_midpoint
    precision, changes = linalg.cho_factor(solution.mode.precision), []
    for year in years:
        after = solution.years >= year
        step = of_years @ np.kron(np.eye(len(STEP_SDS)), after - after.mean()).T
        cross = model.shapes.quantities.T @ (slopes.T @ step)
        taken_up = linalg.cho_solve(precision, cross)
        spread = step.T @ step - cross.T @ taken_up + np.diag(np.power([*STEP_SDS.values()], -2))
        changes.append(-trend @ taken_up @ np.linalg.solve(spread, residual @ step))
    return np.array(changes)
