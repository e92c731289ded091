"""Getting a result into a paper: the report, the settings, the draws and the script."""

import streamlit as st

from pages.ui import display, text, verdict
from pages.ui.state import Dataset
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.report.html import methods_text, report_html
from pmrn_core.report.script import python_lines
from pmrn_core.report.settings_file import settings_text


def show_downloads(data: Dataset, norm: ReactionNorm) -> None:
    st.subheader("Publish", anchor=False)
    trend = data.trend_preset
    files = (
        (
            "Report (HTML)",
            lambda: report_html(norm, verdict.finished(data, norm) or trend),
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
        st.markdown(text.literal(methods_text(norm)))
    with st.expander("Python lines that repeat this analysis"):
        st.code(python_lines(norm), "python")
