"""Population-level tables: the proportion mature at age, and lengths at age."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Floats, numbers
from pmrn_core.data.errors import DataError
from pmrn_core.data.rows import CohortRows


def _refuse_repeats(rows: CohortRows, what: str) -> None:
    keys = pd.DataFrame({"group": rows.group, "cohort": rows.cohort, "age": rows.age})
    repeated = np.flatnonzero(keys.duplicated())
    if len(repeated):
        cohort, age = rows.cohort[repeated[0]], rows.age[repeated[0]]
        raise DataError(
            f"The table gives {what} more than once for cohort {cohort}, age {age} (year "
            f"{cohort + age}). Keep one, or filter or split by the column that tells them apart."
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AgeOgive(CohortRows):
    """The proportion mature at each cohort and age, exactly as given: it may dip.

    Attributes:
        cohort, age: Each row's year of birth, and its age.
        group: Each row's group, if the data are split.
        origin: How the file was read and what was left out; None for data that were not read.
        age_unit: `years`, or the step of an experiment, such as `days`.
        proportion_mature: From 0 to 1.
        n: The fish behind each proportion, NaN where unknown.
        every_cohort: The table names no year or cohort, so it stands for all of them, and
            `cohort` is 0 throughout.

    Example:
        >>> import pmrn_core as pmrn
        >>> ogive = pmrn.AgeOgive(cohort=[2001, 2001], age=[3, 4], proportion_mature=[0.2, 0.7])
        >>> ogive.of_cohort(2001)["proportion_mature"].to_dict()
        {3: 0.2, 4: 0.7}
    """

    proportion_mature: Floats
    n: Floats | None = None
    every_cohort: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        proportion = numbers("proportion_mature", self.proportion_mature, len(self), low=0, high=1)
        self._set("proportion_mature", proportion)
        if self.n is not None:
            self._set("n", numbers("n", self.n, len(self), positive=True, allow_missing=True))
        _refuse_repeats(self, "a proportion mature")

    def of_cohort(self, cohort: int) -> pd.DataFrame:
        """`proportion_mature` and `n` indexed by age; empty for a cohort that is not there."""
        table = pd.DataFrame(
            {
                "proportion_mature": self.proportion_mature,
                "n": np.nan if self.n is None else self.n,
            },
            index=pd.Index(self.age, name="age"),
        )
        return (table if self.every_cohort else table[self.cohort == cohort]).sort_index()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LengthsAtAge(CohortRows):
    """Length distributions by cohort and age, in one of two forms.

    With `count`, each row is a length class. Without, each row is a cohort and age.

    Attributes:
        cohort, age: Each row's year of birth, and its age.
        group: Each row's group, if the data are split.
        origin: How the file was read and what was left out; None for data that were not read.
        age_unit: `years`, or the step of an experiment, such as `days`.
        unit, size_name: For labels, such as `cm` and `Length`.
        length: The centre of the class, or the mean.
        count: The fish in the class, or its fraction of them.
        sd: The standard deviation about a mean; NaN, or None, where unknown.

    Example:
        >>> import pmrn_core as pmrn
        >>> classes = pmrn.LengthsAtAge(
        ...     cohort=[2001, 2001], age=[3, 3], length=[38, 42], count=[10, 10]
        ... )
        >>> classes.cells()
           cohort  age  mean_size  sd_size
        0    2001    3       40.0      2.0
    """

    length: Floats
    count: Floats | None = None
    sd: Floats | None = None
    unit: str = ""
    size_name: str = "Length"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("length", numbers("length", self.length, len(self), positive=True))
        if self.count is not None and self.sd is not None:
            raise DataError("Give either `count` for length classes or `sd` for means, not both.")
        if self.count is not None:
            self._set("count", numbers("count", self.count, len(self), positive=True))
        else:
            _refuse_repeats(self, "a mean length")
        if self.sd is not None:
            self._set("sd", numbers("sd", self.sd, len(self), low=0, allow_missing=True))

    def cells(self) -> pd.DataFrame:
        """`cohort`, `age`, `mean_size` and `sd_size`, sorted; groups are not kept apart."""
        table = pd.DataFrame({"cohort": self.cohort, "age": self.age})
        if self.count is None:
            table = table.assign(
                mean_size=self.length, sd_size=np.nan if self.sd is None else self.sd
            )
            return table.sort_values(["cohort", "age"], ignore_index=True)
        grouped = table.groupby(["cohort", "age"])
        index = grouped.ngroup().to_numpy()
        total = np.bincount(index, self.count)
        mean = np.bincount(index, self.count * self.length) / total
        variance = np.bincount(index, self.count * (self.length - mean[index]) ** 2) / total
        cells = grouped.size().index.to_frame(index=False)
        return cells.assign(mean_size=mean, sd_size=np.sqrt(variance))
