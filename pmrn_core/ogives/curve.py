"""One group's ogives along one axis, size or age: logistic curves, or the smooth model."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.numerics.logistic import expit
from pmrn_core.ogives import halfway
from pmrn_core.ogives.draws import summary
from pmrn_core.ogives.grid import Grid
from pmrn_core.ogives.lines import Curves, yearly_curves
from pmrn_core.ogives.sampling import Fish
from pmrn_core.ogives.settings import NONE, OgiveSettings
from pmrn_core.ogives.shape import Shape, shape_of
from pmrn_core.ogives.surface import smooth_logits

L50, A50 = "l50", "a50"
MOST_CLASSES = 40
_FEWEST_CLASSES, _FISH_IN_A_CLASS = 12, 15
# Sizes this many interquartile ranges beyond the quartiles must not stretch the classes.
_FAR_OUT = 3.0
_NEARLY_CERTAIN = 0.01


@dataclass(frozen=True, eq=False)
class AxisFit:
    """What was fitted along one axis.

    Attributes:
        curves: The logistic curves of each year and of all years; None for the smooth model.
        on_log_scale: Whether the curve is in the log of size, as for body mass.
        years: The year of each curve; missing for the last, which is of all years.
    """

    curves: Curves | None
    shape: Shape
    converged: bool
    on_log_scale: bool
    years: pd.api.extensions.ExtensionArray


def by_length(
    fish: Fish,
    settings: OgiveSettings,
    jump: int | None,
    rng: np.random.Generator,
    *,
    on_log_scale: bool,
) -> tuple[AxisFit, pd.DataFrame, pd.DataFrame]:
    """Fit the ogives by size: the fit, 50% points and size classes, by sampled year and in all.

    They are not raised, since choosing fish by length does not bias them.
    """
    size = np.log(fish.size) if on_log_scale else fish.size
    grid = _size_class_grid(replace(fish, size=size, raising=np.ones(len(size))))
    fit, logit, points = _fit_axis(L50, grid, size, settings, jump, rng, on_log_scale)
    rows = grid.sampled
    n, mature = grid.totals()[rows], grid.totals(fish.mature)[rows]
    classes = {
        "year": grid.labels[rows].repeat(len(grid.x)),
        "length": np.tile(np.exp(grid.x) if on_log_scale else grid.x, len(rows)),
        "n": n.ravel().round().astype(np.int64),
        "observed": (mature / np.where(n > 0, n, np.nan)).ravel(),
        **{name: expit(each) for name, each in summary("mature", logit[rows]).items()},
    }
    return fit, points, pd.DataFrame(classes)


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
    fit, logit, points = _fit_axis(A50, grid, fish.age, settings, jump, rng)
    no_curve = np.zeros(len(logit), dtype=bool) if fit.curves is None else fit.curves.lacking
    return fit, points, _cell_table(grid, expit(logit), no_curve, settings.plus_group)


def _fit_axis(
    name: str,
    grid: Grid,
    x: Floats,
    settings: OgiveSettings,
    jump: int | None,
    rng: np.random.Generator,
    on_log_scale: bool = False,
) -> tuple[AxisFit, Floats, pd.DataFrame]:
    """Return the fit, its logits (row of `grid.totals`, column, 1 + replicate) and 50% points.

    `name` is `l50` or `a50`, and `x` has each fish's own value on the scale of the grid.
    """
    shape, one_sample = shape_of(grid), np.ptp(grid.fish.year) == 0
    if settings.smooth == NONE or (one_sample and shape.is_logistic):
        curves, converged = yearly_curves(grid, x, settings.bootstrap, rng), True
        logit = curves.filled_logit(grid.x, rng) if name == A50 else curves.logit(grid.x)
        points = halfway.from_curves(name, grid, x, curves, on_log_scale)
    else:
        curves = None
        logit, converged = smooth_logits(grid, jump, settings.bootstrap, rng, in_age=name == A50)
        points = halfway.from_logits(name, grid, x, logit, on_log_scale)
    return AxisFit(curves, shape, converged, on_log_scale, grid.labels), logit, points


def _size_class_grid(fish: Fish) -> Grid:
    """Bin fish by size. A class's length is their mean; rare extremes join the end classes."""
    shares = [0.001, 0.25, 0.75, 0.999]
    low, first, third, high = np.quantile(
        fish.size, shares, weights=fish.count, method="inverted_cdf"
    )
    margin = _FAR_OUT * (third - first) or np.inf
    ends = max(low, first - margin), min(high, third + margin)
    classes = np.clip(fish.count.sum() // _FISH_IN_A_CLASS, _FEWEST_CLASSES, MOST_CLASSES)
    least = (ends[1] - ends[0] or abs(ends[0]) or 1.0) / classes
    decade = 10 ** np.floor(np.log10(least))
    width = next(step * decade for step in (1, 2, 3, 4, 5, 10) if step * decade >= least)
    column = np.unique(np.floor(np.clip(fish.size, *ends) / width + 1e-9), return_inverse=True)[1]
    size = np.clip(fish.size, ends[0] - margin, ends[1] + margin)
    length = np.bincount(column, fish.count * size) / np.bincount(column, fish.count)
    return Grid(fish, length, column, np.arange(fish.year.min(), fish.year.max() + 1))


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
