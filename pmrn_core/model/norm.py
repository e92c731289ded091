"""The result that every method returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pmrn_core.data import Inputs, SettingsError
from pmrn_core.data.arrays import Floats
from pmrn_core.data.notices import Notice
from pmrn_core.model.maturation import norm_probability
from pmrn_core.numerics.resampling import percentile_interval

OK = "ok"
EXTRAPOLATED = "extrapolated"
MIDPOINTS, MEANS = "midpoints", "means"
_MEAN_COLUMNS = "midpoint s25 s75 width mean_size mean_maturing_size true"


class Diagnostics(Protocol):
    """A method's own findings for one group."""

    def table_names(self) -> tuple[str, ...]: ...

    def table(self, name: str) -> pd.DataFrame: ...


class MethodSettings(Protocol):
    """What a result can be asked about its method. To fit with it again, use `method_of`."""

    name: ClassVar[str]
    title: ClassVar[str]
    references: ClassVar[tuple[str, ...]]
    uses_ogive: ClassVar[bool]
    peer_reviewed: ClassVar[bool]
    interval_name: ClassVar[str]

    @property
    def bootstrap(self) -> int: ...

    def to_dict(self) -> dict[str, Any]: ...

    def has_covariates(self) -> bool: ...

    def shares_trend_across_ages(self) -> bool: ...

    def describe(self, norm: "NormTables") -> str: ...


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NormTables:
    """The numbers of a fit. `ReactionNorm` adds its answer and figures, and explains the fields."""

    settings: MethodSettings
    warnings: tuple[Notice, ...]
    inputs: Inputs
    cells: pd.DataFrame
    midpoint_draws: Floats
    width_draws: Floats
    diagnostics: Mapping[str, Diagnostics]
    asked: MethodSettings | None = None

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(self.cells["group"].unique())

    def table_names(self) -> tuple[str, ...]:
        """List the tables: `midpoints`, the method's own, and `means` (averaged over cohorts)."""
        names = (name for each in self.diagnostics.values() for name in each.table_names())
        return (MIDPOINTS, *dict.fromkeys(names), MEANS)

    def table(self, name: str = MIDPOINTS) -> pd.DataFrame:
        """Return one of `table_names()`; by default a row for each group, cohort and age."""
        if name == MIDPOINTS:
            return self.cells.copy()
        if name == MEANS:
            means = (self.mean_over_cohorts(self.rows(group=group)) for group in self.groups)
            return pd.concat(means, ignore_index=True)
        if name not in self.table_names():
            raise SettingsError(
                f"This fit has no table `{name}`. Choose from {', '.join(self.table_names())}."
            )
        parts = {
            group: diagnostics.table(name).reset_index(drop=True)
            for group, diagnostics in self.diagnostics.items()
            if name in diagnostics.table_names()
        }
        return pd.concat(parts, names=["group"]).reset_index(level=0).reset_index(drop=True)

    def draws(self) -> pd.DataFrame:
        """The bootstrap or posterior draws: `group,cohort,age,draw,midpoint,width`."""
        rows = np.flatnonzero(self.cells["midpoint"].notna())
        count = len(self.midpoint_draws)
        table = self.cells.iloc[np.repeat(rows, count)][["group", "cohort", "age"]]
        return table.reset_index(drop=True).assign(
            draw=np.tile(np.arange(1, count + 1), len(rows)),
            midpoint=self.midpoint_draws[:, rows].T.ravel(),
            width=self.width_draws[:, rows].T.ravel(),
        )

    def rows(self, *, group: str | None = None, cohort: int | None = None) -> pd.DataFrame:
        """One group's rows, or one of its cohorts'. The index gives their columns in the draws."""
        if group is None and len(self.groups) == 1:
            group = self.groups[0]
        if group not in self.groups:
            raise SettingsError(f"Choose a `group` from {', '.join(self.groups)}.")
        rows = self.cells[self.cells["group"] == group]
        if cohort is None:
            return rows
        chosen = rows[(rows["cohort"] <= cohort) & (cohort <= rows["last_cohort"])]
        if chosen.empty:
            raise SettingsError(
                f"There are no fish of cohort {cohort}. The cohorts run from "
                f"{rows['cohort'].min()} to {rows['last_cohort'].max()}."
            )
        return chosen

    def mean_over_cohorts(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Average one group's `rows` over cohorts, unweighted, to give a row for each age.

        A midpoint that has no interval is left out, unless all of that age are without one.
        """
        means = []
        for age, cells in rows.groupby("age"):
            usable = (cells.dropna(subset=column) for column in ("midpoint_low", "midpoint"))
            used = next((each for each in usable if len(each)), cells)
            low, high = self._interval_of_mean(used)
            status = OK if (used["status"] == OK).mean() >= 0.5 else EXTRAPOLATED
            means.append(
                {
                    "group": cells["group"].iloc[0],
                    "age": age,
                    "cohort": used["cohort"].min(),
                    "last_cohort": used["last_cohort"].max(),
                    "cohorts": used["midpoint"].count(),
                    "n": used["n"].sum(min_count=1),
                    **{name: used[name].mean() for name in _MEAN_COLUMNS.split() if name in used},
                    "midpoint_low": low,
                    "midpoint_high": high,
                    "size_min": cells["size_min"].min(),
                    "size_max": cells["size_max"].max(),
                    "status": status if used["midpoint"].count() else used["status"].mode().iloc[0],
                }
            )
        return pd.DataFrame(means).astype({"n": "Int64"})

    def _interval_of_mean(self, rows: pd.DataFrame) -> Floats:
        if len(rows) == 1 or rows["midpoint_low"].isna().any():
            return rows[["midpoint_low", "midpoint_high"]].to_numpy(dtype=float)[0]
        draws = self.midpoint_draws[:, rows.index]
        # A replicate that failed in one cohort keeps that cohort's estimate.
        mean = np.where(np.isnan(draws), rows["midpoint"], draws).mean(axis=1)
        return np.ravel(percentile_interval(mean[:, None]))

    def probability(
        self,
        age: ArrayLike,
        size: ArrayLike,
        *,
        cohort: int | None = None,
        group: str | None = None,
    ) -> Floats:
        """The probability that an immature fish of this age and size matures.

        Ages and sizes broadcast. Between two ages with an estimate, midpoint and width are
        interpolated; at any other age without one, the result is NaN. `cohort` and `group` must be
        given where the fit has several.
        """
        rows = self.rows(group=group, cohort=cohort)
        if rows["age"].duplicated().any():
            raise SettingsError("This fit has several cohorts. Choose one with `cohort`.")
        ages = np.arange(rows["age"].min(), rows["age"].max() + 1)
        ages = ages if self.inputs.data.in_years else np.unique(rows["age"])
        by_age = rows.set_index("age").reindex(ages)
        midpoint, width = (
            np.interp(np.asarray(age, dtype=float), ages, by_age[name], left=np.nan, right=np.nan)
            for name in ("midpoint", "width")
        )
        return norm_probability(size, midpoint, width)
