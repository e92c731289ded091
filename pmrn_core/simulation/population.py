"""One cohort's life.

A large cohort is a few thousand growth paths with the expected number of fish on each, which is
quick however many fish there are. A small one is followed fish by fish, by the same steps.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from pmrn_core.data.arrays import Floats
from pmrn_core.model.maturation import norm_probability
from pmrn_core.simulation.scenario import Scenario

_PATHS, _UNEVEN_PATHS = 1024, 4096
_GOLDEN = (np.sqrt(5) - 1) / 2
_FARTHEST_SCORE = 5.0
_SMALLEST_SHARE_OF_MEAN = 0.02


@dataclass(frozen=True, eq=False)
class AgeClass:
    """The cohort at one age. Rows: immature, first-time spawners, then repeat spawners."""

    size: Floats  # (state, path)
    fish: Floats  # (state, path)
    condition: Floats  # (path,) relative weight at length

    @property
    def totals(self) -> tuple[float, float, float]:
        """Immature fish, first-time spawners and repeat spawners."""
        by_state = self.fish.sum(axis=1)
        return by_state[0], by_state[1], by_state[2:].sum()


@cache
def _sobol_points(paths: int, years: int) -> Floats:
    """Quasi-random points that stand for all fish; fixed, since they are a quadrature rule."""
    from scipy.stats import qmc  # slow to import

    return qmc.Sobol(years, seed=0).random(paths)


@dataclass(frozen=True)
class Fortune:
    """What sets one cohort apart.

    Attributes:
        shifts: Added to the norm at each age.
        scale: Multiplies size; `years` multiply each year's growth, and `condition` weight.
    """

    shifts: tuple[float, ...]
    scale: float
    years: tuple[float, ...]
    condition: float


def follow(
    scenario: Scenario, fortune: Fortune, rng: np.random.Generator | None = None
) -> list[AgeClass]:
    """Follow a cohort through its ages: in expected numbers, or with `rng` fish by fish."""
    steps = len(scenario.ages) - 1
    if rng is None:
        paths = _UNEVEN_PATHS if scenario.fish_variation else _PATHS
        score = ((np.arange(paths) + 0.5) / paths * 2 - 1) * _FARTHEST_SCORE
        immature = scenario.cohort_size * special.softmax(-(score**2) / 2)
        noise = np.zeros((steps, 1))
        if scenario.fish_variation:
            points = _sobol_points(paths, steps + 1)
            noise = special.ndtri(points[np.argsort(points[:, 0]), 1:].T)
    else:
        score, immature = rng.standard_normal(scenario.cohort_size), np.ones(scenario.cohort_size)
        noise = rng.standard_normal((steps, scenario.cohort_size))

    condition = np.full(len(score), fortune.condition)
    if scenario.condition_cv:
        # Multiples of the golden ratio spread evenly over any run of neighbouring paths.
        even = (np.arange(len(score)) + 0.5) * _GOLDEN % 1
        condition_score = special.ndtri(even) if rng is None else rng.standard_normal(len(score))
        condition *= np.exp(scenario.condition_cv * condition_score)

    def thinned(fish: Floats, share: Floats | float) -> Floats:
        return fish * share if rng is None else fish * (rng.random(fish.shape) < share)

    relative = np.maximum(1 + scenario.size_cv * score, _SMALLEST_SHARE_OF_MEAN)
    size, fish = (fortune.scale * scenario.first_size * relative)[None], immature[None]
    start, increments, life = size[0], np.diff(scenario.growth), []
    for step, usual in enumerate(scenario.norm_at(scenario.ages, np.array(fortune.shifts))):
        midpoint = usual * condition**scenario.condition_effect
        maturing = thinned(fish[0], norm_probability(size[0], midpoint, scenario.width))
        if scenario.adult_growth == 1 and len(fish) > 2:
            # All repeat spawners of a path then have one size, and can share a row.
            size, fish = size[:2], np.vstack([fish[0], fish[1:].sum(axis=0)])
        size = np.vstack([size[0], size])
        fish = np.vstack([fish[0] - maturing, maturing, fish[1:]])
        life.append(AgeClass(size, fish, condition))
        if step < steps:
            fish = thinned(fish, _survival(scenario, size, fish))
            gain = start * increments[step] * fortune.years[step]
            gain = np.maximum(gain * (1 + scenario.fish_variation * noise[step]), 0)
            size = size + gain * np.r_[1, np.full(len(size) - 1, scenario.adult_growth)][:, None]
    return life


def _survival(scenario: Scenario, size: Floats, fish: Floats) -> Floats:
    adult = scenario.survival if scenario.adult_survival is None else scenario.adult_survival
    survival = np.r_[scenario.survival, np.full(len(size) - 1, adult)][:, None]
    if not scenario.size_mortality:
        return survival
    # The risk starts from the size beyond which less than one fish is expected.
    risk = (size * scenario.size_mortality).ravel()
    order = np.argsort(risk)
    safest = risk[order[np.argmax(np.cumsum(fish.ravel()[order]) >= 1)]]
    return survival * np.clip(1 - (risk.reshape(size.shape) - safest), 0, 1)
