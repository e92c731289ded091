"""One group's ogives in age."""

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.numerics.logistic import expit
from pmrn_core.ogives.curve import A50, AxisFit, fit_axis
from pmrn_core.ogives.draws import summary
from pmrn_core.ogives.grid import Grid
from pmrn_core.ogives.sampling import Fish
from pmrn_core.ogives.settings import OgiveSettings

_NEARLY_CERTAIN = 0.01


def by_age(
    fish: Fish,
    ages: Ints,
    years: Ints,
    settings: OgiveSettings,
    jump: int | None,
    rng: np.random.Generator,
) -> tuple[AxisFit, pd.DataFrame, pd.DataFrame]:
    """Fit the ogives by age: the fit, each sampled year's 50% points, and each cell's share.

    Both tables end with all the years together.
    """
    grid = Grid(fish, ages.astype(float), np.searchsorted(ages, fish.age), years)
    fit, logit, points = fit_axis(A50, grid, fish.age, settings, jump, rng)
    no_curve = np.zeros(len(logit), dtype=bool) if fit.curves is None else fit.curves.lacking
    return fit, points, _cell_table(grid, expit(logit), no_curve, settings.plus_group)


def _cell_table(grid: Grid, share: Floats, no_curve: Bools, plus_group: int | None) -> pd.DataFrame:
    fish, ages = grid.fish, grid.x.astype(np.int64)
    raised = [grid.totals(fish.raising), grid.totals(fish.raising * fish.mature)]
    sums = [grid.totals(), grid.totals(fish.mature), *raised]
    if plus_group is not None:
        last = plus_group - ages[0]
        share = np.hstack([share[:, :last], _plus_group_share(share[:, last:], sums[2][:, last:])])
        sums = [np.column_stack([each[:, :last], each[:, last:].sum(axis=1)]) for each in sums]
        ages = ages[: last + 1]
    n, mature, numbers, mature_numbers = (each.ravel() for each in sums)
    columns = summary("mature", share)
    # A logit never reaches 0 or 1, but the truth may, where no fish says otherwise.
    low, high = columns["mature_low"], columns["mature_high"]
    low[(mature == 0) & (low < _NEARLY_CERTAIN)] = 0.0
    high[(mature == n) & (high > 1 - _NEARLY_CERTAIN)] = 1.0
    return pd.DataFrame(
        {
            "year": grid.labels.repeat(len(ages)),
            "age": np.tile(ages, len(share)),
            "n": n.round().astype(np.int64),
            "observed": mature_numbers / np.where(n > 0, numbers, np.nan),
            **columns,
            "filled": (n == 0) | no_curve.repeat(len(ages)),
            "n_mature": mature.round().astype(np.int64),
        }
    )


def _plus_group_share(share: Floats, numbers: Floats) -> Floats:
    """Average the plus group's shares by numbers. A year with none takes the mix of all years."""
    usual = numbers[-1] if numbers[-1].any() else np.ones(numbers.shape[1])
    numbers = np.where(numbers.any(axis=1, keepdims=True), numbers, usual)
    pooled = np.einsum("ya,yad->yd", numbers / numbers.sum(axis=1, keepdims=True), share)
    return np.minimum(pooled, 1)[:, None]
