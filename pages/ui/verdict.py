"""The verdict on a trend: the main result at once, and the checks as they come in."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui import display, text
from pages.ui.state import Dataset
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.plots.checks import CHECKS_CAPTION, plot_checks
from pmrn_core.trends import Trend
from pmrn_core.trends.checks import planned_checks
from pmrn_core.trends.checks.base import Check, Outcome
from pmrn_core.trends.support import with_checks
from pmrn_core.trends.verdict import FRAGILE, ROBUST

_BOXES = {ROBUST: st.success, FRAGILE: st.warning}


def _outcomes(data: Dataset, norm: ReactionNorm) -> dict[Check, Outcome | None]:
    """Kept as they come, so that a click on the page does not start the checks afresh."""
    return data.remember("checks", norm, dict)


def so_far(data: Dataset, norm: ReactionNorm, trend: Trend) -> Trend:
    """The trend with its checks if all are done, and else as it is."""
    outcomes = _outcomes(data, norm)
    done = [outcome for outcome in outcomes.values() if outcome]
    return with_checks(trend, done) if done and len(done) == len(outcomes) else trend


def finished(data: Dataset, norm: ReactionNorm) -> Trend | None:
    """The checked trend of this fit, if the trends page has got that far."""
    asked, trend = data.memo.get("trend", (None, None))
    if asked != (norm, data.trend_preset) or data.memo.get("checks", [None])[0] is not norm:
        return None
    checked = so_far(data, norm, trend)
    return None if checked is trend else checked


def show(place: DeltaGenerator, trend: Trend, group: str) -> None:
    finding = trend.findings[group]
    with place.container():
        _words(trend, group)
        if finding.checks:
            display.show_figure(plot_checks(trend, group=group), "checks", CHECKS_CAPTION)
            display.download_table(trend.table("checks"), "The checks (CSV)", "trend_checks.csv")


def _words(trend: Trend, group: str) -> None:
    finding = trend.findings[group]
    *said, last = map(text.message, finding.sentences)
    _BOXES.get(finding.support, st.info)(f"**{finding.headline}.** {' '.join(said) or last}")
    if said:
        st.caption(last)


def check(
    place: DeltaGenerator, data: Dataset, norm: ReactionNorm, trend: Trend, group: str
) -> Trend:
    """Run the checks that are still to do, this group's first, and redraw as each comes in."""
    if (checked := so_far(data, norm, trend)) is not trend:
        return checked
    outcomes = _outcomes(data, norm)
    if not outcomes:
        outcomes |= dict.fromkeys(planned_checks(norm, trend))
    for each in sorted(outcomes, key=lambda each: each.group != group):
        if outcomes[each] is None:
            done = [outcome for outcome in outcomes.values() if outcome]
            with place.container():
                _words(trend, group)
                st.progress(len(done) / len(outcomes), text.message(f"Checking: {each.name}"))
                if "slope" in trend.findings[group].test:
                    figure = plot_checks(with_checks(trend, done), group=group, pending=True)
                    display.show_figure(figure, f"checks_{len(done)}")
            outcomes[each] = each.run()
    checked = so_far(data, norm, trend)
    show(place, checked, group)
    return checked
