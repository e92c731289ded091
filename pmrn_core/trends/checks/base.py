"""What a check is: the trend test repeated with one thing changed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pmrn_core.data import Inputs, PmrnError, Survey
from pmrn_core.data.arrays import Bools, Ints
from pmrn_core.data.origin import Records
from pmrn_core.methods import Likelihood, Method
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.methods.likelihood.diagnostics import LikelihoodDiagnostics
from pmrn_core.methods.of_fit import method_of
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.trends import change, course
from pmrn_core.trends.change import Row
from pmrn_core.trends.midpoints import midpoint_trend, usable_midpoints
from pmrn_core.trends.series import Cells

# A check is judged mostly by its slope, which needs fewer draws than an interval for a paper.
_DRAWS = 200


@dataclass(frozen=True, kw_only=True, eq=False)
class Check:
    """One way to break a verdict.

    Attributes:
        name: For the table of checks, which programs read, so it never changes.
        phrase: For people. It completes "The trend was checked …", and can open a sentence:
            `allowing for condition`. By default the name, if that reads so.
        meaning: A sentence on what it means for the fish if a trend does not survive it.
        look_up: What the user should find out if the verdict does not survive it.
        keeps_power: Whether it uses all the fish, so that a trend must stay significant.
        essential: Whether no trend is robust unless this check could be made.
        only_a_hint: If a trend that appears under this check alone cannot overturn "no trend",
            a sentence on why not.
        footnote: A sentence for the full account, which the answer has no room for.
        aside: Whether it only adds to the answer, and cannot change the verdict.

    The test's row may have a `note`: a sentence on what the refit showed besides the trend.
    """

    group: str
    name: str
    look_up: str
    test: Callable[[], Row]
    keeps_power: bool = False
    essential: bool = False
    phrase: str = ""
    meaning: str = ""
    only_a_hint: str = ""
    footnote: str = ""
    aside: bool = False

    def __post_init__(self) -> None:
        if not self.phrase:
            plain = self.name if self.name.startswith("with") else f"with {self.name}"
            object.__setattr__(self, "phrase", plain)

    def run(self) -> "Outcome":
        try:
            return Outcome(self, self.test())
        except PmrnError as error:
            return Outcome(self, {"status": str(error).rstrip(".")})


@dataclass(frozen=True, eq=False)
class Outcome:
    check: Check
    row: Row

    @cached_property
    def bend(self) -> Row:
        return course.bend(self.row)


@dataclass(frozen=True, eq=False)
class Subject:
    """One group of the fit that was `given`, and of its refit that was `tested`."""

    given: ReactionNorm
    tested: ReactionNorm
    group: str
    inputs: Inputs

    @property
    def method(self) -> Method:
        return method_of(self.tested)

    @cached_property
    def midpoints(self) -> Cells:
        return usable_midpoints(self.tested, self.group)[0]

    @cached_property
    def test(self) -> Row:
        """The main test."""
        return change.slope(self.midpoints.across_ages())

    @property
    def years(self) -> Ints:
        return np.unique(self.inputs.data.year)

    @property
    def records(self) -> Records | None:
        data = self.inputs.data
        known = isinstance(data, Survey) and data.row is not None
        return data.origin.records if known and data.origin else None

    @cached_property
    def likelihood(self) -> LikelihoodDiagnostics | None:
        """The likelihood method's findings, which show survey years best, if it can run."""
        found = self.tested.diagnostics.get(self.group)
        if not isinstance(found, LikelihoodDiagnostics) and self.inputs.ogive is None:
            try:
                norm = fit_inputs(
                    self.inputs, Likelihood.like(self.method).unsmoothed(), for_reader=False
                )
            except PmrnError:
                return None
            found = norm.diagnostics.get(self.group)
        return found if isinstance(found, LikelihoodDiagnostics) else None

    def refit(self, inputs: Inputs | None = None, method: Method | None = None) -> Row:
        return midpoint_trend(self.refitted(inputs, method))

    def refitted(self, inputs: Inputs | None = None, method: Method | None = None) -> ReactionNorm:
        method = method or self.method
        method = replace(method, bootstrap=min(self.method.bootstrap, method.bootstrap, _DRAWS))
        return fit_inputs(inputs or self.inputs, method, None, self.tested.diagnostics)

    def refit_on(self, rows: Bools) -> Row:
        return self.refit(replace(self.inputs, data=self.inputs.data.select(rows)))

    def refit_without(self, years: Ints) -> Row:
        data, ogive = self.inputs.data, self.inputs.ogive
        if ogive is not None and not ogive.every_cohort:
            ogive = ogive.select(~np.isin(ogive.year, years))
        return self.refit(
            replace(self.inputs, data=data.select(~np.isin(data.year, years)), ogive=ogive)
        )
