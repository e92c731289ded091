"""The checks of a verdict. A new one is one file and one line in `CHECKS`."""

from collections.abc import Callable, Iterator

from pmrn_core.model.norm import OK, ReactionNorm
from pmrn_core.trends.checks import (
    adult_growth,
    ages,
    codes,
    covariates,
    drifts,
    ends,
    growth,
    odd_years,
    second_method,
    shape,
    step,
    strata,
    tipping,
)
from pmrn_core.trends.checks.base import Check, Subject
from pmrn_core.trends.midpoints import why_untestable

CHECKS: tuple[Callable[[Subject], Iterator[Check]], ...] = (
    codes.checks,
    step.checks,
    drifts.checks,
    odd_years.checks,
    ends.checks,
    strata.checks,
    covariates.checks,
    ages.checks,
    shape.checks,
    tipping.checks,
    growth.checks,
    adult_growth.checks,
    second_method.checks,
)


def planned_checks(norm: ReactionNorm, tested: ReactionNorm) -> list[Check]:
    """All that the data allow, for each group whose trend can be tested."""
    subjects = (Subject(norm, tested, group, inputs) for group, inputs in tested.inputs.split())
    testable = (s for s in subjects if not why_untestable(s.inputs) and s.test["status"] == OK)
    return [check for subject in testable for plan in CHECKS for check in plan(subject)]
