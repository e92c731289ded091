"""Each survey year against the norm: its effect, the odd years, and the best lasting step."""

import numpy as np
import pandas as pd
from scipy import linalg, special

from pmrn_core.data.arrays import Floats, sums
from pmrn_core.methods.likelihood.layout import Quantity
from pmrn_core.methods.likelihood.shapes import STEP_SDS
from pmrn_core.methods.likelihood.solution import Solution
from pmrn_core.numerics.resampling import percentile_interval

_YEARS_BESIDE_STEP = 3
# A year is odd when it is beyond chance, far from the other years, and off by enough to matter.
_ODD_Z, _ODD_GAP, _FEWEST_YEARS_TO_JUDGE = 3.5, 0.05, 5


def year_table(solution: Solution, betas: Floats) -> pd.DataFrame:
    """`fitted` is the proportion mature that the norm gives these fish in a usual year."""
    model, beta = solution.model, solution.mode.beta
    classes, form = model.classes, model.shapes
    p = solution.in_a_usual_year.mature
    fish, observed, fitted, variance = (
        sums(classes.year, each)
        for each in (classes.total, classes.mature, classes.total * p, classes.total * p * (1 - p))
    )
    z = (observed - fitted) / np.sqrt(variance + 0.25)
    apart = np.abs(z - np.median(z))
    apart /= max(1.0, np.median(apart) / special.ndtri(0.75))  # a robust s.d.
    odd = (np.minimum(apart, np.abs(z)) > _ODD_Z) & (np.abs(observed - fitted) > _ODD_GAP * fish)
    low, high = percentile_interval(solution.sample.scale * betas @ form.of(Quantity.YEAR_SHIFT).T)
    table = pd.DataFrame(
        {
            "year": solution.years,
            "n": fish.astype(int),
            "observed": observed / fish,
            "fitted": fitted / fish,
            "z": z,
            "effect": solution.sample.scale * form.of(Quantity.YEAR_SHIFT) @ beta,
            "effect_low": low,
            "effect_high": high,
            "epsilon": model.epsilon_by_year(beta),
            "odd": odd & (len(odd) >= _FEWEST_YEARS_TO_JUDGE and solution.is_dated),
        }
    )
    if not solution.has_year_effects:
        table[["effect", "effect_low", "effect_high"]] = np.nan
    return table


def step_places(years: int) -> range:
    """The places among the survey years at which a step may start."""
    margin = max(1, min(_YEARS_BESIDE_STEP, years // 2))
    return range(margin, years - margin + 1)


def best_step(solution: Solution) -> int:
    """The survey from which a change in the shift and in ε would do most, by the score test."""
    model, years, places = solution.model, solution.years, step_places(len(solution.years))
    residual, factor = model.standardised(solution.state)
    slopes = model.slopes(solution.state, factor)
    of_years = slopes[:, model.shapes.layout.places(*STEP_SDS)].T.tocsr()
    cross = of_years @ slopes @ model.shapes.quantities
    precision = linalg.cho_factor(solution.mode.precision)
    # What the coefficients already in the model cannot take up.
    variance = (of_years @ of_years.T).toarray() - cross @ linalg.cho_solve(precision, cross.T)
    score = of_years @ residual
    statistics = []
    for place in places:
        after = np.arange(len(years)) >= place
        step = np.kron(np.eye(len(STEP_SDS)), after - after.mean())
        moved = step @ score
        spread = step @ variance @ step.T + np.diag(np.power(list(STEP_SDS.values()), -2))
        statistics.append(moved @ np.linalg.solve(spread, moved))
    return int(years[places[np.argmax(statistics)]])
