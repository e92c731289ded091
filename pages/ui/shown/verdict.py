"""The verdict on a trend: the main result at once, and the checks as they come in."""

from dataclasses import dataclass
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui.frame import display, layout, text
from pages.ui.kept.dataset import Fit
from pages.ui.kept.memo import Memo
from pmrn_core.methods.base import Progress
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.plots.checks import CHECKS_CAPTION, plot_checks
from pmrn_core.trends.analysis import analyse
from pmrn_core.trends.checks import planned_checks
from pmrn_core.trends.checks.base import Check, Outcome
from pmrn_core.trends.midpoints import unsmoothed
from pmrn_core.trends.result import Trend, TrendSettings
from pmrn_core.trends.support import with_checks
from pmrn_core.trends.verdict import FRAGILE, ROBUST

_BOXES = {ROBUST: st.success, FRAGILE: st.warning}
_BAR_HEIGHT = 50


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
        checks = planned_checks(fit.norm, trend)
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


def _words(trend: Trend, group: str) -> list[str]:
    finding = trend.findings[group]
    *said, last = finding.sentences
    box = _BOXES.get(finding.support, st.info)
    box(f"**{finding.headline}.** {' '.join(map(text.message, said or [last]))}")
    if said:
        st.caption(text.message(last))
    return [f"{finding.headline}. {' '.join(said)}", last]


def show(place: DeltaGenerator, fit: Fit, trend: Trend, group: str) -> None:
    with place.container():
        height = layout.room_under(*_words(trend, group), most=600)
        if trend.findings[group].checks:
            spec = display.remembered(
                fit.memo, ("checks", group), lambda: plot_checks(trend, group=group)
            )
            display.show_figure(spec, "checks", CHECKS_CAPTION, height)
            display.download_table(
                lambda: trend.table("checks"), "The checks (CSV)", "trend_checks.csv"
            )


def check(place: DeltaGenerator, fit: Fit, settings: TrendSettings, group: str) -> Trend:
    """Run the checks that are still to do, this group's first, and redraw as each comes in."""
    trend = unchecked(fit, settings)
    plan = _plan(fit, trend)
    for each in sorted(plan.checks, key=lambda each: each.group != group):
        if each not in plan.outcomes:
            done = plan.done()
            with place.container():
                height = layout.room_under(*_words(trend, group), taken=_BAR_HEIGHT)
                st.progress(len(done) / len(plan.checks), text.message(f"Checking: {each.name}"))
                if "slope" in trend.findings[group].test:
                    spec = display.remembered(
                        fit.memo,
                        ("pending", group, len(done)),
                        partial(plot_checks, with_checks(trend, done), group=group, pending=True),
                    )
                    display.show_figure(spec, f"checks_{each.group}_{each.name}", height=height)
            plan.run(each)
    show(place, fit, checked(fit, settings), group)
    return checked(fit, settings)
