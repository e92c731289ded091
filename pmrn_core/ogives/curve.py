"""One group's ogives along one axis, size or age: logistic curves, or the smooth model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Floats
from pmrn_core.ogives import halfway
from pmrn_core.ogives.grid import Grid
from pmrn_core.ogives.lines import Curves, yearly_curves
from pmrn_core.ogives.settings import NONE, OgiveSettings
from pmrn_core.ogives.shape import Shape, shape_of
from pmrn_core.ogives.surface import smooth_logits

L50, A50 = "l50", "a50"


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


def fit_axis(
    name: str,
    grid: Grid,
    x: Floats,
    settings: OgiveSettings,
    jump: int | None,
    rng: np.random.Generator,
    *,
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
