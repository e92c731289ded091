"""What a trend test and its checks support."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pmrn_core.data.options import Range
from pmrn_core.model.norm import OK
from pmrn_core.trends.change import LEVEL as LEVEL
from pmrn_core.trends.change import Row
from pmrn_core.trends.change import moved as moved
from pmrn_core.trends.course import BENT, Course

MIDPOINT, SIZE, L50, A50 = "midpoint", "size at age", "L50", "A50"
UNADJUSTED = "midpoint without covariates"
ROBUST, FRAGILE, NONE = "robust", "fragile", "none"
AGREES, DISAGREES, COULD_NOT_TELL = "agrees", "disagrees", "could not tell"
SHARE_OF_SLOPE = 0.5
"""Under a check, a trend must keep this much of its slope."""


@dataclass(frozen=True, eq=False)
class Judged:
    """A check, its test, and whether the main conclusion holds under it.

    Attributes:
        name, look_up, phrase, meaning, only_a_hint, footnote: As in `Check`.
        obstacle: Why the check could not be made, if it could not.
    """

    name: str
    look_up: str
    row: Row
    agrees: bool
    phrase: str = ""
    meaning: str = ""
    obstacle: str = ""
    only_a_hint: str = ""
    footnote: str = ""


@dataclass(frozen=True, eq=False)
class Verdict:
    """One group's verdict. It rests on the one test of all ages, so many ages cannot inflate it.

    Attributes:
        overall: The tests of the midpoint, size at age, L50 and A50.
        extrapolated: Whether most midpoints lie outside the sizes seen.
        split: The rows of the table that parts growth from norm, or why there are none.
        checks: Those that bear on the verdict; None until they have been made.
        unmade: The checks that were tried and gave no usable result.
        periods: The cohorts that the split compares.
        bend_checks: Where the course is bent, the same checks put to the bend.
        tipping: The drift in staging that would explain the trend, where it is known.
    """

    overall: Mapping[str, Row]
    unit: str
    extrapolated: bool = False
    split: Sequence[Row] | str = ""
    checks: tuple[Judged, ...] | None = None
    unmade: tuple[Judged, ...] = ()
    periods: tuple[Range, Range] | None = None
    size_name: str = "Length"
    course: Course | None = None
    bend_checks: tuple[Judged, ...] | None = None
    tipping: Row | None = None

    @property
    def test(self) -> Row:
        return self.overall[MIDPOINT]

    @property
    def tested(self) -> bool:
        return bool(self.test["status"] == OK)

    @property
    def support(self) -> str:
        """`robust`, `fragile` or `none`; empty where there is no test, or no check yet."""
        if self.checks is None:
            return ""
        if not all(check.agrees for check in self.checks):
            return FRAGILE
        return ROBUST if moved(self.test) else NONE

    @property
    def is_bent(self) -> bool:
        return self.course is not None and self.course.shape == BENT

    @property
    def course_support(self) -> str:
        """That of the bend if there is one, and otherwise that of the slope."""
        if not self.is_bent:
            return self.support
        if self.bend_checks is None:
            return ""
        return ROBUST if all(check.agrees for check in self.bend_checks) else FRAGILE

    @property
    def leads_with_bend(self) -> bool:
        """A bend that fails a check is the main result only where the slope shows nothing."""
        slope_shows_nothing = not moved(self.test) and self.support != FRAGILE
        return self.is_bent and (self.course_support == ROBUST or slope_shows_nothing)

    @property
    def all_checks(self) -> tuple[Judged, ...]:
        return *(self.checks or ()), *self.unmade

    def outcome(self, check: Judged) -> str:
        """An interval that excludes zero never backs "no trend", even if it cannot overturn it."""
        if check.obstacle or self.hints_at_trend(check):
            return COULD_NOT_TELL
        return AGREES if check.agrees else DISAGREES

    def hints_at_trend(self, check: Judged) -> bool:
        return check.agrees and not check.obstacle and moved(check.row) and not moved(self.test)

    def share_left(self, check: Judged) -> float:
        """Of the main slope, what is left under the check."""
        return check.row.get("slope", 0) / self.test["slope"]
