"""The share of each case that has matured, where adults grow like immature fish."""

from dataclasses import dataclass

import numpy as np

from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.methods.likelihood.paths import Paths


@dataclass(frozen=True)
class Survival:
    """Adults' yearly survival over that of immature fish, and when it starts to differ."""

    ratio: float = 1.0
    timing: str = "spawned"

    def weight(self, years_ago: Ints) -> Floats:
        """How much likelier a fish that matured then is to be alive than one that did not."""
        return self.ratio ** (years_ago + (1.0 if self.timing == "maturing" else 0.0))


@dataclass(frozen=True, eq=False)
class Survivors:
    """The shares of each case that are immature, mature and at risk, with derivatives."""

    immature: Floats  # (case,) the share that has never matured
    mature: Floats  # (case,) 1 − that, exact where it is tiny
    at_risk: Floats  # (case,) the share that had not matured a year earlier
    gain: Floats  # (step,) d mature/d logit
    gain_times_logit: Floats  # (step,) d mature/d log steepness


def decisions(logit: Floats) -> tuple[Floats, Floats]:
    """Return the probability of maturing m, and log (1 − m), without overflow."""
    tail = np.exp(-np.abs(logit))
    return np.maximum(logit > 0, tail) / (1 + tail), -np.maximum(logit, 0) - np.log1p(tail)


class Lives:
    """Computes the share mature along each case's one growth path, whenever it matured."""

    def __init__(self, paths: Paths, survival: Survival) -> None:
        self.paths, self.survival = paths, survival
        self.last = paths.starts[1:] - 1
        self.years_ago = self.last[paths.of_case] - np.arange(len(paths.size))

    def survivors(self, midpoint: Floats, steepness: Floats) -> Survivors:
        """Return the shares by state from each step's norm; `steepness` is logits per unit size."""
        paths, last, ago = self.paths, self.last, self.years_ago
        logit = steepness * (paths.size - midpoint)
        maturing, log_staying = decisions(logit)
        if self.survival.ratio == 1:
            logs = paths.total(log_staying)
            immature, at_risk = np.exp(logs), np.exp(logs - log_staying[last])
            gain = immature[paths.of_case] * maturing
            return Survivors(immature, -np.expm1(logs), at_risk, gain, gain * logit)

        cell = paths.of_case, ago.max() - ago

        def cumulative(values: Floats) -> Floats:
            padded = np.zeros((len(last), ago.max() + 1))
            padded[cell] = values
            return padded.cumsum(axis=1)[cell]

        weight, logs = self.survival.weight(ago), cumulative(log_staying)
        matured = weight * np.exp(logs - log_staying) * maturing
        adults, immature = cumulative(matured), np.exp(logs[last])
        alive = adults[last] + immature
        gain = (immature / alive / alive)[paths.of_case] * maturing
        gain *= weight * np.exp(logs) + adults
        at_risk = (immature + matured[last]) / alive
        return Survivors(immature / alive, adults[last] / alive, at_risk, gain, gain * logit)

    def growth_slopes(self, midpoint: Floats, steepness: Floats) -> tuple[Floats, Floats]:
        """d mature/d log mean size at capture, and at each step's age: (step,) each."""
        by_size = self.survivors(midpoint, steepness).gain * steepness
        return by_size * self.paths.by_mean_at_capture, by_size * self.paths.by_earlier_mean
