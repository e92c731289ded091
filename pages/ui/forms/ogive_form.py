"""The settings of the ogives, and getting them."""

import streamlit as st

from pages.ui.frame import layout
from pages.ui.state import state
from pages.ui.state.dataset import Dataset
from pmrn_core.data import Survey
from pmrn_core.data.options import options_of
from pmrn_core.ogives.estimate import estimate_ogives
from pmrn_core.ogives.settings import AUTO, NONE, OgiveSettings
from pmrn_core.results.ogives import Ogives

_OPTIONS = {item.name: item for item in options_of(OgiveSettings)}
_SMOOTHING = {AUTO: "As far as the fish bear out", NONE: "None: logistic curves"}


def ask_settings(data: Dataset) -> None:
    """Ask for the ogives' settings, and store them as the dataset's `ogive_preset`."""
    current, survey, entered = data.ogive_preset, data.inputs.data, dict[str, object]()
    smooth, plus = _OPTIONS["smooth"], _OPTIONS["plus_group"]
    choices = list(_SMOOTHING)
    entered["smooth"] = st.selectbox(
        smooth.label,
        choices,
        choices.index(current.smooth),
        _SMOOTHING.__getitem__,
        help=smooth.help,
        **state.persistent("ogive smoothing"),
    )
    if isinstance(survey, Survey) and survey.has_ages and survey.in_years:
        entered["plus_group"] = st.number_input(
            plus.label,
            int(plus.low),
            int(plus.high),
            current.plus_group,
            help=plus.help,
            placeholder="none",
            **state.persistent("plus group"),
        )
    if (labels := survey.group) is not None:
        groups = data.memo.get("group names", lambda: sorted(set(labels)))
        entered["reference_group"] = st.selectbox(
            "Compare the other groups with",
            groups,
            groups.index(current.reference_group) if current.reference_group in groups else None,
            placeholder="the first",
            **state.persistent("ogive reference"),
        )
    data.ogive_preset = current.with_values(entered)


def estimated(data: Dataset) -> Ogives:
    """Return the ogives for the dataset's `ogive_preset`, fitted once and cached."""
    settings = data.ogive_preset

    def work() -> Ogives:
        with layout.progress_bar("Fitting the ogives") as progress:
            return Ogives.from_tables(estimate_ogives(data.inputs.data, settings, progress))

    return data.memo.get(("ogives", settings), work)
