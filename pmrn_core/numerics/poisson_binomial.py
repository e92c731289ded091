"""The chance that exactly k of several unlike trials succeed, also far out in the tails.

The trials are tilted until k is their mean. The probability of k is then no longer small, and a
few terms of the inverse Fourier transform give it to about six digits.
"""

import numpy as np
from scipy import special

from pmrn_core.data.arrays import Floats
from pmrn_core.numerics.logistic import expit

_TERMS = 10


def log_poisson_binomial(k: int, trials: Floats, logit: Floats) -> Floats:
    """Return log P(k successes), (case,), from `trials`, (class,), and `logit`, (class, case)."""
    total = trials.sum()
    if k in (0, total):
        return -trials @ np.logaddexp(0, logit if k == 0 else -logit)
    tilt = _tilt(k, trials, logit)
    p = expit(logit + tilt)
    variance = p * (1 - p)
    # The transform at an odd number of angles. It folds in k ± that many, over 6 s.d. away.
    angles = 2 * np.ceil(3 * np.sqrt(trials @ variance)) + 7
    density = np.ones(len(tilt))
    for term in range(1, _TERMS + 1):
        angle = 2 * np.pi * term / angles
        cosine, sine = np.cos(angle), np.sin(angle)
        log_modulus = trials @ np.log1p(2 * (cosine - 1) * variance) / 2
        phase = trials @ np.arctan2(p * sine, 1 + p * (cosine - 1)) - k * angle
        density += 2 * np.exp(log_modulus) * np.cos(phase) * (2 * term < angles)
    untilted = trials @ (np.logaddexp(0, logit + tilt) - np.logaddexp(0, logit)) - k * tilt
    return untilted + np.log(np.maximum(density, 1e-300) / angles)


def _tilt(k: int, trials: Floats, logit: Floats) -> Floats:
    """The shift in every logit that brings the mean near k: Newton's method inside a bracket."""
    total = trials.sum()
    target = special.logit(k / total)
    low, high = target - logit.max(axis=0), target - logit.min(axis=0)
    tilt = target - trials @ logit / total
    for _ in range(60):
        p = expit(logit + tilt)
        gap, variance = trials @ p - k, trials @ (p * (1 - p))
        unfinished = np.abs(gap) > 0.2 * np.sqrt(variance) + 0.02
        if not unfinished.any():
            break
        low, high = np.where(gap < 0, tilt, low), np.where(gap > 0, tilt, high)
        step = tilt - gap / np.maximum(variance, 1e-12)
        step = np.where((step > low) & (step < high), step, (low + high) / 2)
        tilt = np.where(unfinished, step, tilt)
    return tilt
