"""The uncertainty of one logistic regression, where fish come in clusters or years."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse, special

from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.numerics.resampling import chunks

# Fewer clusters than this show too little of their scatter to be resampled.
FEWEST_CLUSTERS = 20
_YEAR_SDS = np.exp(np.arange(-6, 2, 0.2))  # in logits
_CORRELATIONS = np.arange(0.05, 0.8, 0.1)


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
    """Draws, (replicate, coefficient), and their covariance.

    Whole clusters are resampled, and each replicate takes one Newton step from the fit. With
    `year`, the years are taken to differ for reasons of their own.
    """
    covariance, draws = fit.covariance, np.empty((replicates, len(fit.beta)))
    index = None if clusters is None else np.unique(clusters, return_inverse=True)[1]
    if index is not None and index.max() + 1 >= FEWEST_CLUSTERS:
        pull = _by(index, fit.residual) @ fit.x @ covariance  # (cluster, coefficient)
        covariance, size = pull.T @ pull, len(pull)
        for part in chunks(replicates, size):
            picked = rng.integers(size, size=(part.stop - part.start, size))
            picked += size * np.arange(len(picked))[:, None]
            draws[part] = np.bincount(picked.ravel(), None, picked.size).reshape(-1, size) @ pull
    else:
        draws = _normal(covariance, replicates, rng)
    if year is not None:
        extra = _between_years(fit, year)
        covariance, draws = covariance + extra, draws + _normal(extra, replicates, rng)
    return fit.beta + draws, covariance


def _by(index: Ints, values: Floats) -> sparse.csr_array:
    return sparse.csr_array((values, (index, np.arange(len(index)))))


def _normal(covariance: Floats, draws: int, rng: np.random.Generator) -> Floats:
    scale = np.sqrt(np.diag(covariance)) + 1e-300
    sizes, axes = np.linalg.eigh(covariance / scale[:, None] / scale)
    return rng.standard_normal((draws, len(sizes))) * np.sqrt(sizes.clip(0)) @ axes.T * scale


def _between_years(fit: Regression, year: Ints) -> Floats:
    """What unexplained shifts between years add to the covariance.

    Their s.d. and autocorrelation are judged from each year's residual, and averaged over, since a
    few decades cannot pin them down.
    """
    years, index = np.unique(year, return_inverse=True)
    cross = _by(index, fit.weight) @ fit.x  # (year, coefficient)
    passed_on = cross @ fit.covariance
    sizes, axes = np.linalg.eigh(np.diag(np.bincount(index, fit.weight)) - passed_on @ cross.T)
    left = sizes > 1e-6 * max(1.0, sizes.max())
    root = axes[:, left] * np.sqrt(sizes[left])
    seen = np.bincount(index, fit.residual) @ axes[:, left] / np.sqrt(sizes[left])
    correlations = _CORRELATIONS[:, None, None] ** np.abs(years[:, None] - years)
    gains, bases = np.linalg.eigh(root.T @ correlations @ root)
    variance = 1 + _YEAR_SDS[:, None, None] ** 2 * gains  # (s.d., correlation, direction)
    deviance = ((seen @ bases) ** 2 / variance + np.log(variance)).sum(axis=2)
    # An exponential prior on the s.d., of mean one logit, on the grid's log scale.
    weight = special.softmax((np.log(_YEAR_SDS) - _YEAR_SDS)[:, None] - deviance / 2)
    return passed_on.T @ np.tensordot(_YEAR_SDS**2 @ weight, correlations, 1) @ passed_on
