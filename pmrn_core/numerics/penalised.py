"""A likelihood maximised under normal priors, some of whose strengths are chosen from the data."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import linalg

from pmrn_core.data.arrays import Floats, Ints, sums
from pmrn_core.numerics.variances import estimate_sds, exponential_prior

_MAX_STEPS = 200
_MAX_ROUNDS = 25


@dataclass(frozen=True)
class Local:
    """A log-likelihood at one point, with its gradient and its expected information."""

    value: float
    score: Floats
    information: Floats


@dataclass(frozen=True, eq=False)
class Prior:
    """Independent normal priors, centred on 0.

    Attributes:
        sd: For a coefficient in a block, the mean of the exponential prior on its block's s.d.
        block: The coefficient's block, or −1 where its s.d. is fixed.
    """

    sd: Floats
    block: Ints


@dataclass(frozen=True, eq=False)
class Mode:
    """A posterior mode, with the prior s.d.s and the likelihood's information there."""

    beta: Floats
    sd: Floats
    information: Floats
    converged: bool

    @property
    def precision(self) -> Floats:
        return self.information + np.diag(self.sd**-2)


@dataclass(frozen=True)
class Tolerance:
    """When to stop: squared standard errors left to the mode, and the change in a log s.d."""

    between_rounds: float
    at_last: float
    log_sd: float


FINE = Tolerance(1e-7, 1e-7, 0.02)
USUAL = Tolerance(0.03, 1e-4, 0.02)
ROUGH = Tolerance(0.3, 0.01, 0.15)


def maximise(
    value: Callable[[Floats], float],
    local: Callable[[Floats], Local],
    start: Floats,
    prior: Prior,
    start_sd: Floats | None = None,
    tolerance: Tolerance = FINE,
) -> Mode:
    """Find the mode, alternating Fisher scoring with Laplace estimates of the prior s.d.s."""
    guess = prior.sd / 2 if start_sd is None else start_sd
    sd, beta = np.where(prior.block < 0, prior.sd, guess), start
    step, length = np.zeros(len(sd)), 1.0
    for _ in range(_MAX_ROUNDS if (prior.block >= 0).any() else 0):
        beta, here, _converged = _fisher_scoring(value, local, beta, sd, tolerance.between_rounds)
        before, step = step, np.log(_estimate_prior_sds(here, beta, sd, prior) / sd)
        # The information moves with the mode, so whole steps can swing between two states for ever.
        length /= 2 if step @ before < 0 else 1
        if length * np.abs(step).max() < tolerance.log_sd:
            break
        sd = sd * np.exp(length * step)
    beta, here, converged = _fisher_scoring(value, local, beta, sd, tolerance.at_last)
    return Mode(beta, sd, here.information, converged)


def _fisher_scoring(
    value: Callable[[Floats], float],
    local: Callable[[Floats], Local],
    beta: Floats,
    sd: Floats,
    tolerance: float,
) -> tuple[Floats, Local, bool]:
    """Return the mode for fixed prior s.d.s, the likelihood there, and whether it converged."""

    def penalty(beta: Floats) -> float:
        return float(np.sum((beta / sd) ** 2) / 2)

    for _ in range(_MAX_STEPS):
        here = local(beta)
        gradient = here.score - beta / sd**2
        step = linalg.cho_solve(linalg.cho_factor(here.information + np.diag(sd**-2)), gradient)
        decrement = gradient @ step
        if decrement < tolerance:
            return beta, here, True
        for length in 0.5 ** np.arange(25):
            trial = beta + length * step
            if value(trial) - penalty(trial) > here.value - penalty(beta) + length * decrement / 5:
                break
        else:
            break
        beta = trial
    return beta, here, bool(decrement < max(1e-3, tolerance))


def _estimate_prior_sds(here: Local, beta: Floats, sd: Floats, prior: Prior) -> Floats:
    """Return the prior s.d.s that maximise the Laplace marginal posterior."""
    free = prior.block >= 0
    first, block = np.unique(prior.block[free], return_index=True, return_inverse=True)[1:]
    linear, each = here.score + here.information @ beta, sd.copy()

    def evidence(block_sd: Floats) -> tuple[float, Floats]:
        each[free] = block_sd[block]
        factor = linalg.cholesky(here.information * np.outer(each, each) + np.eye(len(each)))
        root = linalg.lapack.dtrtri(factor)[0]  # the covariance is root @ root.T
        mean = root @ (each * linear @ root)
        value = mean @ (each * linear) / 2 - np.log(np.diag(factor)).sum()
        return value, sums(block, (mean**2 + (root**2).sum(axis=1) - 1)[free])

    start, usual = sd[free][first], prior.sd[free][first]
    each[free] = estimate_sds(evidence, partial(exponential_prior, usual), start, usual)[block]
    return each
