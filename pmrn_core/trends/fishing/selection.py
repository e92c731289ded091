"""Selection on the midpoint, from the eggs that a recruit lays in its life (Lande 1982).

    rate = h² σ² × (β with fishing − β without) / T,    β = ∂ ln(eggs) / ∂ midpoint

T is the mean age of the parents. Each year, fish spawn, and then die and grow. Maturing costs
growth: an adult adds only a share of what it would have grown as an immature fish.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.model.maturation import first_maturation, norm_probability, ogive_from_norm
from pmrn_core.trends.rates import SD_PER_WIDTH

ADULT_GROWTH_BOUNDS = 0.2, 1.0
SELECTION_RANGE = 0.2
"""The sizes at which a fishery takes 25% and 75% are this share of its L50 apart."""
_SCORES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


@dataclass(frozen=True, eq=False)
class Fishery:
    """Which fish meet the full fishing mortality. With neither field, all of them."""

    l50: float | None = None
    spawners_only: bool = False

    def selectivity(self, size: Floats, mature: Bools) -> Floats:
        share = np.ones_like(size)
        if self.l50 is not None:
            share = norm_probability(size, self.l50, SELECTION_RANGE * self.l50)
        return share * mature if self.spawners_only else share


@dataclass(frozen=True, eq=False)
class LifeHistory:
    """A stock's growth and maturation, at the ages 1, 2 and so on.

    Attributes:
        size: The mean size that its fish would have if none matured.
        cv: The spread of sizes, in which each fish keeps its place for life.
        adult_growth: The share of an immature fish's growth that an adult has.
        egg_exponent: Eggs go with this power of size.
    """

    size: Floats
    cv: float
    midpoint: Floats
    width: float
    adult_growth: float = 1.0
    egg_exponent: float = 3.0

    @property
    def ages(self) -> Ints:
        return np.arange(1, len(self.size) + 1)

    @property
    def relative_sizes(self) -> Floats:
        return np.exp(self.cv * _SCORES - self.cv**2 / 2)

    def sizes(self) -> Floats:
        """(growth path, age of maturing, age)."""
        at_maturing = np.minimum(self.size[:, None], self.size)
        mean = at_maturing + self.adult_growth * (self.size - at_maturing)
        return self.relative_sizes[:, None, None] * mean

    def shares(self, shift: float = 0.0) -> Floats:
        """The share of recruits on each (growth path, age of maturing), before any die."""
        size = self.relative_sizes[:, None] * self.size
        maturing = norm_probability(size, self.midpoint + shift, self.width)
        return _WEIGHTS[:, None] * first_maturation(maturing[:, :-1])  # the rest at the last age

    def threshold_sd(self) -> float:
        """The s.d. of the fish's own midpoints, if each keeps its own for life.

        The share of a growth path that has matured is then their distribution function. The norm is
        wider than that, since the fish with low midpoints have left it by each later age.
        """
        size = self.relative_sizes[:, None] * self.size
        mature = ogive_from_norm(norm_probability(size, self.midpoint, self.width)).clip(
            1e-9, 1 - 1e-9
        )
        weight = np.sqrt(_WEIGHTS[:, None] * mature * (1 - mature))
        slope = np.polyfit(
            (size - self.midpoint).ravel(), special.ndtri(mature).ravel(), 1, w=weight.ravel()
        )[0]
        of_norm = SD_PER_WIDTH * self.width
        return of_norm / float(np.clip(of_norm * slope, 1, 2))

    def eggs(self, natural: Floats, fishing: Floats, fishery: Fishery) -> tuple[Floats, Floats]:
        """A recruit's eggs at each age, and their derivative in the midpoint, (cohort, age).

        The two mortalities are (cohort, age) too.
        """
        step = self.width / 100
        shares = np.array([self.shares(), (self.shares(step / 2) - self.shares(-step / 2)) / step])
        lives = np.abs(shares[0]) > 1e-7
        size = self.sizes()[lives]
        mature = (self.ages[:, None] <= self.ages)[np.nonzero(lives)[1]]
        eggs = mature * size**self.egg_exponent  # (life, age)
        survival = np.exp(natural - natural.cumsum(axis=-1))
        if not fishing.any():
            return shares[0, lives] @ eggs * survival, shares[1, lives] @ eggs * survival
        midyear = (size + np.c_[size[:, 1:], size[:, -1]]) / 2
        histories, history = np.unique(fishing, axis=0, return_inverse=True)
        hazard = histories[:, None] * fishery.selectivity(midyear, mature)
        laid = shares[:, lives] @ (np.exp(hazard - hazard.cumsum(axis=-1)) * eggs)
        return laid[history.ravel(), 0] * survival, laid[history.ravel(), 1] * survival

    def gradient_unfished(self, natural: Floats) -> float:
        """β without fishing, at one natural mortality by age."""
        eggs, change = self.eggs(natural[None], 0 * natural[None], Fishery())
        return float(change.sum() / eggs.sum())

    def with_adult_growth(self, ratio: float, fishing: Floats, fishery: Fishery) -> "LifeHistory":
        """Slow the adults, and speed up the immature fish so that the mean sizes stay as seen.

        `size` is taken as the mean of the fish that survive this fishing mortality by age.
        """
        relative, size = self.relative_sizes[:, None], self.size.copy()
        # For each path and age of maturing; fish that are still immature are in the latest.
        numbers, at_maturing = _WEIGHTS[:, None], np.zeros(0)
        for age, seen in enumerate(self.size):
            weight = (numbers * relative).sum(axis=0) / numbers.sum()
            pace = np.r_[np.full(age, ratio), 1]
            size[age] = (seen - weight[:-1] @ at_maturing * (1 - ratio)) / (weight @ pace)
            size[age] = max(size[age], size[age - 1] if age else 0)
            at_maturing = np.r_[at_maturing, size[age]]
            maturing = norm_probability(relative * size[age], self.midpoint[age], self.width)
            numbers = np.c_[numbers[:, :-1], numbers[:, -1:] * np.c_[maturing, 1 - maturing]]
            now = np.r_[at_maturing + ratio * (size[age] - at_maturing), size[age]]
            caught = fishery.selectivity(relative * now, np.arange(age + 2) <= age)
            numbers = numbers * np.exp(-fishing[age] * caught)
            numbers /= numbers.sum()
        return replace(self, size=size, adult_growth=ratio)

    def adapted(self, natural: Floats, fishing: Floats, fishery: Fishery) -> "LifeHistory":
        """`with_adult_growth` at which the norm suits the unfished stock, or the nearest bound."""

        def gradient(ratio: float) -> float:
            return self.with_adult_growth(ratio, fishing, fishery).gradient_unfished(natural)

        ends = {ratio: gradient(ratio) for ratio in ADULT_GROWTH_BOUNDS}
        ratio = min(ends, key=lambda end: abs(ends[end]))
        if np.prod([*ends.values()]) < 0:
            ratio = optimize.brentq(gradient, *ADULT_GROWTH_BOUNDS, xtol=1e-3)
        return self.with_adult_growth(ratio, fishing, fishery)


def selection_per_year(
    life: LifeHistory, natural: Floats, fishing: Floats, fishery: Fishery
) -> Floats:
    """(β with fishing − β without) / T, among the parents of each year's young.

    The mortalities are (year, age). The result lacks the first years, one for each age, in which
    the oldest parents grew up.
    """
    ages, years = life.ages, len(natural)
    lived = np.minimum(np.arange(years)[:, None] + ages, years - 1), ages - 1  # (cohort, age)
    parents = np.arange(len(ages), years)[:, None] - ages, ages - 1  # (year, age)
    eggs, change = (each[parents] for each in life.eggs(natural[lived], fishing[lived], fishery))
    unfished = life.eggs(natural[lived], 0 * fishing[lived], Fishery())
    gradient = change.sum(axis=1) / eggs.sum(axis=1)
    gradient -= unfished[1][parents].sum(axis=1) / unfished[0][parents].sum(axis=1)
    return gradient * eggs.sum(axis=1) / (eggs @ ages)
