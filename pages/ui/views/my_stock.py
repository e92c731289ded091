"""How far to trust the user's own fit, and questions of survey design, from a copy of the stock."""

from dataclasses import replace

import numpy as np
import streamlit as st

from pages.ui.forms.settings_form import NUMBER_FORMAT
from pages.ui.frame import computed, display, layout, text
from pages.ui.state import state
from pages.ui.state.dataset import Dataset
from pages.ui.views import results, studies
from pmrn_core.answer.whose import name_of
from pmrn_core.data import DataError
from pmrn_core.data.words import rounded
from pmrn_core.plots.study import RECOVERED_CAPTION, plot_errors, plot_recovered
from pmrn_core.simulation import stock, trust
from pmrn_core.simulation.stock_copy import NOT_INCLUDED, Copy
from pmrn_core.simulation.study import Study
from pmrn_core.trends.change import SlopeTest, slope
from pmrn_core.trends.midpoints import usable_midpoints


def copy_of(data: Dataset) -> Copy:
    """Return the simulated copy of the user's stock, asking which group if there are several."""
    fit = computed.fit(data)
    norm, group = fit.norm, results.choose_group(fit.norm.summary())

    def work() -> Copy:
        try:
            with st.spinner("Measuring how your cohorts differ"):
                tested = fit.checking.tested()
            test = slope(usable_midpoints(tested, group)[0].across_ages())
        except DataError as error:
            test = SlopeTest(status=str(error))
        return Copy.of(norm, group, test)

    return fit.lasting.get(("copy", group), work)


def show() -> None:
    data = layout.need_data()
    result, controls = layout.result_and_controls()
    with result:
        copy = copy_of(data)
        controls.caption(text.literal(_describe_copy(copy)))
        _show_fish_needed(data, copy, _show_expected_error(data, copy))
        _show_power(data, copy)


def _describe_copy(copy: Copy) -> str:
    return (
        f"The simulated copy takes its growth, norm and samples from your {copy.method.title} fit, "
        f"and has no trend. {stock.describe(copy.case.scenario)}"
        + (f" Sizes are in {copy.unit}." if copy.unit else "")
    )


def _run_copy_study(copy: Copy) -> Study:
    with layout.progress_bar(f"Fitting {copy.replicates} simulated copies of your survey") as bar:
        return copy.study(bar)


def _show_expected_error(data: Dataset, copy: Copy) -> float | None:
    """Say what error to expect. Return it if the data are noisier than their copy."""
    fit, name = computed.fit(data), text.message(name_of(copy.norm, copy.group))
    st.caption(f"**{name}** · {text.literal(data.label)} · {copy.ages}")
    with (placeholder := st.empty()):  # this half need not wait for the simulation
        studies.show_sentences(copy.trend_sentence)
    study = fit.lasting.get(("copy's study", copy.group), lambda: _run_copy_study(copy))
    error, why = copy.error_sentences(study)
    with placeholder:
        studies.show_sentences(error, copy.trend_sentence)
    st.markdown(text.literal(f"{why} {NOT_INCLUDED} on the estimate page.".strip()))
    if trust.misses(study, copy.method.name).notna().any():
        spec = display.remembered(
            fit.memo,
            ("copy", copy.group),
            lambda: plot_recovered(study, copy.case.name, copy.unit),
        )
        rough = f"Only {copy.replicates} surveys were simulated for this figure."
        display.show_figure(spec, "my_stock_norms", f"{RECOVERED_CAPTION} {rough}")
    return copy.wider_error(study)


def _show_fish_needed(data: Dataset, copy: Copy, wider_error: float | None) -> None:
    st.subheader("How many fish do I need?", anchor=False)
    scenario = copy.case.scenario
    default = float(f"{0.03 * scenario.midpoint:.1g}")
    left, right = st.columns(2, vertical_alignment="bottom")
    within = left.number_input(
        text.with_unit("For 95% of midpoints to be within ±", copy.unit),
        default / 10,
        None,
        default,
        default / 10,
        NUMBER_FORMAT,
        key=state.key("within"),
    )
    replicates = right.number_input(
        "Simulated surveys of each size", 2, 1000, copy.replicates, 2, key=state.key("runs")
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
    sizes = table["sample_size"]
    is_yours = sizes == scenario.sample_size
    notes = trust.precision_notes(table)
    columns = {"midpoint_error": "Mean error", "midpoint_bias": "Bias"}
    if wider_error:
        table["of_copy"] = table["within"]
        table["within"] *= wider_error / table["within"][is_yours].item()
        columns |= {"of_copy": "95% in the copy are within ±", "within": "For your data ±"}
    else:
        columns["within"] = "95% are within ±"
    studies.show_sentences(trust.fish_needed_sentences(table, within, scenario))
    shown = {"Fish per age": sizes.map("{:,}".format) + np.where(is_yours, " (yours)", "")}
    for name, label in columns.items():
        shown[text.with_unit(label, copy.unit)] = table[name].map(rounded).replace("", "none")
    shown["Midpoints estimated"] = table["estimated_share"].map("{:.0%}".format)
    st.table(shown, hide_index=True)
    if wider_error:
        notes.append(
            "The answer uses the column for your data. It assumes that they would stay as many "
            "times noisier than the copy as they are now."
        )
    elif replicates != copy.replicates:
        notes.append(
            f"This table rests on {replicates} simulated surveys of each size, and the answer at "
            f"the top of the page on {copy.replicates}, so their errors differ by chance."
        )
    if notes:
        st.caption(" ".join(notes))
    if table["midpoint_error"].count() > 1:
        figure = plot_errors(table, copy.unit)
        display.show_figure(figure, "my_stock_errors", studies.ERRORS_CAPTION)


def _show_power(data: Dataset, copy: Copy) -> None:
    st.subheader("Would a longer series show a trend?", anchor=False)
    scenario = copy.case.scenario
    left, right, last = st.columns(3, vertical_alignment="bottom")
    default = float(f"{-0.005 * scenario.midpoint:.1g}")
    trend = left.number_input(
        text.with_unit("Change per cohort", copy.unit),
        value=default,
        step=abs(default) / 10,
        format=NUMBER_FORMAT,
        key=state.key("power_trend"),
    )
    cohorts = right.number_input(
        "Cohorts", 5, 100, max(20, scenario.cohorts), key=state.key("power_cohorts")
    )
    replicates = last.number_input("Simulated series", 5, 1000, 30, 10, key=state.key("series"))
    series = stock.with_trend(scenario, trend, cohorts)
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
        studies.show_sentences(trust.power_sentences(power, trend, replicates, copy.unit))
        if copy.test.ok and trend:
            st.caption(
                "This is for the simulated copy. The answer at the top of the page comes from your "
                "one real series, which may be luckier or noisier than the copy's. Where the two "
                "differ, plan by the more cautious one."
            )
