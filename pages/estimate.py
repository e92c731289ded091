"""Estimate: the reaction norm, by any method."""

import streamlit as st

from pages.ui.asked import method_form
from pages.ui.frame import layout, text
from pages.ui.shown import publish, results, tables
from pmrn_core.data import PmrnError

with layout.page("Estimate"):
    data = layout.need_data()
    result, controls = layout.result_and_controls()
    try:
        with controls:
            layout.next_step(layout.TRENDS, "Next: the trend", "stretch")
            group_place = st.container()
            method = method_form.choose_method(data)
    except PmrnError as error:
        with result:
            text.show_error(error)
            if isinstance(error, method_form.Unsuited):
                label = "Change how the data are read"
                st.page_link(layout.UPLOAD, label=label, icon=":material/upload_file:")
        st.stop()
    with result, layout.guarded():
        fit = method_form.fitted(data, method)
        with group_place:
            group = results.choose_group(fit)
        results.show_result(data, fit, group)
        tables.show_effects(fit)
        tables.show_midpoints(fit)
        publish.show_downloads(data, fit)
        layout.next_step(layout.TRENDS, "Has the norm moved?")
