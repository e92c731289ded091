"""Regression on a short series that scatters, with neighbours alike, beyond its known error.

    y = X β + u + e,    cov(u_i, u_j) = τ² ρ^|t_i − t_j|,    cov(e) known

With 10 to 30 points, τ and ρ are too uncertain to be plugged in: the test would fire too often.
So β is averaged over a grid of both, weighted by the restricted likelihood and their priors. With
no known error and ρ held at 0, this is exactly the t test of least squares.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, special

from pmrn_core.data.arrays import Floats

# The prior on ρ is flat over this grid: the midpoints of equal steps from 0 to 0.8.
CORRELATIONS = np.arange(0.05, 0.8, 0.1)
# τ, relative to the series' own spread.
_SCATTERS = np.exp(np.arange(-9, 6, 0.125))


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
    scatter: float
    autocorrelation: float

    def effect(self, *contrast: float) -> Effect:
        """The sum of the coefficients, each times its number in `contrast`."""
        mean = self.mean @ contrast
        sd = np.sqrt(self.covariance @ contrast @ contrast)

        def below(value: float, share: float = 0.0) -> float:
            return float(self.weight @ special.ndtr((value - mean) / sd)) - share

        ends = (mean - 3 * sd).min(), (mean + 3 * sd).max()
        middle, low, high = (
            optimize.brentq(below, *ends, args=(share,), xtol=1e-9 * sd.min())
            for share in (0.5, 0.025, 0.975)
        )
        above = float(self.weight @ special.ndtr(mean / sd))
        return Effect(middle, low, high, min(1.0, 2 * min(below(0.0), above)))


def fit_serial(
    design: Floats, y: Floats, error: Floats, time: Floats, correlations: Floats = CORRELATIONS
) -> SerialFit:
    """Fit the model. `error` is cov(e), which may be singular or zero; `time` may have gaps.

    `design` needs full rank, and at least two more rows than columns.
    """
    residual = y - design @ np.linalg.lstsq(design, y)[0]
    spread = np.sqrt(residual @ residual / len(y) + np.median(np.diag(error)))
    scatters = max(spread, 1e-9 * np.abs(y).max(), 1e-12) * _SCATTERS
    lag = np.abs(time[:, None] - time)
    parts = [_given_correlation(design, y, error, rho**lag, scatters) for rho in correlations]
    log_weight, mean, covariance = (np.concatenate(part) for part in zip(*parts, strict=True))
    weight = special.softmax(log_weight)
    on_grid = weight.reshape(len(correlations), len(scatters))
    kept = weight > 1e-16
    return SerialFit(
        weight[kept],
        mean[kept],
        covariance[kept],
        scatter=float(np.exp(on_grid.sum(axis=0) @ np.log(scatters))),
        autocorrelation=float(on_grid.sum(axis=1) @ correlations),
    )


def _given_correlation(
    design: Floats, y: Floats, error: Floats, correlation: Floats, scatters: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each τ: the log posterior weight, and the mean and covariance of β."""
    # In this basis both covariances are diagonal, so that every τ costs next to nothing.
    known, basis = linalg.eigh(error, correlation)
    x, z = basis.T @ design, basis.T @ y
    precision = 1 / (scatters[:, None] ** 2 + np.maximum(known, 0))  # (τ, row)
    information = np.tensordot(precision, x[:, :, None] * x[:, None, :], 1)
    covariance = np.linalg.inv(information)
    mean = np.einsum("tjk,tk->tj", covariance, (precision * z) @ x)
    deviance = (
        (precision * (z - mean @ x.T) ** 2 - np.log(precision)).sum(axis=1)
        + np.linalg.slogdet(correlation)[1]
        + np.linalg.slogdet(information)[1]
    )
    # Jeffreys' prior, on the log scale of the grid: flat where τ is well above the known error.
    prior = 2 * np.log(scatters) + np.log((precision**2).sum(axis=1)) / 2
    return prior - deviance / 2, mean, covariance
