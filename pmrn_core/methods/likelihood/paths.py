"""The sizes that each class of fish had at every age so far. A step is one year of one class."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.model.growth import Moments, previous_size
from pmrn_core.model.size_at_age import SizeAtAge

_NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Paths:
    """Sizes are in units of the mean size, and places are on the flattened cohort × age grid.

    Attributes:
        starts: Where each class's steps start, and then where the last ends.
        by_mean_at_capture, by_earlier_mean: How a step's size moves with the log mean size at
            capture, and with that at the step's own age.
    """

    starts: Ints
    stratum: Ints  # (class,) whose growth it follows
    of_class: Ints  # (step,)
    place: Ints  # (step,)
    size: Floats  # (step,)
    by_mean_at_capture: Floats  # (step,)
    by_earlier_mean: Floats  # (step,)

    @property
    def place_at_capture(self) -> Ints:
        """(class,)."""
        return self.place[self.starts[1:] - 1]

    def with_known(self, sizes: Floats) -> "Paths":
        """With the fish's own sizes, (class, age), wherever those are not NaN."""
        known = sizes[self.of_class, self.place % sizes.shape[1]]
        ruled = np.isnan(known)
        return replace(
            self,
            size=np.where(ruled, self.size, known),
            by_mean_at_capture=self.by_mean_at_capture * ruled,
            by_earlier_mean=self.by_earlier_mean * ruled,
        )

    def total(self, values: Floats) -> Floats:
        """Each class's sum over its steps."""
        return np.add.reduceat(values, self.starts[:-1])


def trace_back(
    size: Floats, place: Ints, stratum: Ints, growths: Sequence[SizeAtAge], rule: str, scale: float
) -> Paths:
    """From each class's size and place at capture, by the growth rule."""
    years = place % len(growths[0].ages) + 1
    starts = np.r_[0, np.cumsum(years)]
    of_class = np.repeat(np.arange(len(place)), years)
    at_capture = place[of_class]
    then = at_capture - (starts[1:][of_class] - 1 - np.arange(years.sum()))
    mean = np.array([growth.mean.ravel() for growth in growths]) / scale
    cv = np.array([growth.cv.ravel() for growth in growths])
    now, before = (stratum[of_class], at_capture), (stratum[of_class], then)
    caught = size[of_class] / scale

    def earlier(capture_factor: float, earlier_factor: float) -> Floats:
        a, b = mean[now] * capture_factor, mean[before] * earlier_factor
        return previous_size(rule, caught, Moments(a, a * cv[now]), Moments(b, b * cv[before]))

    sizes = earlier(1, 1)
    by_capture, by_earlier = earlier(1 + _NUDGE, 1) - sizes, earlier(1, 1 + _NUDGE) - sizes
    return Paths(starts, stratum, of_class, then, sizes, by_capture / _NUDGE, by_earlier / _NUDGE)
