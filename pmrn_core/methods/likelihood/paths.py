"""The sizes that each class of fish had at every age so far. A step is one year of one class."""

from dataclasses import dataclass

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
        by_own_mean, by_earlier_mean: How a step's size moves with the log mean size at capture,
            and with that at the step's own age.
    """

    starts: Ints
    of_class: Ints  # (step,)
    place: Ints  # (step,)
    size: Floats  # (step,)
    by_own_mean: Floats  # (step,)
    by_earlier_mean: Floats  # (step,)

    @property
    def place_at_capture(self) -> Ints:
        """(class,)."""
        return self.place[self.starts[1:] - 1]

    def total(self, values: Floats) -> Floats:
        """Each class's sum over its steps."""
        return np.add.reduceat(values, self.starts[:-1])


def trace_back(size: Floats, place: Ints, growth: SizeAtAge, rule: str, scale: float) -> Paths:
    """From each class's size and place at capture, by the growth rule."""
    years = place % len(growth.ages) + 1
    starts = np.r_[0, np.cumsum(years)]
    of_class = np.repeat(np.arange(len(place)), years)
    own = place[of_class]
    then = own - (starts[1:][of_class] - 1 - np.arange(years.sum()))
    mean, cv, caught = growth.mean.ravel() / scale, growth.cv.ravel(), size[of_class] / scale

    def earlier(own_factor: float, earlier_factor: float) -> Floats:
        a, b = mean[own] * own_factor, mean[then] * earlier_factor
        return previous_size(rule, caught, Moments(a, a * cv[own]), Moments(b, b * cv[then]))

    sizes = earlier(1, 1)
    by_own, by_earlier = earlier(1 + _NUDGE, 1) - sizes, earlier(1, 1 + _NUDGE) - sizes
    return Paths(starts, of_class, then, sizes, by_own / _NUDGE, by_earlier / _NUDGE)
