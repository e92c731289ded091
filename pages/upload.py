"""Upload: get data in, confirm how they were read, and see what they can support."""

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui.asked import (
    covariate_form,
    history_form,
    join_form,
    reading_form,
    sources,
    stage_form,
)
from pages.ui.asked.method_form import recommended
from pages.ui.frame import layout, text
from pages.ui.kept import session, state
from pages.ui.kept.upload import Upload
from pages.ui.shown import overview
from pmrn_core.data import Survey
from pmrn_core.reading import datras, lengths, ogive
from pmrn_core.reading.columns import roles, survey_roles
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.files.wide import as_long
from pmrn_core.reading.kinds import LENGTHS, READINGS, SURVEY
from pmrn_core.reading.settings import LengthsReading, OgiveReading, Reading, SurveyReading

KINDS = {SURVEY: "Individual fish", LENGTHS: "Lengths at age, with no maturity"}
MAIN_ROLES = ("year", "cohort", "age", "size", "maturity", "count", "by")
COUNTED_ROLES = ("year", "cohort", "age", "size", *roles.COUNTS, "count", "by")
WIDE_ROLES = ("cohort", "spawning_age", "by")
FILE_OPTIONS = ("sheet", "encoding", "delimiter", "decimal", "date_order")


def file_form(upload: Upload) -> None:
    """The options without which there may be no table at all, and the table's first rows."""
    with st.expander("First rows and file format"):
        reading_form.other_options(upload, Reading, FILE_OPTIONS)
        preview = st.empty()
    table = upload.fish_table
    with preview.container():
        st.dataframe(table.frame(np.arange(min(8, len(table)))), hide_index=True)
        reading_form.encoding_choice(upload, table)


def _follows_animals(upload: Upload) -> bool:
    return any(upload.options.get(name) for name in ("id", "sizes_at_age", "age_unit"))


def data_form(upload: Upload, status: DeltaGenerator) -> bool:
    """Whether the user has said all that reading needs. What is seldom needed comes last."""
    main, extras = st.container(), st.container()
    with extras:
        file_form(upload)
    with main:
        join_form.join_widgets(upload, extras)
    table, before = upload.table, upload.chosen_kind
    kind = main.radio(
        "The file holds",
        list(KINDS),
        list(KINDS).index(before),
        KINDS.__getitem__,
        upload.key("kind"),
        horizontal=True,
        label_visibility="collapsed",
    )
    if kind != before:
        own = READINGS[kind]().to_dict()
        upload.kind, upload.options = kind, {k: v for k, v in upload.options.items() if k in own}
    with main:
        if kind == SURVEY:
            return survey_form(upload, table, extras, status)
        table = as_long(table, lengths.VALUE, upload.columns(LengthsReading))
        columns = lengths.assign_columns(table, upload.columns(LengthsReading))
        reading_form.column_widgets(upload, table, columns, lengths.ROLES[:-1], unit=True)
        reading_form.other_options(upload, LengthsReading, ["lower_edges", "round_ages"])
        reading_form.filter_widgets(upload, table)
    return True


def survey_form(
    upload: Upload, table: Table, extras: DeltaGenerator, status: DeltaGenerator
) -> bool:
    with extras.expander(
        "Tagged animals, back-calculated sizes, experiments", _follows_animals(upload)
    ):
        history_form.history_widgets(upload, table)
    guessed = survey_roles.assign_columns(table, upload.columns(SurveyReading))
    main: tuple[str, ...] = COUNTED_ROLES if survey_roles.is_counted(guessed) else MAIN_ROLES
    if wide := survey_roles.is_one_row_per_animal(guessed):
        main, prefix = WIDE_ROLES, text.code(guessed.sizes_at_age)
        st.caption(f"Each row is one animal, with a size at each age in the {prefix} columns.")
    reading_form.column_widgets(upload, table, guessed, main, unit=True)
    reading_form.filter_widgets(upload, table)
    with extras.expander(
        "More columns: counts of mature fish, first-time spawners, raising factors, hauls, species"
    ):
        others = [role for role in survey_roles.ROLES if role not in (*main, "id")]
        reading_form.column_widgets(upload, table, guessed, others)
        reading_form.other_options(
            upload, SurveyReading, ["spawners_only", "odd_sizes", "round_ages"]
        )
    column, is_datras = (
        "" if wide else guessed.maturity or "",
        datras.length_class(table) is not None,
    )
    return stage_form.stage_widgets(upload, column, is_datras, status)


def ogive_form(upload: Upload, by: str | None) -> None:
    st.subheader(f"Ogive: {text.literal(upload.sources[0].name)}", anchor=False)
    st.button("Remove the ogive", on_click=setattr, args=(state.draft(), "ogive", None))
    file_form(upload)
    table = as_long(upload.table, ogive.VALUE, upload.columns(OgiveReading))
    if by and table.find(by):
        upload.options.setdefault("by", by)
    guessed = roles.assign(table, upload.columns(OgiveReading), ogive.ROLES)
    with st.expander("The ogive's columns and filters"):
        reading_form.column_widgets(upload, table, guessed, ogive.ROLES[:-1])
        reading_form.filter_widgets(upload, table, with_ages=False)
    upload.ogive()


with layout.page("Upload"):
    now = state.draft()
    sources.uploaders()
    with st.expander("Examples and templates", expanded=now.data is None):
        sources.examples()
    with st.expander("Repeat a saved analysis"), layout.guarded():
        sources.saved_analysis()
    if now.data is None:
        waiting = " Your ogive is kept, and waits for its data." if now.ogive else ""
        st.info(
            "Upload a file with each fish's year, age, size and maturity, or pick an "
            f"example.{waiting}"
        )
        st.caption(session.PRIVACY)
        st.stop()

    now.unfinished = True
    left, right = st.columns([3, 1], vertical_alignment="bottom")
    left.subheader(text.literal(now.label), anchor=False)
    if now.truth:
        st.caption(text.literal(now.truth))
    status = st.container()
    with reading_form.questions(now.data, status):
        if not data_form(now.data, status):
            st.stop()
        now.data.data()
    if now.ogive is not None:
        with reading_form.questions(now.ogive, status):
            ogive_form(now.ogive, now.data.options.get("by"))
    state.commit(now.read())
    data = layout.need_data()
    if isinstance(data.inputs.data, Survey):
        with st.expander("Add a yearly series, such as temperature", now.yearly is not None):
            covariate_form.yearly_file(data)
            if data.inputs.yearly is not None:
                st.caption("Choose its columns on the estimate page, beside the figure.")
    with right.container(horizontal_alignment="right"):
        layout.next_step(layout.ESTIMATE, "Go on")
    with status:
        history_form.offers(now.data, data.inputs)
        if lack := recommended(data)[0].lacks(data.inputs):
            text.show_error(f"No method can run yet. {lack}")
        overview.show_status(data.inputs)

    st.subheader("What the data can support", anchor=False)
    overview.show_overview(data)
    layout.next_step(layout.ESTIMATE, "Estimate the reaction norm")
