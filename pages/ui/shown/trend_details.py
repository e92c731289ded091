"""What lies behind the answer on a trend, a tab at a time."""

from collections.abc import Callable
from functools import partial

import plotly.graph_objects as go
import streamlit as st

from pages.ui.frame import display, text
from pages.ui.kept.dataset import Fit
from pmrn_core.answer import Answer
from pmrn_core.model.norm import OK
from pmrn_core.plots.checks import CHECKS_CAPTION, plot_checks
from pmrn_core.plots.drifts import DRIFTS_CAPTION, plot_drifts
from pmrn_core.plots.periods import PERIODS_CAPTION, plot_periods
from pmrn_core.plots.split import SPLIT_CAPTION, plot_split
from pmrn_core.plots.trend import (
    OVERVIEW_CAPTION,
    midpoint_caption,
    plot_midpoint_trend,
    plot_trend,
)
from pmrn_core.report.summary import slope_table
from pmrn_core.trends import bends, wording
from pmrn_core.trends.change import FEWEST_COHORTS
from pmrn_core.trends.result import Trend
from pmrn_core.trends.verdict import AGREES, DISAGREES

_DIFFERENCE = ["age", "difference", "difference_low", "difference_high", "p_value"]
_COLOURS = {AGREES: "blue", DISAGREES: "orange"}


def show_main_figure(fit: Fit, trend: Trend, answer: Answer) -> None:
    if trend.findings[answer.group].tested:
        draw = partial(plot_midpoint_trend, trend, {answer.group: answer.name})
        bent = trend.findings[answer.group].leads_with_bend
        name = "midpoint_course" if bent else "midpoint_trend"
        _figure(fit, trend, answer.group, name, draw, midpoint_caption(trend, [answer.group]))


def show_course(fit: Fit, trend: Trend, answer: Answer) -> None:
    finding = trend.findings[answer.group]
    st.markdown(text.message(f"{bends.summary(finding)} {wording.bend_checked(finding)}"))
    if finding.tested and not finding.leads_with_bend:
        draw = partial(plot_midpoint_trend, trend, {answer.group: answer.name}, smooth=True)
        caption = midpoint_caption(trend, [answer.group], smooth=True)
        _figure(fit, trend, answer.group, "smooth_course", draw, caption)
    display.download_table(trend.table("course"), "The course (CSV)", "trend_course.csv")


def show_checks_so_far(fit: Fit, trend: Trend, group: str, done: int) -> None:
    if trend.findings[group].tested:
        draw = partial(plot_checks, trend, group=group, pending=True)
        with st.columns(2, gap="large")[0]:
            _figure(fit, trend, group, f"checks_{done}", draw)


def show_checks(fit: Fit, trend: Trend, answer: Answer) -> None:
    finding = trend.findings[answer.group]
    if not finding.tested:
        st.markdown("There is no trend to check.")
        return
    figure, words = st.columns(2, gap="large")
    with figure:
        draw = partial(plot_checks, trend, group=answer.group)
        _figure(fit, trend, answer.group, "checks", draw, CHECKS_CAPTION)
    with words:
        if finding.leads_with_bend:
            straight = "What follows is about one straight line through all the cohorts."
            st.markdown(text.message(f"{wording.bend_checked(finding)} {straight}"))
        st.markdown(text.message(f"{wording.basis(finding)} It was then repeated:"))
        lines = []
        for check in finding.all_checks:
            outcome = finding.outcome(check)
            lines.append(
                f"- {text.message(wording.capitalised(check.phrase))}: "
                f"**:{_COLOURS.get(outcome, 'gray')}[{outcome}]**. "
                f"{text.message(wording.result_of(finding, check))}"
            )
        st.markdown("\n".join(lines))
        if answer.spare:
            st.markdown(text.message(" ".join(answer.spare)))
        display.download_table(
            lambda: trend.table("checks"), "The checks (CSV)", "trend_checks.csv"
        )


def show_drifts(fit: Fit, trend: Trend, group: str) -> None:
    figure = fit.memo.get(("drifts", group), lambda: plot_drifts(trend, group=group))
    if figure is None:
        st.markdown("None of the file's other columns changes steadily over the years.")
    else:
        _figure(fit, trend, group, "drifts", lambda: figure, DRIFTS_CAPTION)


def show_growth(fit: Fit, trend: Trend, group: str) -> None:
    finding = trend.findings[group]
    st.markdown(text.message(finding.split_sentence))
    if not isinstance(finding.split, str):
        _figure(fit, trend, group, "split", partial(plot_split, trend, group=group), SPLIT_CAPTION)
        display.download_table(trend.table("split"), "The split (CSV)", "trend_split.csv")
    if trend.table("overall").query("group == @group")["slope"].notna().any():
        draw = partial(plot_trend, trend, group=group)
        _figure(fit, trend, group, "trends", draw, OVERVIEW_CAPTION)


def show_ages(fit: Fit, trend: Trend, group: str) -> None:
    if trend.table().query("group == @group")["slope"].notna().any():
        draw = partial(plot_trend, trend, group=group, by_age=True)
        _figure(fit, trend, group, "trend_by_age", draw)
    _rows(trend, "slopes", group, list(slope_table(trend))[1:])
    st.caption(
        f"Slopes are in {_unit(fit)} a year. Darwins are the change in log size per million "
        "years, and haldanes are phenotypic standard deviations per generation."
    )


def show_periods(fit: Fit, trend: Trend, group: str) -> None:
    periods = trend.findings[group].periods
    assert periods is not None
    first, second = map(wording.name_period, periods)
    _rows(trend, "periods", group, [*_DIFFERENCE, "first_mean", "second_mean"])
    if trend.norm.settings.shares_trend_across_ages():
        st.caption("The model moves all ages together, so their rows are one result repeated.")
    st.caption(
        f"The difference is the midpoint of {second} minus that of {first}, in {_unit(fit)}."
    )
    draw = partial(plot_periods, trend.norm, group, periods)
    _figure(fit, trend, group, "periods", draw, PERIODS_CAPTION)


def show_groups(fit: Fit, trend: Trend) -> None:
    _rows(trend, "groups", None, ["group", *_DIFFERENCE, "slope_difference", "slope_p_value"])
    st.caption(
        f"Each group's midpoint minus the reference group's, cohort by cohort, in {_unit(fit)}."
    )


def _unit(fit: Fit) -> str:
    return text.literal(fit.norm.inputs.unit or "units of size")


def _figure(
    fit: Fit, trend: Trend, group: str, name: str, draw: Callable[[], go.Figure], caption: str = ""
) -> None:
    spec = display.remembered(fit.memo, (name, trend.settings, group), draw)
    display.show_figure(spec, name, caption)


def _rows(trend: Trend, name: str, group: str | None, columns: list[str]) -> None:
    table = trend.table(name)
    table = table if group is None else table[table["group"] == group]
    tested = table[table["status"] == OK]
    if tested.empty:
        why = f"no one age has estimates for {FEWEST_COHORTS} cohorts"
        if name != "slopes" and len(table):
            why = table["status"].iloc[0]
        st.info(text.message(f"This cannot be tested: {why}."))
        return
    ages = tested["age"].astype(object).where(tested["age"].notna(), "all")
    display.show_table(tested.assign(age=ages)[columns])
    display.download_table(trend.table(name), "Download (CSV)", f"trend_{name}.csv")
