"""The one order in which the model's quantities are stacked."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from pmrn_core.data.arrays import Floats


class Quantity(Enum):
    """What the probability of looking mature depends on. The coefficients act through these."""

    MIDPOINT = auto()  # for each cell of the cohort × age grid
    LOG_WIDTH = auto()  # for each cell
    COVARIATE = auto()  # the shift of the midpoint for one unit of each covariate of a fish
    YEAR_SHIFT = auto()  # of the midpoint, for each survey year
    YEAR_EPSILON = auto()  # logit ε, for each survey year


@dataclass(frozen=True)
class Layout:
    """Where each quantity's values stand in one long vector."""

    cells: int
    covariates: int
    years: int

    def length(self, quantity: Quantity) -> int:
        if quantity is Quantity.COVARIATE:
            return self.covariates
        return self.cells if quantity in (Quantity.MIDPOINT, Quantity.LOG_WIDTH) else self.years

    def __len__(self) -> int:
        return sum(map(self.length, Quantity))

    def start(self, quantity: Quantity) -> int:
        return sum(self.length(other) for other in Quantity if other.value < quantity.value)

    def indices(self, *quantities: Quantity) -> np.ndarray:
        return np.concatenate([self.start(q) + np.arange(self.length(q)) for q in quantities])


def stack(parts: Mapping[Quantity, np.ndarray]) -> Floats:
    """One array for each quantity, joined in the layout's order."""
    return np.concatenate([parts[quantity] for quantity in Quantity])
