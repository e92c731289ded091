"""From two years' ogives to raw m, and from raw m to a logistic norm: steps 2 and 3."""

from dataclasses import dataclass

import numpy as np

from pmrn_core.data.arrays import Floats
from pmrn_core.model.growth import Moments, previous_size
from pmrn_core.model.maturation import norm_from_ogives
from pmrn_core.numerics.logistic import Lines, fit_lines


@dataclass(frozen=True)
class Assumptions:
    growth: str
    survival_ratio: float
    survival_timing: str


@dataclass(frozen=True)
class Year:
    """A cohort's ogive and its size distribution at one age, for each replicate."""

    ogive: Lines
    mean: Floats
    sd: Floats

    @classmethod
    def without_adults(cls, replicates: int) -> "Year":
        """A year in which no fish was mature, so that its sizes do not matter."""
        zero, unknown = np.zeros(replicates), np.full(replicates, np.nan)
        return cls(Lines(zero - np.inf, zero, zero.astype(bool)), unknown, unknown)

    @property
    def moments(self) -> Moments:
        return Moments(self.mean[:, None], self.sd[:, None])


@dataclass(frozen=True)
class RawNorm:
    """Raw m (`maturing`) and what it is computed from, each of shape (replicate, size)."""

    previous_size: Floats
    ogive: Floats
    previous_ogive: Floats
    maturing: Floats


@dataclass(frozen=True)
class TwoYears:
    """A cohort at two consecutive ages, from which one cell's norm is computed."""

    now: Year
    before: Year

    def raw_norm(self, size: Floats, measured: Floats, assume: Assumptions) -> RawNorm:
        """Compute raw m at each size. `measured` is last year's size where known, else NaN."""
        earlier = previous_size(assume.growth, size, self.now.moments, self.before.moments)
        if not np.isnan(measured).all():
            earlier = np.where(np.isnan(measured), earlier, measured)
        ogive, before = self.now.ogive.predict(size), self.before.ogive.predict(earlier)
        before[np.isneginf(self.before.ogive.intercept)] = 0
        maturing = norm_from_ogives(ogive, before, assume.survival_ratio, assume.survival_timing)
        return RawNorm(earlier, ogive, before, maturing)


def fit_raw_norm(size: Floats, fish: Floats, raw: RawNorm, start: Lines | None) -> Lines:
    """Fit a logistic norm to raw m, clipped to [0, 1] and weighted by the fish at risk."""
    # Raw m is noise where nearly every fish was already mature, so those sizes weigh least.
    at_risk = (1 - raw.previous_ogive) * fish  # (replicate, size)
    return fit_lines(size, at_risk * np.clip(raw.maturing, 0, 1), at_risk, start=start, firth=False)
