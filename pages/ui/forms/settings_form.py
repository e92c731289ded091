"""Widgets made from the descriptions in settings classes."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from typing import Any

import streamlit as st

from pages.ui.frame import layout, text
from pages.ui.state import session, state
from pmrn_core.data import PmrnError
from pmrn_core.data.options import Option
from pmrn_core.reading import Source

NUMBER_FORMAT = "%.6g"
_AUTOMATIC = "automatic"


def option_widgets(
    options: Iterable[Option],
    key: str,
    *,
    values: Mapping[str, Any],
    automatic: Mapping[str, Any] | None = None,
    columns: int,
    keyed: Callable[[str], str] | None = None,
    refused: list[str] | None = None,
) -> dict[str, Any]:
    """Draw the options in a grid and return what was entered, by name.

    `values` are the starting values, where not the defaults. `automatic` gives what an empty
    field will come to, which the field then shows greyed. `keyed` makes the keys of widgets that
    are the only record of their values, which then last the session. Given a list of `refused`
    names, a value out of bounds gets its error by its field, and is not returned.
    """
    entered, cells = {}, layout.grid_cells(columns)
    for item in options:
        start, hint = values.get(item.name, item.default), (automatic or {}).get(item.name)
        with next(cells) if columns > 1 else nullcontext():
            name = f"{key}:{item.name}"
            shared = state.persistent(name, keyed) if keyed else {"key": name}
            entered[item.name] = _widget(item, shared | {"help": item.help}, start, hint)
            if refused is not None:
                try:
                    item.check(entered[item.name])
                except PmrnError as error:
                    text.show_error(error)
                    refused.append(item.name)
                    del entered[item.name]
    return entered


def _widget(item: Option, shared: dict[str, Any], value: Any, automatic: Any) -> Any:
    hint = _AUTOMATIC if automatic is None else f"{automatic} ({_AUTOMATIC})"
    if item.kind is bool:
        return st.checkbox(item.label, bool(value), **shared)
    if item.parts:
        chosen = [part.strip() for part in (value or automatic or "").split("+") if part]
        shared["key"] += f":{chosen}"  # since the automatic parts may change
        picked = st.multiselect(item.label, item.parts, chosen, placeholder=hint, **shared)
        return value if picked == chosen else " + ".join(picked) or None
    if item.choices:
        choices = (None, *item.choices) if item.optional else item.choices
        return st.selectbox(
            item.label,
            choices,
            choices.index(value),
            format_func=lambda choice: choice or hint,
            placeholder=hint,
            **shared,
        )
    if item.kind is str:
        return st.text_input(item.label, value or "", placeholder=hint, **shared) or None
    if item.kind is tuple:
        return _range_inputs(item, shared, value or (None, None), automatic or (None, None))
    empty = automatic if item.optional else item.default
    number = _number_input(item.label, item.kind, shared, value, empty)
    return item.default if number is None and not item.optional else number


def _number_input(
    label: str, kind: type, shared: dict[str, Any], value: Any, automatic: Any
) -> Any:
    # No bounds here: the widget would ignore a value outside them, where the settings say why.
    hint = "not set" if automatic is None else f"{automatic:.4g}"
    size = abs(value or automatic or 1)
    step = 10.0 ** math.floor(math.log10(size) - 1)
    if kind is int:
        # A round number of fish or replicates moves in tens or more, and a year in ones.
        step = max(1, int(step)) if size % 50 == 0 and not 1800 <= size <= 2200 else 1
    start = None if value is None else kind(value)
    form = "%d" if kind is int else NUMBER_FORMAT
    return st.number_input(label, None, None, start, step, form, placeholder=hint, **shared)


def _range_inputs(item: Option, shared: dict[str, Any], value: Any, automatic: Any) -> Any:
    """Draw a box for each end of a range. An empty end is `automatic`; two give None."""
    ends = []
    labels = (item.label, "to")
    for end, column in enumerate(st.columns(2, vertical_alignment="bottom")):
        with column:
            of_end = shared | {"key": shared["key"].replace(item.name, f"{item.name}:{end}")}
            ends.append(_number_input(labels[end], float, of_end, value[end], automatic[end]))
    if ends == [None, None]:
        return None
    filled = tuple(automatic[end] if ends[end] is None else ends[end] for end in (0, 1))
    if None in filled:
        st.warning(f"{item.label}: give both ends, or neither.")
    return filled


def table_uploader(
    label: str, part: str, name: str, read: Callable[[Source], object], tip: str | None = None
) -> None:
    """Ask for a file whose table, once `read`, is the setting `name` in a part of the analysis."""
    key, refused = f"upload:{name}:{state.work().revision}", f"refused:{name}"

    def store() -> None:
        for source in session.sources_of([st.session_state.get(key)]):
            try:
                state.change(part, {name: read(source)})
            except PmrnError as error:
                st.session_state[refused] = str(error)

    st.file_uploader(label, key=key, on_change=store, help=tip)
    if refusal := st.session_state.pop(refused, None):
        text.show_error(refusal)
