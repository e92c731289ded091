"""Running a study from a page, and showing its results."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui.frame import display, layout, text
from pages.ui.state import state
from pages.ui.state.memo import LESSON_RESULTS, Memo
from pmrn_core.methods import Method
from pmrn_core.methods.base import Progress
from pmrn_core.plots.study import RECOVERED_CAPTION, plot_errors, plot_recovered
from pmrn_core.simulation import faults, stock, trust
from pmrn_core.simulation.presets import PUBLISHED
from pmrn_core.simulation.study import Case, Study, method_title, run_study
from pmrn_core.trends.power import trend_sentence

ERRORS_CAPTION = "Bars are 95% intervals, which narrow with more replicates."
_SCORES = {
    "midpoint_error": "Midpoint error",
    "midpoint_bias": "Midpoint bias",
    "shared_midpoint_error": "Error where all methods have an estimate",
    "estimated_share": "Midpoints estimated",
    "coverage": "Intervals that hold the truth",
    "width_error": "Width error",
    "width_bias": "Width bias",
    "slope_mean": "Slope",
    "slope_error": "Slope error",
    "slope_bias": "Slope bias",
    "curvature_mean": "Curvature across ages",
}
_FIGURE_HEIGHT = 380  # which leaves room for the words on the first screen
_CHANGED = "The settings have changed since the last run."


@dataclass(frozen=True)
class Asked:
    """A study as the user set it up.

    `unit` is that of its sizes, and `changes` says what the scenario's description leaves out.
    """

    cases: tuple[Case, ...]
    methods: tuple[Method, ...]
    replicates: int
    unit: str = "cm"
    changes: str = ""


@dataclass(frozen=True, eq=False)
class Finished:
    """A study that has run, with its first method's smallest detectable trend and a cache."""

    study: Study
    smallest_trend: float
    memo: Memo = field(default_factory=Memo)


def show_sentences(*sentences: str) -> None:
    st.markdown(f"##### {text.literal(' '.join(sentences))}", anchors=False)


def _toast_stopped() -> None:
    st.toast("Stopped.")


def on_request(
    store: dict[str, Any],
    name: str,
    label: str,
    asked: object,
    work: Callable[[Progress], Any],
    parent: DeltaGenerator | None = None,
    *,
    primary: bool = True,
) -> Any:
    """The result of `work` for what is `asked` now, once its button has been pressed; else None."""
    row = (parent or st).container(horizontal=True, vertical_alignment="center")
    icon = ":material/play_arrow:"
    if row.button(label, f"run:{name}", type="primary" if primary else "secondary", icon=icon):
        # Pressing any button starts the page again, which ends the work at its next report.
        stop = row.empty()
        stop.button("Stop", icon=":material/stop:", key=f"stop:{name}", on_click=_toast_stopped)
        try:
            with layout.progress_bar("Simulating and fitting") as progress:
                store[name] = asked, work(progress)
            if parent is not None:  # on a phone, the settings lie between the button and here
                layout.scroll_here()
        finally:
            stop.empty()
    if name in store and store[name][0] != asked:
        row.caption(_CHANGED)
        return None
    return store[name][1] if name in store else None


def _run(asked: Asked, progress: Progress) -> Finished:
    study = run_study(asked.cases, asked.methods, replicates=asked.replicates, progress=progress)
    if len(asked.cases) > 1:
        return Finished(study, np.nan)
    return Finished(
        study, trust.smallest_simulated_trend(asked.cases[0].scenario, asked.methods[0])
    )


def run_and_show(parent: DeltaGenerator, name: str, asked: Asked, opening: Asked | None) -> None:
    """Draw the run button, and show the last study that ran, or before any the `opening`."""
    store = state.work().studies
    if opening is not None and name not in store:
        with layout.progress_bar("Simulating and fitting") as progress:
            store[name] = opening, LESSON_RESULTS.get("study", partial(_run, opening, progress))
    on_request(store, name, "Run the study", asked, partial(_run, asked), parent)
    if name not in store:
        beside = ", with the paper's figures beside ours" if asked.cases[0].published else ""
        st.info(f"Press “Run the study” to repeat this test{beside}.")
        return
    if store[name][0] != asked:
        st.warning("This shows the earlier settings. Press “Run the study” for the new ones.")
    _show_study(*store[name])


def _show_study(asked: Asked, finished: Finished) -> None:
    study, memo = finished.study, finished.memo
    table, names = study.table(), [case.name for case in study.cases]
    if len(names) == 1:
        _show_conclusion(asked, finished, table)
    else:
        display.show_figure(plot_errors(table, asked.unit), "errors", ERRORS_CAPTION)
    scenario = st.selectbox("Scenario to draw", names, width=460) if len(names) > 1 else names[0]
    display.show_figure(
        display.remembered(memo, scenario, partial(plot_recovered, study, scenario, asked.unit)),
        "recovered_norms",
        RECOVERED_CAPTION,
        _FIGURE_HEIGHT if len(asked.methods) <= 2 else None,
    )
    _show_scores(table)
    if "published_midpoint_mean" in table:
        st.markdown("**Ours, with the published figure in brackets**")
        beside = {}
        for score in PUBLISHED:
            pairs = table[[score, f"published_{score}"]].to_numpy()
            label = score.replace("_", " ").capitalize()
            beside[label] = [f"{v:z.2f} ({p:g})".replace("nan", "none") for v, p in pairs]
        _show_wrapped_table(pd.DataFrame(beside, _row_names(table)))
        st.caption(
            "The published figures are for the paper's own method, from only five replicates."
        )
    display.download_table(_with_scenarios(table, study), "Download the results (CSV)", "study.csv")


def _show_conclusion(asked: Asked, finished: Finished, table: pd.DataFrame) -> None:
    study, scenario = finished.study, asked.cases[0].scenario
    runs = "was one replicate" if asked.replicates == 1 else f"were {asked.replicates} replicates"
    st.caption(text.literal(f"{stock.describe(scenario)} {asked.changes} There {runs}."))
    lines = [
        f"{method_title(method)}: {trust.error_sentence(study, method, asked.unit)}"
        for method in table["method"]
    ]
    lines[0] += f" {trend_sentence(finished.smallest_trend, asked.unit)}"
    show_sentences(trust.comparison(study, asked.unit) or lines.pop())
    st.markdown("\n".join(f"- {text.literal(line)}" for line in lines))
    if limits := faults.untellable(asked.methods, scenario):
        st.caption(" ".join(limits))


def _with_scenarios(table: pd.DataFrame, study: Study) -> pd.DataFrame:
    """The scores, followed by the settings of the scenario that each row is of."""
    settings = pd.DataFrame({case.name: case.scenario.to_dict() for case in study.cases}).T
    return table.join(settings.add_prefix("scenario_"), on="scenario")


def _row_names(table: pd.DataFrame) -> list[str]:
    titles = table["method"].map(method_title)
    if table["scenario"].nunique() == 1:
        return list(titles)
    return list(table["scenario"] + (", " + titles if titles.nunique() > 1 else ""))


def _show_scores(table: pd.DataFrame) -> None:
    scores = {}
    for score, label in _SCORES.items():
        repeats = score == "shared_midpoint_error" and table["method"].nunique() == 1
        if table[score].notna().any() and not repeats:
            form = ".0%" if score in ("estimated_share", "coverage") else "z.2f"
            scores[label] = [
                " ± ".join(f"{each:{form}}" for each in pair if np.isfinite(each)) or "none"
                for pair in table[[score, f"{score}_se"]].to_numpy()
            ]
    shown = pd.DataFrame(scores, _row_names(table))
    if table["scenario"].nunique() == 1:
        _show_wrapped_table(shown.T)
    else:  # side by side, all the scores would be wider than the page
        of_midpoints = ~shown.columns.str.startswith(("Width", "Slope", "Curvature"))
        _show_wrapped_table(shown.loc[:, of_midpoints])
        _show_wrapped_table(shown.loc[:, ~of_midpoints])
    st.caption(
        "Error is the mean distance from the truth, and bias the mean of estimate less truth. "
        "Where two replicates or more gave a value, their standard error follows the ±. "
        "The slope is that across a cohort's ages, and needs estimates at two ages or more."
    )


def _show_wrapped_table(table: pd.DataFrame) -> None:
    """Show cells that wrap, where a grid would cut them off. They must hold no user's text."""
    st.table(table.map(lambda cell: cell.replace("-", "−")))
