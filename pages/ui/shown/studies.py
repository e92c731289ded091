"""Running a study from a page, and showing its results."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui.frame import display, layout
from pages.ui.kept import state
from pages.ui.kept.memo import LESSON_RESULTS, Memo
from pmrn_core.methods import Method
from pmrn_core.methods.base import Progress
from pmrn_core.plots.study import plot_errors, plot_recovered
from pmrn_core.simulation.presets import PUBLISHED
from pmrn_core.simulation.study import Case, Study, run_study

Asked = tuple[tuple[Case, ...], tuple[Method, ...], int]
"""A study's cases, methods and number of replicates."""
_CHANGED = "The settings have changed since the last run."


def kept(name: str) -> dict[str, Any]:
    return {"key": state.kept(name), "persist_state": "session"}


def _stopped() -> None:
    st.toast("Stopped.")


def on_request(
    store: Any,
    name: str,
    label: str,
    asked: object,
    work: Callable[[Progress], Any],
    place: DeltaGenerator | None = None,
) -> Any:
    """The result of `work` for what is `asked` now, once its button has been pressed; else None."""
    row = (place or st).container(horizontal=True, vertical_alignment="center")
    if row.button(label, type="primary", icon=":material/play_arrow:", key=f"run:{name}"):
        # Pressing any button starts the page again, which ends the work at its next report.
        stop = row.empty()
        stop.button("Stop", icon=":material/stop:", key=f"stop:{name}", on_click=_stopped)
        try:
            with layout.progress_bar("Simulating and fitting") as progress:
                store[name] = asked, work(progress)
        finally:
            stop.empty()
    if name in store and store[name][0] != asked:
        row.caption(_CHANGED)
        return None
    return store[name][1] if name in store else None


def _run(asked: Asked, progress: Progress) -> tuple[Study, Memo]:
    """With room for its table and figures."""
    cases, methods, replicates = asked
    return run_study(cases, methods, replicates=replicates, progress=progress), Memo()


def run_and_show(place: DeltaGenerator, name: str, asked: Asked, opening: Asked | None) -> None:
    """The last study stays in view until the next has run. `opening` is shown before any has."""
    store = state.work().studies
    if opening is not None and name not in store:
        with layout.progress_bar("Simulating and fitting") as progress:
            store[name] = opening, LESSON_RESULTS.get("study", partial(_run, opening, progress))
    on_request(store, name, "Run the study", asked, partial(_run, asked), place)
    if name not in store:
        st.info("Press “Run the study” to repeat this test, with the paper's figures beside ours.")
        return
    if store[name][0] != asked:
        st.warning("This shows the earlier settings. Press “Run the study” for the new ones.")
    _show(*store[name][1])


def _show(study: Study, memo: Memo) -> None:
    table = memo.get("table", study.table)
    names = [case.name for case in study.cases]
    several = table["method"].nunique() > 1
    scenario = st.selectbox("Scenario to draw", names, width=460) if len(names) > 1 else names[0]
    display.show_figure(
        display.remembered(memo, scenario, partial(plot_recovered, study, scenario)),
        "recovered_norms",
        "Each thin line is the norm estimated from one simulated survey.",
    )
    if len(names) > 1:
        caption = "Bars are 95% Monte Carlo intervals."
        display.show_figure(plot_errors(table), "errors", caption)

    shown = table[[*["scenario"] * (len(names) > 1), "method"]].copy()
    scores = ["midpoint_error", "midpoint_bias", *["shared_midpoint_error"] * several]
    scores += ["estimated_share", "coverage", "width_error", "width_bias"]
    scores += ["slope_error", "slope_bias", "curvature_mean"]
    for score in (score for score in scores if table[score].notna().any()):
        form = ".0%" if score in ("estimated_share", "coverage") else ".2f"
        pairs = table[[score, f"{score}_se"]].fillna({f"{score}_se": 0}).to_numpy()
        shown[score] = [f"{v:{form}} ± {se:{form}}" if np.isfinite(v) else "" for v, se in pairs]
    display.show_table(shown)
    caption = (
        "Error is the mean absolute error, and ± one Monte Carlo standard error. Estimated share "
        "is that of the cells with an estimate; coverage, that of the 95% intervals which hold the "
        "truth."
    )
    if several:
        caption += (
            " The shared error keeps to the cells that every method estimated, so that refusing "
            "hard cells does not look like accuracy."
        )
    st.caption(caption)
    if "published_midpoint_mean" in table:
        st.markdown("**Ours, with the published figure in brackets**")
        beside = table[["scenario", "method"]].copy()
        for score in PUBLISHED:
            pairs = table[[score, f"published_{score}"]].to_numpy()
            beside[score] = [f"{v:.2f} ({p:g})".replace("nan", "none") for v, p in pairs]
        display.show_table(beside)
        st.caption("The papers used five replicates, so their own figures are rough.")
    display.download_table(table, "Download the results (CSV)", "study.csv")
