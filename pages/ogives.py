"""Ogives: the share mature by age and by length, year by year."""

import streamlit as st

from pages.ui.asked import cure_form
from pages.ui.frame import layout, text
from pages.ui.kept import state
from pages.ui.shown import answers, growth_or_norm, ogives
from pmrn_core.answer import untold
from pmrn_core.data import PmrnError
from pmrn_core.data.options import options_of
from pmrn_core.ogives.settings import AUTO, NONE, OgiveSettings

OPTIONS = {item.name: item for item in options_of(OgiveSettings)}
SMOOTHING = {AUTO: "Smoothed across years", NONE: "Each year by itself"}


def ask_settings(has_ages: bool) -> OgiveSettings:
    smooth, plus = OPTIONS["smooth"], OPTIONS["plus_group"]
    chosen = st.selectbox(
        smooth.label,
        list(SMOOTHING),
        format_func=SMOOTHING.__getitem__,
        key=state.key("ogive smoothing"),
        help="Smoothing lets neighbouring ages, years and cohorts support each other, as far as "
        "the data bear out. Without it, each year has its own logistic curve.",
        persist_state="session",
        width=230,
    )
    if not has_ages:
        return OgiveSettings(smooth=chosen)
    plus_group = st.number_input(
        plus.label,
        int(plus.low),
        int(plus.high),
        None,
        key=state.key("plus group"),
        help=plus.help,
        placeholder="none",
        persist_state="session",
        width=150,
    )
    return OgiveSettings(smooth=chosen, plus_group=plus_group)


with layout.page("Ogives"):
    beside_title = layout.beside_title()
    data = layout.need_data(with_ages=False)
    has_ages = data.inputs.has_ages
    if has_ages:
        with beside_title:
            layout.next_step(layout.ESTIMATE, "Estimate the reaction norm")
    top, figure = st.container(), st.container()
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    choice_of_year = controls.container(width=150)
    with controls:
        settings = ask_settings(has_ages)
    with top:
        try:
            shown = ogives.estimated(data, settings)
        except PmrnError as error:
            text.show_error(error)
            cure_form.show_cures()
            st.page_link(
                layout.UPLOAD, label="Change how the data are read", icon=":material/upload_file:"
            )
            st.stop()
        answer = ogives.show_answers(shown)
    with choice_of_year:
        year = ogives.choose_year(shown, answer.group)
    with figure:
        ogives.show_curves(shown, answer, year)
    answers.show_gravest(answer)
    by_year, why = st.columns(2, gap="large")
    with by_year, layout.guarded():
        ogives.show_by_year(shown, answer.group)
    with layout.guarded():
        ogives.show_map(shown, answer.group)
        ogives.show_downloads(shown, answer.group)
    if notices := untold([answer]):
        with st.expander(f"Warnings and notes ({len(notices)})"):
            answers.show_notices(answer)
    # Last, since it waits for the norm and for the checks of its trend.
    with why, layout.guarded():
        growth_or_norm.show(data, answer.group)
