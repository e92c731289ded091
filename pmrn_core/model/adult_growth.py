"""Adults that grow at another rate than immature fish: the sizes that they would have had.

A fish that matured at size s, and would have reached X had it stayed immature, has the size
s + R (X − s), where R is the ratio of the two rates. X is called its regrown size.
"""

from dataclasses import dataclass

import numpy as np

from pmrn_core.data.arrays import Floats
from pmrn_core.model.growth import Moments, previous_size
from pmrn_core.model.maturation import first_maturation, norm_probability

HALF_AS_FAST = 0.5
"""The ratio that every estimate and every trend is checked against."""

# Fish of a cohort, from slow to fast growers, in standard deviations from its mean size.
_RANKS = np.linspace(-3, 3, 19)
_SHARES = np.exp(-(_RANKS**2) / 2) / np.exp(-(_RANKS**2) / 2).sum()
_STEPS_AT_EACH_AGE = 4
_T_DEGREES_OF_FREEDOM = 30
# Where nearly all fish are adults, their sizes say little of the spread of regrown sizes.
_MOST_CV_RATIO = 1.6


def earlier_line(rule: str, now: Moments, before: Moments) -> tuple[Floats, Floats]:
    """Return the intercept and slope of the earlier size on today's: every rule is linear."""
    intercept = previous_size(rule, 0.0, now, before)
    return intercept, previous_size(rule, 1.0, now, before) - intercept


def regrow(
    size: Floats, ratio: float, line: tuple[Floats, Floats], now: Moments
) -> tuple[Floats, Floats]:
    """The regrown size of an adult, and the log density of such fish at its actual size.

    `line` leads back to the age at which it matured, and `now` describes regrown sizes. The
    density leaves out a constant that all ages of maturing share.
    """
    intercept, slope = line
    stretch = 1 / (ratio + (1 - ratio) * slope)
    regrown = (size - (1 - ratio) * intercept) * stretch
    return regrown, np.log(stretch) + _log_t_density(
        np.subtract(regrown, now.mean) / np.asarray(now.sd)
    )


def _log_t_density(score: Floats) -> Floats:
    """Return Student's t log density: with the normal, one stray size would decide the age."""
    return -(_T_DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(score**2 / (_T_DEGREES_OF_FREEDOM - 2))


@dataclass(frozen=True, eq=False)
class ImmatureGrowth:
    """The sizes that a stock's fish would have if none of them matured.

    Attributes:
        mean, cv: (cohort, age).
        response: (cohort, age, age) how each log mean moves with the log means actually seen.
    """

    mean: Floats
    cv: Floats
    response: Floats

    @classmethod
    def as_seen(cls, mean: Floats, cv: Floats) -> "ImmatureGrowth":
        """Take the observed growth as it is, as where adults grow like immature fish."""
        return cls(mean, cv, np.tile(np.eye(mean.shape[1]), (len(mean), 1, 1)))

    def sizes(self, rule: str, age: int) -> Floats:
        """Return the growth paths that end at each rank at `age`: (cohort, age so far, rank)."""
        mean, cv = self.mean[:, : age + 1, None], self.cv[:, : age + 1, None]
        now = Moments(mean[:, -1:], mean[:, -1:] * cv[:, -1:])
        regrown = mean[:, -1:] * (1 + cv[:, -1:] * _RANKS)
        return previous_size(rule, regrown, now, Moments(mean, mean * cv))


def immature_growth(
    mean: Floats,
    cv: Floats,
    fitted_with: ImmatureGrowth,
    norm: tuple[Floats, Floats],
    rule: str,
    ratio: float,
    survival: Floats,
) -> ImmatureGrowth:
    """The growth that gives the `mean` and `cv` seen, (cohort, age), once adults are slowed.

    The ages at which fish mature come from the `norm`'s midpoints and widths, along the growth
    that it was `fitted_with`. `survival` weighs an adult by the years since it matured.
    """
    growth = ImmatureGrowth.as_seen(mean.copy(), cv.copy())
    forward = growth.response.copy()
    for age in range(1, mean.shape[1]):
        midpoint, width = (each[:, : age + 1, None] for each in norm)
        chance = first_maturation(norm_probability(fitted_with.sizes(rule, age), midpoint, width))
        chance[:, :-1] *= survival[age::-1, None]
        chance /= chance.sum(axis=1, keepdims=True)
        slowed = (1 - ratio) * chance[:, :age] @ _SHARES
        forward[:, age, :age], forward[:, age, age] = slowed, 1 - slowed.sum(axis=1)
        for _ in range(_STEPS_AT_EACH_AGE):
            path = growth.sizes(rule, age)
            actual = path + ratio * (path[:, -1:] - path)
            actual = np.concatenate([actual, path[:, -1:]], axis=1)
            expected = (chance * actual).sum(axis=1) @ _SHARES
            variance = (chance * (actual / expected[:, None, None] - 1) ** 2).sum(axis=1) @ _SHARES
            step = (mean[:, age] - expected) / np.maximum(forward[:, age, age], 0.1)
            growth.mean[:, age] = np.maximum(growth.mean[:, age] + step, growth.mean[:, age - 1])
            cv_factor = np.sqrt(np.mean(cv[:, age] ** 2) / variance.mean() * (_SHARES @ _RANKS**2))
            bounds = cv[:, age] / _MOST_CV_RATIO, cv[:, age] * _MOST_CV_RATIO
            growth.cv[:, age] = np.clip(growth.cv[:, age] * cv_factor, *bounds)
    response = np.linalg.inv(forward) * mean[:, None, :] / growth.mean[:, :, None]
    return ImmatureGrowth(growth.mean, growth.cv, response)
