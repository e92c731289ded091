"""Sampled fish, with their age, size and maturity."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools, Floats, Ints, numbers, read_only, whole_numbers
from pmrn_core.data.errors import DataError
from pmrn_core.data.rows import CohortRows


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Survey(CohortRows):
    """One row for each fish, or for each set of like fish.

    Attributes:
        cohort, age: Each row's year of birth, and its age.
        group: Each row's group, if the data are split.
        origin: How the file was read and what was left out; None for data that were not read.
        age_unit: `years`, or the step of an experiment, such as `days`.
        size, mature: Each row's size, and whether its fish are mature.
        unit, size_name: For labels, such as `cm` and `Length`.
        count: Fish in the row; 1 where not given.
        raising: Fish in the catch that each sampled fish stands for. It corrects mean sizes and
            age-only ogives for length-stratified sampling, and never adds to the sample size.
        haul: A whole number for each haul. Hauls are resampled within years.
        first_time: 1 for a first-time spawner, 0 for any other fish, NaN for a mature fish whose
            history is unknown.
        previous_size: The fish's own size a year earlier, NaN where unknown.
        sizes_at_age: (row, age from 0) the fish's own sizes up to its age, NaN where unknown.
        spawning_age: The age at first spawning, NaN where there is none or it is unknown.
        animal: A whole number for each animal that was followed. The rows are then its records
            while at risk, so `mature` means that it matured since the step before.
        age_readings: (row, reading) the separate readings of a fish's age, NaN where it has fewer.
            `age` is the one that fits use.
        row: Each row's index in `origin.records`.
        ages_chosen: Whether the user set the age range. If not, a fit keeps to the ages at which
            fish mature.
        has_ages: False for fish that were never aged, which give only ogives by length. Each
            then has age 0, so that its cohort is its year.
        has_sizes: False for fish that were never measured, which give only ogives by age. Each
            then has size 1.
        has_years: False for one sample with no year, which gives only ogives. Its year is then 0.

    Example:
        >>> import pmrn_core as pmrn
        >>> survey = pmrn.Survey(
        ...     cohort=[2001, 2001], age=[3, 3], size=[38, 46], mature=[0, 1], count=[3, 1]
        ... )
        >>> survey.cells()[["cohort", "age", "n", "mean_size", "proportion_mature"]]
           cohort  age  n  mean_size  proportion_mature
        0    2001    3  4       40.0               0.25
    """

    size: Floats
    mature: Bools
    count: Ints = None  # type: ignore[assignment]
    raising: Floats | None = None
    haul: Ints | None = None
    first_time: Floats | None = None
    previous_size: Floats | None = None
    sizes_at_age: Floats | None = None
    spawning_age: Floats | None = None
    animal: Ints | None = None
    age_readings: Floats | None = None
    row: Ints | None = None
    unit: str = ""
    size_name: str = "Length"
    ages_chosen: bool = False
    has_ages: bool = True
    has_sizes: bool = True
    has_years: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        rows = len(self)
        self._set("size", numbers("size", self.size, rows, positive=True))
        mature = whole_numbers("mature", self.mature, rows, low=0, high=1)
        self._set("mature", read_only(mature.astype(bool)))
        count = np.ones(rows, dtype=np.int64) if self.count is None else self.count
        self._set("count", whole_numbers("count", count, rows, low=1, high=1e9))
        if self.raising is not None:
            self._set("raising", numbers("raising", self.raising, rows, positive=True))
        for name in "haul", "animal", "row":
            if (values := getattr(self, name)) is not None:
                self._set(name, whole_numbers(name, values, rows, low=0, high=1e15))
        if self.first_time is not None:
            first = numbers("first_time", self.first_time, rows, low=0, high=1, allow_missing=True)
            self._set("first_time", read_only(np.where(self.mature, first, 0.0)))
        for name in "previous_size", "spawning_age":
            if (values := getattr(self, name)) is not None:
                self._set(name, numbers(name, values, rows, low=0, allow_missing=True))
        if self.sizes_at_age is not None:
            paths = np.array(self.sizes_at_age, dtype=np.float64)
            if paths.ndim != 2 or len(paths) != rows or paths.shape[1] <= self.age.max():
                raise DataError(
                    "`sizes_at_age` needs a row for each fish, and a column for each age from 0."
                )
            self._set("sizes_at_age", read_only(paths))
        if self.age_readings is not None:
            readings = np.array(self.age_readings, dtype=np.float64)
            if readings.ndim != 2 or len(readings) != rows:
                raise DataError("`age_readings` needs a row for each fish.")
            self._set("age_readings", read_only(readings))

    def to_frame(self) -> pd.DataFrame:
        return super().to_frame().drop(columns="row", errors="ignore")

    @property
    def has_cohorts(self) -> bool:
        return self.has_years and super().has_cohorts

    @property
    def fish(self) -> int:
        """The number of fish in all the rows."""
        return int(self.count.sum())

    @property
    def raised_count(self) -> Floats:
        """Each row's weight in a mean size or an age-only ogive."""
        return self.count.astype(np.float64) * (1.0 if self.raising is None else self.raising)

    @property
    def clusters(self) -> Ints | None:
        """A number for each set of rows that are not independent: one animal's, or one haul's."""
        if self.animal is not None or self.haul is None:
            return self.animal
        return (
            pd.DataFrame({"year": self.year, "haul": self.haul})
            .groupby(["year", "haul"])
            .ngroup()
            .to_numpy()
        )

    def cells(self) -> pd.DataFrame:
        """One row for each sampled cohort and age, sorted by both; groups are not kept apart.

        Columns: `cohort`, `age`, `n`, `n_mature`, `size_min`, `size_max`, then, weighted by the
        raising factors, `mean_size`, `sd_size` (NaN for one fish), `proportion_mature` and
        `n_effective` (Kish's: the unweighted sample that would be as precise).
        """
        return self._cells.copy()

    @cached_property
    def _cells(self) -> pd.DataFrame:
        weight = self.raised_count
        span = self.age.max() + 1
        keys, index = np.unique(self.cohort * span + self.age, return_inverse=True)
        smallest, largest = np.full(len(keys), np.inf), np.zeros(len(keys))
        np.minimum.at(smallest, index, self.size)
        np.maximum.at(largest, index, self.size)
        total = np.bincount(index, weight)
        mean = np.bincount(index, weight * self.size) / total
        effective = total**2 / np.bincount(index, weight**2 / self.count)
        spread = np.bincount(index, weight * (self.size - mean[index]) ** 2) / total
        freedom = np.where(effective > 1 + 1e-9, effective - 1, np.nan)
        return pd.DataFrame(
            {
                "cohort": keys // span,
                "age": keys % span,
                "n": np.bincount(index, self.count).astype(np.int64),
                "n_mature": np.bincount(index, self.count * self.mature).astype(np.int64),
                "size_min": smallest,
                "size_max": largest,
                "mean_size": mean,
                "sd_size": np.sqrt(spread * effective / freedom),
                "proportion_mature": np.bincount(index, weight * self.mature) / total,
                "n_effective": effective,
            }
        )
