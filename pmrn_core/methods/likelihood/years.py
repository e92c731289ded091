"""Each survey year against the norm: its effect, the odd years, and a lasting step."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, special

from pmrn_core.data.arrays import Floats, sums
from pmrn_core.methods.likelihood.layout import Quantity
from pmrn_core.methods.likelihood.solution import LikelihoodFit
from pmrn_core.methods.likelihood.terms import STEP_SDS
from pmrn_core.numerics.resampling import percentile_interval

_YEARS_BESIDE_STEP = 3
# A year is odd when it is beyond chance, far from the other years, and off by enough to matter.
_ODD_Z, _ODD_GAP, _FEWEST_YEARS_TO_JUDGE = 3.5, 0.05, 5


def year_table(solution: LikelihoodFit, betas: Floats) -> pd.DataFrame:
    """Tabulate each survey year's effect; `fitted` is its share mature without year effects."""
    model, beta = solution.model, solution.mode.beta
    classes, shapes = model.classes, model.shapes
    p = solution.in_a_usual_year.mature
    fish, observed, fitted, variance = (
        sums(classes.year, each)
        for each in (classes.total, classes.mature, classes.total * p, classes.total * p * (1 - p))
    )
    z = (observed - fitted) / np.sqrt(variance + 0.25)
    robust_z = np.abs(z - np.median(z))
    robust_z /= max(1.0, np.median(robust_z) / special.ndtri(0.75))  # a robust s.d.
    odd = (np.minimum(robust_z, np.abs(z)) > _ODD_Z) & (np.abs(observed - fitted) > _ODD_GAP * fish)
    scale, year_shift = solution.sample.scale, shapes.of(Quantity.YEAR_SHIFT)
    low, high = percentile_interval(scale * betas @ year_shift.T)
    table = pd.DataFrame(
        {
            "year": solution.years,
            "n": fish.astype(int),
            "observed": observed / fish,
            "fitted": fitted / fish,
            "z": z,
            "effect": scale * year_shift @ beta,
            "effect_low": low,
            "effect_high": high,
            "epsilon": model.epsilon_by_year(beta),
            "odd": odd & (len(odd) >= _FEWEST_YEARS_TO_JUDGE and solution.is_dated),
        }
    )
    if not solution.has_year_effects:
        table[["effect", "effect_low", "effect_high"]] = np.nan
    return table


def step_indices(years: int) -> range:
    """The indices of the survey years in which a step may start."""
    margin = max(1, min(_YEARS_BESIDE_STEP, years // 2))
    return range(margin, years - margin + 1)


@dataclass(frozen=True, eq=False)
class StepEffect:
    """What a lasting change in the shift and in ε would do to a fit, by one Newton step.

    Attributes:
        p_value: That of the score test for the step.
        shift: By cohort, the change in the midpoint.
        error_root: (cohort, 2). Times its transpose, the covariance that the midpoints gain.
    """

    p_value: float
    shift: pd.Series
    error_root: pd.DataFrame


def step_effects(solution: LikelihoodFit) -> dict[int, StepEffect]:
    """Return the effect of a step in each survey year in which one may start."""
    model, years, grid = solution.model, solution.years, solution.sample.grid
    residual, factor = model.standardised(solution.state)
    slopes = model.slopes(solution.state, factor)
    of_years = slopes[:, model.shapes.layout.indices(*STEP_SDS)].T.tocsr()
    cross = of_years @ slopes @ model.shapes.quantities
    projection = linalg.cho_solve(linalg.cho_factor(solution.mode.precision), cross.T)
    # What the coefficients already in the model cannot take up.
    information, score = (of_years @ of_years.T).toarray() - cross @ projection, of_years @ residual
    by_cell = model.shapes.of(Quantity.MIDPOINT).reshape(len(grid.cohorts), len(grid.ages), -1)
    response = -solution.sample.scale * by_cell.mean(axis=1) @ projection  # (cohort, year's effect)
    prior_precision = np.diag(np.power(list(STEP_SDS.values()), -2))
    effects = {}
    for year in years[step_indices(len(years))].tolist():
        after = years >= year
        step = np.kron(np.eye(len(STEP_SDS)), after - after.mean())
        root = np.linalg.cholesky(np.linalg.inv(step @ information @ step.T + prior_precision))
        z = root.T @ step @ score
        error_root = pd.DataFrame(response @ step.T @ root, grid.cohorts)
        effects[year] = StepEffect(special.chdtrc(len(z), z @ z), error_root @ z, error_root)
    return effects
