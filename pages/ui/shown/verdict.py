"""A fit's trend: the main result at once, and the checks as they come in."""

from collections.abc import Iterator
from dataclasses import dataclass

from pages.ui.kept.dataset import Fit
from pages.ui.kept.memo import Memo
from pmrn_core.answer import Answer, trend_answer
from pmrn_core.methods.base import Progress
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.trends.analysis import analyse
from pmrn_core.trends.checks import planned_checks
from pmrn_core.trends.checks.base import Check, Outcome
from pmrn_core.trends.midpoints import unsmoothed
from pmrn_core.trends.result import Trend, TrendSettings
from pmrn_core.trends.support import with_checks


@dataclass(frozen=True, eq=False)
class _Plan:
    """Outcomes are kept as they come, so that a click on the page does not start them afresh."""

    checks: list[Check]
    outcomes: Memo

    def run(self, check: Check) -> Outcome:
        return self.outcomes.get(check, check.run)

    def done(self) -> list[Outcome]:
        return [self.run(check) for check in self.checks if check in self.outcomes]


def tested(fit: Fit, progress: Progress | None = None) -> ReactionNorm:
    return fit.lasting.get("unsmoothed", lambda: unsmoothed(fit.norm, progress))


def unchecked(fit: Fit, settings: TrendSettings) -> Trend:
    return fit.memo.get(("trend", settings), lambda: analyse(fit.norm, tested(fit), settings))


def _plan(fit: Fit, trend: Trend) -> _Plan:
    def work() -> _Plan:
        checks = planned_checks(fit.norm, trend.norm)
        return _Plan(checks, Memo(len(checks)))

    return fit.lasting.get("checks", work)


def checked(fit: Fit, settings: TrendSettings) -> Trend:
    def work() -> Trend:
        trend = unchecked(fit, settings)
        plan = _plan(fit, trend)
        return with_checks(trend, [plan.run(check) for check in plan.checks])

    return fit.memo.get(("checked", settings), work)


def so_far(fit: Fit, settings: TrendSettings) -> Trend:
    """The trend, with its checks if they are done."""
    return (checked if ("checked", settings) in fit.memo else unchecked)(fit, settings)


def answer(fit: Fit, trend: Trend, group: str) -> Answer:
    key = "answer", trend.settings, group, trend.findings[group].checks is None
    return fit.memo.get(key, lambda: trend_answer(fit.norm, trend, group))


@dataclass(frozen=True)
class Stage:
    """How far the checks have come.

    Attributes:
        answers: Every group's, checked as soon as its own checks are done.
        partial: The trend with the checks that are done.
        next: The check that is about to be made.
    """

    answers: list[Answer]
    partial: Trend
    next: Check
    done: int
    total: int


def stages(fit: Fit, settings: TrendSettings, first_group: str) -> Iterator[Stage]:
    """Make the checks that are still to do, and yield before each."""
    trend = unchecked(fit, settings)
    plan = _plan(fit, trend)
    for check in sorted(plan.checks, key=lambda check: check.group != first_group):
        if check not in plan.outcomes:
            done = plan.done()
            partial = with_checks(trend, done)
            waiting = {each.group for each in plan.checks if each not in plan.outcomes}
            found = [
                answer(fit, trend if group in waiting else partial, group)
                for group in fit.norm.groups
            ]
            yield Stage(found, partial, check, len(done), len(plan.checks))
            plan.run(check)
