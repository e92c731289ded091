"""The sizes that fish had at every age so far, had they stayed immature.

A case is a class of like fish at one true age. A step is one year of one case.
"""

from dataclasses import dataclass, replace

import numpy as np

from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.model.growth import Moments, previous_size

NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Paths:
    """Each case's size at every age so far, in units of the mean size.

    Attributes:
        starts: Where each case's steps start, and then where the last ends.
        by_mean_at_capture, by_earlier_mean: How a step's size moves with the log mean size at
            capture, and with that at the step's own age.
    """

    starts: Ints
    stratum: Ints  # (case,) whose growth it follows
    of_case: Ints  # (step,)
    grid_index: Ints  # (step,) on the flattened cohort × age grid
    size: Floats  # (step,)
    by_mean_at_capture: Floats  # (step,)
    by_earlier_mean: Floats  # (step,)

    def with_known(self, sizes: Floats) -> "Paths":
        """Return the paths with the fish's own sizes, (case, age), wherever those are not NaN."""
        known = sizes[self.of_case, self.grid_index % sizes.shape[1]]
        by_rule = np.isnan(known)
        return replace(
            self,
            size=np.where(by_rule, self.size, known),
            by_mean_at_capture=self.by_mean_at_capture * by_rule,
            by_earlier_mean=self.by_earlier_mean * by_rule,
        )

    def total(self, values: Floats) -> Floats:
        """Each case's sum over its steps."""
        return np.add.reduceat(values, self.starts[:-1])


@dataclass(frozen=True, eq=False)
class Growth:
    """Mean size, in the model's unit, and its CV: (stratum, cohort, age)."""

    rule: str
    mean: Floats
    cv: Floats

    def moments(self, stratum: Ints, grid_index: Ints, factor: float = 1) -> Moments:
        """Return the mean and s.d. of size at these grid indices, scaled by `factor`."""
        mean = self.mean.reshape(len(self.mean), -1)[stratum, grid_index] * factor
        return Moments(mean, mean * self.cv.reshape(len(self.mean), -1)[stratum, grid_index])


def trace_back(size: Floats, grid_index: Ints, stratum: Ints, growth: Growth) -> Paths:
    """Trace each case back from its size and grid index at capture, by the growth rule."""
    years = grid_index % growth.mean.shape[2] + 1
    starts = np.r_[0, np.cumsum(years)]
    of_case = np.repeat(np.arange(len(grid_index)), years)
    at_capture, strata = grid_index[of_case], stratum[of_case]
    then = at_capture - (starts[1:][of_case] - 1 - np.arange(years.sum()))

    def earlier(capture_factor: float, earlier_factor: float) -> Floats:
        now = growth.moments(strata, at_capture, capture_factor)
        before = growth.moments(strata, then, earlier_factor)
        return previous_size(growth.rule, size[of_case], now, before)

    sizes = earlier(1, 1)
    by_capture, by_earlier = earlier(1 + NUDGE, 1) - sizes, earlier(1, 1 + NUDGE) - sizes
    return Paths(starts, stratum, of_case, then, sizes, by_capture / NUDGE, by_earlier / NUDGE)
