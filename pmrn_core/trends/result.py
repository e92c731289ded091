"""The settings and the result of a test for change across cohorts."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import pandas as pd

from pmrn_core.data import Inputs, SettingsError
from pmrn_core.data.account import Account
from pmrn_core.data.groups import reference_group_option
from pmrn_core.data.notices import Notice, gravest_first
from pmrn_core.data.options import Range, option
from pmrn_core.interface.result import Result
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.trends.change import TableRow, effect_columns
from pmrn_core.trends.finding import Finding
from pmrn_core.trends.fishing.settings import FishingSettings
from pmrn_core.trends.verdict import MIDPOINT

SLOPES, FISHING = "slopes", "fishing"
TABLE_NAMES = (
    SLOPES,
    "overall",
    "checks",
    "split",
    "periods",
    "groups",
    "lines",
    "points",
    "course",
    FISHING,
)
_CHECK_COLUMNS = ["group", "check", "slope", "slope_low", "slope_high", "p_value", "agrees"]
_COURSE_COLUMNS = [
    *("group", "shape", "turning_cohort", "p_value", "support"),
    *("turning_cohort_low", "turning_cohort_high"),
    *(f"slope_{side}{end}" for side in ("before", "after") for end in ("", "_low", "_high")),
    *("bend_p_value", "status"),
]
_FISHING_COLUMNS = [
    *("group", "expected_slope", "expected_low", "expected_high", "slope", "heritability_needed"),
    *("slope_low", "slope_high", "conclusion", "support", "heritability", "phenotypic_sd"),
    *("adult_growth", "status"),
]


@dataclass(frozen=True, kw_only=True)
class TrendSettings(FishingSettings):
    generation_time: float | None = option(
        None,
        "Generation time (years)",
        "For haldanes. Unless set, the mean age of the mature fish, or without fish the A50.",
        low=0.001,
        high=1000,
    )
    phenotypic_sd: float | None = option(
        None,
        "Phenotypic s.d.",
        "For haldanes and fishing, in the unit of size. Unless set, the spread of maturation "
        "thresholds that the norm implies: for haldanes, 0.83 × its width.",
        low=1e-6,
        high=1e9,
    )
    first_period: Range | None = option(
        None,
        "First period",
        "The cohorts to compare with the second period. Unless set, the earlier half.",
        low=-9999,
        high=9999,
    )
    second_period: Range | None = option(
        None,
        "Second period",
        "The cohorts to compare with the first period. Unless set, all those after it.",
        low=-9999,
        high=9999,
    )
    reference_group: str | None = reference_group_option()

    def __post_init__(self) -> None:
        super().__post_init__()
        first, second = self.first_period, self.second_period
        if first and second and first[1] >= second[0]:
            raise SettingsError(
                f"The first period ends with cohort {first[1]:g} and the second starts with "
                f"{second[0]:g}. The first must end before the second starts."
            )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Trend(Result):
    """How the norm changed across cohorts, beside the changes in growth and in the ogives.

    Printing it gives the verdict. `table()`, `plot()` and `describe()` give the numbers, the
    figure and the methods paragraph, and `warnings` all that a reader must be told.

    Attributes:
        settings: As they were given.
        norm: The fit that was tested: the one given, or its refit without smoothing.
        verdicts: For each group, what the test and its checks support, in plain sentences.
        notes: What was refitted, left out and assumed.
        findings: For each group, the verdict in parts.
        analysis: What was chosen, from which `save_settings` makes its file.
        given: The fit that `trend` was given.

    Example:
        >>> import pmrn_core as pmrn
        >>> stock = pmrn.Scenario(cohorts=6, oldest_age=4, sample_size=150, size_class=2)
        >>> norm = pmrn.fit(pmrn.simulate(stock).data, pmrn.Barot(bootstrap=0))
        >>> pmrn.trend(norm).table("overall")["quantity"].tolist()
        ['midpoint', 'size at age', 'L50', 'A50']
    """

    question: ClassVar[str] = "Has size at maturation changed?"
    presenter: ClassVar[str] = "pmrn_core.results.trend"

    settings: TrendSettings
    norm: ReactionNorm
    verdicts: Mapping[str, str]
    notes: tuple[Notice, ...]
    _tables: Mapping[str, pd.DataFrame]
    findings: Mapping[str, Finding] = field(default_factory=dict)
    given: ReactionNorm | None = None

    def __repr__(self) -> str:
        if self.findings:
            return super().__repr__()
        return "\n".join(f"{group}: {verdict}" for group, verdict in self.verdicts.items())

    @property
    def estimate(self) -> ReactionNorm:
        """The fit whose trend this is."""
        return self.given or self.norm

    @property
    def inputs(self) -> Inputs:
        return self.norm.inputs

    @property
    def account(self) -> Account | None:
        return self.estimate.account

    @property
    def fish_used(self) -> dict[str, int]:
        return self.estimate.fish_used

    @property
    def tested(self) -> bool:
        """Whether any group has enough cohorts for a test."""
        return any(finding.tested for finding in self.findings.values())

    @property
    def groups(self) -> tuple[str, ...]:
        return self.norm.groups

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        """The warnings of the reading, of the fit and of the test, the gravest first."""
        return gravest_first([*self.estimate.warnings, *self.notes])

    def table_names(self) -> tuple[str, ...]:
        asked = not self.settings.fishing_lacks()
        return tuple(name for name in TABLE_NAMES if asked or name != FISHING)

    def table(self, name: str = SLOPES) -> pd.DataFrame:
        """Return a copy of one table. Where ages are combined, or do not apply, `age` is empty.

        - `slopes`: the midpoint's trend for each group and age, with darwins and haldanes.
        - `overall`: the trends in midpoint and size at age, all ages combined, and in L50 and A50.
          The midpoint's `support` is `robust`, `fragile` or `none`. With covariates, a last row has
          the trend without them. L50 and A50 need cohorts that were seen both young and old, so
          compare them with `midpoint_slope`, the midpoint's trend over the cohorts of their row.
        - `checks`: the midpoint's trend under each check, and whether the conclusion holds.
        - `split`: the change in age and size at maturation between the periods, and its parts.
        - `periods`: the midpoint in the second period less that in the first, and for all ages
          combined the slope within each.
        - `groups`: the midpoint in each group less that in the reference group, cohort by cohort.
        - `course`: whether the midpoint was `flat`, `steady` or `bent`, with the `p_value` and
          `support` of that shape; for a bend, the turning cohort and the rate on each side.
        - `fishing`: the slope that fishing predicts and its range, the slope seen, and the
          heritability at which the two would agree. It needs the two mortalities.
        - `points`: every series that was tested, by cohort. The midpoints of all ages combined
          are at the level of the age that the answer is about, as in the figure.
        - `lines`: the fitted line and its 95% band through each series.
        """
        if name not in TABLE_NAMES:
            raise SettingsError(
                f"A trend has no table `{name}`. Choose from {', '.join(TABLE_NAMES)}."
            )
        if name == FISHING and (lack := self.settings.fishing_lacks()):
            raise SettingsError(lack)
        return self._tables[name].copy()

    def with_findings(self, findings: Mapping[str, Finding]) -> Self:
        """Return a copy with these findings, and the verdicts and tables that follow from them."""
        overall = self._tables["overall"]
        support = overall["group"].map({group: each.support for group, each in findings.items()})
        tables = {
            "overall": overall.assign(support=support.where(overall["quantity"] == MIDPOINT, "")),
            "checks": _check_table(findings),
            "course": _course_table(findings),
            FISHING: _fishing_table(findings),
        }
        verdicts = {group: " ".join(each.sentences) for group, each in findings.items()}
        return replace(
            self, findings=findings, verdicts=verdicts, _tables={**self._tables, **tables}
        )


def _check_table(findings: Mapping[str, Finding]) -> pd.DataFrame:
    rows = [
        {"group": group, "check": check.name, "agrees": check.agrees} | check.row.columns()
        for group, finding in findings.items()
        for check in finding.checks or ()
    ]
    return pd.DataFrame(rows, columns=_CHECK_COLUMNS)


def _course_table(findings: Mapping[str, Finding]) -> pd.DataFrame:
    rows = []
    for group, finding in findings.items():
        row: TableRow = {"group": group, "support": finding.course_support}
        row["status"] = finding.test.status
        if (course := finding.course) is not None:
            test = course.bend if finding.is_bent else finding.test
            row |= {"shape": course.shape, "p_value": test.p_value}
            row |= {"bend_p_value": course.bend.p_value, "status": course.bend.status}
        if course is not None and (turn := course.turn) is not None:
            row |= {"turning_cohort": turn.cohort, "turning_cohort_low": turn.earliest}
            row |= {"turning_cohort_high": turn.latest}
            row |= effect_columns("slope_before", turn.before)
            row |= effect_columns("slope_after", turn.after)
        rows.append(row)
    return pd.DataFrame(rows, columns=_COURSE_COLUMNS)


def _fishing_table(findings: Mapping[str, Finding]) -> pd.DataFrame:
    rows = []
    for group, finding in findings.items():
        row = finding.test.columns() | {"group": group, "support": finding.support}
        if isinstance(expected := finding.fishing, str):
            row["status"] = expected or row["status"]
        else:
            row |= {
                "expected_slope": expected.slope,
                "heritability": expected.settings.heritability,
            }
            row |= {"expected_low": expected.low, "expected_high": expected.high}
            names = "heritability_needed", "conclusion", "phenotypic_sd", "adult_growth"
            row |= {name: getattr(expected, name) for name in names}
        rows.append(row)
    return pd.DataFrame(rows, columns=_FISHING_COLUMNS)
