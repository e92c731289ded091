"""A survey collapsed to counts, and its bootstrap replicates."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Bools, Floats, Ints, sums
from pmrn_core.data.notices import Notice, rank_by_share
from pmrn_core.numerics.resampling import resample_strata

# Resampling fewer hauls than this shows little of their scatter, and one haul shows none.
MIN_HAULS = 5
# A coarse tally splits a cell at this many quantiles, and at as many even steps.
_COARSE_STEPS = 20


@dataclass(frozen=True)
class Counts:
    """Fish in each size class, (replicate, class)."""

    mature: Floats
    total: Floats


@dataclass(frozen=True, eq=False)
class Tally:
    """One group's fish in size classes, sorted by cell and size whatever the order of the rows.

    Attributes:
        cell: Each class's row in `Survey.cells()`.
        of_row: Each survey row's class.
        starts: Where each cell's classes start, and then where the last ends.
        previous_size: The class's measured size a year earlier, NaN where unknown.
        observed: The survey's own counts, as a single replicate.
        resample: Draws so many replicates: of animals within cohorts, or hauls within years, or
            else fish within cells.
        values_per_replicate: The length of the longest array that it draws for each.
        notes: What the user should know about how replicates are drawn.
    """

    cell: Ints
    of_row: Ints
    starts: Ints
    size: Floats
    previous_size: Floats
    raising: Floats
    observed: Counts
    resample: Callable[[int, np.random.Generator], Counts]
    values_per_replicate: int
    notes: tuple[Notice, ...]

    def classes(self, cell: int) -> slice:
        """Return the slice of the size classes that belong to this cell."""
        return slice(self.starts[cell], self.starts[cell + 1])

    def moments(self, counts: Counts) -> tuple[Floats, Floats]:
        """The raised mean and s.d. of size, (replicate, cell); NaN for an empty cell."""
        shape = (len(self.cell), len(self.starts) - 1)
        origin = self.size[self.starts[:-1]]
        offset = self.size - origin[self.cell]
        total, first, second = (
            counts.total
            @ sparse.csr_array((self.raising * offset**k, (np.arange(shape[0]), self.cell)), shape)
            for k in range(3)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            mean = first / total
            return origin + mean, np.sqrt(np.maximum(second / total - mean**2, 0))


def tally(
    survey: Survey, *, coarse: bool = False, year: Ints | None = None, apart: Sequence[Floats] = ()
) -> Tally:
    """Collapse one group's fish into counts by cell and size class.

    With `coarse`, a cell with very many distinct sizes is binned, each bin at its mean size, so
    that replicates stay quick. `year` gives the true years where cohorts have been relabelled.
    Rows that differ in any of the arrays `apart` are never in one class.
    """
    year = survey.year if year is None else year
    rows = pd.DataFrame({"cohort": survey.cohort, "age": survey.age})
    cell = rows.groupby(["cohort", "age"]).ngroup().to_numpy()
    raising = np.ones(len(survey)) if survey.raising is None else survey.raising
    previous = (
        np.full(len(survey), np.nan) if survey.previous_size is None else survey.previous_size
    )
    size = _size_bin_labels(survey.size, survey.count, cell) if coarse else survey.size
    keys = {"cell": cell, "size": size}
    if survey.previous_size is not None:
        keys["previous"] = np.round(20 * previous / survey.size) if coarse else previous
    if survey.raising is not None:
        keys["raising"] = np.round(2 * np.log2(raising))
    keys |= {f"apart {number}": values for number, values in enumerate(apart)}
    index = pd.DataFrame(keys).groupby(list(keys), dropna=False).ngroup().to_numpy()

    total = sums(index, survey.count)
    example_row = np.zeros(len(total), dtype=np.int64)
    example_row[index] = np.arange(len(index))

    def class_mean(values: Floats) -> Floats:
        base = values[example_row]
        return base + sums(index, survey.count * (values - base[index])) / total

    cluster, stratum = _clusters(survey, year)
    loose = cluster < 0
    column, columns = index + len(total) * survey.mature, 2 * len(total)  # immature, then mature
    one_by_one = sums(column, survey.count * loose, columns)
    by_cluster = sparse.csr_array(
        (survey.count[~loose] * 1.0, (cluster[~loose], column[~loose])), (len(stratum), columns)
    )
    return Tally(
        cell=cell[example_row],
        of_row=index,
        starts=np.searchsorted(cell[example_row], np.arange(cell.max() + 2)),
        size=class_mean(survey.size),
        previous_size=class_mean(previous),
        raising=class_mean(raising),
        observed=Counts(sums(index, survey.count * survey.mature)[None], total[None]),
        resample=partial(_resample, one_by_one, cell[example_row], by_cluster, stratum),
        values_per_replicate=max(len(total), len(stratum)),
        notes=tuple(_few_hauls_notice(survey, year, loose)),
    )


def _size_bin_labels(size: Floats, count: Ints, cell: Ints) -> Floats:
    """A rising label for each row: its size, or its bin where the cell has too many sizes."""
    labels = size.copy()
    steps = np.linspace(0, 1, _COARSE_STEPS + 1)[1:-1]
    order, starts = np.argsort(cell, kind="stable"), np.r_[0, np.cumsum(np.bincount(cell))]
    for crowded in np.flatnonzero(np.bincount(cell) > 3 * _COARSE_STEPS):
        rows = order[starts[crowded] : starts[crowded + 1]]
        sizes, which = np.unique(size[rows], return_inverse=True)
        if len(sizes) > 3 * _COARSE_STEPS:
            fish = np.cumsum(sums(which, count[rows]))
            by_share = np.searchsorted(steps, fish / fish[-1])
            by_size = np.searchsorted(steps + 1e-9, (sizes - sizes[0]) / np.ptp(sizes))
            labels[rows] = (by_share + by_size)[which]
    return labels


def _clusters(survey: Survey, year: Ints) -> tuple[Ints, Ints]:
    """Number each row's animal or haul, −1 for none, and give each one's cohort or year."""
    if survey.animal is not None:
        first, animal = np.unique(survey.animal, return_index=True, return_inverse=True)[1:]
        return animal, (year - survey.age)[first]
    haul = np.full(len(survey), -1)
    if survey.haul is None:
        return haul, year[:0]
    rows = pd.DataFrame({"year": year, "haul": survey.haul})
    enough = rows.groupby("year")["haul"].transform("nunique").to_numpy() >= MIN_HAULS
    hauls = rows[enough].groupby(["year", "haul"])
    haul[enough] = hauls.ngroup()
    return haul, hauls["year"].first().to_numpy()


def _resample(
    one_by_one: Floats,
    cell: Ints,
    by_cluster: sparse.csr_array,
    stratum: Ints,
    replicates: int,
    rng: np.random.Generator,
) -> Counts:
    """Redraw single fish within each class's `cell`, and whole clusters within each `stratum`."""
    drawn = resample_strata(one_by_one, np.tile(cell, 2), replicates, rng)
    if len(stratum):
        drawn += resample_strata(np.ones(len(stratum)), stratum, replicates, rng) @ by_cluster
    immature, mature = np.hsplit(drawn, 2)
    return Counts(mature, immature + mature)


def _few_hauls_notice(survey: Survey, year: Ints, loose: Bools) -> Iterator[Notice]:
    if survey.haul is not None and loose.any():
        years = np.unique(year[loose])
        listed = ", ".join(map(str, years[:6])) + (" and others" if len(years) > 6 else "")
        yield rank_by_share(survey.count[loose].sum(), survey.fish, 0.05)(
            "intervals.few_hauls",
            f"Intervals may be too narrow for years with fewer than {MIN_HAULS} hauls, which are "
            f"resampled by fish, not by haul. Those years are {listed}.",
        )
