"""One group's ogives in length. They are not raised: choosing fish by length does not bias them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pmrn_core.numerics.logistic import expit
from pmrn_core.ogives.curve import L50, AxisFit, fit_axis
from pmrn_core.ogives.draws import summary
from pmrn_core.ogives.grid import Grid
from pmrn_core.ogives.sampling import Fish
from pmrn_core.ogives.settings import OgiveSettings

MOST_CLASSES = 40
_FEWEST_CLASSES, _FISH_IN_A_CLASS = 12, 15
# Sizes this many interquartile ranges beyond the quartiles must not stretch the classes.
_FAR_OUT = 3.0


def by_length(
    fish: Fish,
    settings: OgiveSettings,
    jump: int | None,
    rng: np.random.Generator,
    *,
    on_log_scale: bool,
) -> tuple[AxisFit, pd.DataFrame, pd.DataFrame]:
    """Fit the ogives by size: the fit, 50% points and size classes, by sampled year and in all."""
    size = np.log(fish.size) if on_log_scale else fish.size
    grid = _size_class_grid(replace(fish, size=size, raising=np.ones(len(size))))
    fit, logit, points = fit_axis(L50, grid, size, settings, jump, rng, on_log_scale=on_log_scale)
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
