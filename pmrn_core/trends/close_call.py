"""Whether a verdict would have another word if the numbers behind it were slightly different."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from pmrn_core.data.words import rounded
from pmrn_core.trends import wording
from pmrn_core.trends.change import LEVEL, SlopeTest
from pmrn_core.trends.course import BENT, FLAT
from pmrn_core.trends.rules import eased, judge, keeps_enough
from pmrn_core.trends.verdict import MIDPOINT, Outcome, Verdict


def close_call(verdict: Verdict, outcomes: Sequence[Outcome], of_bend: Sequence[Outcome]) -> str:
    """A sentence with the number that only just decided the verdict, or an empty text."""
    # The slope's test, the checks and the bend's test: one at a time first, and then together.
    trials = sorted(itertools.product((0, 1, -1), repeat=3), key=lambda trial: -trial.count(0))
    for of_bend_test, leniency, of_slope_test in trials:
        test = _retested(verdict.test, of_slope_test)
        other = replace(
            verdict,
            overall={MIDPOINT: test},
            checks=judge(test, outcomes, leniency)[0],
        )
        if verdict.course is not None:
            bend = _retested(verdict.course.bend, of_bend_test)
            course = replace(verdict.course, shape=BENT if bend.significant else FLAT)
            other = replace(other, course=course, bend_checks=judge(bend, of_bend, leniency)[0])
        if wording.word(other) != wording.word(verdict):
            return f"This verdict is a close call: {_deciding_number(verdict, other, leniency)}."
    return ""


def _retested(test: SlopeTest, leniency: int) -> SlopeTest:
    """The test with its p-value rescaled, so that it is significant at the eased level."""
    return (
        replace(test, p_value=test.p_value * LEVEL / eased(LEVEL, leniency)) if leniency else test
    )


def _deciding_number(verdict: Verdict, other: Verdict, leniency: int) -> str:
    if other.test.significant != verdict.test.significant:
        return f"the test of the trend gives {_against(verdict.test, LEVEL)}"
    if verdict.course is not None and other.is_bent != verdict.is_bent:
        return f"the test for a bend gives {_against(verdict.course.bend, LEVEL)}"
    what, main, checks, others = "trend", verdict.test, verdict.checks, other.checks
    if verdict.course is not None and verdict.support == other.support:
        what, main = "bend", verdict.course.bend
        checks, others = verdict.bend_checks, other.bend_checks
    assert checks is not None and others is not None
    check = next(a for a, b in zip(checks, others, strict=True) if a.agrees != b.agrees)
    if main.significant and keeps_enough(main, check) != keeps_enough(main, check, leniency):
        share = check.row.slope / main.slope
        return (
            f"{check.phrase}, the {what} keeps "
            f"{share:.{int(abs(share - check.least_share) < 0.005)}%} of its size, "
            f"and must keep {check.least_share:.0%} to pass"
        )
    level = LEVEL if main.significant else LEVEL / len(checks)
    return f"{check.phrase}, the test of the {what} gives {_against(check.row, level)}"


def _against(test: SlopeTest, level: float) -> str:
    return f"p = {rounded(test.p_value)}, and the limit is {level:.2g}"
