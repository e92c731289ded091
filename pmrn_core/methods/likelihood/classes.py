"""Fish that are alike in all that the model knows of them, and the true ages they may have."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import sparse

from pmrn_core.data.arrays import Floats, Ints, sums
from pmrn_core.methods.covariates.design import FACTOR, Design

_COVARIATE_STEPS = 9
Rows = TypeVar("Rows", Floats, sparse.csr_array)


@dataclass(frozen=True, kw_only=True, eq=False)
class Cases:
    """A case is a class at one true age. Where ages are read right, the two are the same.

    Attributes:
        grid_index: The index on the flattened cohort × age grid.
        year: The survey's index among the years.
        covariates: (case, covariate).
        mixture: (class, case) the chance of each case; None where ages are read right.
        weight_by_mean: How the log of a case's weight moves with its log mean size.
        known_sizes: (case, age) back-calculated sizes, NaN where unknown.
    """

    size: Floats
    grid_index: Ints
    stratum: Ints
    year: Ints
    covariates: Floats
    mixture: sparse.csr_array | None = None
    weight_by_mean: Floats | None = None
    known_sizes: Floats | None = None


@dataclass(frozen=True, eq=False)
class Classes:
    """The counts of fish in each class, its year's index, and the cases that it may be."""

    mature: Floats
    total: Floats
    year: Ints
    cases: Cases

    def mixed(self, of_cases: Rows) -> Rows:
        """Each class's mean of the values of its cases."""
        return of_cases if self.cases.mixture is None else self.cases.mixture @ of_cases

    @property
    def fish_in_cases(self) -> Floats:
        return self.total if self.cases.mixture is None else self.total @ self.cases.mixture


def covariate_labels(design: Design) -> list[Floats]:
    """Return the labels that keep fish in separate classes: the stratum, and binned numbers."""
    steps = np.linspace(-2.5, 2.5, _COVARIATE_STEPS)
    numbers = [s.values.to_numpy() / s.spread for s in design.of_fish if s.kind != FACTOR]
    levels = [design.stratum.astype(float)] if design.stratum.any() else []
    return [*levels, *(np.searchsorted(steps, values).astype(float) for values in numbers)]


def strata_and_covariates(design: Design, of_row: Ints) -> tuple[Ints, Floats]:
    """Return each class's stratum and mean covariates, given the class of each survey row."""
    fish = sums(of_row, design.survey.count)
    stratum = np.zeros(len(fish), dtype=np.int64)
    stratum[of_row] = design.stratum
    covariates = np.zeros((len(fish), len(design.of_fish)))
    for column, shift in enumerate(design.of_fish):
        covariates[:, column] = sums(of_row, design.survey.count * shift.values) / fish
    return stratum, covariates
