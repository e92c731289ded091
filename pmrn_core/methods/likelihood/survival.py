"""The share mature among the survivors, where adults and immature fish survive differently."""

from dataclasses import dataclass

import numpy as np

from pmrn_core.data.arrays import Floats
from pmrn_core.methods.likelihood.paths import Paths


@dataclass(frozen=True, eq=False)
class Survivors:
    immature: Floats  # (class,) the share that has never matured
    mature: Floats  # (class,) 1 − that, exact where it is tiny
    at_risk: Floats  # (class,) the share that had not matured a year earlier
    gain: Floats  # (step,) d mature/d logit


def survivors(
    paths: Paths, maturing: Floats, log_staying: Floats, ratio: float, timing: str
) -> Survivors:
    """`maturing` is m at each step, and `log_staying` log (1 − m).

    A fish that matured k years ago is r^k times as likely to be alive as one that did not, or
    r^(k+1) where adult survival starts in the year of `maturing`.
    """
    last = paths.starts[1:] - 1
    if ratio == 1:
        logs = paths.total(log_staying)
        immature, at_risk = np.exp(logs), np.exp(logs - log_staying[last])
        return Survivors(immature, -np.expm1(logs), at_risk, immature[paths.of_class] * maturing)

    ago = last[paths.of_class] - np.arange(len(maturing))
    cell = paths.of_class, ago.max() - ago

    def so_far(values: Floats) -> Floats:
        padded = np.zeros((len(last), ago.max() + 1))
        padded[cell] = values
        return padded.cumsum(axis=1)[cell]

    weight = ratio ** (ago + (1.0 if timing == "maturing" else 0.0))
    logs = so_far(log_staying)
    matured = weight * np.exp(logs - log_staying) * maturing
    adults, immature = so_far(matured), np.exp(logs[last])
    alive = adults[last] + immature
    gain = (immature / alive / alive)[paths.of_class] * maturing * (weight * np.exp(logs) + adults)
    at_risk = (immature + matured[last]) / alive
    return Survivors(immature / alive, adults[last] / alive, at_risk, gain)
