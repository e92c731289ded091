"""A binomial model with normal effects, whose variances are chosen from the data. Arrays only.

A cell's logit is `design @ effects`, plus an effect of its own. The effects' prior covariance is a
sum of terms. The cells' own effects are integrated out, so that their number costs nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from pmrn_core.data.arrays import Floats
from pmrn_core.numerics.logistic import expit
from pmrn_core.numerics.variances import step_sds

_MOST_ROUNDS = 80
# The change in a logit, in its standard errors, and in a log s.d., at which to stop.
_LOGIT_TOLERANCE, _SD_TOLERANCE = 0.01, 0.015
_LONGEST_STEP = 2.0


@dataclass(frozen=True, eq=False)
class PriorTerm:
    """One term of the prior: effects from `first` on get `root @ z`, for iid normal z.

    Attributes:
        sd: The s.d. of z if it is `fixed`; otherwise the mean of an exponential prior on it.
    """

    first: int
    root: Floats
    sd: float
    fixed: bool = False

    @property
    def indices(self) -> slice:
        return slice(self.first, self.first + len(self.root))


@dataclass(frozen=True, eq=False)
class MixedModel:
    """The design and the prior. Every row of `design` must store the same number of entries.

    `cell_sd` is the mean of the prior on the s.d. of the cells' own effects; 0 for none.
    """

    design: sparse.csr_array
    terms: Sequence[PriorTerm]
    cell_sd: float = 0.0

    def crossed(self, weight: Floats) -> Floats:
        """The weighted cross-product, design.T · diag(weight) · design."""
        return (self._products @ weight).reshape(self.design.shape[1], -1)

    @cached_property
    def _products(self) -> sparse.csc_array:
        """The products of each pair of entries in a row of the design, (pair of effects, cell)."""
        cells, size = self.design.shape
        effect, value = (a.reshape(cells, -1) for a in (self.design.indices, self.design.data))
        pair = (effect[:, :, None] * size + effect[:, None]).ravel()
        starts = np.arange(cells + 1) * effect.shape[1] ** 2
        product = (value[:, :, None] * value[:, None]).ravel()
        return sparse.csc_array((product, pair, starts), (size * size, cells))


@dataclass(frozen=True, eq=False)
class MixedModelFit:
    """The posterior mode of the effects, and the variances that were chosen.

    Attributes:
        sd: The s.d. of each term, and last that of the cells' own effects.
        weight: Each cell's binomial information.
        covariance: The effects' covariance, if the fish were independent.
    """

    effects: Floats
    logit: Floats
    sd: Floats
    weight: Floats
    covariance: Floats
    converged: bool = False

    @property
    def damping(self) -> Floats:
        """The share of a cell's information that its own effect leaves for the shared ones."""
        return 1 / (1 + self.sd[-1] ** 2 * self.weight)


def solve(
    model: MixedModel, mature: Floats, fish: Floats, start: MixedModelFit | None = None
) -> MixedModelFit:
    """Fit by alternating Newton's steps for the effects with Fellner–Schall's for variances."""
    design, terms = model.design, model.terms
    size = design.shape[1]
    kernels = [term.root @ term.root.T for term in terms]
    means = np.array([*(term.sd for term in terms), model.cell_sd])
    free = np.array([*(not term.fixed for term in terms), model.cell_sd > 0])
    sd = means.copy() if start is None else start.sd.copy()
    logit = np.log((mature + 0.5) / (fish - mature + 0.5)) if start is None else start.logit
    for _ in range(_MOST_ROUNDS):
        share = expit(logit)
        weight = fish * share * (1 - share)
        damping = 1 / (1 + sd[-1] ** 2 * weight)
        damped, response = weight * damping, (weight * logit + mature - fish * share) * damping
        prior = np.zeros((size, size))
        for term, kernel, each in zip(terms, kernels, sd, strict=False):
            prior[term.indices, term.indices] += each**2 * kernel
        information = model.crossed(damped)
        inverse = linalg.inv(np.eye(size) + information @ prior, check_finite=False)
        score = inverse @ (design.T @ response)
        effects, covariance = prior @ score, prior @ inverse
        shared = design @ effects
        cell_score = response - damped * shared
        mode = shared + sd[-1] ** 2 * cell_score
        solution = MixedModelFit(effects, mode, sd, weight, covariance)

        precision = inverse @ information
        observed = [np.sum((score[term.indices] @ term.root) ** 2) for term in terms]
        expected = [
            np.vdot(precision[term.indices, term.indices], kernel)
            for term, kernel in zip(terms, kernels, strict=True)
        ]
        observed.append(cell_score @ cell_score)
        expected.append(damped.sum() - np.sum(covariance * model.crossed(damped**2)))
        squares = (sd**2 * observed)[free], (sd**2 * expected)[free]
        moved, step = sd.copy(), mode - logit
        moved[free] = step_sds(sd[free], *squares, means[free])
        settled = np.abs(np.log(moved[free] / sd[free])).max() < _SD_TOLERANCE
        if settled and (np.abs(step) * np.sqrt(weight + 1)).max() < _LOGIT_TOLERANCE:
            return replace(solution, converged=True)
        logit = logit + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
        sd = sd if settled else moved
    return solution


def effect_errors(
    model: MixedModel, solution: MixedModelFit, scores: Floats, rng: np.random.Generator
) -> Floats:
    """Draws of the true effects less the estimated ones, (effect, replicate).

    Each takes a truth from the prior, and the error with which it would be estimated from data
    with these `scores`, the sampling noise in `design.T @ (mature − expected)`.
    """
    truth = np.zeros(scores.shape)
    for term, sd in zip(model.terms, solution.sd, strict=False):
        normal = rng.standard_normal((term.root.shape[1], scores.shape[1]))
        truth[term.indices] += sd * term.root @ normal
    information = model.crossed(solution.weight * solution.damping)
    return truth - solution.covariance @ (information @ truth + scores)


def logit_errors(
    model: MixedModel, solution: MixedModelFit, scores: Floats, rng: np.random.Generator
) -> Floats:
    """Draws of the true logits less the estimates, (cell, replicate), given each cell's noise."""
    variance, weight = solution.sd[-1] ** 2, solution.weight[:, None]
    damping = solution.damping[:, None]
    cell_truth = solution.sd[-1] * rng.standard_normal(scores.shape)
    noise = damping * (weight * cell_truth + scores)
    shared = model.design @ effect_errors(model, solution, model.design.T @ noise, rng)
    return damping * shared + cell_truth - variance * noise
