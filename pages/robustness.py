"""Robustness: the methods tried on simulated cohorts with a known norm."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui.forms.settings_form import option_widgets
from pages.ui.frame import display, layout, text
from pages.ui.state import state
from pages.ui.state.draft import Draft
from pages.ui.views import my_stock, studies
from pmrn_core.data import PmrnError, SettingsError
from pmrn_core.data.options import Option, options_of
from pmrn_core.data.words import listed
from pmrn_core.interface.analysis import Analysis
from pmrn_core.methods import METHODS, Barot, Likelihood, Method
from pmrn_core.pipeline.inputs import InputFiles
from pmrn_core.reading import Source
from pmrn_core.report.csv import to_csv
from pmrn_core.simulation import faults
from pmrn_core.simulation.examples import state_truth
from pmrn_core.simulation.presets import PRESETS, STOCKS
from pmrn_core.simulation.sampling import KINDS, simulate
from pmrn_core.simulation.scenario import Scenario
from pmrn_core.simulation.study import MAX_REPLICATES, Case

MINE, BUILT, PAPERS = "For my stock", "Build a scenario", "The papers' tests"
STOCK_NAMES = {"barot": "Barot's cod", "heino": "Heino's cod", "bayes": "Late-maturing cod"}
MY_STOCK = "A stock like mine"
FAULTS = "adult_growth", "ageing_cv"
TELL = {faults.BOTH: "Compare told and not told", faults.TOLD: "Told", faults.NOT_TOLD: "Not told"}
INTERVAL_REPLICATES = 200
USUAL: list[Method] = [each(bootstrap=INTERVAL_REPLICATES) for each in (Likelihood, Barot)]
# The papers follow one cohort, in which no trend could be seen.
STARTS = STOCKS | {"barot": replace(STOCKS["barot"], cohorts=10, size_class=1)}
OPENING = studies.Asked((Case("Your scenario", STARTS["barot"]),), tuple(USUAL), 6)

# A study's settings outlast a change of data.
kept = partial(state.persistent, keyed=state.kept)


def worded(value: object) -> str:
    if value is None or isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:g}" if isinstance(value, float) else str(value)


def ask_scenario(start: Scenario, name: str, advanced: DeltaGenerator) -> tuple[Scenario, str, str]:
    """Ask for a scenario, with rarer settings in `advanced`, and whether to tell its faults.

    It also returns a sentence on which of those rarer settings were changed.
    """
    items, refused = options_of(Scenario), list[str]()
    if faults.ageing_table_of(start):
        items = tuple(item for item in items if item.name != "ageing_cv")

    def ask(wanted: Callable[[Option], bool], columns: int) -> dict[str, Any]:
        chosen, values = filter(wanted, items), start.to_dict()
        return option_widgets(
            chosen,
            f"scenario:{name}",
            values=values,
            columns=columns,
            keyed=state.kept,
            refused=refused,
        )

    entered = ask(lambda item: not item.advanced, 2)
    with st.expander("Slow adults and misread ages", faults.has_faults(start)):
        entered |= ask(lambda item: item.name in FAULTS, 1)
        tell = st.radio(
            "Are the methods told?",
            list(TELL),
            format_func=TELL.__getitem__,
            help="A method that is told is given the true values, as far as it can allow for them.",
            **kept("tell"),
        )
    with advanced.expander("Growth, survival, sampling and errors"):
        rarer = ask(lambda item: item.advanced and item.name not in FAULTS, 3)
    if refused:
        labels = listed(f"“{item.label}”" for item in items if item.name in refused)
        raise SettingsError(f"Correct {labels} to run the study.")
    changes = [
        f"“{item.label}” to {worded(rarer[item.name])}"
        for item in items
        if item.name in rarer and rarer[item.name] != getattr(start, item.name)
    ]
    return (
        replace(start, **entered, **rarer),
        tell,
        f"You set {listed(changes)}." if changes else "",
    )


def ask_built_study(advanced: DeltaGenerator) -> studies.Asked:
    data = state.dataset()
    stock = st.selectbox(
        "Start from",
        [*STOCKS, *([MY_STOCK] if data and not data.inputs.gives_only_ogives else [])],
        format_func=lambda name: STOCK_NAMES.get(name, name),
        **kept("stock"),
    )
    if data is None or stock != MY_STOCK:
        scenario, tell, changes = ask_scenario(STARTS[stock], stock, advanced)
        asked = ask_study([Case("Your scenario", scenario)], USUAL, BUILT, OPENING.replicates)
    else:
        copy = my_stock.copy_of(data)
        start, name = copy.case.scenario, f"mine:{hash(copy.case.scenario)}"
        scenario, tell, changes = ask_scenario(start, name, advanced)
        same_ages = list(scenario.ages) == list(start.ages)
        case = replace(copy.case, scenario=scenario, ages=copy.case.ages if same_ages else None)
        asked = ask_study([case], [copy.method], name, copy.replicates)
        asked = replace(asked, unit=copy.unit)
    if faults.has_faults(scenario) and tell != faults.BOTH:
        changes = f"The methods were {TELL[tell].lower()} of these faults. {changes}"
    methods = faults.to_compare(asked.methods, scenario, tell)
    return replace(asked, methods=tuple(methods), changes=changes)


def ask_study(cases: list[Case], usual: list[Method], name: str, replicates: int) -> studies.Asked:
    by_name = {method.name: method for method in usual}
    names = st.multiselect(
        "Methods",
        list(METHODS),
        list(by_name),
        lambda name: METHODS[name].title,
        **kept(f"methods:{name}"),
    )
    left, right = st.columns(2, vertical_alignment="bottom")
    replicates = left.number_input(
        "Replicates", 1, MAX_REPLICATES, replicates, 5, **kept(f"replicates:{name}")
    )
    intervals = right.checkbox(
        "Intervals",
        len(cases) == 1,
        help="Counts how often the intervals hold the truth. It takes longer.",
        **kept(f"intervals:{name}"),
    )
    draws = INTERVAL_REPLICATES if intervals else 0
    methods = [replace(by_name.get(n) or METHODS[n](), bootstrap=draws) for n in names]
    return studies.Asked(tuple(cases), tuple(methods), replicates)


def show_simulated_survey(scenario: Scenario) -> None:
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
        data, *ogive = (Source(name, to_csv(table()).encode()) for name, table in tables.items())
        analysis = Analysis(data={"id": "id"} if kind == "tagged" else {})
        draft = Draft.of(InputFiles((data,), ogive=tuple(ogive)), analysis)
        draft.label, draft.truth = "Simulated survey", state_truth(scenario)
        draft.true_norm = simulated.truth[["cohort", "age", "midpoint"]]
        state.start(draft, draft.dataset(draft.read()), analysis)
        st.switch_page(layout.ESTIMATE)


with layout.page("How far can I trust this?", needs_no_data=True):
    has_data = state.dataset() is not None
    mode = st.radio(
        "Try a method on simulated fish, whose true norm is known.",
        (MINE, BUILT, PAPERS),
        0 if has_data else 1,
        horizontal=True,
        **state.persistent("study_mode"),
    )
    if mode == MINE:
        my_stock.show()
        st.stop()
    result, controls = layout.result_and_controls(controls_first=True)
    picture, advanced, button = result.container(), result.container(), controls.container()
    with controls:
        if mode == PAPERS:
            name = st.selectbox(
                "Preset", list(PRESETS), format_func=lambda n: PRESETS[n].title, **kept("preset")
            )
            picture.markdown(PRESETS[name].note)
            asked = ask_study(list(PRESETS[name].cases), [PRESETS[name].method], name, 10)
        else:
            try:
                asked = ask_built_study(advanced)
            except PmrnError as error:
                button.error(text.message(error))
                st.stop()
    with picture, layout.guarded():
        studies.run_and_show(button, mode, asked, OPENING if mode == BUILT else None)
    if mode == BUILT:
        with result:
            show_simulated_survey(asked.cases[0].scenario)
