"""A regression for each cell, and its bootstrap. The Heino method ends in the same."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Floats
from pmrn_core.data.options import option
from pmrn_core.methods.base import NOT_RISING, Estimate, Progress
from pmrn_core.model.maturation import midpoint_and_width
from pmrn_core.model.tally import Counts, Tally
from pmrn_core.numerics.logistic import Lines
from pmrn_core.numerics.resampling import chunks

MIN_MATURING, MIN_IMMATURE = 10, 5
"""The fish without which an age gets no estimate, as in Heino et al. (2002)."""

Fitter = Callable[[Tally, Counts], Mapping[int, Lines]]
"""The norm of each row of the table that can have one, for a batch of replicates."""


def joint_option() -> Any:
    return option(
        False,
        "Joint norm",
        "Fits one norm to all cohorts together, not one to each.",
        advanced=False,
    )


def too_few_at_risk(maturing: float, immature: float, kind: str = "immature") -> str:
    """Return the reason for no estimate where either kind of fish is too rare, or ""."""
    if maturing < MIN_MATURING:
        return f"{maturing:.0f} first-time spawners; {MIN_MATURING} are needed"
    if immature < MIN_IMMATURE:
        return f"{np.floor(immature):.0f} {kind} fish; {MIN_IMMATURE} are needed"
    return ""


def estimate_cells(
    cells: pd.DataFrame,
    fitter: Fitter,
    exact: Tally,
    coarse: Tally,
    replicates: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Estimate:
    """Fit the `exact` tally and replicates of the `coarse` one. `cells` must have a `reason`."""

    def fitted(counted: Tally, counts: Counts) -> Floats:
        values = np.full((2, len(counts.total), len(cells)), np.nan)  # midpoints, then widths
        for row, norm in fitter(counted, counts).items():
            values[:, :, row] = midpoint_and_width(norm)
        return values

    point, draws = fitted(exact, exact.observed), np.empty((2, replicates, len(cells)))
    for part in chunks(replicates, 4 * coarse.values_per_replicate):
        draws[:, part] = fitted(coarse, coarse.resample(part.stop - part.start, rng))
        progress(part.stop / replicates)
    # Binning moves a fit very slightly, so the draws are moved back by as much.
    draws += np.nan_to_num(point - fitted(coarse, coarse.observed))
    midpoint, width = point[:, 0]
    reason = cells["reason"].mask((cells["reason"] == "") & np.isnan(midpoint), NOT_RISING)
    return Estimate(
        cells=cells.assign(midpoint=midpoint, width=width, reason=reason),
        midpoint_draws=draws[0],
        width_draws=draws[1],
        warnings=exact.notes,
    )
