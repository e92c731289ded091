"""The share of each case that has matured, where adults grow at another rate.

An adult's path then depends on when it matured. So each step of a case stands for one history,
that of maturing at that step, and has a path of its own up to there: its earlier steps. A history's
weight is the density of such fish at the size seen, times the chance of maturing just then.
"""

from dataclasses import dataclass

import numpy as np

from pmrn_core.data import DataError
from pmrn_core.data.arrays import Floats, sums
from pmrn_core.methods.likelihood.lives import Lives, Survival, Survivors, decisions
from pmrn_core.methods.likelihood.paths import NUDGE, Growth, Paths
from pmrn_core.model.adult_growth import earlier_line, regrow

# Their number grows with the square of age, and each takes about 80 bytes.
_MOST_EARLIER_STEPS = 8_000_000


@dataclass(frozen=True, eq=False)
class _Histories:
    """The history of maturing at each step, (step,). Its line takes a regrown size back there."""

    intercept: Floats
    slope: Floats
    regrown: Floats
    log_weight: Floats  # against a fish of the same size that is still immature


@dataclass(frozen=True, eq=False)
class _HistoryShares:
    immature: Floats  # (case,)
    share: Floats  # (step,) of the case's fish, those with this history
    logit: Floats  # (step,) along the immature fish's path
    gain: Floats  # (step,) d mature/d that logit
    earlier_logit: Floats  # (earlier step,)
    earlier_gain: Floats  # (earlier step,)


class SlowedLives(Lives):
    """Lives in which adults grow at `ratio` times the immature fish's `growth`."""

    def __init__(self, paths: Paths, survival: Survival, growth: Growth, ratio: float) -> None:
        super().__init__(paths, survival)
        self._growth, self._ratio = growth, ratio
        lengths = np.arange(len(paths.size)) - paths.starts[paths.of_case] + 1
        if lengths.sum() > _MOST_EARLIER_STEPS:
            raise DataError(
                "There are too many fish and ages to follow each adult back through every age at "
                "which it may have matured. Narrow the age range to the ages at which fish mature."
            )
        self._ends = np.cumsum(lengths) - 1
        self._starts = self._ends - lengths + 1
        self._history = np.repeat(np.arange(len(lengths)), lengths)
        self._step = self._history - (self._ends[self._history] - np.arange(lengths.sum()))
        self._histories = each = self._trace_histories(1, 1)
        self._size = (
            each.intercept[self._step] + each.slope[self._step] * each.regrown[self._history]
        )

    def _trace_histories(self, capture_factor: float, earlier_factor: float) -> _Histories:
        paths, growth = self.paths, self._growth
        stratum, capture = paths.stratum[paths.of_case], self.last[paths.of_case]
        now = growth.moments(stratum, paths.grid_index[capture], capture_factor)
        line = earlier_line(
            growth.rule, now, growth.moments(stratum, paths.grid_index, earlier_factor)
        )
        size = paths.size[capture]
        regrown, log_density = regrow(size, self._ratio, line, now)
        log_density -= regrow(size, 1.0, line, now)[1]
        return _Histories(
            *line, regrown, log_density + np.log(self.survival.weight(self.years_ago))
        )

    def _history_shares(self, midpoint: Floats, steepness: Floats) -> _HistoryShares:
        paths = self.paths
        logit = steepness * (paths.size - midpoint)
        maturing, log_staying = decisions(logit)
        earlier_logit = steepness[self._step] * (self._size - midpoint[self._step])
        earlier_maturing, earlier_staying = decisions(earlier_logit)
        # log m is log (1 − m) plus the logit.
        logs = np.add.reduceat(earlier_staying, self._starts) + earlier_logit[self._ends]
        logs += self._histories.log_weight
        log_immature = paths.total(log_staying)
        largest = np.maximum(np.maximum.reduceat(logs, paths.starts[:-1]), log_immature)
        share, immature = np.exp(logs - largest[paths.of_case]), np.exp(log_immature - largest)
        adults = paths.total(share)
        alive = adults + immature
        share, immature = share / alive[paths.of_case], immature / alive
        by_log_weight = share * immature[paths.of_case]
        earlier_gain = -by_log_weight[self._history] * earlier_maturing
        earlier_gain[self._ends] += by_log_weight
        gain = (immature * adults / alive)[paths.of_case] * maturing
        return _HistoryShares(immature, share, logit, gain, earlier_logit, earlier_gain)

    def _sum_by_step(self, values: Floats) -> Floats:
        return sums(self._step, values, len(self.paths.size))

    def survivors(self, midpoint: Floats, steepness: Floats) -> Survivors:
        shares = self._history_shares(midpoint, steepness)
        return Survivors(
            shares.immature,
            self.paths.total(shares.share),
            shares.immature + shares.share[self.last],
            shares.gain + self._sum_by_step(shares.earlier_gain),
            shares.gain * shares.logit
            + self._sum_by_step(shares.earlier_gain * shares.earlier_logit),
        )

    def growth_slopes(self, midpoint: Floats, steepness: Floats) -> tuple[Floats, Floats]:
        paths, each, shares = self.paths, self._histories, self._history_shares(midpoint, steepness)
        by_size = shares.earlier_gain * steepness[self._step]
        by_intercept = self._sum_by_step(by_size)
        by_slope = self._sum_by_step(by_size * each.regrown[self._history])
        by_regrown = np.add.reduceat(by_size * each.slope[self._step], self._starts)
        by_log_weight = shares.share * shares.immature[paths.of_case]

        def through_histories(capture_factor: float, earlier_factor: float) -> Floats:
            moved = self._trace_histories(capture_factor, earlier_factor)
            return (
                by_intercept * (moved.intercept - each.intercept)
                + by_slope * (moved.slope - each.slope)
                + by_regrown * (moved.regrown - each.regrown)
                + by_log_weight * (moved.log_weight - each.log_weight)
            ) / NUDGE

        if_immature = shares.gain * steepness
        return (
            if_immature * paths.by_mean_at_capture + through_histories(1 + NUDGE, 1),
            if_immature * paths.by_earlier_mean + through_histories(1, 1 + NUDGE),
        )
