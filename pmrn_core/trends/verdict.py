"""What a trend test and its checks support."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pmrn_core.data.options import Range
from pmrn_core.model.norm import OK
from pmrn_core.trends.change import Row

MIDPOINT, SIZE, L50, A50 = "midpoint", "size at age", "L50", "A50"
UNADJUSTED = "midpoint without covariates"
ROBUST, FRAGILE, NONE = "robust", "fragile", "none"
AGREES, DISAGREES, COULD_NOT_TELL = "agrees", "disagrees", "could not tell"
LEVEL = 0.05
SHARE_OF_SLOPE = 0.5
"""Under a check, a trend must keep this much of its slope."""


def moved(row: Row | None) -> bool:
    return row is not None and row["status"] == OK and bool(row["p_value"] < LEVEL)


@dataclass(frozen=True, eq=False)
class Judged:
    """A check, its test, and whether the main conclusion holds under it.

    Attributes:
        name, look_up, phrase, meaning: As in `Check`.
        obstacle: Why the check could not be made, if it could not.
    """

    name: str
    look_up: str
    row: Row
    agrees: bool
    phrase: str = ""
    meaning: str = ""
    obstacle: str = ""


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
    """

    overall: Mapping[str, Row]
    unit: str
    extrapolated: bool = False
    split: Sequence[Row] | str = ""
    checks: tuple[Judged, ...] | None = None
    unmade: tuple[Judged, ...] = ()
    periods: tuple[Range, Range] | None = None
    size_name: str = "Length"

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
