"""Files that follow animals: their ids, their sizes at each age, and the unit of age."""

from typing import Any

import streamlit as st

from pages.ui.forms import reading_form
from pages.ui.state.upload import Upload
from pmrn_core.data.options import options_of
from pmrn_core.data.rows import AGE_UNITS, YEARS
from pmrn_core.reading.columns.back_calculated import prefixes
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import SurveyReading

_OPTIONS = {item.name: item for item in options_of(SurveyReading)}


def history_widgets(upload: Upload, table: Table) -> None:
    """Draw the id, size-at-age and age options. Only a change overrules the answers."""
    in_use = upload.interview().options
    first, second, third, last = st.columns(4)

    def shared(name: str, tip: str = "") -> dict[str, Any]:
        key = upload.key(f"{name}:{in_use.get(name)}")
        return {"label": _OPTIONS[name].label, "help": tip or _OPTIONS[name].help, "key": key}

    before = table.need_all(in_use["id"], "--id") if in_use.get("id") else []
    ids = first.multiselect(
        options=table.names, default=before, placeholder="(none)", **shared("id")
    )
    if ids != before:
        _set_and_rerun(upload, id=",".join(ids))

    current = in_use.get("sizes_at_age") or ""
    prefix_choices = list(dict.fromkeys(["", *prefixes(table), current]))
    prefix = second.selectbox(
        options=prefix_choices,
        index=prefix_choices.index(current),
        format_func=lambda prefix: f"{prefix}1, {prefix}2, …" if prefix else "(none)",
        **shared("sizes_at_age", "The columns that hold each fish's size at each age."),
    )
    if prefix != current:
        _set_and_rerun(upload, sizes_at_age=prefix)

    current = in_use.get("age_unit") or YEARS
    unit = third.selectbox(options=AGE_UNITS, index=AGE_UNITS.index(current), **shared("age_unit"))
    if unit != current:
        upload.options.pop("year", None)
        _set_and_rerun(upload, age_unit=unit)
    with last:
        reading_form.other_options(upload, SurveyReading, ["age_class"], columns=1)


def _set_and_rerun(upload: Upload, **options: str) -> None:
    upload.redraw(**options)
    st.rerun()
