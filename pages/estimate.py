"""Estimate: the reaction norm, by any method."""

import streamlit as st

from pages.ui import layout, method_form, publish, results, text
from pmrn_core.report.summary import all_warnings

with layout.page("Estimate"):
    data = layout.need_data()
    norm = method_form.fitted(data, method_form.choose_method(data))
    if norm.cells["midpoint"].isna().all():
        text.show_warnings(all_warnings(norm))
    else:
        others = text.show_gravest(all_warnings(norm))
        results.show_figures(data, norm)
        text.fold_warnings(others)
    if data.truth:
        st.info(text.literal(data.truth))
    results.show_tables(norm)
    publish.show_downloads(data, norm)
    layout.next_step(layout.TRENDS, "Has the norm moved?")
