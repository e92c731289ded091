"""Trends: has the norm moved across cohorts?"""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui.asked import method_form, trend_form
from pages.ui.frame import layout, text
from pages.ui.kept import state
from pages.ui.kept.dataset import Dataset, Fit
from pages.ui.shown import answers, publish, results, trend_details, verdict
from pmrn_core.answer import Answer, estimate_answer
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.trends.result import Trend

CHECKS, COURSE, GROWTH = "The checks", "Steady or bent?", "Growth or norm?"
DRIFTS, AGES, PERIODS = "What else drifted?", "Each age", "Two periods"
GROUPS, NOTES, PUBLISH = "Groups compared", "Warnings and notes", "Publish"


def why_no_trend(norm: ReactionNorm) -> str:
    data, need = norm.inputs.data, "A trend needs at least five cohorts seen over several years"
    if not data.in_years:
        return (
            f"{need}, and these ages are in {data.age_unit}. Treatments are compared on the "
            "estimate page, under “Factors”."
        )
    if data.single_year or data.cohort.min() == data.cohort.max():
        return f"{need}, and these data are from one."
    return ""


def show_without_trend(data: Dataset, fit: Fit, why: str) -> None:
    st.info(why)
    groups = fit.norm.groups
    answers.show_answers([estimate_answer(fit.norm, group) for group in groups], groups[0])
    st.page_link(layout.ESTIMATE, label="Back to the estimate", icon=":material/show_chart:")
    publish.show_downloads(data, fit)


def open_tab(fit: Fit) -> tuple[str, DeltaGenerator]:
    titles = [CHECKS, DRIFTS, COURSE, GROWTH, AGES, PERIODS, GROUPS, NOTES, PUBLISH]
    if len(fit.norm.groups) == 1:
        titles.remove(GROUPS)
    tabs = st.tabs(titles, key=state.key("trend tabs"), on_change="rerun")
    return next(pair for pair in zip(titles, tabs, strict=True) if pair[1].open)


def ask(title: str, data: Dataset, tested: ReactionNorm) -> None:
    if title == PERIODS:
        trend_form.ask_periods(data, tested)
    elif title == AGES:
        trend_form.ask_rates(data)
    elif title == GROUPS:
        trend_form.ask_reference(data, tested.groups)


def show_tab(title: str, data: Dataset, fit: Fit, trend: Trend, answer: Answer) -> None:
    if title == CHECKS:
        trend_details.show_checks(fit, trend, answer)
    elif title == DRIFTS:
        trend_details.show_drifts(fit, trend, answer.group)
    elif title == COURSE:
        trend_details.show_course(fit, trend, answer)
    elif title == GROWTH:
        trend_details.show_growth(fit, trend, answer.group)
    elif title == AGES:
        trend_details.show_ages(fit, trend, answer.group)
    elif title == PERIODS:
        trend_details.show_periods(fit, trend, answer.group)
    elif title == GROUPS:
        trend_details.show_groups(fit, trend)
    elif title == NOTES:
        st.caption(f"From the {fit.norm.settings.title} fit, as set on the estimate page.")
        answers.show_notices(answer)
    else:
        publish.show_downloads(data, fit)


def show_trend(data: Dataset, fit: Fit) -> None:
    with layout.progress_bar("Fitting each cohort by itself") as progress:
        tested = verdict.tested(fit, progress)
    top, under_answers = st.empty(), st.empty()
    group = results.choose_group(fit)
    figure, gravest = st.empty(), st.container()
    title, tab = open_tab(fit)
    with tab:
        ask(title, data, tested)
        details = st.empty()
    settings = data.trend_preset
    trend = verdict.so_far(fit, settings)
    with figure.container():
        trend_details.show_main_figure(fit, trend, verdict.answer(fit, trend, group))
    led_with_bend = trend.findings[group].leads_with_bend
    for stage in verdict.stages(fit, settings, group):
        with top.container():
            answers.show_answers(stage.answers, group, key=f"answers{stage.done}")
        label = text.message(f"Checking the trend {stage.next.phrase}")
        under_answers.progress(stage.done / stage.total, label)
        if title == CHECKS:
            with details.container():
                trend_details.show_checks_so_far(fit, stage.partial, group, stage.done)
    trend = verdict.checked(fit, settings)
    found = [verdict.answer(fit, trend, each) for each in fit.norm.groups]
    answer = found[fit.norm.groups.index(group)]
    with top.container():
        answers.show_answers(found, group)
    with under_answers.container():
        answers.show_cures(found)
    if trend.findings[group].leads_with_bend != led_with_bend:
        with figure.container():
            trend_details.show_main_figure(fit, trend, answer)
    with gravest:
        answers.show_gravest(answer)
    with details.container(), layout.guarded():
        show_tab(title, data, fit, trend, answer)


with layout.page("Trends"):
    top = layout.beside_title()
    data = layout.need_data()
    fit = method_form.current_fit(data)
    with top:
        if st.button("How far can I trust this?"):
            st.switch_page(layout.ROBUSTNESS)
        publish.report_button(data, fit)
    if why := why_no_trend(fit.norm):
        show_without_trend(data, fit, why)
    else:
        show_trend(data, fit)
