"""The uncertainty of one logistic regression, where fish come in clusters or years."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse, special

from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.numerics.resampling import chunks, resample_counts
from pmrn_core.numerics.serial import CORRELATIONS

# Fewer clusters than this show too little of their scatter to be resampled.
FEWEST_CLUSTERS = 20
_YEAR_SDS = np.exp(np.arange(-6, 2, 0.2))  # in logits


@dataclass(frozen=True, eq=False)
class Regression:
    x: Floats  # (row, coefficient)
    maturing: Bools
    count: Ints
    beta: Floats
    deviance: float

    @cached_property
    def probability(self) -> Floats:
        return special.expit(self.x @ self.beta)

    @property
    def residual(self) -> Floats:
        return self.count * (self.maturing - self.probability)

    @property
    def weight(self) -> Floats:
        return self.count * self.probability * (1 - self.probability)

    @cached_property
    def covariance(self) -> Floats:
        return np.linalg.inv(self.x.T * self.weight @ self.x).astype(float)


def draw_coefficients(
    fit: Regression,
    clusters: Ints | None,
    year: Ints | None,
    replicates: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Return draws of the coefficients, (replicate, coefficient), and their covariance.

    Whole clusters are resampled, and each replicate takes one Newton step from the fit. With
    `year`, the years are taken to differ for reasons of their own.
    """
    covariance, draws = fit.covariance, np.empty((replicates, len(fit.beta)))
    index = None if clusters is None else np.unique(clusters, return_inverse=True)[1]
    if index is not None and index.max() + 1 >= FEWEST_CLUSTERS:
        scores = _group_sum_matrix(index, fit.residual) @ fit.x  # (cluster, coefficient)
        influence = scores @ covariance
        covariance, size = influence.T @ influence, len(influence)
        for part in chunks(replicates, size):
            times_picked = resample_counts(np.ones(size), part.stop - part.start, rng)
            draws[part] = times_picked @ influence
    else:
        draws = _draw_normal(covariance, replicates, rng)
    if year is not None:
        extra = _covariance_from_years(fit, year)
        covariance, draws = covariance + extra, draws + _draw_normal(extra, replicates, rng)
    return fit.beta + draws, covariance


def _group_sum_matrix(index: Ints, values: Floats) -> sparse.csr_array:
    return sparse.csr_array((values, (index, np.arange(len(index)))))


def _draw_normal(covariance: Floats, draws: int, rng: np.random.Generator) -> Floats:
    scale = np.sqrt(np.diag(covariance)) + 1e-300
    eigenvalues, axes = np.linalg.eigh(covariance / scale[:, None] / scale)
    noise = rng.standard_normal((draws, len(eigenvalues)))
    return noise * np.sqrt(eigenvalues.clip(0)) @ axes.T * scale


def _covariance_from_years(fit: Regression, year: Ints) -> Floats:
    """Return what unexplained shifts between years add to the coefficients' covariance.

    Their s.d. and autocorrelation are judged from each year's residual, and averaged over, since a
    few decades cannot pin them down.
    """
    years, index = np.unique(year, return_inverse=True)
    cross = _group_sum_matrix(index, fit.weight) @ fit.x  # (year, coefficient)
    response = cross @ fit.covariance
    eigenvalues, axes = np.linalg.eigh(np.diag(np.bincount(index, fit.weight)) - response @ cross.T)
    left = eigenvalues > 1e-6 * max(1.0, eigenvalues.max())
    root = axes[:, left] * np.sqrt(eigenvalues[left])
    seen = np.bincount(index, fit.residual) @ axes[:, left] / np.sqrt(eigenvalues[left])
    correlations = CORRELATIONS[:, None, None] ** np.abs(years[:, None] - years)
    gains, bases = np.linalg.eigh(root.T @ correlations @ root)
    variance = 1 + _YEAR_SDS[:, None, None] ** 2 * gains  # (s.d., correlation, direction)
    deviance = ((seen @ bases) ** 2 / variance + np.log(variance)).sum(axis=2)
    # An exponential prior on the s.d., of mean one logit, on the grid's log scale.
    weight = special.softmax((np.log(_YEAR_SDS) - _YEAR_SDS)[:, None] - deviance / 2)
    return response.T @ np.tensordot(_YEAR_SDS**2 @ weight, correlations, 1) @ response
