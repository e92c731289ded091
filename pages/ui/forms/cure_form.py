"""The button that applies a cure to the visitor's work, from any page, and the one to undo it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from pages.ui.forms.method_form import default_settings
from pages.ui.frame import text
from pages.ui.state import state
from pages.ui.state.dataset import NUMBERS, Dataset
from pages.ui.state.upload import Upload
from pmrn_core.data import PmrnError
from pmrn_core.data.cures import Cure
from pmrn_core.methods import METHODS, Method
from pmrn_core.reading.columns.stages import OPTION_OF

_FAILED = "cure_failed"


def show_cures(*cures: Cure | None, key: str = "cure") -> None:
    """Draw a button for each cure, and one to undo the latest. Call it even with no cure."""
    draft = state.draft()
    offered = [] if draft.unfinished else list(dict.fromkeys(filter(None, cures)))
    undoing = () if draft.unfinished else draft.undoing
    if offered or undoing:
        with st.container(horizontal=True):
            for index, cure in enumerate(offered):
                st.button(text.literal(cure.label), f"{key}:{index}", on_click=apply, args=(cure,))
            if undoing:
                label = f"Undo “{text.literal(undoing[-1].label)}”"
                st.button(
                    label, f"{key}:undo", on_click=_undo, type="tertiary", icon=":material/undo:"
                )
    if failure := st.session_state.pop(_FAILED, None):
        text.show_error(failure)


def apply(cure: Cure) -> None:
    if (inverse := _apply_and_invert(cure)) is not None:
        state.draft().undoing += (inverse,)


def _undo() -> None:
    """Revert only what the latest cure changed, so that nothing entered since is lost."""
    if state.draft().undoing and _apply_and_invert(state.draft().undoing[-1]) is not None:
        state.draft().undoing = state.draft().undoing[:-1]


def _apply_and_invert(cure: Cure) -> Cure | None:
    """Apply a cure and return its inverse. If it fails, change nothing and return None."""
    draft, data = state.draft().copy(), state.dataset()
    if draft.data is None or data is None:
        return None
    method = next(reversed(data.fits), None) or data.preset or default_settings(data)
    inverse = Cure(
        cure.label, _reading_before(cure, draft.data, data), _settings_before(cure, method)
    )
    try:
        if cure.method or method != default_settings(data):
            draft.preset = _with_settings(method, cure.method, data)
        else:
            draft.preset = None  # another reading may suit another method
        if cure.reading:
            draft.data.apply(cure)
            changed = draft.dataset(draft.read())
        else:  # with a new number, the widgets start again from the preset
            changed = replace(data, preset=draft.preset, fits={}, number=next(NUMBERS))
    except PmrnError as error:
        st.session_state[_FAILED] = f"{error} Nothing was changed."
        return None
    changed.trend_preset, changed.ogive_preset = data.trend_preset, data.ogive_preset
    if cure.reading.keys() & {"by", "where"}:
        changed.trend_preset = replace(data.trend_preset, reference_group=None)
        changed.ogive_preset = replace(data.ogive_preset, reference_group=None)
    state.work().draft = draft
    state.use(changed)
    return inverse


def _with_settings(method: Method, changes: Mapping[str, Any], data: Dataset) -> Method:
    if (name := changes.get("method", method.name)) != method.name:
        method = default_settings(data, METHODS[name])
    defaults = type(method)().to_dict()
    return method.with_values(
        {k: defaults[k] if v is None else v for k, v in changes.items() if k in defaults}
    )


def _reading_before(cure: Cure, upload: Upload, data: Dataset) -> dict[str, Any]:
    """Return what the user had entered or picked for the options that the cure changes.

    Recommended values are left out, since they come back by themselves.
    """
    picked = {k: v for pick in upload.answers.picks.values() for k, v in pick.reading.items()}
    codes = {
        k: v for k, v in data.inputs.origins["data"].options.items() if k in OPTION_OF.values()
    }
    before = {name: (upload.options | picked | codes).get(name) for name in cure.reading}
    if cure.reading.get("where"):
        filters = upload.options.get("where") or {}
        before["where"] = {name: filters.get(name) for name in cure.reading["where"]}
    elif "where" in before:
        before["where"] = upload.options.get("where")
    return before


def _settings_before(cure: Cure, method: Method) -> dict[str, Any]:
    if cure.method.get("method", method.name) != method.name:
        return {"method": method.name, **method.to_dict()}
    return {name: value for name, value in method.to_dict().items() if name in cure.method}
