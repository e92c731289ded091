"""The checks of a verdict. A new one is one file and one line in `CHECKS`."""

from collections.abc import Callable, Iterator

from pmrn_core.model.norm import OK, ReactionNorm
from pmrn_core.trends.checks import (
    ages,
    codes,
    covariates,
    ends,
    growth,
    odd_years,
    second_method,
    step,
    strata,
)
from pmrn_core.trends.checks.base import Check, Subject
from pmrn_core.trends.result import Trend

CHECKS: tuple[Callable[[Subject], Iterator[Check]], ...] = (
    codes.checks,
    step.checks,
    odd_years.checks,
    ends.checks,
    strata.checks,
    covariates.checks,
    ages.checks,
    growth.checks,
    second_method.checks,
)


def planned_checks(norm: ReactionNorm, trend: Trend) -> list[Check]:
    """All that the data allow, for each group whose trend could be tested."""
    subjects = (
        Subject(norm, trend.norm, group, inputs)
        for group, inputs in trend.norm.inputs.split()
        if trend.findings[group].test["status"] == OK
    )
    return [check for subject in subjects for plan in CHECKS for check in plan(subject)]
