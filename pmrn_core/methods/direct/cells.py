"""A regression for each cell, and its bootstrap. The Heino method ends in the same."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pmrn_core.data.arrays import Floats
from pmrn_core.data.options import option
from pmrn_core.methods.base import Progress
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


def bootstrap(
    fitter: Fitter,
    coarse: Tally,
    point: Floats,
    replicates: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Floats:
    """Return draws, (midpoint or width, replicate, row), around `point`, (the same two, row)."""
    draws = np.full((2, replicates, point.shape[1]), np.nan)
    for part in chunks(replicates, 4 * coarse.values_per_replicate):
        for row, norm in fitter(coarse, coarse.resample(part.stop - part.start, rng)).items():
            draws[:, part, row] = midpoint_and_width(norm)
        progress(part.stop / replicates)
    # Binning moves a fit very slightly, so the draws are moved back by as much.
    return draws + np.nan_to_num(point - point_estimates(fitter, coarse, point.shape[1]))[:, None]


def point_estimates(fitter: Fitter, counted: Tally, rows: int) -> Floats:
    """Fit the observed counts: (midpoint or width, row), NaN where a row has no norm."""
    point = np.full((2, rows), np.nan)
    for row, norm in fitter(counted, counted.observed).items():
        point[:, row] = np.ravel(midpoint_and_width(norm))
    return point
