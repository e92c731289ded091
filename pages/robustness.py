"""Robustness: the methods tried on simulated cohorts with a known norm."""

from dataclasses import replace
from typing import Any

import streamlit as st

from pages.ui import display, draft, layout, my_stock, studies
from pages.ui.settings_form import option_widgets
from pmrn_core.data.options import options_of
from pmrn_core.methods import METHODS, Likelihood, Method
from pmrn_core.reading import Source
from pmrn_core.report.csv import to_csv
from pmrn_core.simulation.examples import state_truth
from pmrn_core.simulation.presets import PRESETS, STOCKS
from pmrn_core.simulation.sampling import KINDS, simulate
from pmrn_core.simulation.scenario import Scenario
from pmrn_core.simulation.study import MAX_REPLICATES, Case, run_study

OWN, PAPERS, MINE = "Build a scenario", "The papers' tests", "For my stock"
STOCK_NAMES = {"barot": "Barot's cod", "heino": "Heino's cod", "bayes": "Late-maturing cod"}
INTERVAL_REPLICATES = 200


def own_scenario() -> Scenario:
    stock = st.selectbox(
        "Start from",
        list(STOCKS),
        format_func=STOCK_NAMES.__getitem__,
        key="stock",
        width=300,
        persist_state="session",
    )
    entered: dict[str, Any] = {}
    for advanced in False, True:
        with st.expander("Growth, survival, sampling and errors") if advanced else st.container():
            items = [item for item in options_of(Scenario) if item.advanced == advanced]
            values = STOCKS[stock].to_dict()
            entered |= option_widgets(
                items, f"scenario:{stock}", values=values, columns=4 if advanced else 6
            )
    return Scenario(**entered)


def run(cases: list[Case], usual: list[Method], name: str, replicates: int) -> None:
    left, middle, right = st.columns([2, 1, 1], vertical_alignment="bottom")
    own = {method.name: method for method in usual}
    names = left.multiselect(
        "Methods",
        list(METHODS),
        list(own),
        lambda name: METHODS[name].title,
        f"methods:{name}",
        persist_state="session",
    )
    replicates = middle.number_input(
        "Replicates",
        1,
        MAX_REPLICATES,
        replicates,
        10,
        key=f"replicates:{name}",
        persist_state="session",
    )
    intervals = right.checkbox(
        "Check intervals",
        len(cases) == 1,
        f"intervals:{name}",
        persist_state="session",
        help="Counts how often the intervals hold the truth. It takes longer.",
    )
    methods = [
        replace(own.get(n) or METHODS[n](), bootstrap=INTERVAL_REPLICATES * intervals)
        for n in names
    ]
    study = studies.on_request(
        st.session_state,
        f"study:{name == OWN}",
        "Run the study",
        (cases, methods, replicates),
        lambda progress: run_study(cases, methods, replicates=replicates, progress=progress),
    )
    if study is not None:
        studies.show_study(study)


def one_survey(scenario: Scenario) -> None:
    st.subheader("One simulated survey", anchor=False)
    left, right = st.columns([3, 1])
    kind = left.selectbox(
        "Kind of data", list(KINDS), format_func=lambda kind: KINDS[kind].capitalize()
    )
    seed = right.number_input("Seed", 0, 2**31, 1)
    asked = scenario, kind, seed
    if st.session_state.get("simulated", (None,))[0] != asked:
        st.session_state["simulated"] = asked, simulate(scenario, kind=kind, seed=seed)
    simulated = st.session_state["simulated"][1]
    tables = {"simulated_survey.csv": simulated.table}
    if simulated.ogive is not None:
        tables["simulated_ogive.csv"] = simulated.ogive_table
    with st.container(horizontal=True):
        for name, table in tables.items():
            display.download_table(table, f"Download the {name[10:-4]}", name)
        send = st.button("Send it to the estimate page", help="It replaces the data in use.")
    if send:
        data, *ogive = (draft.Upload([Source(n, to_csv(t()).encode())]) for n, t in tables.items())
        draft.start(
            draft.Draft(data, next(iter(ogive), None), "Simulated survey", state_truth(scenario))
        )
        st.switch_page(layout.ESTIMATE)


with layout.page("Robustness"):
    st.markdown(
        "How far can a method be trusted? Try it on simulated fish whose true norm is known."
    )
    mode = st.radio(
        "What to simulate",
        (OWN, PAPERS, MINE),
        horizontal=True,
        key="study_mode",
        persist_state="session",
        label_visibility="collapsed",
    )
    if mode == MINE:
        my_stock.show()
    elif mode == PAPERS:
        name = st.selectbox(
            "Preset",
            list(PRESETS),
            format_func=lambda name: PRESETS[name].title,
            key="preset",
            persist_state="session",
        )
        run(list(PRESETS[name].cases), [PRESETS[name].method], name, 10)
    else:
        scenario = own_scenario()
        with layout.guarded():
            run([Case("Your scenario", scenario)], [Likelihood(), METHODS["barot"]()], OWN, 20)
        one_survey(scenario)
