"""Questions of survey design, answered on a simulated copy of the user's stock."""

from dataclasses import replace

import numpy as np
import streamlit as st

from pages.ui.asked import method_form
from pages.ui.frame import display, layout, text
from pages.ui.kept import state
from pages.ui.kept.dataset import Dataset
from pages.ui.shown import results, studies
from pmrn_core.data.words import rounded
from pmrn_core.methods import Method
from pmrn_core.methods.of_fit import method_of
from pmrn_core.plots.study import plot_errors, plot_recovered
from pmrn_core.simulation import stock
from pmrn_core.simulation.examples import state_truth
from pmrn_core.simulation.scenario import Scenario
from pmrn_core.simulation.study import Case, Study

# Enough draws to weigh cohorts by; the trend test needs no tails.
_DRAWS_FOR_POWER = 100


def show() -> None:
    data = layout.need_data()
    fit = method_form.current_fit(data)
    norm, group = fit.norm, results.choose_group(fit)
    scenario, ages = stock.scenario_like(norm, group), stock.scored_ages(norm, group)
    st.markdown(
        f"Growth, norm and sample sizes are taken from your {norm.settings.title} fit. "
        + text.literal(state_truth(scenario).removeprefix("Simulated. "))
        + f" There are {scenario.cohorts} cohorts, with {scenario.sample_size:,} fish per age on "
        "average."
    )
    st.caption(
        "The copy meets the method's assumptions, which your stock may not: real errors are larger."
    )
    few = 10 if scenario.cohorts >= 10 else 50  # a long series has many cells in each replicate
    replicates = st.number_input("Replicates", 5, 1000, few, 10, key=state.key("runs"), width=200)
    method = stock.for_simulation(method_of(norm), 0)
    case = Case("Your stock", scenario, ages)
    study = studies.on_request(
        data.studies,
        "sample_sizes",
        "Simulate my stock",
        (case, method, replicates),
        lambda progress: stock.sample_size_study(case, method, replicates, progress),
    )
    unit = text.literal(norm.inputs.unit)
    if study is not None:
        _errors(study, case, unit)

    _power(data, scenario, method, unit)


def _power(data: Dataset, scenario: Scenario, method: Method, unit: str) -> None:
    st.subheader("Would I detect a trend?", anchor=False)
    left, right, last = st.columns(3)
    usual = float(f"{-0.005 * scenario.midpoint:.1g}")
    trend = left.number_input(
        f"Change per cohort ({unit})".removesuffix(" ()"),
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
    tested = replace(method, bootstrap=_DRAWS_FOR_POWER)
    power = studies.on_request(
        data.studies,
        "power",
        "Work out the power",
        (series, tested, replicates),
        lambda progress: stock.power(series, tested, replicates, progress),
    )
    if power is not None:
        untested = (
            f" In {power.untested}, too few cohorts had an estimate." if power.untested else ""
        )
        st.info(
            f"The test finds this trend in {power.share:.0%} of {replicates} simulated series (95% "
            f"Monte Carlo interval {power.low:.0%} to {power.high:.0%}).{untested} A design "
            "usually aims at 80%."
        )


def _errors(study: Study, case: Case, unit: str) -> None:
    scenario = case.scenario
    table = stock.precision(study)
    now = table[table["sample_size"] == scenario.sample_size].iloc[0]
    st.subheader("What error should I expect?", anchor=False)
    if np.isnan(now["within"]):
        st.info("With samples of your size, this method gave no estimate.")
    else:
        ages = " to ".join(map(str, dict.fromkeys(case.ages or ())))
        st.info(
            f"At age{'s' * (' ' in ages)} {ages}, a midpoint is off by "
            f"{rounded(now['midpoint_error'])} {unit} on average, and 95% are within "
            f"±{rounded(now['within'])} {unit}. The bias is {rounded(now['midpoint_bias'])} "
            f"{unit}, and {now['estimated_share']:.0%} of the cells get an estimate."
        )
    left, right = st.columns(2)
    with left:
        name = study.cases[int(now.name)].name
        display.show_figure(plot_recovered(study, name), "my_stock_norms", "At your sample size.")
    with right:
        display.show_figure(
            plot_errors(study.table()), "my_stock_errors", "Bars are 95% Monte Carlo intervals."
        )

    st.subheader("How many fish do I need?", anchor=False)
    usual = float(f"{0.03 * scenario.midpoint:.1g}")
    within = st.number_input(
        f"For 95% of midpoints to be within ± ({unit})".removesuffix(" ()"),
        usual / 1000,
        None,
        usual,
        usual / 2,
        "%g",
        key=state.key("within"),
        width=320,
    )
    fish, sizes = stock.fish_needed(table, within), table["sample_size"]
    if np.isinf(fish):
        st.info(f"More than {sizes.max():,} fish per age and cohort, the most that was tried.")
    else:
        st.info(
            (f"About {rounded(fish)}" if fish else f"No more than {sizes.min():,}")
            + f" fish per age and cohort, where you have {scenario.sample_size:,}."
        )
    display.show_table(
        table.rename(columns={"within": "95% within ±", "sample_size": "fish_per_age"})
    )
