"""A stock with a known reaction norm, and how it is sampled."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pmrn_core.data import SettingsError, limits
from pmrn_core.data.arrays import Floats, Ints, read_only
from pmrn_core.data.options import Settings, documenting, option

_MAX_AGES = 40


def _basic(default: Any, label: str, help: str, low: float, high: float) -> Any:
    return option(default, label, help, low=low, high=high, advanced=False)


def _advanced(default: Any, label: str, help: str, low: float, high: float) -> Any:
    return option(default, label, help, low=low, high=high)


@documenting()
@dataclass(frozen=True, kw_only=True)
class Scenario(Settings):
    """A stock to simulate. The defaults are the cod of Barot et al. (2004), in cm.

    Each year the immature fish mature, the cohort is sampled, and then fish die and grow.

    Example:
        >>> import pmrn_core as pmrn
        >>> falling = pmrn.Scenario(cohorts=3, midpoint=60, trend=-0.5)
        >>> pmrn.simulate(falling).truth.query("age == 3")["midpoint"].tolist()
        [60.0, 59.5, 59.0]
    """

    midpoint: float = _basic(
        50.0, "Midpoint", "At the reference age, in the first cohort.", 1e-3, 1e6
    )
    slope: float = _basic(0.0, "Slope", "The midpoint's change per year of age.", -1e5, 1e5)
    width: float = _basic(10.0, "Width", "From 25% to 75% probability of maturing.", 1e-4, 1e6)
    curvature: float = _advanced(
        0.0, "Curvature", "Adds this × (age − reference age)² to the midpoint.", -1e5, 1e5
    )
    reference_age: int = _advanced(3, "Reference age", "Where the norm has its midpoint.", 0, 200)
    cohorts: int = _basic(1, "Cohorts", "How many consecutive cohorts.", 1, 200)
    trend: float = _basic(0.0, "Trend", "The midpoint's change per cohort.", -1e5, 1e5)
    scatter: float = _advanced(
        0.0, "Scatter", "The s.d. of cohorts' midpoints about the trend.", 0, 1e5
    )
    autocorrelation: float = _advanced(
        0.0, "Autocorrelation", "Of the scatter, between neighbouring cohorts.", 0, 0.99
    )
    year_shift: float = _advanced(
        0.0, "Yearly shift of the norm", "Its s.d.; it moves all ages in the same year.", 0, 1e5
    )
    first_cohort: int = _advanced(1990, "First cohort", "Its year of birth.", 1800, 2100)

    youngest_age: int = _advanced(1, "Youngest age", "No fish matures before it.", 1, 100)
    oldest_age: int = _advanced(5, "Oldest age", "The last age that is sampled.", 1, 140)
    first_size: float = _advanced(26.1, "Size at the youngest age", "Its mean.", 1e-3, 1e6)
    size_cv: float = _advanced(
        5 / 26.1, "CV of size", "Each fish keeps its place for life.", 0.005, 0.5
    )
    growth_curve: str = option(
        "bertalanffy",
        "Growth curve",
        "Von Bertalanffy, or a straight line through the origin.",
        choices=("bertalanffy", "linear"),
    )
    growth_k: float = _advanced(0.12, "Von Bertalanffy K", "Per year.", 0.001, 5)
    growth_t0: float = _advanced(-0.616, "Von Bertalanffy t0", "The age at size 0.", -100, 100)
    growth_trend: float = _advanced(
        0.0, "Trend in growth", "The relative change in size at age per cohort.", -0.2, 0.2
    )
    year_variation: float = _advanced(
        0.0, "Good and bad years", "The CV of growth between years, shared by all fish.", 0, 1
    )
    fish_variation: float = _advanced(
        0.0, "Uneven growth", "The CV of each fish's growth from year to year.", 0, 1
    )
    adult_growth: float = _advanced(
        1.0, "Growth of adults", "Relative to that of immature fish: 0.5 is half as fast.", 0, 5
    )
    condition_cv: float = _advanced(
        0.0,
        "CV of condition",
        "Between fish, in weight at length. It adds a weight column.",
        0,
        0.5,
    )
    condition_trend: float = _advanced(
        0.0,
        "Trend in condition",
        "The relative change in weight at length per cohort.",
        -0.1,
        0.1,
    )
    condition_effect: float = _advanced(
        -0.5,
        "Effect of condition",
        "A fish's midpoint is times its condition to this power.",
        -5,
        5,
    )

    cohort_size: int = _advanced(100_000, "Cohort size", "Fish at the youngest age.", 1, 10**12)
    survival: float = _advanced(0.85, "Survival", "Of immature fish, per year.", 0, 1)
    adult_survival: float | None = _advanced(
        None, "Survival after spawning", "Per year. Unless set, the same as before.", 0, 1
    )
    size_mortality: float = _advanced(
        0.0,
        "Size-dependent mortality",
        "Survival falls by this share per unit of size above the smallest fish; if negative, below "
        "the largest.",
        -10,
        10,
    )

    sample_size: int = _basic(
        100, "Fish per age", "Sampled from each cohort at each age.", 1, 100_000
    )
    sample_by_age: str | None = option(
        None, "Sample by age", "Relative sample sizes from the youngest age up, such as 3, 2, 1."
    )
    size_class: float = _advanced(
        0.0, "Size class", "Sizes are rounded to this; 0 for not.", 0, 1e5
    )
    stratified: bool = option(
        False,
        "Length-stratified",
        "Ages equally many fish from each length class, and records raising factors.",
    )
    gear_l50: float | None = _advanced(
        None,
        "Gear's L50",
        "The gear catches half of the fish of this size, and fewer below.",
        1e-3,
        1e6,
    )
    ageing_error: float = _advanced(
        0.0, "Ages off by a year", "The share aged a year too old or young.", 0, 0.9
    )
    ageing_cv: float = _advanced(
        0.0, "Ageing error (CV)", "The s.d. of the age read, over the true age: 0.1 is 10%.", 0, 0.5
    )
    staging_error: float = _advanced(
        0.0, "Staging error", "The share given the wrong maturity.", 0, 0.5
    )
    staging_noise: float = _advanced(
        0.0,
        "Yearly noise in staging",
        "The mean share of mature fish staged immature; each year draws its own.",
        0,
        0.5,
    )
    missed_spawners: float = _advanced(
        0.0,
        "Step: first-time spawners missed",
        "The share staged immature, from the year of the step on.",
        0,
        1,
    )
    missed_adults: float = _advanced(
        0.0,
        "Step: adults missed",
        "The share of all mature fish staged immature, from the year of the step on.",
        0,
        1,
    )
    step_year: int | None = _advanced(
        None, "Year of the step", "When staging changes. Unless set, the middle year.", 1800, 2200
    )
    missed_sightings: float = _advanced(
        0.0,
        "Sightings missed",
        "Of tagged animals, the share that is not seen in a year. The direct method then gets "
        "their histories.",
        0,
        0.95,
    )
    ogive_source: str = option(
        "sample",
        "Ogive table",
        "For the Heino and Bayesian methods: from a sample of its own, the true one, or Gulland's.",
        choices=("sample", "true", "gulland"),
    )
    ogive_steepness: float = _advanced(
        1.0, "Ogive steepness", "Multiplies the ogive's logit.", 0.1, 10
    )
    ogive_shift: float = _advanced(0.0, "Ogive shift", "Is added to the ogive's logit.", -10, 10)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.oldest_age - self.youngest_age < _MAX_AGES:
            raise SettingsError(
                f"The ages run from {self.youngest_age} to {self.oldest_age}. The oldest must not "
                f"be below the youngest, and there can be at most {_MAX_AGES} ages."
            )
        if self.growth_curve == "bertalanffy" and self.growth_t0 >= self.youngest_age:
            raise SettingsError("Von Bertalanffy t0 must be below the youngest age.")
        if self.samples.max() > self.cohort_size:
            raise SettingsError(
                f"A sample of {self.samples.max():,} fish is larger than the cohort of "
                f"{self.cohort_size:,}. Lower the fish per age, or raise the cohort size."
            )
        if self.cohorts * self.samples.sum() > limits.MAX_ROWS:
            raise SettingsError(
                f"That would sample {self.cohorts * self.samples.sum():,} fish; the limit is "
                f"{limits.MAX_ROWS:,}. Use fewer cohorts, ages or fish per age."
            )
        if self.first_cohort + self.cohorts + self.oldest_age >= 2200:
            raise SettingsError("The last year would be past 2199. Choose an earlier first cohort.")
        if min(self.norm_at(self.ages, k * self.trend).min() for k in (0, self.cohorts - 1)) <= 0:
            raise SettingsError(
                "The true midpoint falls to zero or below at some age or cohort. Use a gentler "
                "slope, curvature or trend."
            )

    @cached_property
    def ages(self) -> Ints:
        return read_only(np.arange(self.youngest_age, self.oldest_age + 1))

    @property
    def samples(self) -> Ints:
        """The fish to sample at each age."""
        if self.sample_by_age is None:
            return np.full(len(self.ages), self.sample_size)
        parts = re.split(r"[,;\s]+", self.sample_by_age.strip())
        valid = all(re.fullmatch(r"[0-9]{1,9}(\.[0-9]*)?", part) for part in parts)
        if not valid or len(parts) != len(self.ages) or not any(map(float, parts)):
            raise SettingsError(
                f"The sample by age needs {len(self.ages)} numbers, one for each age from "
                f"{self.youngest_age} to {self.oldest_age}. Correct it, or leave it empty."
            )
        shares = np.array(parts, dtype=float)
        return np.round(self.sample_size * shares / shares.mean()).astype(np.int64)

    @property
    def has_condition(self) -> bool:
        return bool(self.condition_cv or self.condition_trend)

    @property
    def first_year_after_step(self) -> int:
        middle = (self.cohorts + self.youngest_age + self.oldest_age) // 2
        return self.first_cohort + middle if self.step_year is None else self.step_year

    def norm_at(self, age: Ints, shift: float | Floats = 0.0) -> Floats:
        """The true midpoint of a cohort whose norm lies `shift` above the first cohort's line."""
        past = age - self.reference_age
        return self.midpoint + shift + self.slope * past + self.curvature * past**2

    @property
    def growth(self) -> Floats:
        """Size at each age, relative to that at the youngest."""
        if self.growth_curve == "linear":
            return self.ages / self.youngest_age
        curve = np.expm1(-self.growth_k * (self.ages - self.growth_t0))
        return curve / curve[0]
