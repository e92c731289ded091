"""One group's ogives in length. They are not raised: choosing fish by length does not bias them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pmrn_core.numerics.logistic import expit
from pmrn_core.ogives import halfway
from pmrn_core.ogives.draws import summary
from pmrn_core.ogives.grid import Grid
from pmrn_core.ogives.lines import yearly_curves
from pmrn_core.ogives.sampling import Fish
from pmrn_core.ogives.settings import NONE, OgiveSettings
from pmrn_core.ogives.surface import smooth_logits

MOST_CLASSES = 40


def by_length(
    fish: Fish, settings: OgiveSettings, jump: int | None, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The 50% points and the length classes, for each year with fish and last for all years."""
    grid = _in_classes(replace(fish, raising=np.ones(len(fish.size))))
    if settings.smooth == NONE:
        curves = yearly_curves(grid, fish.size, settings.bootstrap, rng)
        logit, points = curves.logit(grid.x), halfway.of_curves("l50", grid, fish.size, curves)
    else:
        logit = smooth_logits(grid, jump, settings.bootstrap, rng, in_age=False)
        points = halfway.of_logits("l50", grid, fish.size, logit)
    rows = grid.sampled
    n, mature = grid.totals()[rows], grid.totals(fish.mature)[rows]
    classes = {
        "year": grid.labels[rows].repeat(len(grid.x)),
        "length": np.tile(grid.x, len(rows)),
        "n": n.ravel().round().astype(np.int64),
        "observed": (mature / np.where(n > 0, n, np.nan)).ravel(),
        **{name: expit(each) for name, each in summary("mature", logit[rows]).items()},
    }
    return points, pd.DataFrame(classes)


def _in_classes(fish: Fish) -> Grid:
    """A class's length is the mean of its fish. Rare extremes join the classes at the ends."""
    ends = np.quantile(fish.size, [0.001, 0.999], weights=fish.count, method="inverted_cdf")
    least = (np.ptp(ends) or ends[0]) / MOST_CLASSES
    decade = 10 ** np.floor(np.log10(least))
    width = next(step * decade for step in (1, 2, 3, 4, 5, 10) if step * decade >= least)
    column = np.unique(np.floor(np.clip(fish.size, *ends) / width + 1e-9), return_inverse=True)[1]
    length = np.bincount(column, fish.count * fish.size) / np.bincount(column, fish.count)
    return Grid(fish, length, column)
