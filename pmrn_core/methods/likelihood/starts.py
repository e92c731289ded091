"""Starting values for the search for the posterior mode."""

import numpy as np
import pandas as pd
from scipy import linalg

from pmrn_core.data.arrays import Floats
from pmrn_core.methods.likelihood.layout import Quantity, stack
from pmrn_core.methods.likelihood.sample import Sample
from pmrn_core.methods.likelihood.shapes import LEVEL, START, Shapes
from pmrn_core.numerics.logistic import fit_lines
from pmrn_core.numerics.penalised import Mode


def flat_start(sample: Sample, form: Shapes) -> Floats:
    """Return the coefficients of a flat norm at the L50 of all the fish."""
    counted = sample.counted
    line = fit_lines(counted.size / sample.scale, counted.observed.mature, counted.observed.total)
    l50 = -line.intercept[0] / line.slope[0] if line.slope[0] > 0 else 1.0
    return form.named(LEVEL, START) * (np.clip(l50, 0.3, 2) - 1)


def warm_start(
    sample: Sample, form: Shapes, old_sample: Sample, old_form: Shapes, old: Mode
) -> tuple[Floats, Floats]:
    """The coefficients that come closest to an earlier fit's norm and years, and its s.d.s."""
    old_effect = dict(zip(old_form.names, old.beta, strict=True))
    old_sd = dict(zip(old_form.names, old.sd, strict=True))
    sd = np.array([old_sd.get(n, s / 2) for n, s in zip(form.names, form.prior.sd, strict=True)])
    grid, old_grid = sample.grid, old_sample.grid
    cohort = pd.Index(old_grid.cohorts).get_indexer(grid.cohorts)[:, None]
    age = pd.Index(old_grid.ages).get_indexer(grid.ages)
    cell = np.where((cohort < 0) | (age < 0), -1, cohort * len(old_grid.ages) + age).ravel()
    year = pd.Index(old_sample.years).get_indexer(sample.years)
    ratio = old_sample.scale / sample.scale

    def old_values(quantity: Quantity, indices: np.ndarray) -> Floats:
        return np.where(indices < 0, np.nan, (old_form.of(quantity) @ old.beta)[indices])

    effects = np.array([old_effect.get(name, 0) for name in form.names])
    target = stack(
        {
            Quantity.MIDPOINT: (1 + old_values(Quantity.MIDPOINT, cell)) * ratio - 1,
            Quantity.LOG_WIDTH: old_values(Quantity.LOG_WIDTH, cell) + np.log(ratio),
            Quantity.COVARIATE: form.of(Quantity.COVARIATE) @ effects * ratio,
            Quantity.YEAR_SHIFT: old_values(Quantity.YEAR_SHIFT, year) * ratio,
            Quantity.YEAR_EPSILON: old_values(Quantity.YEAR_EPSILON, year),
        }
    )
    shared = ~np.isnan(target)
    design = form.quantities[shared]
    normal = design.T @ design + np.diag(1e-5 / sd**2 + 1e-9)
    return linalg.cho_solve(linalg.cho_factor(normal), design.T @ target[shared]), sd
