"""The equations that link being mature (the ogive, o) to becoming mature (the norm, m)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from pmrn_core.data.arrays import Floats
from pmrn_core.numerics.logistic import Lines

LOGITS_PER_WIDTH = 2 * np.log(3)
"""logit(0.75) − logit(0.25): the width is s75 − s25 everywhere."""

SURVIVAL_TIMINGS = ("maturing", "spawned")
"""When adult survival starts: in the year a fish is maturing, or after it has first spawned."""


def norm_probability(size: ArrayLike, midpoint: ArrayLike, width: ArrayLike) -> Floats:
    """The probability of maturing under a logistic norm."""
    return expit(LOGITS_PER_WIDTH * np.subtract(size, midpoint) / width)


def midpoint_and_width(lines: Lines) -> tuple[Floats, Floats]:
    """Return each logistic line's midpoint and width; NaN where it does not rise with size."""
    slope = np.where(lines.slope > 0, lines.slope, np.nan)
    return -lines.intercept / slope, LOGITS_PER_WIDTH / slope


def ogive_from_norm(maturing: ArrayLike) -> Floats:
    """o(a) = 1 − Π (1 − m(k)) along one growth path, with ages on the last axis."""
    return 1 - np.cumprod(1 - np.asarray(maturing, dtype=float), axis=-1)


def first_maturation(maturing: Floats) -> Floats:
    """Turn m by age, on axis 1, into the chance of maturing at each age, and last of none."""
    staying = np.cumprod(1 - maturing, axis=1)
    before = np.concatenate([np.ones_like(staying[:, :1]), staying[:, :-1]], axis=1)
    return np.concatenate([before * maturing, staying[:, -1:]], axis=1)


def norm_from_ogives(
    ogive: ArrayLike,
    previous_ogive: ArrayLike,
    survival_ratio: float = 1.0,
    timing: str = "maturing",
) -> Floats:
    """Raw m from this year's and last year's ogive: (o − o₋)/(1 − o₋) at equal survival.

    `survival_ratio` is adult over immature survival. With `timing="maturing"` this is equation
    A1 of Barot et al. (2004), the first formula in the appendix of Heino et al. (2002); with
    `"spawned"` it is that appendix's second. The result is negative where the ogive falls, and
    −inf where no fish were left to mature.
    """
    now, before = np.asarray(ogive, dtype=float), np.asarray(previous_ogive, dtype=float)
    adults = before if survival_ratio == 1 else before * (now + survival_ratio * (1 - now))
    at_risk = 1 - (adults if timing == "maturing" else before)
    # Past zero, A1's numerator and denominator are both negative: their ratio is no probability.
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(at_risk <= 0, -np.inf, (now - adults) / at_risk)
