"""Draws of the coefficients: the Laplace posterior, widened for growth, hauls and lack of fit."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from pmrn_core.data.arrays import Floats
from pmrn_core.methods.likelihood.solution import LikelihoodFit
from pmrn_core.numerics.resampling import chunks

_HAUL_REPLICATES = 400


@dataclass(frozen=True)
class Scatter:
    """How far the cells' numbers of mature fish stray from the model.

    Attributes:
        dispersion: Pearson's statistic over its degrees of freedom; 1 for a perfect model.
    """

    dispersion: float
    p_value: float

    @property
    def inflation(self) -> float:
        return self.dispersion if self.p_value < 0.01 else 1.0


def scatter_of(solution: LikelihoodFit) -> Scatter:
    """Test the cells' numbers of mature fish for overdispersion; NaN with too few cells."""
    classes, mode = solution.model.classes, solution.mode
    p, cells = solution.state.mature, solution.sample.counted.starts[:-1]
    residual = np.add.reduceat(classes.mature - classes.total * p, cells)
    variance = np.add.reduceat(classes.total * p * (1 - p), cells)
    # In a cell that is expected to be all of one state, a single odd fish would swamp the sum.
    mixed = variance > 1
    freedom_used = np.trace(linalg.solve(mode.precision, mode.information, assume_a="pos"))
    # Less one, since the width is fitted within cells, not to their totals.
    freedom = mixed.sum() - (freedom_used - 1)
    if freedom < 3:
        return Scatter(np.nan, np.nan)
    statistic = np.sum(residual[mixed] ** 2 / variance[mixed])
    return Scatter(float(statistic / freedom), float(special.chdtrc(freedom, statistic)))


def draw_coefficients(
    solution: LikelihoodFit, scatter: Scatter, draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return draws of the coefficients, (draw, coefficient), and their covariance.

    Each source of error moves the score, and the mode follows linearly.
    """
    model, mode, state = solution.model, solution.mode, solution.state
    survey, counted, strata = solution.survey, solution.sample.counted, solution.sample.strata
    variance, to_beta = state.mature * (1 - state.mature), model.shapes.quantities
    by_count = model.slopes(state, 1 / variance)  # the score of one more mature fish

    # Resampling misses the smoothing bias, which the prior's share of the precision stands for.
    data = mode.information * scatter.inflation
    if survey.haul is not None:
        scores = []
        for part in chunks(_HAUL_REPLICATES, len(variance)):
            counts = counted.resample(part.stop - part.start, rng)
            scores.append((counts.mature - counts.total * state.mature) @ by_count @ to_beta)
        data = _covariance_maximum(data, np.cov(np.vstack(scores).T), mode.precision)
    root = linalg.cholesky(data + np.diag(mode.sd**-2))
    score = rng.standard_normal((draws, len(mode.beta))) @ root

    to_score = to_beta.T @ (by_count.T @ model.growth_slopes(state, solution.growth_response))
    shifts = [np.log(each.draw(draws, rng) / each.mean).reshape(draws, -1) for each in strata]
    of_growth = np.hstack(shifts) @ to_score.T
    inverse = linalg.cho_solve(linalg.cho_factor(mode.precision), np.eye(len(mode.beta)))
    covariance = inverse @ (root.T @ root + of_growth.T @ of_growth / draws) @ inverse
    return mode.beta + (score - of_growth) @ inverse, covariance


def _covariance_maximum(first: Floats, second: Floats, scale: Floats) -> Floats:
    """A covariance that is, in each direction, the larger of the two."""
    values, vectors = linalg.eigh(second - first, scale)
    back = scale @ vectors
    return first + back * np.maximum(values, 0) @ back.T
