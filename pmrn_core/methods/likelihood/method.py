"""The likelihood method."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pmrn_core.data import Inputs
from pmrn_core.data.arrays import Floats
from pmrn_core.data.options import documenting, option
from pmrn_core.methods.base import Estimate, Progress
from pmrn_core.methods.likelihood.diagnostics import LikelihoodDiagnostics
from pmrn_core.methods.likelihood.estimate import estimate_from
from pmrn_core.methods.likelihood.prose import methods_paragraph
from pmrn_core.methods.likelihood.settings import LikelihoodSettings
from pmrn_core.methods.likelihood.solution import midpoints_under, solve
from pmrn_core.methods.references import BAROT_2004, HEINO_2002
from pmrn_core.model.norm import Diagnostics, NormTables


@documenting()
@dataclass(frozen=True, kw_only=True)
class Likelihood(LikelihoodSettings):
    """The reaction norm fitted directly to all fish.

    A fish of age a is mature with probability (1 − ε)(1 − Π (1 − m(k, s_k))) over its ages k ≤ a.
    This is PMRN Explorer's extension, not one of the papers' methods. `cohort_shape` defaults to
    `smooth`, and to `constant` for a single year's survey.

    Example:
        >>> import pmrn_core as pmrn
        >>> survey = pmrn.read_survey("sample_data/cod_survey.csv", where={"year": (1990, 1995)})
        >>> norm = pmrn.fit(survey, pmrn.Likelihood(age_shape="linear", cohort_shape="linear"))
        >>> round(norm.table().query("age == 3")["midpoint"].mean())
        59
    """

    name: ClassVar[str] = "likelihood"
    title: ClassVar[str] = "Likelihood"
    summary: ClassVar[str] = (
        "Fits the norm itself to all fish at once, so it works on thin samples. It is this "
        "product's extension, not one of the published methods."
    )
    references: ClassVar[tuple[str, ...]] = (BAROT_2004, HEINO_2002)
    interval_name: ClassVar[str] = "95% interval"
    peer_reviewed: ClassVar[bool] = False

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

    def midpoints_again(self, inputs: Inputs, earlier: Diagnostics) -> Floats:
        assert isinstance(earlier, LikelihoodDiagnostics)
        if earlier.solution.sample.classes.cases.known_sizes is not None:
            return super().midpoints_again(inputs, earlier)
        return midpoints_under(self, earlier.solution)

    def describe(self, norm: NormTables) -> str:
        return methods_paragraph(self, norm)


@dataclass(frozen=True, kw_only=True)
class WithChangingWidth(Likelihood):
    """The model whose width changes steadily across cohorts, as the check of a trend fits it."""

    width_may_change: ClassVar[bool] = True


@dataclass(frozen=True, kw_only=True)
class WithStep(Likelihood):
    """The model with a lasting change in the survey, as the check of a trend fits it."""

    step_year: int = option(0, "Step", "The first survey after the change.")

    def estimate_again(
        self, inputs: Inputs, rng: np.random.Generator, progress: Progress, earlier: Diagnostics
    ) -> Estimate:
        assert isinstance(earlier, LikelihoodDiagnostics)
        return estimate_from(solve(self, inputs, earlier.solution, self.step_year), rng)
