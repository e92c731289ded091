"""The settings of the methods that take covariates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from pmrn_core.data import SettingsError
from pmrn_core.data.options import option
from pmrn_core.methods.base import COVARIATE_SETTINGS, Method

_LONGEST_LAG = 50


@dataclass(frozen=True, kw_only=True)
class WithCovariates(Method):
    """Settings for covariates. Each shifts the midpoint, so its effect is in the unit of size."""

    factor: list[str] | None = option(
        None,
        "Factors",
        "A column such as sex or area, as COLUMN or COLUMN=REFERENCE: each level gets a shift.",
    )
    covariate: list[str] | None = option(
        None, "Covariates", "A column with a number measured on each fish."
    )
    condition: str | None = option(
        None,
        "Condition, from body mass",
        "The column of body mass, best gutted. The effect is for a fish 10% heavier at its length.",
    )
    yearly_covariate: list[str] | None = option(
        None, "Yearly covariates", "A column of the yearly series, such as temperature."
    )
    lag: list[str] | None = option(
        None,
        "Lag (years)",
        "A yearly covariate is taken this many years before each year of maturing: one lag for "
        "all, or one for each.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in COVARIATE_SETTINGS:
            value = getattr(self, name) or None
            # As tuples, so that settings can be keys.
            object.__setattr__(self, name, tuple(value) if isinstance(value, list) else value)
        self.lags()

    def lags(self) -> Sequence[int]:
        """Return the lag in years of each yearly covariate, or raise a `SettingsError`."""
        series, given = len(self.yearly_covariate or ()), self.lag or ("0",)
        if self.lag and not series:
            raise SettingsError("A lag (`--lag`) needs a yearly covariate (`--yearly-covariate`).")
        if not all(text.isdecimal() and int(text) <= _LONGEST_LAG for text in given):
            raise SettingsError(f"A lag (`--lag`) must be whole years, from 0 to {_LONGEST_LAG}.")
        if len(given) not in (1, series):
            raise SettingsError("Give one lag (`--lag`), or one for each yearly covariate.")
        return [int(text) for text in given] * (series if len(given) == 1 else 1)

    def has_covariates(self) -> bool:
        return any(getattr(self, name) for name in COVARIATE_SETTINGS)

    def without_covariates(self) -> Self:
        return self.with_values(dict.fromkeys(COVARIATE_SETTINGS))
