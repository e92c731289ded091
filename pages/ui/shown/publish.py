"""Getting a result into a paper: the report, the settings, the draws and the script."""

from functools import partial

import streamlit as st

from pages.ui.frame import display, text
from pages.ui.kept.dataset import Dataset, Fit
from pages.ui.shown import verdict
from pmrn_core.data import PmrnError
from pmrn_core.report.html import methods_text, report_html
from pmrn_core.report.script import python_lines
from pmrn_core.report.settings_file import settings_text


def _report(data: Dataset, fit: Fit) -> str:
    """The checks that the trends page has made are not made again."""
    try:
        return report_html(fit.norm, verdict.checked(fit, data.trend_preset))
    except PmrnError:
        return report_html(fit.norm, data.trend_preset)  # which says why there is no trend


def report_button(data: Dataset, fit: Fit) -> None:
    st.download_button(
        "Download the report",
        partial(_report, data, fit),
        "report.html",
        "text/html",
        on_click="ignore",
        type="primary",
        icon=":material/download:",
    )


def show_downloads(data: Dataset, fit: Fit) -> None:
    norm, trend = fit.norm, data.trend_preset
    files = (
        (
            "Report (HTML)",
            partial(_report, data, fit),
            "report.html",
            "text/html",
            "Figures, tables, trend, warnings and a methods paragraph, in one page that opens "
            "offline.",
        ),
        (
            "Settings (JSON)",
            lambda: settings_text(norm, trend),
            "settings.json",
            "application/json",
            "With the same data, it repeats this analysis exactly: on the upload page, or by pmrn "
            "run.",
        ),
    )
    with st.container(horizontal=True):
        for label, content, name, kind, tip in files:
            st.download_button(
                label, content, name, kind, help=tip, on_click="ignore", icon=":material/download:"
            )
        if len(norm.midpoint_draws):
            display.download_table(norm.draws, "Every replicate (CSV)", "draws.csv")
    display.image_format_choice()
    with st.expander("Methods paragraph"):
        st.markdown(fit.memo.get("methods", lambda: text.literal(methods_text(norm))))
    with st.expander("Python lines that repeat this analysis"):
        st.code(python_lines(norm), "python")
