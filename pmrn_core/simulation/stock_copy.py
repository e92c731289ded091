"""A simulated copy of one group of the user's fish, and what it says of the real fit."""

from dataclasses import dataclass
from typing import Self

from pmrn_core.data.words import amount, uncapitalised
from pmrn_core.methods import Method
from pmrn_core.methods.base import Progress, method_of
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.simulation import stock, trust
from pmrn_core.simulation.study import Case, Study, run_study
from pmrn_core.trends.change import SlopeTest
from pmrn_core.trends.power import sentence_of_test

NOT_INCLUDED = (
    "A drift in staging would add to the error. Slow growth of adults and misread ages may do so "
    "too, unless your method allows for them and you entered them"
)
# A few replicates give a rough error, so only a gap this large is pointed out.
_NOTABLY_WIDER = 1.3


@dataclass(frozen=True, eq=False)
class Copy:
    """A scenario that mimics one group of a fit, with the method to try on it.

    `test` is the trend in the real stock, and `method` the fit's as a simulation can run it.
    """

    norm: ReactionNorm
    group: str
    test: SlopeTest
    case: Case
    method: Method

    @classmethod
    def of(cls, norm: ReactionNorm, group: str, test: SlopeTest) -> Self:
        scenario = stock.scenario_like(norm, group, test)
        case = Case("Your stock", scenario, stock.scored_ages(norm, group), in_a_usual_year=True)
        return cls(norm, group, test, case, stock.for_simulation(method_of(norm)))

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
        return f"In your own series, {uncapitalised(sentence_of_test(self.test, self.unit))}"

    def study(self, progress: Progress | None = None) -> Study:
        return run_study([self.case], [self.method], replicates=self.replicates, progress=progress)

    def wider_error(self, study: Study) -> float | None:
        """Half a cohort's usual 95% interval in the real fit, if the copy's errors are smaller."""
        if _estimated_share(study) < stock.ENOUGH_ESTIMATED:
            return None
        miss = trust.misses(study, self.method.name)
        rows = self.norm.rows(group=self.group)
        rows = rows[rows["age"].between(*self.case.ages)] if self.case.ages else rows
        half_width = ((rows["midpoint_high"] - rows["midpoint_low"]) / 2).median()
        return half_width if half_width > _NOTABLY_WIDER * miss.abs().quantile(0.95) else None

    def error_sentences(self, study: Study) -> tuple[str, str]:
        """The error to expect; and, if the study alone would mislead, why."""
        if most := self.wider_error(study):
            return (
                f"Expect 19 in 20 of your midpoints to be off by under {amount(most, self.unit)}.",
                "The error to expect is taken from your own 95% intervals, because your data are "
                f"noisier than their simulated copy. {trust.ages_without_estimate(study)}".strip(),
            )
        sentence = trust.error_sentence(study, self.method.name, self.unit)
        share = _estimated_share(study)
        if share >= stock.ENOUGH_ESTIMATED:
            return sentence, ""
        if not share:
            sentence = "The method gave no estimate."
        return (
            f"In a simulated copy of your stock, {uncapitalised(sentence)}",
            "The copy may lack estimates that you have, since it gives every cohort your median "
            "sample, and has no back-calculated sizes.",
        )


def _estimated_share(study: Study) -> float:
    return study.table()["estimated_share"].iloc[0]
