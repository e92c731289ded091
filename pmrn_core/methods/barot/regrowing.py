"""Gives each adult the size that it would have had if it had stayed immature.

An adult is shared among the ages at which it may have matured. Each age's weight is the rise of
the ogive there, along the fish's own path, times the density of such fish. The ogives and the
growth behind that are those of the regrown fish, so the steps are repeated until they converge.
Resampled fish go through the same steps.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Floats, Ints, sums
from pmrn_core.methods.barot.even_sizes import EvenSizes
from pmrn_core.methods.barot.grid_ogive import GridOgive
from pmrn_core.model.adult_growth import earlier_line, regrow
from pmrn_core.model.growth import Moments, previous_size
from pmrn_core.model.size_at_age import SizeAtAge, fit_size_at_age
from pmrn_core.model.tally import Counts, Tally, tally
from pmrn_core.numerics.resampling import chunks

_MOST_ROUNDS, _TOLERANCE = 30, 2.5e-4
_LONGEST_STEP = 0.2
_LEAST_WEIGHT = 0.02
_CHUNK_VALUES = 100_000


@dataclass(frozen=True, eq=False)
class _Histories:
    """Maturation histories: each is a class of adults with one age at which it may have matured.

    Attributes:
        capture, matured: Indices on the growth model's flattened grid.
        cv: The CV of regrown size at each age.
    """

    of_class: Ints
    size: Floats
    capture: Ints
    matured: Ints
    cv: Floats
    ratio: float
    rule: str

    def weigh(self, mean: Floats, ogive: Callable[[Ints, Floats], Floats]) -> tuple[Floats, Floats]:
        """Return the regrown sizes, and their shares of a class; `mean` is (replicate, grid)."""

        def moments(grid_index: Ints) -> Moments:
            cell_mean = mean[:, grid_index]
            return Moments(cell_mean, cell_mean * self.cv[grid_index % len(self.cv)])

        has_year_before = self.matured % len(self.cv) > 0
        now, before = moments(self.capture), self.matured - has_year_before
        line = earlier_line(self.rule, now, moments(self.matured))
        size, log_density = regrow(self.size, self.ratio, line, now)
        earlier = previous_size(self.rule, size, now, moments(before))
        previous_ogive = np.where(has_year_before, ogive(before, earlier), 0)
        rise = ogive(self.matured, line[0] + line[1] * size) - previous_ogive
        weight = np.exp(log_density) * np.maximum(rise, 1e-6)
        firsts, which = np.unique(self.of_class, return_index=True, return_inverse=True)[1:]
        return size, weight / np.add.reduceat(weight, firsts, axis=1)[:, which]

    def only(self, kept: np.ndarray) -> "_Histories":
        names = "of_class", "size", "capture", "matured"
        return replace(self, **{name: getattr(self, name)[kept] for name in names})


@dataclass(frozen=True, eq=False)
class _Means:
    """The regrown fish's log mean size, (replicate, cell).

    Larger means make larger regrown fish, and those larger means again. The `gain` sums that
    series, so that one step goes nearly all the way.
    """

    growth: SizeAtAge
    logs: Floats
    gain: Floats | None

    @property
    def on_grid(self) -> Floats:
        return self.growth.refit(np.exp(self.logs)).reshape(len(self.logs), -1)

    def toward(self, sizes: EvenSizes, raising: Floats, counts: Counts) -> "_Means":
        """Move the log means one step toward the mean sizes of these counts."""
        fish = counts.total * raising
        with np.errstate(invalid="ignore"):
            observed = np.log(sizes.by_cell(fish * sizes.size) / sizes.by_cell(fish))
        step = np.nan_to_num(observed - self.logs)
        step = step if self.gain is None else step @ self.gain
        return replace(self, logs=self.logs + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP))


def regrown_tally(survey: Survey, ratio: float, rule: str, year: Ints | None = None) -> Tally:
    """Tally the fish at their regrown sizes, in fractions. `ratio` is `adult_growth`."""
    source, growth = tally(survey, coarse=True, year=year), fit_size_at_age(survey)
    cells, seen = survey.cells(), source.observed
    grid_index = growth.grid_index(cells)
    histories = _possible_histories(source, grid_index, growth, ratio, rule)
    size, weight = histories.size[None], (histories.matured == histories.capture)[None] * 1.0
    means, ogive = _Means(growth, np.log(cells["mean_size"].to_numpy())[None], None), None
    for iteration in range(_MOST_ROUNDS + 1):
        likely = weight[0] >= _LEAST_WEIGHT
        sizes = EvenSizes.covering(source, histories.of_class[likely], size[0, likely])
        counts = sizes.counts(seen, histories.of_class, size, weight)
        raising = sizes.raising(histories.of_class, size, weight)
        ogive = GridOgive(growth, grid_index, sizes, counts, not survey.single_year, ogive)
        if iteration == 1:
            means = replace(means, gain=_gain_matrix(histories, weight[0], source, means))
        before, means = means, means.toward(sizes, raising, counts)
        change = np.average(np.abs(means.logs - before.logs)[0], weights=cells["n"])
        if iteration == _MOST_ROUNDS or (iteration and change < _TOLERANCE):
            break
        cv = _cv_by_age(growth, grid_index, sizes, raising, counts, means.on_grid)
        histories = replace(histories, cv=cv)
        size, weight = histories.weigh(means.on_grid, ogive.refit(counts))

    assert ogive is not None
    histories, size, weight = histories.only(likely), size[:, likely], weight[:, likely]
    weight = weight / sums(histories.of_class, weight[0])[histories.of_class]
    return replace(
        source,
        cell=sizes.cell,
        of_row=np.zeros(0, dtype=np.int64),
        starts=np.searchsorted(sizes.cell, np.arange(len(cells) + 1)),
        size=sizes.size,
        previous_size=np.full(len(sizes.size), np.nan),
        raising=raising,
        observed=sizes.counts(seen, histories.of_class, size, weight),
        resample=partial(_resample, histories, (size, weight), sizes, raising, means, ogive),
    )


def _possible_histories(
    source: Tally, grid_index: Ints, growth: SizeAtAge, ratio: float, rule: str
) -> _Histories:
    adults = np.flatnonzero(source.observed.mature[0])
    ages = grid_index[source.cell[adults]] % len(growth.ages) + 1
    of_class = np.repeat(adults, ages)
    years_ago = np.repeat(np.cumsum(ages), ages) - 1 - np.arange(ages.sum())
    capture, cv = grid_index[source.cell[of_class]], growth.cv.mean(axis=0)
    return _Histories(
        of_class, source.size[of_class], capture, capture - years_ago, cv, ratio, rule
    )


def _gain_matrix(histories: _Histories, share: Floats, source: Tally, means: _Means) -> Floats:
    """Return `_Means.gain`, (cell, cell), as if a cohort's fish grew by the same proportion."""
    cell, raised = source.cell[histories.of_class], source.raising
    fish = (source.observed.mature[0] * raised)[histories.of_class] * share
    fish /= sums(source.cell, source.observed.total[0] * raised)[cell]
    mean, ratio = means.on_grid[0], histories.ratio
    lagging = (1 - ratio) * mean[histories.matured]
    slope = fish * lagging / (ratio * mean[histories.capture] + lagging)
    indices = np.tile(cell, 2), np.r_[histories.capture, histories.matured]
    by_mean = sparse.csr_array((np.r_[slope, -slope], indices), (means.logs.size, len(mean)))
    return np.linalg.inv(np.eye(means.logs.size) - by_mean @ means.growth.smoother).T


def _cv_by_age(
    growth: SizeAtAge,
    grid_index: Ints,
    sizes: EvenSizes,
    raising: Floats,
    counts: Counts,
    mean: Floats,
) -> Floats:
    """Return the regrown fish's CV of size by age; the measured CV counts as twenty fish."""
    at, ages = grid_index[sizes.cell], len(growth.ages)
    fish = counts.total[0] * raising / np.average(raising, weights=counts.total[0])
    squares = sums(at % ages, fish * (sizes.size / mean[0, at] - 1) ** 2, ages)
    return np.sqrt(
        (squares + 20 * growth.cv.mean(axis=0) ** 2) / (sums(at % ages, fish, ages) + 20)
    )


def _resample(
    histories: _Histories,
    sizes_and_shares: tuple[Floats, Floats],
    sizes: EvenSizes,
    raising: Floats,
    sample_means: _Means,
    ogive: GridOgive,
    replicates: int,
    rng: np.random.Generator,
) -> Counts:
    """Resample the fish as they were measured, and regrow each replicate."""
    resampled = sizes.source.resample(replicates, rng)
    mature, total = np.empty((2, replicates, len(sizes.size)))
    for part in chunks(replicates, len(histories.size), _CHUNK_VALUES):
        drawn = Counts(resampled.mature[part], resampled.total[part])
        counts = sizes.counts(drawn, histories.of_class, *sizes_and_shares)
        means = sample_means
        # From the sample's own solution a few rounds do, but more for slower adults.
        for _ in range(max(2, round(1.2 / histories.ratio))):
            means = means.toward(sizes, raising, counts)
            weighed = histories.weigh(means.on_grid, ogive.refit(counts))
            counts = sizes.counts(drawn, histories.of_class, *weighed)
        mature[part], total[part] = counts.mature, counts.total
    return Counts(mature, total)
