"""A plain ogive for every cohort at every age, sampled or not, to tell when adults matured."""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse

from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.methods.barot.even_sizes import EvenSizes
from pmrn_core.model.size_at_age import SizeAtAge
from pmrn_core.model.tally import Counts
from pmrn_core.numerics.logistic import expit
from pmrn_core.numerics.penalised import USUAL, Local, Prior, maximise

# Priors in logits, which only keep the fit finite.
_FREE_SD, _COHORT_SD = 20.0, 3.0


class GridOgive:
    """logit o has a level for each age and each cohort, and a slope in size that varies with age.

    `grid_index` is each cell's index on the grid of `growth`, and `near` a fit to start from.
    """

    def __init__(
        self,
        growth: SizeAtAge,
        grid_index: Ints,
        sizes: EvenSizes,
        counts: Counts,
        by_cohort: bool,
        near: "GridOgive | None",
    ) -> None:
        cohorts, ages = growth.cv.shape
        cohort, age = np.divmod(np.arange(cohorts * ages), ages)
        cohort_levels = np.eye(cohorts) if by_cohort else np.zeros((cohorts, cohorts))
        levels = np.hstack([np.eye(ages)[age], cohort_levels[cohort]])
        slopes = np.column_stack([np.ones(len(age)), age / ages - 0.5])
        slopes /= growth.mean.mean()
        # Sizes count from each age's mean, so that the levels are near the priors' centre.
        centre = growth.mean.mean(axis=0)[age, None]
        self._level = sparse.csr_array(np.hstack([levels, -centre * slopes]))
        self._slope = sparse.csr_array(np.hstack([0 * levels, slopes]))
        at = grid_index[sizes.cell]
        self._design = self._level[at] + sparse.diags_array(sizes.size) @ self._slope[at]
        self._counts = counts

        sd = np.repeat([_FREE_SD, _COHORT_SD, _FREE_SD], [ages, cohorts, 2])
        start = np.zeros(len(sd)) if near is None else near.beta
        prior = Prior(sd, np.full(len(sd), -1))
        mode = maximise(self._log_likelihood, self._with_derivatives, start, prior, None, USUAL)
        self.beta: Floats = mode.beta
        self._fitted = expit(self._design @ mode.beta)
        self._precision = linalg.cho_factor(mode.precision)

    def _log_likelihood(self, beta: Floats) -> float:
        logit = self._design @ beta
        return float(
            self._counts.mature[0] @ logit - self._counts.total[0] @ np.logaddexp(0, logit)
        )

    def _with_derivatives(self, beta: Floats) -> Local:
        design, p, total = self._design, expit(self._design @ beta), self._counts.total[0]
        information = design.T @ (sparse.diags_array(total * p * (1 - p)) @ design)
        score = (self._counts.mature[0] - total * p) @ design
        return Local(self._log_likelihood(beta), score, information.toarray())

    def refit(self, counts: Counts) -> Callable[[Ints, Floats], Floats]:
        """Return each replicate's ogive, a function of grid index and size, by a Newton step."""
        more_mature = counts.mature - self._counts.mature
        more_fish = counts.total - self._counts.total
        score = (more_mature - more_fish * self._fitted) @ self._design
        beta = self.beta + linalg.cho_solve(self._precision, score.T).T
        level, slope = beta @ self._level.T, beta @ self._slope.T
        return lambda grid_index, size: expit(level[:, grid_index] + slope[:, grid_index] * size)
