"""Each cohort's length distributions, and the growth paths that lead to them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from pmrn_core.data import DataError, LengthsAtAge, Survey
from pmrn_core.data.arrays import Floats, Ints, sums
from pmrn_core.model.growth import Moments, previous_size

# Evenly spaced normal scores reach into the tails, where the first fish mature.
SCORES = np.linspace(-3.5, 3.5, 33)
WEIGHTS = special.softmax(-(SCORES**2) / 2)
# With fewer fish, a sample's own spread is too rough, and its age's is used.
_FISH_FOR_SPREAD = 5
_SEEN_SCORE = 2.5


@dataclass(frozen=True, eq=False)
class Distributions:
    """One group's lengths.

    Attributes:
        cells: `cohort`, `age`, `mean_size`, `sd_size`, `size_min` and `size_max`, sorted.
        quantiles: (cell, score).
        classes: For each cell that has them, its distinct lengths and their counts.
    """

    cells: pd.DataFrame
    quantiles: Floats
    classes: dict[int, tuple[Floats, Floats]]

    @cached_property
    def _mean_curve(self) -> tuple[Floats, Floats]:
        curve = self.cells.groupby("age")["mean_size"].mean()
        curve = curve.reindex(curve.index.union([0]), fill_value=0.0)
        return curve.index.to_numpy(float), curve.to_numpy()

    def filled(self, rows: Ints, values: Floats, ages: Ints) -> Floats:
        """Interpolate `values`, (row, ...), from one cohort's cells to all `ages`.

        Gaps are bridged in a straight line. Before the cohort's first age it follows the mean
        growth of all cohorts, and before the table's first a line through the origin.
        """
        seen = self.cells["age"].to_numpy()[rows]
        earlier = np.interp(ages, *self._mean_curve) / (np.interp(seen[0], *self._mean_curve) or 1)
        bridge = np.column_stack([np.interp(ages, seen, unit) for unit in np.eye(len(seen))])
        return (bridge * np.where(ages < seen[0], earlier, 1)[:, None]) @ values

    def paths(self, rows: Ints, row: int, size: Floats, rule: str, ages: Ints) -> Floats:
        """Trace one cell's fish back to `ages` by the growth rule: sizes, (age, fish)."""
        moments = self.cells[["mean_size", "sd_size"]].to_numpy()
        before = self.filled(rows, moments[rows], ages)
        now = Moments(moments[row, 0], max(moments[row, 1], 1e-12))
        return previous_size(rule, size, now, Moments(before[:, :1], before[:, 1:]))


def distributions(data: Survey | LengthsAtAge, cv: float | None) -> Distributions:
    cells = data.cells()
    classes: dict[int, tuple[Floats, Floats]] = {}
    rough = cells["sd_size"].isna()
    if isinstance(data, Survey):
        rough |= (cells["n"] < _FISH_FOR_SPREAD) | (cells["sd_size"] == 0)
    cell_cv = (cells["sd_size"] / cells["mean_size"]).mask(rough)
    overall = np.nan if rough.all() else cell_cv.median()
    borrowed = cell_cv.groupby(cells["age"]).transform("median").fillna(overall)
    cells["sd_size"] = cells["sd_size"].mask(rough, cells["mean_size"] * (cv or borrowed))
    if cells["sd_size"].isna().any():
        raise DataError(
            "The table gives mean lengths with no spread. Give their coefficient of variation, the "
            "s.d. over the mean (`--cv`), such as 0.1."
        )
    mean, sd = (cells[name].to_numpy()[:, None] for name in ("mean_size", "sd_size"))
    quantiles = np.maximum(mean + sd * SCORES, 0)
    extent = np.maximum(mean + sd * [-_SEEN_SCORE, _SEEN_SCORE], 0)

    if data.count is not None:
        by_fish = isinstance(data, Survey)
        size = data.size if isinstance(data, Survey) else data.length
        weight = data.raised_count if isinstance(data, Survey) else data.count
        rows = pd.DataFrame({"cohort": data.cohort, "age": data.age}).groupby(["cohort", "age"])
        steps = np.diff(np.unique(size))
        step = np.median(steps) if len(steps) else 0.0
        for cell, (_, members) in enumerate(sorted(rows.indices.items())):
            lengths, which = np.unique(size[members], return_inverse=True)
            classes[cell] = lengths, sums(which, data.count[members])
            extent[cell] = lengths[[0, -1]]
            if not (by_fish and rough.iloc[cell]):
                quantiles[cell] = _class_quantiles(lengths, sums(which, weight[members]), step)
    cells = cells.assign(size_min=extent[:, 0], size_max=extent[:, 1])
    return Distributions(cells, quantiles, classes)


def _class_quantiles(lengths: Floats, weight: Floats, step: float) -> Floats:
    """Return the lengths at `SCORES`, with fish spread evenly within each length class."""
    top = np.cumsum(weight) / weight.sum()
    shares = special.ndtr(SCORES)
    inside = np.minimum(np.searchsorted(top, shares), len(top) - 1)
    return lengths[inside] + step * (0.5 - (top[inside] - shares) * weight.sum() / weight[inside])
