"""Choosing a method and its settings, and getting the fit."""

from dataclasses import replace
from typing import Any

import streamlit as st

from pages.ui.forms import assumptions_form
from pages.ui.forms.covariate_form import covariate_widgets
from pages.ui.forms.settings_form import option_widgets
from pages.ui.frame import layout, text
from pages.ui.state import state
from pages.ui.state.dataset import Dataset, Fit
from pmrn_core.data import DataError
from pmrn_core.data.options import options_of
from pmrn_core.methods import METHODS, Direct, Method
from pmrn_core.methods.base import COVARIATE_SETTINGS
from pmrn_core.methods.covariates.settings import WithCovariates
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.methods.recommend import recommend, starting_settings
from pmrn_core.results.norm import ReactionNorm


def recommended(data: Dataset) -> tuple[type[Method], str]:
    return data.memo.get("recommended", lambda: recommend(data.inputs))


def default_settings(data: Dataset, method: type[Method] | None = None) -> Method:
    """The settings that suit these data, for this method or else for the recommended one."""
    chosen = method or recommended(data)[0]
    return data.memo.get(("start", chosen), lambda: starting_settings(chosen, data.inputs))


def choose_method(data: Dataset) -> Method:
    best, why = recommended(data)
    first = data.preset.name if data.preset else best.name
    name = st.radio(
        "Method",
        list(METHODS),
        list(METHODS).index(first),
        lambda name: METHODS[name].title + (" (recommended)" if name == best.name else ""),
        help="\n\n".join(f"**{each.title}.** {each.summary}" for each in METHODS.values()),
        **state.persistent("method"),
    )
    method = METHODS[name]
    if lack := data.memo.get(("lacks", name), lambda: method.lacks(data.inputs)):
        raise DataError(f"The {method.title} method cannot run on these data. {lack}")

    initial = data.preset if isinstance(data.preset, method) else default_settings(data, method)
    fits = (fit.norm.settings for fit in reversed(data.fits.values()))
    last = next((settings for settings in fits if isinstance(settings, method)), None)
    automatic = (last or method().resolved(data.inputs)).to_dict()
    asked_apart = *COVARIATE_SETTINGS, *assumptions_form.SETTINGS
    items = [item for item in options_of(method) if item.name not in asked_apart]
    items.sort(key=lambda item: item.name in ("bootstrap", "seed"))

    def ask(advanced: bool) -> dict[str, Any]:
        shown = [item for item in items if item.advanced == advanced]
        return option_widgets(
            shown, name, values=initial.to_dict(), automatic=automatic, columns=1, keyed=state.key
        )

    entered = ask(False)
    start = data.preset.to_dict() if data.preset else {}
    if issubclass(method, WithCovariates):
        with st.expander("Condition, temperature, sex, treatment", not data.inputs.data.in_years):
            entered |= covariate_widgets(data, start, with_age=method is Direct)
    with st.expander(assumptions_form.HEADING):
        entered |= assumptions_form.assumption_widgets(data, method, start)
    with st.expander("Advanced"):
        entered |= ask(True)
    reason = f" Why it is recommended: {why}" if method is best else ""
    st.caption(text.literal(method.summary + reason))
    return method(**entered)


def fitted(data: Dataset, method: Method) -> Fit:
    """Return the fit by this method, cached so that redrawing costs nothing."""
    uses_series = method.to_dict().get("yearly_covariate")
    inputs = data.inputs if uses_series else replace(data.inputs, yearly=None)

    def work() -> ReactionNorm:
        with layout.progress_bar("Fitting") as progress:
            return ReactionNorm.from_tables(fit_inputs(inputs, method, progress))

    return data.fit(method, work)


def current_fit(data: Dataset) -> Fit:
    """The estimate page's fit; if that page was skipped, the one that it would have made."""
    return data.current_fit or fitted(data, data.preset or default_settings(data))


def label(method: Method) -> str:
    """The method's title, and the settings that are not its defaults."""
    changed = [
        f"{item.label.lower()}: {', '.join(map(str, value)) if isinstance(value, tuple) else value}"
        for item in options_of(type(method))
        if (value := getattr(method, item.name)) != item.default
    ]
    return method.title + (f" ({'; '.join(changed)})" if changed else "")
