"""The checks of a verdict. A new one is one file and one line in `CHECKS`."""

from collections.abc import Callable, Iterator

from pmrn_core.model.norm import NormTables
from pmrn_core.trends.checks import (
    adult_growth,
    ages,
    codes,
    covariates,
    drifts,
    ends,
    growth,
    length_jump,
    odd_years,
    second_method,
    shape,
    step,
    strata,
)
from pmrn_core.trends.checks.base import Check, Subject
from pmrn_core.trends.checks.tipping import TippingSearch
from pmrn_core.trends.midpoints import why_untestable
from pmrn_core.trends.verdict import Outcome, TippingPoint

CHECKS: tuple[Callable[[Subject], Iterator[Check]], ...] = (
    codes.checks,
    step.checks,
    length_jump.checks,
    drifts.checks,
    odd_years.checks,
    ends.checks,
    strata.checks,
    covariates.checks,
    ages.checks,
    shape.checks,
    growth.checks,
    adult_growth.checks,
    second_method.checks,
)
Job = Check | TippingSearch
JobResult = Outcome | TippingPoint | None


def planned_checks(norm: NormTables, tested: NormTables) -> list[Job]:
    """All the checks that the data allow, for each group whose trend can be tested.

    The slowest come last, which is where workers begin.
    """
    jobs: list[Job] = []
    for group, inputs in tested.inputs.split():
        subject = Subject(norm, tested, group, inputs)
        if why_untestable(inputs) or not subject.test.ok:
            continue
        jobs += [check for plan in CHECKS for check in plan(subject)]
        if subject.test.significant and subject.likelihood is not None:
            jobs.append(TippingSearch(group, subject.likelihood.solution))
    return jobs
