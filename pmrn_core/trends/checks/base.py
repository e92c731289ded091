"""What a check is: the trend test repeated with one thing changed."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from pmrn_core.data import Inputs, PmrnError, Survey
from pmrn_core.data.arrays import Bools, Ints
from pmrn_core.data.origin import Records
from pmrn_core.methods import Likelihood, Method
from pmrn_core.methods.base import method_of
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.methods.likelihood.diagnostics import LikelihoodDiagnostics
from pmrn_core.methods.likelihood.solution import LikelihoodFit
from pmrn_core.methods.likelihood.tipping import share_missed
from pmrn_core.model.norm import NormTables
from pmrn_core.trends import change
from pmrn_core.trends.change import SlopeTest
from pmrn_core.trends.midpoints import midpoint_trend, usable_midpoints
from pmrn_core.trends.series import Cells
from pmrn_core.trends.verdict import CheckInfo, Outcome, TippingPoint

# A check is judged mostly by its slope, which needs fewer draws than an interval for a paper.
_DRAWS = 200


@dataclass(frozen=True, kw_only=True, eq=False)
class Check(CheckInfo):
    """One way to break a verdict, with the `test` that tries it."""

    test: Callable[[], SlopeTest]

    def run(self) -> Outcome:
        try:
            row = self.test()
        except PmrnError as error:
            row = SlopeTest(status=str(error).rstrip("."))
        return Outcome(
            **{item.name: getattr(self, item.name) for item in fields(CheckInfo)}, row=row
        )


@dataclass(frozen=True, eq=False)
class Subject:
    """What is checked: one group of the fit that was `given`, and of its `tested` refit."""

    given: NormTables
    tested: NormTables
    group: str
    inputs: Inputs

    def __getstate__(self) -> dict[str, object]:
        """The given fit is needed only to plan the checks, so it is not sent to the workers."""
        return vars(self) | {"given": None}

    @property
    def method(self) -> Method:
        return method_of(self.tested)

    @cached_property
    def midpoints(self) -> Cells:
        return usable_midpoints(self.tested, self.group)[0]

    @cached_property
    def test(self) -> SlopeTest:
        """The main test of the slope, with which each check is compared."""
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
        """The likelihood method's diagnostics, which show survey years best; None if it fails."""
        fit = self.tested.diagnostics.get(self.group)
        if not isinstance(fit, LikelihoodDiagnostics) and self.inputs.ogive is None:
            try:
                norm = fit_inputs(
                    self.inputs, Likelihood.like(self.method).unsmoothed(), for_reader=False
                )
            except PmrnError:
                return None
            fit = norm.diagnostics.get(self.group)
        return fit if isinstance(fit, LikelihoodDiagnostics) else None

    def refit(self, inputs: Inputs | None = None, method: Method | None = None) -> SlopeTest:
        """Refit with other inputs or another method, and test the trend of that fit."""
        return midpoint_trend(self.refitted(inputs, method))

    def refitted(self, inputs: Inputs | None = None, method: Method | None = None) -> NormTables:
        method = method or self.method
        method = replace(method, bootstrap=min(self.method.bootstrap, method.bootstrap, _DRAWS))
        return fit_inputs(inputs or self.inputs, method, None, self.tested.diagnostics)

    def refit_on(self, rows: Bools) -> SlopeTest:
        return self.refit(replace(self.inputs, data=self.inputs.data.select(rows)))

    def refit_without(self, years: Ints) -> SlopeTest:
        data, ogive = self.inputs.data, self.inputs.ogive
        if ogive is not None and not ogive.every_cohort:
            ogive = ogive.select(~np.isin(ogive.year, years))
        return self.refit(
            replace(self.inputs, data=data.select(~np.isin(data.year, years)), ogive=ogive)
        )


@dataclass(frozen=True, eq=False)
class TippingSearch:
    """The search for the drift in staging that would explain a trend. It changes no verdict."""

    group: str
    solution: LikelihoodFit

    def run(self) -> TippingPoint | None:
        try:
            return TippingPoint(self.group, share_missed(self.solution))
        except PmrnError:
            return None
