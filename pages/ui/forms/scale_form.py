"""Maturity codes that are marked for one scale, where a file has several."""

import streamlit as st

from pages.ui.forms import reading_form
from pages.ui.state.upload import Upload
from pmrn_core.data.options import options_of
from pmrn_core.reading.columns.scales import OPTION_ON_SCALE, pairs_in
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import SurveyReading


def scale_widgets(upload: Upload, table: Table, guessed: SurveyReading) -> None:
    if not guessed.maturity:
        return
    described = {item.name: item for item in options_of(SurveyReading)}
    first, *others = st.columns(3)
    item = described["maturity_scale"]
    current = table.find(guessed.maturity_scale) if guessed.maturity_scale else None
    names = ["", *filter(None, table.names)]
    scale = first.selectbox(
        item.label,
        names,
        names.index(current or ""),
        lambda name: name or "(none)",
        upload.key(item.name),
        item.help,
    )
    reading_form.set_option(upload, item.name, scale or None)
    pairs = pairs_in(table, scale, guessed.maturity) if scale else []
    for container, name in zip(others, OPTION_ON_SCALE.values(), strict=True):
        item, before = described[name], getattr(guessed, name) or []
        before = before if scale == current else []
        chosen = container.multiselect(
            item.label,
            list(dict.fromkeys([*pairs, *before])),
            before,
            key=upload.key(f"{name}:{scale}"),
            help=item.help,
            placeholder="(none)",
            disabled=not scale,
        )
        reading_form.set_option(upload, name, chosen or None)
