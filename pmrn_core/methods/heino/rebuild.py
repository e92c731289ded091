"""The reconstruction: each age's immature fish are next year's immature and maturing ones."""

import re
from dataclasses import dataclass

import numpy as np

from pmrn_core.data import SettingsError
from pmrn_core.data.arrays import Floats
from pmrn_core.methods.heino.lineage import Lineage
from pmrn_core.model.growth import GROWTH_RULES, Moments, previous_size
from pmrn_core.model.tally import Counts, Tally
from pmrn_core.numerics.logistic import Lines, fit_lines

RULES = {
    "origin": "every fish had grown along a straight line from size 0 at age 0",
    "bertalanffy": "every fish followed a von Bertalanffy curve with its own asymptotic size",
    "shift": GROWTH_RULES["shift"],
    "proportional": GROWTH_RULES["proportional"],
}


@dataclass(frozen=True)
class Backwards:
    """A growth rule with its parameters, called to take sizes one year back."""

    rule: str
    k: float | None
    t0: float
    mean_sizes: str | None

    def __post_init__(self) -> None:
        if self.rule == "bertalanffy" and self.k is None:
            raise SettingsError("Von Bertalanffy growth needs its K (`--growth-k`), such as 0.12.")
        if self.rule in GROWTH_RULES and not self._parse_mean_sizes():
            raise SettingsError(
                f"The growth rule `{self.rule}` needs the immature fish's mean size at each age "
                "(`--mean-sizes`), such as `6=58, 7=66, 8=73`."
            )

    def _parse_mean_sizes(self) -> dict[int, float]:
        text, pair = self.mean_sizes or "", r"([0-9]{1,3})\s*[=:]\s*([0-9]{1,9}(?:\.[0-9]+)?)"
        means = {int(age): float(size) for age, size in re.findall(pair, text)}
        if re.sub(pair, "", text).strip(",; ") or 0 in means.values():
            raise SettingsError(
                f"The mean sizes (`--mean-sizes`) are `{text}`. Write them as age=size, such as "
                "`6=58, 7=66.5, 8=73`."
            )
        return means

    def __call__(self, size: Floats, age: int) -> Floats:
        """The sizes at `age` − 1 of fish that have these sizes at `age`."""
        if self.rule == "origin":
            return size * ((age - 1) / age)
        if self.k is not None and self.rule == "bertalanffy":
            if age - 1 <= self.t0:
                raise SettingsError(
                    f"t0 (`--growth-t0`) must be below the youngest age, {age - 1}."
                )
            return (
                size * np.expm1(-self.k * (age - 1 - self.t0)) / np.expm1(-self.k * (age - self.t0))
            )
        means = self._parse_mean_sizes()
        for needed in age - 1, age:
            if needed not in means:
                raise SettingsError(
                    f"There is no mean size for age {needed} (`--mean-sizes`). Give one for every "
                    "age with spawners, or set the last age of maturation."
                )
        return previous_size(self.rule, size, Moments(means[age]), Moments(means[age - 1]))


@dataclass(frozen=True, eq=False)
class Step:
    """One age's fish as weighted sizes. Weights are (replicate, size), in numbers of fish.

    Attributes:
        unseen: The share of the immature fish that mature at ages with no spawners sampled, or
            after the last age, and whose sizes are therefore not represented.
    """

    maturing_size: Floats
    maturing: Floats
    immature_size: Floats
    immature: Floats
    unseen: float


def rebuild(
    lineage: Lineage, ogive: Floats, counted: Tally, counts: Counts, backwards: Backwards
) -> dict[int, Step]:
    """Rebuild the immature fish of each cell with spawners, from the oldest age down."""
    m = lineage.maturing(ogive)
    # A replicate's ogive may fall. That age then fails, and passes its fish on as if none matured.
    carried = np.where(np.isneginf(m), 1, np.clip(m, 0, 1))
    size, share, unseen = np.empty(0), np.empty((len(ogive), 0)), 1.0
    steps = {}
    for index in range(lineage.oldest, lineage.youngest - 1, -1):
        cell, now = lineage.cell[index], carried[:, index, None]
        if cell >= 0:
            at = counted.classes(cell)
            fish = counts.total[:, at].sum(axis=1, keepdims=True)
            spawners = _normalise_rows(counts.total[:, at] * counted.raising[at])
            odds = (1 - now) / np.where(m[:, index, None] > 0, now, np.nan)
            steps[int(cell)] = Step(
                counted.size[at], spawners * fish, size, share * fish * odds, unseen
            )
            size = np.append(counted.size[at], size)
            share = _normalise_rows(np.hstack([spawners * now, share * (1 - now)]))
        unseen = float(now[0, 0] * (cell < 0) + (1 - now[0, 0]) * unseen)
        if index > lineage.youngest:
            size = backwards(size, int(lineage.ages[index]))
    return steps


def _normalise_rows(weight: Floats) -> Floats:
    total = weight.sum(axis=1, keepdims=True)
    return weight / np.where(total > 0, total, 1)


def pooled(steps: list[Step]) -> Step:
    """Combine several cohorts' fish of one age into one step."""
    if len(steps) == 1:
        return steps[0]
    weights = [np.nansum(step.immature[0]) + 1e-12 for step in steps]
    return Step(
        np.concatenate([step.maturing_size for step in steps]),
        np.hstack([step.maturing for step in steps]),
        np.concatenate([step.immature_size for step in steps]),
        np.hstack([step.immature for step in steps]),
        float(np.average([step.unseen for step in steps], weights=weights)),
    )


def regress(step: Step, start: Lines | None = None) -> Lines:
    """The direct method's regression, on observed spawners and rebuilt immature fish."""
    size, column = np.unique(np.append(step.maturing_size, step.immature_size), return_inverse=True)
    order = np.argsort(column, kind="stable")
    firsts = np.searchsorted(column[order], np.arange(len(size)))
    failed = np.isnan(step.immature).any(axis=1, keepdims=True)
    immature = np.where(failed, 0, step.immature)
    maturing, total = (
        np.add.reduceat(np.hstack([step.maturing, rest])[:, order], firsts, axis=1)
        for rest in (np.zeros_like(immature), immature)
    )
    return fit_lines(size, maturing, total, start=start)
