"""Figures and tables on a page, with their downloads."""

from collections.abc import Callable

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from pages.ui import text
from pmrn_core.plots.theme import toolbar
from pmrn_core.report.csv import to_csv
from pmrn_core.report.summary import readable

_IMAGE_FORMAT = "image_format"


def show_figure(figure: go.Figure, name: str, caption: str = "") -> None:
    """`name` is the saved image's, and must be unique on the page. `caption` is plain text."""
    image_format = st.session_state.get(_IMAGE_FORMAT, "SVG").lower()
    config = toolbar(name, image_format, figure.layout.height)
    st.plotly_chart(figure, theme=None, config=config, key=f"figure:{name}")
    if caption:
        st.caption(text.message(caption))


def show_table(table: pd.DataFrame) -> None:
    """Rounded for reading. A grid shows its cells as text, never as Markdown."""
    st.dataframe(readable(table), hide_index=True)


def image_format_choice() -> None:
    st.radio(
        "The camera button on each figure saves",
        ("SVG", "PNG"),
        horizontal=True,
        key=_IMAGE_FORMAT,
        persist_state="session",
        help="Both are 180 mm wide, a journal's full width; the PNG has over 300 dots per inch.",
    )


def download_table(
    table: pd.DataFrame | Callable[[], pd.DataFrame], label: str, file_name: str
) -> None:
    """A CSV download, written only when it is asked for."""
    st.download_button(
        label,
        lambda: to_csv(table() if callable(table) else table),
        file_name,
        "text/csv",
        on_click="ignore",
        icon=":material/download:",
        key=f"download:{file_name}",
    )
