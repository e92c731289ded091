"""Figures and tables on a page, with their downloads."""

import json
from collections.abc import Callable, Hashable
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import plotly.io
import pyarrow as pa
import streamlit as st

from pages.ui.frame import text
from pages.ui.kept import state
from pages.ui.kept.memo import Memo
from pmrn_core.plots.theme import toolbar
from pmrn_core.report.csv import to_csv
from pmrn_core.report.summary import readable

_IMAGE_FORMAT = state.kept("image_format")
Spec = dict[str, Any]


class _Ready(go.Figure):
    """Streamlit checks and copies a figure at every redraw, which costs more than drawing it."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec

    def to_dict(self) -> Spec:
        return self._spec


def spec_of(figure: go.Figure | Spec) -> Spec:
    """Plain JSON values, which are quick to send again and safe to share."""
    return json.loads(plotly.io.to_json(figure, validate=False))


def remembered(memo: Memo, key: Hashable, draw: Callable[[], go.Figure | Spec]) -> Spec:
    return memo.get(("figure", key), lambda: spec_of(draw()))


def show_figure(
    figure: go.Figure | Spec, name: str, caption: str = "", height: int | None = None
) -> None:
    """`name` is the saved image's, and must be unique on the page. `caption` is plain text.

    `height` is the most that it may take on the page.
    """
    spec = figure if isinstance(figure, dict) else spec_of(figure)
    full = spec["layout"]["height"]
    if spec["layout"].get("meta", {}).get("keepHeight"):
        height = None
    spec = spec | {"layout": spec["layout"] | {"height": min(full, height or full)}}
    config = toolbar(name, st.session_state.get(_IMAGE_FORMAT, "SVG").lower(), full)
    st.plotly_chart(_Ready(spec), theme=None, config=config, key=f"figure:{name}")
    if caption:
        st.caption(text.message(caption))


def as_grid(table: pd.DataFrame) -> pa.Table:
    """Rounded for reading. A grid shows its cells as text, never as Markdown."""
    return pa.Table.from_pandas(readable(table), preserve_index=False)


def show_table(table: pd.DataFrame) -> None:
    st.dataframe(as_grid(table), hide_index=True)


def image_format_choice() -> None:
    st.radio(
        "The camera button on each figure saves",
        ("SVG", "PNG"),
        horizontal=True,
        key=_IMAGE_FORMAT,
        persist_state="session",
        help="Both are 180 mm wide, a journal's full width; the PNG has over 300 dots per inch.",
    )


def _for_excel(text: str) -> bytes:
    """Without its mark, Excel on Windows takes UTF-8 for another code page."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def download_table(
    table: pd.DataFrame | Callable[[], pd.DataFrame], label: str, file_name: str
) -> None:
    """A CSV download, written only when it is asked for."""
    st.download_button(
        label,
        lambda: _for_excel(to_csv(table() if callable(table) else table)),
        file_name,
        "text/csv",
        on_click="ignore",
        icon=":material/download:",
        key=f"download:{file_name}",
    )
