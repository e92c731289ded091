"""The two questions that no survey answers by itself: adult growth, and ageing error."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from pages.ui.forms.settings_form import table_uploader
from pages.ui.frame import text
from pages.ui.state import state
from pages.ui.state.dataset import Dataset
from pmrn_core.data import Survey
from pmrn_core.data.age_error import AgeErrorTable
from pmrn_core.data.cures import Cure
from pmrn_core.methods import Method
from pmrn_core.methods.age_error import how_read, youngest_age
from pmrn_core.methods.sensitivity import age_error_cure, growth_cure
from pmrn_core.model.double_readings import measure_age_error
from pmrn_core.model.measured_growth import measure_adult_growth
from pmrn_core.reading.age_error import read_age_error

HEADING = "Adult growth and ageing error"
SETTINGS = "adult_growth", "age_error", "age_error_first_age"


def assumption_widgets(
    data: Dataset, method: type[Method], start: Mapping[str, Any]
) -> dict[str, Any]:
    """Ask about adult growth and ageing error. The answers stay when the method changes."""
    entered: dict[str, Any] = {}
    if hasattr(method, "adult_growth"):
        entered["adult_growth"] = _ask_growth(data, start.get("adult_growth", 1.0))
    else:
        st.caption(f"The {method.title} method has no setting for the growth of adults.")
        _show_measured_growth(data, None)
    if data.inputs.data.in_years:
        entered |= _ask_ageing(data, start)
        if entered["age_error"] and not method.allows_for_age_error:
            st.caption("Only the likelihood method allows for ageing error.")
    return entered


def _ask_number(label: str, name: str, start: float | None, step: float, hint: str) -> float | None:
    key = state.setting_key(name)
    return st.number_input(label, value=start, step=step, format="%g", placeholder=hint, key=key)


def _offer_measured_value(cure: Cure | None, name: str, current: object) -> None:
    if cure is not None and cure.method[name] != current:
        st.button(
            cure.label, f"offer:{name}", on_click=state.change, args=("settings", cure.method)
        )


def _ask_growth(data: Dataset, start: float) -> float:
    label = "How fast do adults grow, compared with immature fish?"
    ratio = _ask_number(label, "adult_growth", start, 0.05, "1")
    st.caption(
        "1 means just as fast, and 0.5 half as fast. Look in studies of tagged fish or of otoliths "
        "for a year's growth just after maturing, against that of immature fish of the same size."
    )
    ratio = 1.0 if ratio is None else ratio
    _show_measured_growth(data, ratio)
    return ratio


def _show_measured_growth(data: Dataset, current: float | None) -> None:
    survey = data.inputs.data
    if not isinstance(survey, Survey):
        return
    if measured := data.memo.get("adult growth", lambda: measure_adult_growth(survey)):
        st.markdown(text.literal(measured.sentence))
        if current is not None:
            _offer_measured_value(growth_cure(measured), "adult_growth", current)


def _ask_ageing(data: Dataset, start: Mapping[str, Any]) -> dict[str, Any]:
    given, survey = start.get("age_error"), data.inputs.data
    question = "How precisely are ages read?"
    if isinstance(given, AgeErrorTable):
        st.markdown(f":small[{question}]")
        return {"age_error": given, "age_error_first_age": _show_error_table(data, given, start)}
    cv = _ask_number(f"{question} (CV)", "age_error", given, 0.01, "without error")
    st.caption(
        "0.1 means an error of 10% of the age. Your age readers have the CV from otoliths read "
        "twice, and the stock assessment may have a table, which you can upload instead."
    )
    if isinstance(survey, Survey) and (
        measured := data.memo.get("age error", lambda: measure_age_error(survey))
    ):
        st.markdown(text.literal(measured.sentence))
        _offer_measured_value(age_error_cure(measured), "age_error", cv)
    tip = (
        "A matrix of true by read age, either way round; or Stock Synthesis's row of mean read "
        "ages and row of standard deviations."
    )
    table_uploader("Table of ageing error", "settings", "age_error", read_age_error, tip)
    return {"age_error": cv}


def _show_error_table(data: Dataset, table: AgeErrorTable, start: Mapping[str, Any]) -> int | None:
    """Say how the table is read, and return the first age entered for an unlabelled one."""
    first = youngest = None
    if table.first_age is None:
        youngest = data.memo.get("youngest age", lambda: youngest_age(data.inputs.data))
        first = st.number_input(
            "First age in the matrix",
            value=start.get("age_error_first_age"),
            step=1,
            placeholder=f"{youngest} (the youngest in the data)",
            key=state.setting_key("age_error_first_age"),
        )
    st.caption(text.message(how_read(table, youngest if first is None else first)))
    removal = "settings", dict.fromkeys(["age_error", "age_error_first_age"])
    st.button("Remove the table", on_click=state.change, args=removal)
    return first if table.first_age is None else start.get("age_error_first_age")
