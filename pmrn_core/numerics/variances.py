"""Variance components, by marginal likelihood under a weak prior on each s.d.

In the log s.d. of a component, the slope of the log marginal likelihood is the sum of its squared
standardised effects less their expected sum.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg, optimize

from pmrn_core.data.arrays import Floats

_PRIOR_SPREAD = 2.0  # the s.d. of each log s.d.
_REACH = -9, 4  # of a log s.d., from its usual value

LogDensity = Callable[[Floats], tuple[float, Floats]]
"""From the s.d.s to a log density, and its slope in each log s.d."""


def exponential_prior(mean: Floats, sd: Floats) -> tuple[float, Floats]:
    """On the log scale this prior has no mode at 0, so no component is shrunk away whole."""
    return float(np.sum(np.log(sd) - sd / mean)), 1 - sd / mean


def lognormal_prior(median: Floats, sd: Floats) -> tuple[float, Floats]:
    distance = np.log(sd / median) / _PRIOR_SPREAD
    return float(-distance @ distance / 2), -distance / _PRIOR_SPREAD


def estimate_sds(evidence: LogDensity, prior: LogDensity, start: Floats, usual: Floats) -> Floats:
    """Return the s.d.s that maximise the marginal posterior."""

    def objective(logs: Floats) -> tuple[float, Floats]:
        (value, slope), (log_prior, prior_slope) = evidence(np.exp(logs)), prior(np.exp(logs))
        return -value - log_prior, -slope - prior_slope

    bounds = np.log(usual)[:, None] + _REACH
    best = optimize.minimize(objective, np.log(start), jac=True, method="L-BFGS-B", bounds=bounds)
    return np.exp(best.x)


def step_sds(sd: Floats, observed: Floats, expected: Floats, mean: Floats) -> Floats:
    """Take one Fellner–Schall step toward that maximum, under an `exponential_prior`.

    It needs only the sums of squares, so a fit can alternate it with its own steps.
    """
    return sd * np.sqrt((observed + 1) / (np.maximum(expected, 0) + sd / mean))


def variance_components(values: Floats, known: Floats, kernels: Floats, usual_sd: float) -> Floats:
    """Fit values of mean 0 and covariance `known` + Σ variance × kernel; return the variances."""
    flat, usual = kernels.reshape(len(kernels), -1), np.full(len(kernels), usual_sd)

    def evidence(sd: Floats) -> tuple[float, Floats]:
        factor = linalg.cho_factor(known + (sd**2 @ flat).reshape(known.shape))
        inverse = linalg.cho_solve(factor, np.eye(len(values)))
        weighted = inverse @ values
        value = -values @ weighted / 2 - np.log(np.diag(factor[0])).sum()
        return value, sd**2 * (flat @ (np.outer(weighted, weighted) - inverse).ravel())

    return estimate_sds(evidence, partial(lognormal_prior, usual), usual, usual) ** 2
