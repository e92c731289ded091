"""Estimate: the reaction norm, by any method."""

import streamlit as st

from pages.ui.asked import cure_form, method_form
from pages.ui.frame import layout, text
from pages.ui.kept import state
from pages.ui.shown import answers, publish, results, tables
from pmrn_core.answer import untold
from pmrn_core.data import PmrnError

with layout.page("Estimate"):
    top = layout.beside_title()
    data = layout.need_data()
    with top:
        # An experiment's treatments are the point of it, and they are chosen among the settings.
        unfolded = st.toggle(
            "Method and settings",
            not data.inputs.data.in_years,
            state.key("unfolded"),
            persist_state="session",
        )
        layout.next_step(layout.TRENDS, "Has the norm moved?")
    result, controls = layout.result_and_controls()
    try:
        with controls:
            method = method_form.choose_method(data)
        with result:
            fit = method_form.fitted(data, method)
    except PmrnError as error:
        with result:
            text.show_error(error)
            cure_form.show_cures(*getattr(error, "cures", ()))
            st.page_link(
                layout.UPLOAD, label="Change how the data are read", icon=":material/upload_file:"
            )
        st.stop()
    if not unfolded:
        controls.container(key="folded").html("<span></span>")
    with result, layout.guarded():
        answer = results.show_result(data, fit)
        if "effects" in fit.norm.table_names():
            with st.expander("Effects of the covariates"):
                tables.show_effects(fit)
        with st.expander("Table of midpoints", fit.norm.cells["midpoint"].isna().all()):
            tables.show_midpoints(fit)
        if notices := untold([answer]):
            with st.expander(f"Warnings and notes ({len(notices)})"):
                answers.show_notices(answer)
        with st.expander("Report, settings file and methods paragraph"):
            publish.show_downloads(data, fit)
