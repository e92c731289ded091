"""Beside the ogives: how much of their change is growth, and how much is the norm."""

from functools import partial

import streamlit as st

from pages.ui.asked import method_form
from pages.ui.frame import display, layout, text
from pages.ui.kept.dataset import Dataset, Fit
from pages.ui.shown import answers, verdict
from pmrn_core.data import PmrnError
from pmrn_core.plots.split import SPLIT_CAPTION, plot_split
from pmrn_core.trends.result import Trend


def show(data: Dataset, group: str) -> None:
    """The split is shown as soon as it is known, and its verdict when the checks are done."""
    st.subheader("Growth or norm?", anchor=False)
    if not data.inputs.has_ages or data.inputs.data.single_year:
        st.info(
            "Ogives move when growth changes, even if the reaction norm does not. Telling the two "
            "apart needs aged fish from several years."
        )
        return
    try:
        fit = method_form.current_fit(data)
        with layout.progress_bar("Fitting each cohort by itself") as progress:
            verdict.tested(fit, progress)
        trend = verdict.so_far(fit, data.trend_preset)
    except PmrnError as error:
        st.info(text.message(f"Growth and the norm cannot be told apart here. {error}"))
        return
    sentence, figure, trust = st.empty(), st.container(), st.empty()
    sentence.markdown(text.message(trend.findings[group].split_sentence))
    if isinstance(trend.findings[group].split, str):
        return
    with figure:
        _show_split(fit, trend, group)
    for stage in verdict.stages(fit, data.trend_preset, group):
        if stage.next.group != group:  # the other groups' checks can wait
            trend = stage.partial
            break
        label = text.message(f"Checking the trend {stage.next.phrase}")
        trust.progress(stage.done / stage.total, label)
    else:
        trend = verdict.checked(fit, data.trend_preset)
    sentence.markdown(text.message(trend.findings[group].split_sentence))
    with trust.container():
        answers.show_answer(verdict.answer(fit, trend, group), in_full=False)
        st.page_link(layout.TRENDS, label="The verdict in full", icon=":material/trending_down:")


def _show_split(fit: Fit, trend: Trend, group: str) -> None:
    draw = partial(plot_split, trend, group=group)
    spec = display.remembered(fit.memo, ("split", trend.settings, group), draw)
    display.show_figure(spec, "split", SPLIT_CAPTION)
