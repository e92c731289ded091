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
    """They show what the answers have chosen, and overrule those only when they are changed."""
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
        _change(upload, id=",".join(ids))

    now = in_use.get("sizes_at_age") or ""
    runs = list(dict.fromkeys(["", *prefixes(table), now]))
    prefix = second.selectbox(
        options=runs,
        index=runs.index(now),
        format_func=lambda prefix: f"{prefix}1, {prefix}2, …" if prefix else "(none)",
        **shared("sizes_at_age", "The columns that hold each fish's size at each age."),
    )
    if prefix != now:
        _change(upload, sizes_at_age=prefix)

    now = in_use.get("age_unit") or YEARS
    unit = third.selectbox(options=AGE_UNITS, index=AGE_UNITS.index(now), **shared("age_unit"))
    if unit != now:
        upload.options.pop("year", None)
        _change(upload, age_unit=unit)
    with last:
        reading_form.other_options(upload, SurveyReading, ["age_class"], columns=1)


def _change(upload: Upload, **options: str) -> None:
    upload.redraw(**options)
    st.rerun()
