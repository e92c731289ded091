"""The settings and the result of a test for change across cohorts."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from pmrn_core.data import SettingsError
from pmrn_core.data.notices import Notice
from pmrn_core.data.options import Range, Settings, option
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.trends.finding import Finding

SLOPES = "slopes"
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
)
CHECK_COLUMNS = ["group", "check", "slope", "slope_low", "slope_high", "p_value", "agrees"]
_COURSE_COLUMNS = [
    *("group", "shape", "turning_cohort", "p_value", "support"),
    *("turning_cohort_low", "turning_cohort_high"),
    *(f"slope_{side}{end}" for side in ("before", "after") for end in ("", "_low", "_high")),
    *("bend_p_value", "status"),
]


@dataclass(frozen=True, kw_only=True)
class TrendSettings(Settings):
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
        "For haldanes, in the unit of size. Unless set, the spread of maturation thresholds that "
        "the norm's width implies at each age: 0.83 × width.",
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
    reference_group: str | None = option(
        None,
        "Reference group",
        "The group that the others are compared with. Unless set, the first.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        first, second = self.first_period, self.second_period
        if first and second and first[1] >= second[0]:
            raise SettingsError(
                f"The first period ends with cohort {first[1]:g} and the second starts with "
                f"{second[0]:g}. The first must end before the second starts."
            )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Trend:
    """How the norm changed across cohorts, beside the changes in growth and in the ogives.

    Attributes:
        settings: As they were given.
        norm: The fit that was tested: the one given, or its refit without smoothing.
        verdicts: For each group, what the test and its checks support, in plain sentences.
        notes: What was refitted, left out and assumed.
        findings: For each group, the verdict in parts.

    Examples:
        >>> import pmrn_core as pmrn
        >>> stock = pmrn.Scenario(cohorts=6, oldest_age=4, sample_size=150, size_class=2)
        >>> norm = pmrn.fit(pmrn.simulate(stock).data, pmrn.Barot(bootstrap=0))
        >>> pmrn.trend(norm).table("overall")["quantity"].tolist()
        ['midpoint', 'size at age', 'L50', 'A50']
    """

    settings: TrendSettings
    norm: ReactionNorm
    verdicts: Mapping[str, str]
    notes: tuple[Notice, ...]
    _tables: Mapping[str, pd.DataFrame]
    findings: Mapping[str, Finding] = field(default_factory=dict)

    def __repr__(self) -> str:
        lines = (f"  {group}: {verdict}" for group, verdict in self.verdicts.items())
        return "\n".join(["Trend", *lines, *(f"  Note: {note}" for note in self.notes)])

    def table_names(self) -> tuple[str, ...]:
        return TABLE_NAMES

    def table(self, name: str = SLOPES) -> pd.DataFrame:
        """One of the tables. Where ages are combined, or do not apply, `age` is empty.

        - `slopes`: the midpoint's trend for each group and age, with darwins and haldanes.
        - `overall`: the trends in midpoint and size at age, all ages combined, and in L50 and A50.
          The midpoint's `support` is `robust`, `fragile` or `none`. With covariates, a last row has
          the trend without them.
        - `checks`: the midpoint's trend under each check, and whether the conclusion holds.
        - `split`: the change in age and size at maturation between the periods, and its parts.
        - `periods`: the midpoint in the second period less that in the first.
        - `groups`: the midpoint in each group less that in the reference group.
        - `course`: whether the midpoint was `flat`, `steady` or `bent`, with the `p_value` and
          `support` of that shape; for a bend, the turning cohort and the rate on each side.
        - `points`: every series that was tested, by cohort.
        - `lines`: the fitted line and its 95% band through each series.
        """
        if name not in self._tables:
            raise SettingsError(
                f"A trend has no table `{name}`. Choose from {', '.join(TABLE_NAMES)}."
            )
        return self._tables[name].copy()


def course_table(findings: Mapping[str, Finding]) -> pd.DataFrame:
    rows = []
    for group, finding in findings.items():
        row = {"group": group, "support": finding.course_support, "status": finding.test["status"]}
        if (course := finding.course) is not None:
            test = course.bend if finding.is_bent else finding.test
            row |= {"shape": course.shape, "p_value": test["p_value"]}
            row |= {"bend_p_value": course.bend.get("p_value"), "status": course.bend["status"]}
        if course is not None and (turn := course.turn) is not None:
            for name, values in (
                ("turning_cohort", (turn.cohort, turn.earliest, turn.latest)),
                ("slope_before", (turn.before.estimate, turn.before.low, turn.before.high)),
                ("slope_after", (turn.after.estimate, turn.after.low, turn.after.high)),
            ):
                row |= dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))
        rows.append(row)
    return pd.DataFrame(rows, columns=_COURSE_COLUMNS)


def verdicts_of(findings: Mapping[str, Finding]) -> dict[str, str]:
    return {group: " ".join(finding.sentences) for group, finding in findings.items()}
