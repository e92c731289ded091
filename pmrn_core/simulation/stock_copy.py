"""A simulated copy of one group of the user's fish, and what it says of the real fit."""

from dataclasses import dataclass
from typing import Self

from pmrn_core.methods import Method
from pmrn_core.methods.base import Progress, method_of
from pmrn_core.model.norm import NormTables
from pmrn_core.simulation import stock, trust
from pmrn_core.simulation.study import Case, Study, run_study
from pmrn_core.trends.change import SlopeTest
from pmrn_core.trends.power import sentence_of_test

NOT_INCLUDED = (
    "A drift in staging would add to the error. So would slow growth of adults or misread ages, "
    "unless you entered them"
)


@dataclass(frozen=True, eq=False)
class Copy:
    """A scenario that mimics one group of a fit, with the method to try on it.

    `test` is the trend in the real stock, and `method` the fit's as a simulation can run it.
    """

    norm: NormTables
    group: str
    test: SlopeTest
    case: Case
    method: Method

    @classmethod
    def of(cls, norm: NormTables, group: str, test: SlopeTest) -> Self:
        scenario = stock.scenario_like(norm, group, test)
        case = Case("Your stock", scenario, stock.scored_ages(norm, group), in_a_usual_year=True)
        return cls(norm, group, test, case, stock.for_simulation(method_of(norm), 0))

    @property
    def unit(self) -> str:
        return self.norm.inputs.unit

    @property
    def ages(self) -> str:
        first, last = self.case.ages or (0, 0)
        return f"age {first}" if first == last else f"ages {first} to {last}"

    @property
    def replicates(self) -> int:
        return stock.enough_replicates(self.case.scenario)

    @property
    def trend_sentence(self) -> str:
        """A sentence on the smallest trend that could be seen, which needs no simulation."""
        return sentence_of_test(self.test, self.unit)

    def study(self, progress: Progress | None = None) -> Study:
        return run_study([self.case], [self.method], replicates=self.replicates, progress=progress)

    def error_sentences(self, study: Study) -> tuple[str, str]:
        """The error to expect; and, if it was not taken from the study, why not."""
        miss = trust.misses(study, self.method.name)
        if wider := trust.wider_in_the_fit(self.norm, self.group, self.case, miss):
            why = "Your data are noisier than their simulated copy, whose errors are smaller."
            return wider, why
        return trust.error_sentence(miss, self.unit), ""
