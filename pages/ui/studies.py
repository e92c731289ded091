"""Running a study from a page, and showing its results."""

from collections.abc import Callable
from typing import Any

import numpy as np
import streamlit as st

from pages.ui import display, layout
from pmrn_core.methods.base import Progress
from pmrn_core.plots.study import plot_errors, plot_recovered
from pmrn_core.simulation.presets import PUBLISHED
from pmrn_core.simulation.study import Study


def _stopped() -> None:
    st.toast("Stopped.")


def on_request(
    store: Any,
    name: str,
    label: str,
    asked: object,
    work: Callable[[Progress], Any],
    run: bool = False,
) -> Any:
    """The result of `work` for what is `asked` now, once its button has been pressed; else None."""
    left, right = st.columns([1, 3], vertical_alignment="center")
    if left.button(label, type="primary", icon=":material/play_arrow:", key=f"run:{name}") or run:
        # Pressing any button starts the page again, which ends the work at its next report.
        stop = right.empty()
        stop.button("Stop", icon=":material/stop:", key=f"stop:{name}", on_click=_stopped)
        try:
            with layout.progress_bar("Simulating and fitting") as progress:
                store[name] = asked, work(progress)
        finally:
            stop.empty()
    if name in store and store[name][0] != asked:
        right.caption("The settings have changed since the last run.")
        return None
    return store[name][1] if name in store else None


def show_study(study: Study) -> None:
    table = study.table()
    names = [case.name for case in study.cases]
    several = table["method"].nunique() > 1
    scenario = st.selectbox("Scenario to draw", names, width=460) if len(names) > 1 else names[0]
    display.show_figure(
        plot_recovered(study, scenario),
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
