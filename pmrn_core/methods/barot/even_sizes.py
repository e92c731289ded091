"""Evenly spaced sizes in each cell, over which regrown fish are spread.

A regrown size differs from one replicate to the next, and replicates must share their classes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from pmrn_core.data.arrays import Floats, Ints, sums
from pmrn_core.model.tally import Counts, Tally

# Sharing a fish between two of so many sizes adds about 1% to the variance of a cell's sizes.
_SIZES = 24


@dataclass(frozen=True, eq=False)
class EvenSizes:
    """A grid of sizes with a `first` and a `step` by cell; `source` has the measured fish."""

    source: Tally
    first: Floats
    step: Floats

    @classmethod
    def covering(cls, source: Tally, of_class: Ints, regrown: Floats) -> Self:
        """Build the grid that spans each cell's measured sizes and these regrown ones."""
        low, high = (f.reduceat(source.size, source.starts[:-1]) for f in (np.minimum, np.maximum))
        np.minimum.at(low, source.cell[of_class], regrown)
        np.maximum.at(high, source.cell[of_class], regrown)
        return cls(source, low, np.maximum(high - low, 1e-3 * high) / (_SIZES - 1))

    @cached_property
    def size(self) -> Floats:
        return (self.first[:, None] + self.step[:, None] * np.arange(_SIZES)).ravel()

    @cached_property
    def cell(self) -> Ints:
        return np.repeat(np.arange(len(self.first)), _SIZES)

    def by_cell(self, values: Floats) -> Floats:
        return values.reshape(len(values), -1, _SIZES).sum(axis=2)

    def counts(self, measured: Counts, of_class: Ints, size: Floats, share: Floats) -> Counts:
        """Count the fish on the grid, with each `share` of a class's adults at a regrown `size`.

        Both have the shape (replicate or 1, history).
        """
        below, above = self._neighbours(size, self.source.cell[of_class])
        fish = measured.mature[:, of_class] * share
        indices = (below + len(self.size) * np.arange(len(fish))[:, None]).ravel()
        length, moved_up = len(self.size) * len(fish), fish * above
        mature = sums(indices, (fish - moved_up).ravel(), length)
        mature[1:] += sums(indices, moved_up.ravel(), length)[:-1]
        mature = mature.reshape(len(fish), -1)
        return Counts(mature, mature + (measured.total - measured.mature) @ self._immature_to_grid)

    def raising(self, of_class: Ints, size: Floats, share: Floats) -> Floats:
        """The mean raising factor of the sample's fish at each size, or else in its cell."""
        seen, factor = self.source.observed, self.source.raising
        fish, raised = (
            self.counts(Counts(seen.mature * each, seen.total * each), of_class, size, share).total
            for each in (1, factor)
        )
        usual = (self.by_cell(raised) / self.by_cell(fish))[0, self.cell]
        return (raised[0] + 1e-9 * usual) / (fish[0] + 1e-9)

    def _neighbours(self, size: Floats, cell: Ints) -> tuple[Ints, Floats]:
        """The even size below each of these, and the share that goes to the one above."""
        position = np.clip((size - self.first[cell]) / self.step[cell], 0, _SIZES - 1 - 1e-9)
        below = position.astype(np.int64)
        return below + cell * _SIZES, position - below

    @cached_property
    def _immature_to_grid(self) -> sparse.csr_array:
        """The matrix, (measured class, even size), that spreads immature fish over the grid."""
        below, above = self._neighbours(self.source.size, self.source.cell)
        entries = (
            np.r_[1 - above, above],
            (np.tile(np.arange(len(below)), 2), np.r_[below, below + 1]),
        )
        return sparse.csr_array(entries, (len(below), len(self.size)))
