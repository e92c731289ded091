"""Choosing a method and its settings, and getting the fit."""

from typing import Any

import streamlit as st

from pages.ui import layout, state, text
from pages.ui.settings_form import option_widgets
from pages.ui.state import Dataset
from pmrn_core.data.options import options_of
from pmrn_core.methods import METHODS, Method, fit
from pmrn_core.methods.recommend import recommend
from pmrn_core.model.norm import ReactionNorm


def recommended(data: Dataset) -> tuple[type[Method], str]:
    return data.remember("recommended", None, lambda: recommend(data.inputs))


def choose_method(data: Dataset) -> Method:
    """Ends the page where the chosen method cannot run."""
    best, why = recommended(data)
    first = data.preset.name if data.preset else best.name
    name = st.radio(
        "Method",
        list(METHODS),
        list(METHODS).index(first),
        lambda name: METHODS[name].title + (" (recommended)" if name == best.name else ""),
        state.key("method"),
        horizontal=True,
        persist_state="session",
    )
    method = METHODS[name]
    reason = f" Why it is recommended: {why}" if method is best else ""
    st.caption(text.literal(method.summary + reason))
    if lack := method.lacks(data.inputs):
        text.show_error(f"The {method.title} method cannot run on these data. {lack}")
        st.page_link(
            layout.UPLOAD, label="Change how the data are read", icon=":material/upload_file:"
        )
        st.stop()

    values = data.preset.to_dict() if isinstance(data.preset, method) else {}
    last = next((n for n in reversed(data.fits.values()) if isinstance(n.settings, method)), None)
    automatic = (last.settings if last else method().resolved(data.inputs)).to_dict()
    items = sorted(options_of(method), key=lambda item: item.name in ("bootstrap", "seed"))
    entered: dict[str, Any] = {}
    for advanced in False, True:
        with st.expander("Advanced") if advanced else st.container():
            own = [item for item in items if item.advanced == advanced]
            entered |= option_widgets(own, state.key(name), values=values, automatic=automatic)
    return method(**entered)


def fitted(data: Dataset, method: Method) -> ReactionNorm:
    """Fits only what has not been fitted before, so that redrawing costs nothing."""
    norm = data.fits.get(method)
    if norm is None:
        with layout.progress_bar("Fitting") as progress:
            norm = fit(data.inputs.data, method, ogive=data.inputs.ogive, progress=progress)
    data.keep(method, norm)
    return norm


def current_fit(data: Dataset) -> ReactionNorm:
    """The estimate page's fit; if that page was skipped, the one that it would have made."""
    return data.current_fit or fitted(data, data.preset or recommended(data)[0]())


def label(method: Method) -> str:
    """The method's title, and the settings that are not its defaults."""
    changed = [
        f"{item.label.lower()}: {value}"
        for item in options_of(type(method))
        if (value := getattr(method, item.name)) != item.default
    ]
    return method.title + (f" ({'; '.join(changed)})" if changed else "")
