"""Publish: a result's figures, table, methods paragraph and citations, fit for a journal."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from pages.ui.forms import cure_form
from pages.ui.frame import computed, display, layout, text
from pages.ui.state import state
from pages.ui.state.dataset import Dataset
from pmrn_core.data import PmrnError
from pmrn_core.data.notices import Rank
from pmrn_core.data.version import CITATION
from pmrn_core.interface.analysis import NORM, OGIVES, TREND
from pmrn_core.interface.result import Result
from pmrn_core.plots.journal import COLUMN_WIDTHS_MM, JournalStyle, for_journal, labels_of
from pmrn_core.report.csv import to_csv
from pmrn_core.report.html import report_html
from pmrn_core.report.script import python_lines
from pmrn_core.report.settings_file import settings_text

KINDS = {TREND: "The trend", NORM: "The reaction norm", OGIVES: "The ogives"}
MOST_WRAPPED_ROWS = 20
LABELS = {"title": "Title", "x_label": "Horizontal axis", "y_label": "Vertical axis"}


def choose_result(data: Dataset) -> tuple[str, Result]:
    kind = OGIVES
    if not data.inputs.gives_only_ogives:
        first = TREND if state.analysis().trend else NORM
        st.session_state.setdefault(state.key("published"), first)
        kind = st.radio(
            "Result",
            list(KINDS),
            format_func=KINDS.__getitem__,
            horizontal=True,
            label_visibility="collapsed",
            **state.persistent("published"),
        )
    if kind == OGIVES:
        return kind, computed.ogives(data)
    if kind == NORM:
        return kind, computed.fit(data).norm
    with st.spinner("Checking the trend"):
        return kind, computed.fit(data).checking.checked(computed.trend_settings(data))


def show_copyable(title: str, words: str) -> None:
    """Show plain text under a heading, with a button that copies it."""
    st.subheader(title, anchor=False)
    st.container(key=f"prose {title}").code(words.replace("`", ""), None, wrap_lines=True)


def show_figure(data: Dataset, kind: str, result: Result) -> None:
    preview, controls = st.columns([64, 36], gap="medium")
    figures = {figure.title.replace("`", ""): figure for figure in result.figures()}
    with controls:
        title = st.selectbox("Figure", list(figures), key=state.key(f"figure:{list(figures)}"))
        left, right = st.columns([3, 2])
        width = left.selectbox(
            "Width",
            list(COLUMN_WIDTHS_MM),
            1,
            lambda name: f"{name}, {COLUMN_WIDTHS_MM[name]} mm",
            **state.persistent("journal width", state.kept),
        )
        font = right.number_input(
            "Font (pt)", 5, 14, 8, **state.persistent("journal font", state.kept)
        )
        spec = display.remembered(data.memo, (result, title), figures[title].draw)
        labels = {}
        for name, own in labels_of(spec).items():
            if own or name == "title":
                kept = state.persistent(f"label:{kind}:{title}:{name}:{own}")
                labels[name] = st.text_input(LABELS[name], own, **kept)
        display.save_buttons(title)
    with preview:
        style = JournalStyle(width_mm=COLUMN_WIDTHS_MM[width], font_points=font, **labels)
        display.show_journal_figure(for_journal(spec, style))
        show_copyable("Caption", f"{title}. {figures[title].caption}")


def show_tables(result: Result) -> None:
    st.subheader("Table", anchor=False)
    rounded = result.paper_table()
    if len(rounded) <= MOST_WRAPPED_ROWS:  # a grid would cut its long cells off
        st.table(rounded.map(text.literal).rename(columns=text.literal), hide_index=True)
    else:
        st.dataframe(rounded, hide_index=True)
    if len(rounded):
        with st.expander("The same, ready to paste into a document or a spreadsheet"):
            st.code(to_csv(rounded, separator="\t"), None)
    with (row := st.container(horizontal=True, vertical_alignment="bottom")):
        display.download_table(rounded, "Rounded table (CSV)", "table.csv")
        name = st.selectbox("Full table", result.table_names(), width=200)
        display.download_table(partial(result.table, name), "Full table (CSV)", f"{name}.csv")
    display.show_exports(result.exports(), row)


def report_writer(data: Dataset, result: Result) -> Callable[[], str]:
    """Return a function that writes the HTML report. A norm's reuses its trend's checks."""
    if result.analysis.question != NORM:
        return partial(report_html, result)
    checked = partial(computed.fit(data).checking.checked, computed.trend_settings(data))

    def write() -> str:
        with suppress(PmrnError):  # the report then says why there is no trend
            return report_html(
                replace(checked(), analysis=replace(result.analysis, question=TREND))
            )
        return report_html(result)

    return write


with layout.page("Publish") as top:
    data = layout.need_data(for_a_norm=False)
    kind, result = choose_result(data)
    # A cached result carries the analysis as it was then, whose other parts may have changed.
    current = replace(result, analysis=computed.applicable(data, kind).of_inputs(result.inputs))
    with top:
        display.download("Report (HTML)", report_writer(data, current), "report.html")
        display.download("Settings (JSON)", partial(settings_text, current), "settings.json")
    with layout.guarded():
        show_figure(data, kind, result)
    text.show_warnings([each for each in result.warnings if each.rank == Rank.CONCLUSION])
    st.caption(text.message(result.summary().reading))
    cure_form.show_cures()
    show_tables(result)
    show_copyable("Methods", result.describe())
    show_copyable("How to cite", "\n\n".join([CITATION, *result.references()]))
    with st.expander("Python lines that repeat this analysis"):
        st.code(python_lines(current), "python")
