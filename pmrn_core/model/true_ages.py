"""The true ages that misread fish may have, and growth by true age.

A fish read as b has the true age a with a weight of P(b | a) × the number of fish of age a in that
survey × the density of its size at age a. Numbers and growth are estimated under those same
weights, by expectation and maximisation.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Floats, Ints, sums
from pmrn_core.model.size_at_age import SizeAtAge, fit_cells

_ROUNDS, _STEPS_IN_A_ROUND = 3, 12
# The fish that a level's usual numbers are worth: an age's, a cohort's and a single cell's.
_PRIOR_FOR_AGE, _PRIOR_FOR_COHORT, _PRIOR_FOR_CELL = 10.0, 5.0, 50.0
_PRIOR_FOR_CV = 20.0
# Sizes far from every age's are recording errors, and say nothing of the age.
_LEAST_DENSITY = 1e-5
_LEAST_FISH_IN_CELL = 0.05


@dataclass(frozen=True, eq=False)
class Readings:
    """Fish in lots of one survey and nearly one size.

    Attributes:
        survey: (lot,) the survey's row in `grid_index`.
        fish, raised: (lot, read age) the fish sampled, and those that they stand for.
        grid_index: (survey, true age) on the growth model's flattened grid.
        chances: P(read age | true age), (true, read); 0 for ages that were left out.
    """

    survey: Ints
    size: Floats
    fish: Floats
    raised: Floats
    grid_index: Ints
    chances: Floats


@dataclass(frozen=True, eq=False)
class TrueAges:
    """Growth by true age, and what it says of each lot's age.

    Attributes:
        weight: (lot, true age) the numbers times the density, before the reading is known.
        by_mean: (lot, true age) how the log of that moves with the log mean size.
    """

    growth: SizeAtAge
    weight: Floats
    by_mean: Floats


def true_ages(readings: Readings, start: SizeAtAge) -> TrueAges:
    """Estimate growth by true age, from a `start` by read age on the grid of true ages."""
    size, grid_index, chances = readings.size[:, None], readings.grid_index, readings.chances
    ages = grid_index.shape[1]
    cell = (readings.survey[:, None] * ages + np.arange(ages)).ravel()
    seen = np.maximum(chances.sum(axis=1), 1e-6)

    def by_cell(values: Floats) -> Floats:
        return sums(cell, values.ravel(), grid_index.size).reshape(grid_index.shape)

    # Raised numbers in units of sampled fish, so that the priors weigh the same in every survey.
    sampled = by_cell(readings.fish).sum(axis=1)
    raising = by_cell(readings.raised).sum(axis=1) / np.maximum(sampled, 1e-9)
    raised = readings.raised / raising[readings.survey, None]
    usual = (chances @ raised.sum(axis=0) + 0.5) / seen
    numbers = _Abundance(np.outer(sampled + 1e-9, usual / (usual @ seen)), grid_index // ages, seen)
    growth, mean, cv = start, start.mean.ravel()[grid_index], start.cv.mean(axis=0)

    def weights_and_slopes() -> tuple[Floats, Floats]:
        sd = (mean * cv)[readings.survey]
        score = (size - mean[readings.survey]) / sd
        normal = np.exp(-(score**2) / 2)
        density = normal + _LEAST_DENSITY
        by_mean = normal / density * score * size / sd - 1
        return numbers.fitted[readings.survey] * density / sd, by_mean

    for step in range(_ROUNDS * _STEPS_IN_A_ROUND):
        weight = weights_and_slopes()[0]
        read = np.maximum(weight @ chances, 1e-300)
        expected = weight * (raised / read @ chances.T)
        fish = by_cell(expected)
        numbers.refit(fish)
        cell_mean = by_cell(expected * size) / np.maximum(fish, 1e-300)
        if step % _STEPS_IN_A_ROUND == 0:
            counted = by_cell(weight * (readings.fish / read @ chances.T))
            used = counted > _LEAST_FISH_IN_CELL
            growth = _fit_growth(start, grid_index[used], counted[used], cell_mean[used], cv)
        growth = growth.with_means(cell_mean[used])
        mean = growth.mean.ravel()[grid_index]
        squares = (expected * (size / mean[readings.survey] - 1) ** 2).sum(axis=0)
        overall = squares.sum() / fish.sum()
        cv = np.sqrt((squares + _PRIOR_FOR_CV * overall) / (fish.sum(axis=0) + _PRIOR_FOR_CV))
        cv = np.maximum(cv, 0.01)
    growth = replace(growth, cv=np.tile(cv, (len(growth.cohorts), 1)))
    return TrueAges(growth, *weights_and_slopes())


def _fit_growth(
    like: SizeAtAge, grid_index: Ints, fish: Floats, mean: Floats, cv: Floats
) -> SizeAtAge:
    row, column = np.divmod(grid_index, len(like.ages))
    cells = pd.DataFrame(
        {
            "cohort": like.cohorts[row],
            "age": like.ages[column],
            "n_effective": fish,
            "mean_size": mean,
            "sd_size": mean * cv[column],
        }
    )
    return fit_cells(cells, like.cohorts, like.ages, like.variances)


class _Abundance:
    """Fish by survey and true age: survey × age × cohort × cell, each shrunk toward 1."""

    def __init__(self, usual: Floats, cohort: Ints, seen: Floats) -> None:
        """Start from the `usual` numbers. `seen` is each age's share read as an age in use."""
        self._usual, self._cohort, self._seen = usual, cohort, seen
        self._age_factor, self._cohort_factor = np.ones(usual.shape[1]), np.ones(usual.shape)
        self.fitted = usual

    def refit(self, fish: Floats) -> None:
        expected = self._usual * self._seen
        now = (expected * self._age_factor * self._cohort_factor).sum(axis=1, keepdims=True)
        expected = expected * fish.sum(axis=1, keepdims=True) / np.maximum(now, 1e-300)
        self._age_factor = (fish.sum(axis=0) + _PRIOR_FOR_AGE) / (
            (expected * self._cohort_factor).sum(axis=0) + _PRIOR_FOR_AGE
        )
        expected = expected * self._age_factor
        observed, usual = (sums(self._cohort.ravel(), each.ravel()) for each in (fish, expected))
        by_cohort = (observed + _PRIOR_FOR_COHORT) / (usual + _PRIOR_FOR_COHORT)
        self._cohort_factor = by_cohort[self._cohort]
        expected = expected * self._cohort_factor
        cell_factor = (fish + _PRIOR_FOR_CELL) / (expected + _PRIOR_FOR_CELL)
        self.fitted = expected * cell_factor / self._seen
