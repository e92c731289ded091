"""The test for overdispersion."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from pmrn_core.data.arrays import Floats
from pmrn_core.methods.likelihood.sample import Sample
from pmrn_core.numerics.penalised import Mode


@dataclass(frozen=True)
class Scatter:
    """How far the cells' numbers of mature fish stray from the model.

    Attributes:
        dispersion: Pearson's statistic over its degrees of freedom; 1 for a perfect model.
    """

    dispersion: float
    p_value: float

    @property
    def inflation(self) -> float:
        return self.dispersion if self.p_value < 0.01 else 1.0


def scatter_of(sample: Sample, mode: Mode, p: Floats) -> Scatter:
    """Test the cells' numbers of mature fish for overdispersion; NaN with too few cells."""
    cells, classes = sample.counted.starts[:-1], sample.classes
    residual = np.add.reduceat(classes.mature - classes.total * p, cells)
    variance = np.add.reduceat(classes.total * p * (1 - p), cells)
    # In a cell that is expected to be all of one state, a single odd fish would swamp the sum.
    mixed = variance > 1
    freedom_used = np.trace(linalg.solve(mode.precision, mode.information, assume_a="pos"))
    # Less one, since the width is fitted within cells, not to their totals.
    freedom = mixed.sum() - (freedom_used - 1)
    if freedom < 3:
        return Scatter(np.nan, np.nan)
    statistic = np.sum(residual[mixed] ** 2 / variance[mixed])
    return Scatter(float(statistic / freedom), float(special.chdtrc(freedom, statistic)))
