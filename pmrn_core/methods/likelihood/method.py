"""The likelihood method's settings."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from pmrn_core.data import Inputs, SettingsError
from pmrn_core.data.options import option
from pmrn_core.methods.assumptions import (
    first_age_option,
    growth_option,
    survival_ratio_option,
    survival_timing_option,
)
from pmrn_core.methods.base import Estimate, Progress, lacks_samples, lacks_staged_ages
from pmrn_core.methods.covariates.settings import WithCovariates
from pmrn_core.methods.likelihood import shapes
from pmrn_core.methods.likelihood.diagnostics import LikelihoodDiagnostics
from pmrn_core.methods.likelihood.estimate import estimate_from
from pmrn_core.methods.likelihood.prose import methods_paragraph
from pmrn_core.methods.likelihood.solution import solve
from pmrn_core.methods.references import BAROT_2004, HEINO_2002
from pmrn_core.model.norm import Diagnostics, ReactionNorm


@dataclass(frozen=True, kw_only=True)
class Likelihood(WithCovariates):
    """The reaction norm fitted directly to all fish.

    A fish of age a is mature with probability (1 − ε)(1 − Π (1 − m(k, s_k))) over its ages k ≤ a.
    This is PMRN Explorer's extension, not one of the papers' methods. `cohort_shape` defaults to
    `smooth`, and to `constant` for a single year's survey.
    """

    name: ClassVar[str] = "likelihood"
    title: ClassVar[str] = "Likelihood"
    summary: ClassVar[str] = (
        "Fits the norm itself to all fish at once, so it works on thin samples. It is this "
        "product's extension, not one of the published methods."
    )
    references: ClassVar[tuple[str, ...]] = (BAROT_2004, HEINO_2002)
    interval_name: ClassVar[str] = "95% interval"

    age_shape: str = option(
        "smooth",
        "Shape across ages",
        "The midpoint follows a straight line, a curve that bends as far as the data demand, or is "
        "free at each age.",
        choices=shapes.AGE_SHAPES,
        advanced=False,
    )
    cohort_shape: str | None = option(
        None,
        "Shape across cohorts",
        "The midpoint is the same in all cohorts, follows a line or a smooth curve, or is free in "
        "each.",
        choices=shapes.COHORT_SHAPES,
        advanced=False,
    )
    width_by_age: bool = option(
        False, "Width varies with age", "Lets the norm widen or narrow steadily with age."
    )
    trend_by_age: bool = option(
        False, "Trend differs by age", "Lets the change across cohorts be steeper at some ages."
    )
    growth: str = growth_option("proportional")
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
        """Not in the model of format 1, whose saved settings must give the same midpoints."""
        return self.year_effects == "auto" or self.has_covariates()

    def unsmoothed(self) -> Self:
        return replace(self, cohort_shape="free")

    def shares_trend_across_ages(self) -> bool:
        return not self.trend_by_age

    def estimate(self, inputs: Inputs, rng: np.random.Generator, progress: Progress) -> Estimate:
        solution = solve(self, inputs)
        progress(0.7)
        return estimate_from(solution, rng)

    def estimate_again(
        self, inputs: Inputs, rng: np.random.Generator, progress: Progress, earlier: Diagnostics
    ) -> Estimate:
        if not isinstance(earlier, LikelihoodDiagnostics):
            return self.estimate(inputs, rng, progress)
        return estimate_from(solve(self, inputs, earlier.solution), rng)

    def describe(self, norm: ReactionNorm) -> str:
        return methods_paragraph(self, norm)


@dataclass(frozen=True, kw_only=True)
class WithStep(Likelihood):
    """The model with a lasting change in the survey, as the check of a trend fits it."""

    step_year: int = option(0, "Step", "The first survey after the change.")

    def estimate_again(
        self, inputs: Inputs, rng: np.random.Generator, progress: Progress, earlier: Diagnostics
    ) -> Estimate:
        assert isinstance(earlier, LikelihoodDiagnostics)
        return estimate_from(solve(self, inputs, earlier.solution, self.step_year), rng)
