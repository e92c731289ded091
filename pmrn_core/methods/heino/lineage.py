"""One cohort's ogive, checked age by age, and the ages that can be rebuilt from it."""

from dataclasses import dataclass, replace

import numpy as np

from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.model.maturation import norm_from_ogives
from pmrn_core.model.ogives import gulland_ogive

# A fault in the ogive above this level ends the reconstruction early; below it, the fault blocks
# every younger age.
_NEARLY_ALL = 0.9
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True, eq=False)
class Lineage:
    """A cohort, or the single year that stands for one.

    Attributes:
        ages: Consecutive, from the year before the youngest first-time spawner.
        cell: At each age, the spawners' row in the table, or −1.
        share: The ogive at each age; or with `gulland`, the share of spawners that are first-time.
        fish: The sample size of each share; NaN where unknown.
        youngest, oldest: The indices in `ages` between which the reconstruction runs.
        blocked: Why the ages below `youngest` have no estimate.
        fault: What is wrong with the ogive, naming the cohort and age.
    """

    name: str
    ages: Ints
    cell: Ints
    share: Floats
    fish: Floats
    gulland: bool
    survival_ratio: float
    survival_timing: str
    oldest: int
    youngest: int = 1
    blocked: str = ""
    fault: str = ""

    def ogive(self, replicates: int = 0, rng: np.random.Generator | None = None) -> Floats:
        """Return the ogive, (replicate, age): as observed, or redrawn by `rng` if n is known."""
        share = self.share[None]
        if rng is not None:
            known = np.isfinite(self.fish) & np.isfinite(self.share)
            fish = np.where(known, np.maximum(np.round(self.fish), 1), 1).astype(np.int64)
            drawn = rng.binomial(fish, np.where(known, self.share, 0), (replicates, len(fish)))
            share = np.where(known, drawn / fish, share)
        if self.gulland:
            return gulland_ogive(share, self.survival_ratio, self.survival_timing)
        return share

    def maturing(self, ogive: Floats) -> Floats:
        """Return the probability of maturing, (replicate, age); NaN at the first age."""
        m = norm_from_ogives(ogive[:, 1:], ogive[:, :-1], self.survival_ratio, self.survival_timing)
        return np.hstack([np.full((len(ogive), 1), np.nan), m])


def restrict_to_valid_ages(lineage: Lineage) -> Lineage:
    """Return the lineage with the ages that its ogive's faults leave, and what those are."""
    ogive = lineage.ogive()[0]
    m, ages = lineage.maturing(ogive[None])[0], lineage.ages
    if np.isnan(ogive).all() or (lineage.gulland and np.isnan(ogive[:-1]).all() and len(ages) > 2):
        why = f"the ogive has no values for {lineage.name}"
        return replace(
            lineage, youngest=len(ages), blocked=why, fault=f"for {lineage.name} is missing"
        )
    faults = []
    for index in range(1, len(ages)):
        before, now, age = ogive[index - 1], ogive[index], ages[index]
        if np.isnan(before) or np.isnan(now):
            fault = f"has no value at age {age - np.isnan(before)}"
        elif before == 1:
            fault = f"reaches 1 at age {age - 1}, though older fish still spawn for the first time"
        elif now < before - _ROUNDING:
            fault = f"falls from {before:.3g} at age {age - 1} to {now:.3g} at age {age}"
        elif not -_ROUNDING <= m[index] <= 1 + _ROUNDING:
            fault = f"rises too little from age {age - 1} to {age} for this survival ratio"
        else:
            continue
        faults.append(fault)
        if before >= _NEARLY_ALL or np.isnan(ogive[index:]).all():
            while lineage.cell[index - 1] < 0 and index > 1:
                index -= 1
            lineage = replace(lineage, oldest=index - 1)
            break
        lineage = replace(lineage, youngest=index + 1, blocked=f"the ogive {fault}")
    named = f"for {lineage.name} " + " and ".join(dict.fromkeys(faults)) if faults else ""
    return replace(lineage, fault=named)
