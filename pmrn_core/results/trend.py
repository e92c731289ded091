"""A trend across cohorts, and `trend`, which tests one."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import pandas as pd

from pmrn_core.answer.parts import Summary
from pmrn_core.answer.trend import trend_summary
from pmrn_core.data import Inputs, SettingsError
from pmrn_core.data.options import Range, documenting
from pmrn_core.data.words import beside, p_text, span, uncapitalised, with_interval
from pmrn_core.methods.base import Progress
from pmrn_core.model.norm import NormTables
from pmrn_core.reading.choices import listed
from pmrn_core.results.base import Result
from pmrn_core.results.blocks import Figure, Section
from pmrn_core.results.norm import ReactionNorm
from pmrn_core.trends import checked_trend, wording
from pmrn_core.trends.checks.step import SHARE_UNDER_ANY_JUMP
from pmrn_core.trends.result import TrendSettings, TrendTables
from pmrn_core.trends.verdict import MIDPOINT


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Trend(TrendTables, Result):
    """How the norm changed across cohorts, beside the changes in growth and in the ogives.

    Printing it gives the verdict. `table()`, `plot()` and `describe()` give the numbers, the
    figure and the methods paragraph, and `warnings` all that a reader must be told.

    Attributes:
        settings: As they were given.
        norm: The fit that was tested: the one given, or its refit without smoothing.
        verdicts: For each group, what the test and its checks support, in plain sentences.
        notes: What was refitted, left out and assumed.
        findings: For each group, the verdict in parts.
        given: The fit that `trend` was given.

    Example:
        >>> import pmrn_core as pmrn
        >>> stock = pmrn.Scenario(cohorts=6, oldest_age=4, sample_size=150, size_class=2)
        >>> norm = pmrn.fit(pmrn.simulate(stock).data, pmrn.Barot(bootstrap=0))
        >>> pmrn.trend(norm).table("overall")["quantity"].tolist()
        ['midpoint', 'size at age', 'L50', 'A50']
    """

    question: ClassVar[str] = "Has size at maturation changed?"

    @classmethod
    def from_tables(cls, tables: Any) -> Self:
        trend = super().from_tables(tables)
        given = trend.estimate
        tested = given if trend.given is trend.norm else ReactionNorm.from_tables(trend.norm)
        return replace(trend, norm=tested, given=given)

    def __repr__(self) -> str:
        if self.findings:
            return super().__repr__()
        return "\n".join(f"{group}: {verdict}" for group, verdict in self.verdicts.items())

    @property
    def estimate(self) -> ReactionNorm:
        """The fit whose trend this is."""
        return ReactionNorm.from_tables(self.given or self.norm)

    @property
    def inputs(self) -> Inputs:
        return self.norm.inputs

    @property
    def tested(self) -> bool:
        """Whether any group has enough cohorts for a test."""
        return any(finding.tested for finding in self.findings.values())

    def _summarise(self) -> Summary:
        return trend_summary(self)

    def _describe_method(self) -> str:
        text = self.estimate._describe_method()
        if not self.tested:
            return text
        smoothed = self.given is not None and self.given.settings != self.norm.settings
        refit = ", refitted without smoothing across cohorts," if smoothed else ""
        text += (
            f" Trends were tested by regressing each cohort's midpoint{refit} on cohort, allowing "
            "for its sampling error and for autocorrelated scatter between cohorts."
        )
        if any(each.course and each.course.bend.ok for each in self.findings.values()):
            text += (
                " A bend was tested as a quadratic term in the same regression, and any that was "
                "found was described by two joined lines."
            )
        strict, others = (self._checks_made(keeps_power) for keeps_power in (True, False))
        if strict or others:
            text += (
                " A trend was called robust if it kept its direction and at least half its size "
                f"({SHARE_UNDER_ANY_JUMP:.0%} under a jump in the survey) in every repeat of the "
                "test."
            )
            text += f" The test was repeated {others}." if others else ""
            text += f" A trend had also to stay significant when tested {strict}." if strict else ""
        return text

    def _checks_made(self, keeps_power: bool) -> str:
        """List the checks of one kind, with their groups where not every group had them."""
        groups = defaultdict(list)
        for group, finding in self.findings.items():
            for check in finding.checks or ():
                if check.keeps_power == keeps_power and not check.obstacle:
                    groups[check.phrase].append(uncapitalised(self.summary()[group].name))
        phrases = (
            phrase if len(names) >= len(self.findings) else f"{phrase} ({listed(names)} only)"
            for phrase, names in groups.items()
        )
        return "; ".join(phrases).replace("`", "")

    def references(self) -> tuple[str, ...]:
        return self.norm.settings.references

    def paper_table(self) -> pd.DataFrame:
        overall = self.table("overall")
        overall = overall[overall["quantity"] == MIDPOINT].dropna(subset="slope")
        rate = f"{self.inputs.unit} a year".strip()

        def slope(value: float, low: float, high: float) -> str:
            return "{} ({} to {})".format(*(beside(each, low, high) for each in (value, low, high)))

        rows = []
        for row in overall.itertuples():
            finding, heading = self.findings[row.group], f"Rate, {rate} (95% interval)"
            line = {
                "Fish": self.summary()[row.group].name.replace("`", ""),
                "Cohorts": span(row.first_cohort, row.last_cohort),
                heading: slope(row.slope, row.slope_low, row.slope_high),
                "p": p_text(row.p_value),
                "Darwins": with_interval(row.darwins, row.darwins_low, row.darwins_high, 2),
                "Haldanes": with_interval(row.haldanes, row.haldanes_low, row.haldanes_high, 2),
                "Verdict": wording.slope_word(finding),
            }
            if finding.leads_with_bend and finding.course and (turn := finding.course.turn):
                line["Verdict"] = f"as one straight line, {line['Verdict']}"
                rows += [
                    dict.fromkeys(line, "")
                    | {"Fish": line["Fish"], "Cohorts": span(*cohorts), "p": p_text(part.p_value)}
                    | {heading: slope(part.estimate, part.low, part.high)}
                    | {"Verdict": f"{side} a {wording.word(finding)} bend"}
                    for side, part, cohorts in (
                        ("before", turn.before, (row.first_cohort, round(turn.cohort))),
                        ("after", turn.after, (round(turn.cohort), row.last_cohort)),
                    )
                ]
            rows.append(line)
        return pd.DataFrame(rows)

    def figures(self) -> list[Figure]:
        from pmrn_core.results import trend_details  # Plotly is slow to import

        return trend_details.figures(self, self.summary())

    def sections(self, group: str | None) -> list[Section]:
        from pmrn_core.results import trend_details

        return trend_details.sections(self, self.summary(), group)


@documenting(TrendSettings)
def trend(
    norm: ReactionNorm,
    *,
    generation_time: float | None = None,
    phenotypic_sd: float | None = None,
    first_period: Range | None = None,
    second_period: Range | None = None,
    reference_group: str | None = None,
    progress: Progress | None = None,
) -> Trend:
    """Test whether the midpoints of any method's fit change across cohorts, and check the verdict.

    Cohorts, not fish, are the units of the test, and neighbouring cohorts may be alike. A fit
    that ties cohorts together is first repeated with a midpoint for each. The test is then
    repeated under every check that the data allow, such as a step between two surveys.

    Args:
        norm: From `fit`.
        progress: Called during the refits with the share of the work that is done.

    Examples:
        A simulated stock whose midpoint falls by 1 cm a year:

        >>> import pmrn_core as pmrn
        >>> stock = pmrn.Scenario(cohorts=12, oldest_age=5, sample_size=200, size_class=2, trend=-1)
        >>> norm = pmrn.fit(pmrn.simulate(stock).data, pmrn.Likelihood(bootstrap=100))
        >>> midpoint = pmrn.trend(norm).table("overall").iloc[0]
        >>> round(midpoint["slope"]), midpoint["support"]
        (-1, 'robust')
    """
    settings = TrendSettings(
        generation_time=generation_time,
        phenotypic_sd=phenotypic_sd,
        first_period=first_period,
        second_period=second_period,
        reference_group=reference_group,
    )
    if not isinstance(norm, NormTables):
        raise SettingsError("Give `trend` the result of `fit`.")
    return Trend.from_tables(checked_trend(norm, settings, progress)).warn()
