"""The working behind each cell's midpoint, kept for tables and figures."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Floats
from pmrn_core.methods.barot.curves import Assumptions, RawNorm, TwoYears
from pmrn_core.methods.base import NOT_RISING
from pmrn_core.model.maturation import midpoint_and_width
from pmrn_core.model.tally import Tally
from pmrn_core.numerics.logistic import Lines


@dataclass(frozen=True, eq=False)
class CellFit:
    """One cell's fit to the sample itself: every array holds a single replicate."""

    years: TwoYears
    assumptions: Assumptions
    raw: RawNorm
    midpoint: float
    width: float
    negative_share: float
    at_risk_share: float

    @classmethod
    def of(
        cls, tally: Tally, cell: int, years: TwoYears, norm: Lines, assume: Assumptions
    ) -> "CellFit":
        classes = tally.classes(cell)
        raw = years.raw_norm(tally.size[classes], tally.previous_size[classes], assume)
        shares = [raw.maturing[0] < 0, 1 - raw.previous_ogive[0]]
        negative, at_risk = np.average(shares, axis=1, weights=tally.observed.total[0, classes])
        midpoint, width = midpoint_and_width(norm)
        return cls(years, assume, raw, midpoint[0], width[0], negative, at_risk)

    @property
    def l50(self) -> float:
        """The size at which half of this age's fish are mature."""
        return midpoint_and_width(self.years.now.ogive)[0][0]

    @property
    def reason(self) -> str:
        if np.isnan(self.years.now.ogive.slope[0]):
            return "no ogive could be fitted; the fish may all be of one size"
        if self.years.now.ogive.slope[0] <= 0:
            return "the proportion mature does not rise with size; check the maturity codes"
        if np.isnan(self.raw.previous_ogive).any():
            return "last year's fish do not vary enough in size to give an ogive and growth"
        if self.negative_share == 1:
            return "at every size fewer fish were mature than a year before"
        if np.isnan(self.midpoint):
            return NOT_RISING
        return ""

    def raw_at(self, size: Floats) -> RawNorm:
        """Raw m at any sizes, by the growth rule."""
        return self.years.raw_norm(size, size * np.nan, self.assumptions)


@dataclass(frozen=True, eq=False)
class BarotDiagnostics:
    """One group's fits. `cells` maps (cohort, age) to the index in `tally` and `fits`."""

    cells: Mapping[tuple[int, int], int]
    tally: Tally
    fits: Mapping[int, CellFit]
    own_tables: Mapping[str, Callable[[], pd.DataFrame]]
    _table_cache: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, repr=False)

    def table_names(self) -> tuple[str, ...]:
        return (*self.own_tables, *(("ogives", "raw") if self.fits else ()))

    def table(self, name: str) -> pd.DataFrame:
        if name in self.own_tables:
            if name not in self._table_cache:
                self._table_cache[name] = self.own_tables[name]()
            return self._table_cache[name].copy()
        describe = self._ogive_columns if name == "ogives" else self._raw_norm_columns
        return pd.concat(
            pd.DataFrame({"cohort": cohort, "age": age, **describe(cell)})
            for (cohort, age), cell in self.cells.items()
            if cell in self.fits
        )

    def proportions(self, cohort: int, age: int) -> pd.DataFrame:
        """Tabulate a cell's `size`, `n` and `n_mature` by size class; empty if not sampled."""
        cell = self.cells.get((cohort, age))
        classes = slice(0) if cell is None else self.tally.classes(cell)
        observed = self.tally.observed
        return pd.DataFrame(
            {
                "size": self.tally.size[classes],
                "n": observed.total[0, classes],
                "n_mature": observed.mature[0, classes],
            }
        ).query("n > 1e-6")

    def _ogive_columns(self, cell: int) -> dict[str, np.ndarray]:
        now, before = self.fits[cell].years.now, self.fits[cell].years.before
        return {
            "intercept": now.ogive.intercept,
            "slope": now.ogive.slope,
            "previous_intercept": before.ogive.intercept,
            "previous_slope": before.ogive.slope,
            "mean_size": now.mean,
            "previous_mean_size": before.mean,
            "firth": now.ogive.separated | before.ogive.separated,
        }

    def _raw_norm_columns(self, cell: int) -> dict[str, np.ndarray]:
        classes, raw = self.tally.classes(cell), self.fits[cell].raw
        return {
            "size": self.tally.size[classes],
            "previous_size": raw.previous_size[0],
            "n": self.tally.observed.total[0, classes],
            "ogive": raw.ogive[0],
            "previous_ogive": raw.previous_ogive[0],
            "maturing": raw.maturing[0],
        }
