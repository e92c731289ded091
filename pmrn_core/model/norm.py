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

OK = "ok"
EXTRAPOLATED = "extrapolated"
MIDPOINTS = "midpoints"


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
    interval_name: ClassVar[str]

    @property
    def bootstrap(self) -> int: ...

    def to_dict(self) -> dict[str, Any]: ...

    def has_covariates(self) -> bool: ...

    def shares_trend_across_ages(self) -> bool: ...

    def describe(self, norm: "ReactionNorm") -> str: ...


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReactionNorm:
    """Midpoints and widths by group, cohort and age, with the draws behind their intervals.

    Attributes:
        settings: The method's settings, with every default that depends on the data filled in.
        warnings: What a reader of the numbers must be told, the gravest first. Each is a string
            with a `kind` and a `rank`.
        inputs: The data as they were given to `fit`.
        cells: The table itself. `table()` gives a copy that is safe to change.
        midpoint_draws: (draw, row of the table); NaN where a replicate failed.
        width_draws: The same for the width.
        diagnostics: The method's own findings, by group.

    Example:
        >>> import pmrn_core as pmrn
        >>> survey = pmrn.simulate(pmrn.Scenario(midpoint=50, sample_size=2000)).data
        >>> norm = pmrn.fit(survey, pmrn.Barot(bootstrap=0))
        >>> round(norm.table().set_index("age").loc[3, "midpoint"])
        50
        >>> norm.probability(age=3, size=[30, 50, 70]).round(1).tolist()
        [0.0, 0.5, 1.0]
    """

    settings: MethodSettings
    warnings: tuple[Notice, ...]
    inputs: Inputs
    cells: pd.DataFrame
    midpoint_draws: Floats
    width_draws: Floats
    diagnostics: Mapping[str, Diagnostics]

    def __repr__(self) -> str:
        estimated = self.cells["midpoint"].notna().sum()
        head = f"ReactionNorm: {estimated} of {len(self.cells)} cells estimated by {self.settings}"
        return "\n".join([head, *(f"  Warning: {text}" for text in self.warnings)])

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(self.cells["group"].unique())

    def table_names(self) -> tuple[str, ...]:
        """`midpoints`, then the method's own tables."""
        names = (name for found in self.diagnostics.values() for name in found.table_names())
        return (MIDPOINTS, *dict.fromkeys(names))

    def table(self, name: str = MIDPOINTS) -> pd.DataFrame:
        """One row for each group, cohort and age; or another of `table_names()`."""
        if name == MIDPOINTS:
            return self.cells.copy()
        if name not in self.table_names():
            raise SettingsError(
                f"This fit has no table `{name}`. Choose from {', '.join(self.table_names())}."
            )
        parts = {
            group: found.table(name).reset_index(drop=True)
            for group, found in self.diagnostics.items()
            if name in found.table_names()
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
        interpolated; at any other age without one, the result is NaN.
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
