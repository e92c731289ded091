"""The mortalities and the fishery, from which the expected change is worked out."""

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.ui.forms.settings_form import option_widgets, table_uploader
from pages.ui.frame import text
from pages.ui.state import state
from pmrn_core.data.mortality import MortalityTable
from pmrn_core.data.options import options_of
from pmrn_core.reading.mortality import read_mortality
from pmrn_core.trends.fishing.settings import MORTALITIES
from pmrn_core.trends.result import TrendSettings

_OPTIONS = {item.name: item for item in options_of(TrendSettings)}


def ask_fishing(unit: str) -> None:
    before = state.analysis().trend
    *mortalities, fishery, heritability = st.columns(4)
    for name, column in zip(MORTALITIES, mortalities, strict=True):
        with column:
            _ask_mortality(name)
    with fishery:
        if TrendSettings.from_dict(before).is_by_age:
            st.caption("F by age already says which fish are caught.")
        else:
            _ask("fishery_l50", f" ({unit})" if unit else "")
            _ask("fishery_on")
    with heritability:
        _ask("heritability")
    if lack := TrendSettings.from_dict(state.analysis().trend).fishing_lacks():
        st.info(text.message(lack))


def _ask(name: str, unit: str = "") -> None:
    """Ask for a number. If it is refused, say so by its field, and keep the last good one."""
    item, chosen = (
        replace(_OPTIONS[name], label=_OPTIONS[name].label + unit),
        state.analysis().trend,
    )
    shown = {name: chosen.get(name, item.default)}
    key = state.setting_key("trend")
    entered = option_widgets([item], key, values=shown, columns=1, refused=[])
    state.choose("trend", entered, shown)
    if not entered and shown[name] is not None:
        st.caption(f"The answer is still for {shown[name]:g}.")


def _ask_mortality(name: str) -> None:
    table, label = state.analysis().trend.get(name), _OPTIONS[name].label
    if isinstance(table, MortalityTable):
        st.markdown(f":small[{label}]  \n{text.code(table.name)}")
        st.button("Remove", f"remove:{name}", on_click=state.change, args=("trend", {name: None}))
        return
    _ask(name)
    read = partial(read_mortality, kind=MORTALITIES[name])
    table_uploader("Or a file, by year or by year and age", "trend", name, read)
