"""The likelihood method's settings."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

from pmrn_core.data import Inputs, SettingsError
from pmrn_core.data.options import option
from pmrn_core.methods.assumptions import (
    adult_growth_option,
    first_age_option,
    growth_option,
    survival_ratio_option,
    survival_timing_option,
)
from pmrn_core.methods.base import lacks_samples, lacks_staged_ages
from pmrn_core.methods.covariates.settings import WithCovariates

AGE_SHAPES = ("linear", "smooth", "free")
COHORT_SHAPES = ("constant", "linear", "smooth", "free")


@dataclass(frozen=True, kw_only=True)
class LikelihoodSettings(WithCovariates):
    allows_for_age_error: ClassVar[bool] = True
    width_may_change: ClassVar[bool] = False

    age_shape: str = option(
        "smooth",
        "Shape across ages",
        "The midpoint follows a straight line, a curve that bends as far as the data demand, or is "
        "free at each age.",
        choices=AGE_SHAPES,
        advanced=False,
    )
    cohort_shape: str | None = option(
        None,
        "Shape across cohorts",
        "The midpoint is the same in all cohorts, follows a line or a smooth curve, "
        "or is free in each.",
        choices=COHORT_SHAPES,
        advanced=False,
    )
    width_by_age: bool = option(
        False, "Width varies with age", "Lets the norm widen or narrow steadily with age."
    )
    trend_by_age: bool = option(
        False,
        "Trend differs by age",
        "Lets the change across cohorts be steeper at some ages.",
    )
    growth: str = growth_option("proportional")
    adult_growth: float = adult_growth_option()
    epsilon: float | None = option(
        None,
        "Adults that look immature (ε)",
        "The share of adults that are resting or mis-staged. Unless set, it is estimated.",
        low=0,
        high=0.5,
    )
    first_age: int | None = first_age_option()
    year_effects: str = option(
        "auto",
        "Year effects",
        "Lets each survey differ in how its fish were staged and measured, as far as the data "
        "show. Auto does so wherever years can be told from cohorts and ages.",
        choices=("auto", "none"),
    )
    width_correction: str = option(
        "auto",
        "Correct the width in thin samples",
        "With few fish in each cohort the norm comes out too narrow. Auto corrects that, except "
        "in the plain model with neither year effects nor covariates.",
        choices=("auto", "on", "off"),
    )
    survival_ratio: float = survival_ratio_option()
    survival_timing: str = survival_timing_option("spawned")

    @classmethod
    def lacks(cls, inputs: Inputs) -> str | None:
        return lacks_samples(inputs, in_years=False) or lacks_staged_ages(inputs)

    def resolved(self, inputs: Inputs) -> Self:
        if not inputs.data.single_year:
            return replace(self, cohort_shape=self.cohort_shape or "smooth")
        if self.cohort_shape not in (None, "constant"):
            raise SettingsError(
                "The data are from a single year, so cohort and age cannot be told apart. Set the "
                "shape across cohorts to `constant`."
            )
        return replace(self, cohort_shape="constant")

    @property
    def corrects_width(self) -> bool:
        if self.width_correction != "auto":
            return self.width_correction == "on"
        # Saved settings of the plain model must keep giving the same midpoints.
        plain = self.year_effects == "none" and self.adult_growth == 1 and not self.age_error
        return not plain or self.has_covariates()

    @property
    def uses_back_calculated_sizes(self) -> bool:
        """Whether such sizes are usable: they hold adults' slowed growth and rest on read age."""
        return self.adult_growth == 1 and not self.age_error

    def unsmoothed(self) -> Self:
        return replace(self, cohort_shape="free")

    def with_trend_by_age(self) -> Self:
        return replace(self, trend_by_age=True)

    def shares_trend_across_ages(self) -> bool:
        return not self.trend_by_age
