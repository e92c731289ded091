"""Fish laid out by year and age, or by year and length class."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.ogives.sampling import Fish


@dataclass(frozen=True, eq=False)
class Grid:
    """Fish in cells of consecutive `years` by rising `x`; `column` is each fish's index in `x`."""

    fish: Fish
    x: Floats
    column: Ints
    years: Ints

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.years), len(self.x)

    @property
    def row(self) -> Ints:
        return self.fish.year - self.years[0]

    @property
    def cell(self) -> Ints:
        return self.row * len(self.x) + self.column

    @cached_property
    def sampled(self) -> Ints:
        """The indices of the rows of `totals` that have fish."""
        return np.append(np.unique(self.row), len(self.years))

    @property
    def labels(self) -> pd.api.extensions.ExtensionArray:
        """The year of each row of `totals`."""
        return pd.array([*self.years, None], dtype="Int64")

    def totals(self, values: Floats | Bools | float = 1.0) -> Floats:
        """The sum over the fish in each cell: a row for each year, and a last for all years."""
        years, columns = self.shape
        by_year = np.bincount(self.cell, self.fish.count * values, years * columns)
        return np.vstack([by_year := by_year.reshape(years, columns), by_year.sum(axis=0)])
