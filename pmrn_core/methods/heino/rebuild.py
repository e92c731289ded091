"""The reconstruction: each age's immature fish are next year's immature and maturing ones."""

from dataclasses import dataclass

import numpy as np

from pmrn_core.data.arrays import Floats
from pmrn_core.methods.heino.backwards import Backwards
from pmrn_core.methods.heino.lineage import Lineage
from pmrn_core.model.tally import Counts, Tally
from pmrn_core.numerics.logistic import Lines, fit_lines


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
