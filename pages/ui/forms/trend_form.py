"""The settings of a trend. Each is asked beside the result that it changes."""

from typing import Any

import streamlit as st

from pages.ui.forms.settings_form import option_widgets
from pages.ui.frame import layout
from pages.ui.state import state
from pages.ui.state.dataset import Dataset
from pmrn_core.data.options import options_of
from pmrn_core.model.norm import NormTables
from pmrn_core.trends.analysis import periods_of
from pmrn_core.trends.result import TrendSettings

_OPTIONS = {item.name: item for item in options_of(TrendSettings)}


def ask_periods(data: Dataset, tested: NormTables) -> None:
    first, second = periods_of(tested, TrendSettings())
    with st.expander("Choose the two periods"):
        _ask_settings(data, {"first_period": first, "second_period": second})


def ask_rates(data: Dataset) -> None:
    with st.expander("Generation time and phenotypic s.d., for haldanes"):
        _ask_settings(data, dict.fromkeys(["generation_time", "phenotypic_sd"]))


def ask_reference(data: Dataset, groups: tuple[str, ...]) -> None:
    first = groups.index(data.trend_preset.reference_group or groups[0])
    label, key = "Compare the other groups with", state.key("reference")
    chosen = st.selectbox(label, groups, first, key=key, width=320)
    data.trend_preset = data.trend_preset.with_values({"reference_group": chosen})


def _ask_settings(data: Dataset, automatic: dict[str, Any]) -> None:
    """Ask for the settings named in `automatic`. If refused, the last good ones stay."""
    with layout.guarded():
        entered = option_widgets(
            [_OPTIONS[name] for name in automatic],
            "trend",
            values=data.trend_preset.to_dict(),
            automatic=automatic,
            columns=2,
            keyed=state.key,
        )
        data.trend_preset = data.trend_preset.with_values(entered)
