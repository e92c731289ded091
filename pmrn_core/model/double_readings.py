"""Ageing error, measured from fish that were read more than once."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from pmrn_core.data import Survey
from pmrn_core.data.arrays import sums
from pmrn_core.model.age_error import LARGEST_CV, reading_chances

_FEWEST_FISH = 30
_EM_STEPS = 40
# This share of readings are gross errors, such as a wrong row, which must not decide the CV.
_GROSS_ERROR_RATE = 1e-3


@dataclass(frozen=True)
class MeasuredAgeError:
    cv: float
    fish: int
    agreement: float

    @property
    def sentence(self) -> str:
        return (
            f"Of {self.fish:,} fish that were aged twice, {self.agreement:.0%} got the same age "
            f"both times, which gives an ageing error with a CV of {self.cv:g}."
        )


def measure_age_error(survey: Survey) -> MeasuredAgeError | None:
    """Estimate the ageing CV by maximum likelihood from each fish's first two readings.

    Readers are taken to be unbiased and independent. None with too few fish read twice.
    """
    readings = survey.age_readings
    if readings is None or readings.shape[1] < 2:
        return None
    known = np.isfinite(readings) & (readings >= 0) & (readings <= 2 * survey.age.max() + 2)
    twice = known.sum(axis=1) >= 2
    if (fish := int(survey.count[twice].sum())) < _FEWEST_FISH:
        return None
    first_two = np.argsort(~known[twice], axis=1, kind="stable")[:, :2]
    pairs = np.take_along_axis(readings[twice], first_two, axis=1).astype(np.int64)
    pairs, which = np.unique(pairs, axis=0, return_inverse=True)
    count, ages = sums(which.ravel(), survey.count[twice]), np.arange(pairs.max() + 2)

    def deviance(cv: float) -> float:
        chances = reading_chances(cv, ages) + _GROSS_ERROR_RATE / len(ages)
        pair_chances = chances[:, pairs[:, 0]] * chances[:, pairs[:, 1]]  # (true age, pair)
        share = np.full(len(ages), 1 / len(ages))
        for _ in range(_EM_STEPS):
            share *= pair_chances @ (count / (share @ pair_chances)) / fish
        return float(-count @ np.log(share @ pair_chances))

    agreement = float(count[pairs[:, 0] == pairs[:, 1]].sum() / fish)
    best = optimize.minimize_scalar(deviance, bounds=(0.005, LARGEST_CV), options={"xatol": 2e-4})
    return MeasuredAgeError(round(float(best.x), 3) if agreement < 1 else 0.0, fish, agreement)
