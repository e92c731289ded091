"""Files that follow animals: their ids, their sizes at each age, and the unit of age."""

import streamlit as st

from pages.ui.asked import reading_form
from pages.ui.frame import text
from pages.ui.kept.upload import Upload
from pmrn_core.data import Inputs
from pmrn_core.data.options import options_of
from pmrn_core.data.rows import AGE_UNITS, YEARS
from pmrn_core.reading.columns.back_calculated import prefixes
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import SurveyReading

_OPTIONS = {item.name: item for item in options_of(SurveyReading)}


def history_widgets(upload: Upload, table: Table) -> None:
    first, second, third = st.columns(3)
    item, now = _OPTIONS["id"], upload.options.get("id")
    before = table.need_all(now, item.flag) if now else []
    picked = first.multiselect(
        item.label, table.names, before, key=upload.key("id"), help=item.help, placeholder="(none)"
    )
    reading_form.set_option(upload, "id", ",".join(picked) or None)

    item, now = _OPTIONS["sizes_at_age"], upload.options.get("sizes_at_age") or ""
    runs = list(dict.fromkeys(["", *prefixes(table), now]))
    prefix = second.selectbox(
        item.label,
        runs,
        runs.index(now),
        lambda prefix: f"{prefix}1, {prefix}2, …" if prefix else "(none)",
        upload.key(item.name),
        "The columns that hold each fish's own size at each age.",
    )
    reading_form.set_option(upload, item.name, prefix or None)

    item, now = _OPTIONS["age_unit"], upload.options.get("age_unit") or YEARS
    unit = third.selectbox(
        item.label, AGE_UNITS, AGE_UNITS.index(now), key=upload.key(item.name), help=item.help
    )
    if unit != now:
        upload.options.pop("year", None)
        upload.redraw(age_unit=unit)
        st.rerun()


def offers(upload: Upload, inputs: Inputs) -> None:
    """The other readings that the file suggests, each a click away."""
    for note, (label, options) in inputs.origins["data"].offers.items():
        left, right = st.columns([3, 1], vertical_alignment="center")
        left.info(text.message(note))
        right.button(label, type="primary", on_click=upload.redraw, kwargs=dict(options))
