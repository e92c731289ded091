"""The rules that give last year's size of a fish of a given size."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pmrn_core.data.arrays import Floats

GROWTH_RULES = {
    "shift": "every fish of a cohort and age grew by the same amount",
    "proportional": "every fish of a cohort and age grew by the same proportion",
    "rank": "every fish kept its place in its cohort's size distribution",
}
"""Each rule with its assumption, worded for a methods paragraph."""


@dataclass(frozen=True)
class Moments:
    """The mean and standard deviation of size at one age; arrays that broadcast."""

    mean: ArrayLike
    sd: ArrayLike = np.nan


def previous_size(rule: str, size: ArrayLike, now: Moments, before: Moments) -> Floats:
    """The size at an earlier age. Every rule chains, so `before` may lie several years back."""
    mean, earlier = np.asarray(now.mean), np.asarray(before.mean)
    if rule == "shift":
        return np.subtract(size, mean - earlier)
    if rule == "proportional":
        return np.multiply(size, earlier / mean)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(np.greater(now.sd, 0), np.divide(before.sd, now.sd), np.nan)
    return earlier + np.subtract(size, mean) * ratio
