"""Regression on a short series that scatters, with neighbours alike, beyond its known error.

    y = X β + u + e,    cov(u_i, u_j) = τ² ρ^|t_i − t_j|,    cov(e) known

With 10 to 30 points, τ and ρ are too uncertain to be plugged in: the test would fire too often.
So β is averaged over a grid of both, weighted by the restricted likelihood and their priors. With
no known error and ρ held at 0, this is exactly the t test of least squares.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import optimize, special

from pmrn_core.data.arrays import Floats

# The prior on ρ is flat over this grid: the midpoints of equal steps from 0 to 0.8.
CORRELATIONS = np.arange(0.05, 0.8, 0.1)
# τ, relative to the series' own spread.
_SCATTERS = np.exp(np.arange(-9, 6, 0.125))
_NEWTON_STEPS = 6


@dataclass(frozen=True)
class Effect:
    """An estimate with its 95% interval, and the two-sided p-value of its being zero."""

    estimate: float
    low: float
    high: float
    p_value: float


@dataclass(frozen=True, eq=False)
class SerialFit:
    """β as a mixture of normal distributions, one for each grid point that carries weight."""

    weight: Floats  # (point,)
    mean: Floats  # (point, coefficient)
    covariance: Floats  # (point, coefficient, coefficient)
    scatters: Floats  # (point,) τ
    correlations: Floats  # (point,) ρ

    @property
    def scatter(self) -> float:
        return float(np.exp(self.weight @ np.log(self.scatters)))

    @property
    def autocorrelation(self) -> float:
        return float(self.weight @ self.correlations)

    @classmethod
    def mixture(cls, fits: Sequence["SerialFit"], shares: Floats) -> "SerialFit":
        """The average of several fits of the same coefficients, such as one for each breakpoint."""
        weighted = [
            replace(fit, weight=s * fit.weight) for fit, s in zip(fits, shares, strict=True)
        ]
        return cls(*(np.concatenate([getattr(f, x.name) for f in weighted]) for x in fields(cls)))

    def effect(self, *contrast: float) -> Effect:
        """Estimate the linear combination of the coefficients that `contrast` gives."""
        mean = self.mean @ contrast
        sd = np.sqrt(self.covariance @ contrast @ contrast)

        def cdf_minus(value: float, share: float = 0.0) -> float:
            return float(self.weight @ special.ndtr((value - mean) / sd)) - share

        def quantile(share: float) -> float:
            # Newton's method needs a quarter of the steps. Where it strays, a bracket takes over.
            value = float(self.weight @ (mean + special.ndtri(share) * sd))
            for _ in range(_NEWTON_STEPS):
                density = self.weight @ (np.exp(-(((value - mean) / sd) ** 2) / 2) / sd)
                if not density > 1e-9 / sd.max():
                    break
                step = float(cdf_minus(value, share) * np.sqrt(2 * np.pi) / density)
                value -= step
                if abs(step) < 1e-5 * sd.min():  # what is left is about the square of that
                    return value
            ends = (mean - 3 * sd).min(), (mean + 3 * sd).max()
            return optimize.brentq(cdf_minus, *ends, args=(share,), xtol=1e-9 * sd.min())

        middle, low, high = map(quantile, (0.5, 0.025, 0.975))
        above = float(self.weight @ special.ndtr(mean / sd))
        return Effect(middle, low, high, min(1.0, 2 * min(cdf_minus(0.0), above)))


class SerialNoise:
    """A series' noise, worked out once for all the regressions on it.

    `error` is cov(e), which may be singular or zero; `time` may have gaps.
    """

    def __init__(self, error: Floats, time: Floats, correlations: Floats = CORRELATIONS) -> None:
        self._correlations, self._typical_error = correlations, np.median(np.diag(error))
        matrices = correlations[:, None, None] ** np.abs(time[:, None] - time)
        self._error, self._matrices = error, matrices
        # In each ρ's basis both covariances are diagonal, so that every τ costs next to nothing.
        roots = np.linalg.cholesky(matrices)
        whiten = np.linalg.inv(roots)
        known, bases = np.linalg.eigh(whiten @ error @ np.swapaxes(whiten, 1, 2))
        self._known = np.maximum(known, 0)[:, None]  # (ρ, 1, row)
        self._to_basis = np.swapaxes(bases, 1, 2) @ whiten
        self._log_determinant = 2 * np.log(np.diagonal(roots, 0, 1, 2)).sum(axis=1)[:, None]

    def fit(self, design: Floats, y: Floats) -> SerialFit:
        """Regress `y` on a `design` of full rank, with at least two more rows than columns."""
        residual = y - design @ np.linalg.lstsq(design, y)[0]
        spread = np.sqrt(residual @ residual / len(y) + self._typical_error)
        scatters = max(spread, 1e-9 * np.abs(y).max(), 1e-12) * _SCATTERS
        log_weight, mean, covariance = self._posterior_on_grid(design, y, scatters)
        weight = special.softmax(log_weight)
        kept = weight > 1e-10
        correlation, scatter = np.nonzero(kept)
        return SerialFit(
            weight[kept],
            mean[kept],
            covariance[kept],
            scatters[scatter],
            self._correlations[correlation],
        )

    def weighted_sums(self, weights: Floats, y: Floats, fit: SerialFit) -> SerialFit:
        """Return `weights @ y` as a fit, with covariance K (E + τ² R) K′ over `fit`'s τ and ρ."""
        of_scatter = weights @ self._matrices @ weights.T  # (ρ, sum, sum)
        of_scatter = of_scatter[np.searchsorted(self._correlations, fit.correlations)]
        covariance = (
            weights @ self._error @ weights.T + fit.scatters[:, None, None] ** 2 * of_scatter
        )
        return replace(fit, mean=np.tile(weights @ y, (len(fit.weight), 1)), covariance=covariance)

    def _posterior_on_grid(
        self, design: Floats, y: Floats, scatters: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """For each ρ and τ: the log posterior weight, and the mean and covariance of β."""
        x, z = self._to_basis @ design, (self._to_basis @ y)[:, None]
        precision = 1 / (scatters[:, None] ** 2 + self._known)  # (ρ, τ, row)
        products = (x[..., None] * x[..., None, :]).reshape(len(x), len(y), -1)
        information = (precision @ products).reshape(len(x), len(scatters), -1, design.shape[1])
        covariance = np.linalg.inv(information)
        mean = np.einsum("rtjk,rtk->rtj", covariance, (precision * z) @ x)
        deviance = (
            (precision * (z - mean @ np.swapaxes(x, 1, 2)) ** 2 - np.log(precision)).sum(axis=2)
            + self._log_determinant
            + np.linalg.slogdet(information)[1]
        )
        # Jeffreys' prior, on the log scale of the grid: flat where τ is well above the known error.
        prior = 2 * np.log(scatters) + np.log((precision**2).sum(axis=2)) / 2
        return prior - deviance / 2, mean, covariance
