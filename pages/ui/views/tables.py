"""A fit's tables."""

from functools import partial

import pyarrow as pa
import streamlit as st

from pages.ui.frame import display, text
from pages.ui.state.dataset import Fit
from pmrn_core.model.norm import MIDPOINTS, NormTables
from pmrn_core.report.summary import MAIN_COLUMNS

_SHOWN_AT_ONCE = {
    "summary": "",
    "candidates": "Ogive models; the lowest AIC is best. Choose its terms above to use it.",
    "checks": "Rebuilt immature fish should be smaller than the spawners, and the two together "
    "should have one mode.",
}
_MOST_ROWS_SHOWN = 2000


def show_midpoints(fit: Fit) -> None:
    norm = fit.norm
    every = st.toggle(
        "Also show the cells with no estimate, and why", norm.cells["midpoint"].isna().all()
    )
    rows = norm.cells if every else norm.cells.dropna(subset="midpoint")
    columns = [name for name in MAIN_COLUMNS if name != "cohort" or norm.inputs.data.has_cohorts]
    shown = fit.memo.get(("table", every), lambda: display.as_grid(rows[columns]))
    st.dataframe(shown, hide_index=True)
    st.caption(
        text.literal(
            f"{norm.inputs.size_label} at which half of the immature fish mature, with its "
            f"{norm.settings.interval_name}. {norm.cells['midpoint'].count()} of {len(norm.cells)} "
            "cells have an estimate. An extrapolated one lies outside the sizes seen."
        )
    )
    display.download_table(norm.table, "Download the table (CSV)", "reaction_norm.csv")
    names = [name for name in norm.table_names() if name != MIDPOINTS]
    for name in filter(_SHOWN_AT_ONCE.__contains__, names):
        st.markdown(f"**{name.capitalize()}**")
        shown = fit.memo.get(("table", name), partial(_table_as_grid, norm, name))
        st.dataframe(shown, hide_index=True)
        caption = _SHOWN_AT_ONCE[name]
        if "ε" in shown.column_names:
            caption = "ε is the share of adults that look immature."
        if caption:
            st.caption(caption)
    if names:
        with st.expander("More tables from this method"):
            if chosen := st.selectbox("Table", names, None, placeholder="choose one"):
                table = norm.table(chosen)
                st.dataframe(table.head(_MOST_ROWS_SHOWN), hide_index=True)
                display.download_table(table, "Download all of it (CSV)", f"{chosen}.csv")


def _table_as_grid(norm: NormTables, name: str) -> pa.Table:
    return display.as_grid(norm.table(name))
