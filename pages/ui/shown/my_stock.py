"""How far to trust the user's own fit, and questions of survey design, from a copy of the stock."""

from dataclasses import dataclass, replace

import numpy as np
import streamlit as st

from pages.ui.asked import method_form
from pages.ui.frame import display, layout, text
from pages.ui.kept import state
from pages.ui.kept.dataset import Dataset, Fit
from pages.ui.shown import results, studies, verdict
from pmrn_core.answer.whose import name_of
from pmrn_core.data import DataError
from pmrn_core.data.words import rounded
from pmrn_core.methods import Method
from pmrn_core.methods.of_fit import method_of
from pmrn_core.plots.study import RECOVERED_CAPTION, plot_errors, plot_recovered
from pmrn_core.simulation import stock, trust
from pmrn_core.simulation.examples import state_truth
from pmrn_core.simulation.study import Case, Study, run_study
from pmrn_core.trends.change import Row, slope
from pmrn_core.trends.midpoints import usable_midpoints


@dataclass(frozen=True, eq=False)
class Copy:
    """A simulated stock like one group of the user's. `test` is the trend in the real one."""

    fit: Fit
    group: str
    test: Row
    case: Case
    method: Method

    @property
    def unit(self) -> str:
        return self.fit.norm.inputs.unit


def copy_of(data: Dataset) -> Copy:
    """It asks which group, if there are several."""
    fit = method_form.current_fit(data)
    norm, group = fit.norm, results.choose_group(fit)

    def work() -> Copy:
        try:
            with layout.progress_bar("Measuring how your cohorts differ") as progress:
                tested = verdict.tested(fit, progress)
            test = slope(usable_midpoints(tested, group)[0].across_ages())
        except DataError as error:
            test = {"status": str(error)}
        scenario = stock.scenario_like(norm, group, test)
        case = Case("Your stock", scenario, stock.scored_ages(norm, group), in_a_usual_year=True)
        return Copy(fit, group, test, case, stock.for_simulation(method_of(norm), 0))

    return fit.lasting.get(("copy", group), work)


def show() -> None:
    data = layout.need_data()
    result, controls = layout.result_and_controls()
    with controls:
        copy = copy_of(data)
        st.caption(text.literal(_about(copy)))
    with result:
        _answer(data, copy)
        _fish_needed(data, copy)
        _power(data, copy)


def _about(copy: Copy) -> str:
    scenario = copy.case.scenario
    return (
        f"The simulated copy takes its growth, norm and samples from your {copy.method.title} fit: "
        f"{scenario.cohorts} cohort{'' if scenario.cohorts == 1 else 's'}, with "
        f"{scenario.sample_size:,} fish per age on average. "
        f"{state_truth(scenario).removeprefix('Simulated. ')} {stock.faults_of(scenario)}"
        + (f" Sizes are in {copy.unit}." if copy.unit else "")
    )


def _first_study(copy: Copy) -> Study:
    replicates = stock.enough_replicates(copy.case.scenario)
    with layout.progress_bar(f"Fitting {replicates} simulated copies of your survey") as progress:
        return run_study([copy.case], [copy.method], replicates=replicates, progress=progress)


def _answer(data: Dataset, copy: Copy) -> None:
    first, last = copy.case.ages or (0, 0)
    ages = f"age {first}" if first == last else f"ages {first} to {last}"
    name = text.message(name_of(copy.fit.norm, copy.group))
    st.caption(f"**{name}** · {text.literal(data.label)} · {ages}")
    of_trend, place = trust.trend_sentence(trust.smallest_trend([copy.test]), copy.unit), st.empty()
    with place:  # this half needs no simulation, so it need not wait for one
        studies.show_sentences(of_trend)
    study = copy.fit.lasting.get(("copy's study", copy.group), lambda: _first_study(copy))
    miss = trust.misses(study, copy.method.name)
    simulated = trust.error_sentence(miss, copy.unit)
    wider = trust.wider_in_the_fit(copy.fit.norm, copy.group, copy.case, miss)
    with place:
        studies.show_sentences(wider or simulated, of_trend)
    doubts = (
        wider and "Your data are noisier than their simulated copy, whose errors are smaller.",
        "A drift in staging would add to the error. So would slow growth of adults or misread "
        "ages, unless you entered them under “Method and settings”.",
    )
    st.markdown(text.literal(" ".join(filter(None, doubts))))
    if miss.notna().any():
        spec = display.remembered(
            copy.fit.memo,
            ("copy", copy.group),
            lambda: plot_recovered(study, copy.case.name, copy.unit),
        )
        display.show_figure(
            spec,
            "my_stock_norms",
            f"{RECOVERED_CAPTION} The error is that of {study.cells['replicate'].max()} simulated "
            "surveys, so it is rough. The smallest trend that could be seen is worked out from "
            "the 95% interval of your own trend.",
        )


def _with_unit(label: str, unit: str) -> str:
    return f"{label} ({text.literal(unit)})" if unit else label


def _fish_needed(data: Dataset, copy: Copy) -> None:
    st.subheader("How many fish do I need?", anchor=False)
    scenario = copy.case.scenario
    usual = float(f"{0.03 * scenario.midpoint:.1g}")
    left, right = st.columns(2, vertical_alignment="bottom")
    within = left.number_input(
        _with_unit("For 95% of midpoints to be within ±", copy.unit),
        usual / 1000,
        None,
        usual,
        usual / 2,
        "%g",
        key=state.key("within"),
    )
    replicates = right.number_input(
        "Replicates", 5, 1000, stock.enough_replicates(scenario), 5, key=state.key("runs")
    )
    study = studies.on_request(
        data.studies,
        "sample_sizes",
        "Simulate my stock with more and fewer fish",
        (copy.case, copy.method, replicates),
        lambda progress: stock.sample_size_study(copy.case, copy.method, replicates, progress),
    )
    if study is None:
        return
    table = stock.precision(study)
    fish, sizes = stock.fish_needed(table, within), table["sample_size"]
    if np.isinf(fish):
        found = f"More than {sizes.max():,} fish per age and cohort, the most that was tried."
        if scenario.year_shift:
            found += " Your surveys differ from year to year, and more fish do not mend that."
    else:
        found = (
            f"About {rounded(fish) if fish >= 10 else round(fish)}"
            if fish
            else f"No more than {sizes.min():,}"
        )
        found += f" fish per age and cohort, where you have {scenario.sample_size:,}."
    studies.show_sentences(found)
    shown = {"Fish per age": sizes.map("{:,}".format)}
    for name, label in (
        ("midpoint_error", "Mean error"),
        ("within", "95% are within ±"),
        ("midpoint_bias", "Bias"),
    ):
        shown[_with_unit(label, copy.unit)] = table[name].map(rounded)
    shown["Midpoints estimated"] = table["estimated_share"].map("{:.0%}".format)
    st.table(shown, hide_index=True)
    display.show_figure(
        plot_errors(study.table(), copy.unit), "my_stock_errors", studies.ERRORS_CAPTION
    )


def _power(data: Dataset, copy: Copy) -> None:
    st.subheader("Would a longer series show a trend?", anchor=False)
    scenario = copy.case.scenario
    left, right, last = st.columns(3, vertical_alignment="bottom")
    usual = float(f"{-0.005 * scenario.midpoint:.1g}")
    trend = left.number_input(
        _with_unit("Change per cohort", copy.unit),
        value=usual,
        step=abs(usual) / 2,
        format="%g",
        key=state.key("power_trend"),
    )
    cohorts = right.number_input(
        "Cohorts", 5, 100, max(20, scenario.cohorts), key=state.key("power_cohorts")
    )
    replicates = last.number_input("Simulated series", 5, 1000, 30, 10, key=state.key("series"))
    series = replace(scenario, trend=trend, cohorts=cohorts)
    tested = replace(copy.method, bootstrap=stock.DRAWS_FOR_A_TEST)
    power = studies.on_request(
        data.studies,
        "power",
        "Work out the power",
        (series, tested, replicates),
        lambda progress: stock.power(series, tested, replicates, progress),
        primary=False,
    )
    if power is not None:
        untested = (
            f" In {power.untested}, too few cohorts had an estimate." if power.untested else ""
        )
        studies.show_sentences(
            f"The test finds this trend in {power.share:.0%} of {replicates} simulated series (95% "
            f"interval {power.low:.0%} to {power.high:.0%}).{untested} A design usually aims at "
            "80%."
        )
