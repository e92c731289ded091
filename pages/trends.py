"""Trends: has the norm moved across cohorts?"""

import streamlit as st

from pages.ui import display, layout, method_form, publish, results, state, text, verdict
from pages.ui.settings_form import option_widgets
from pmrn_core.data.notices import gravest_first
from pmrn_core.data.options import options_of
from pmrn_core.model.norm import OK, ReactionNorm
from pmrn_core.plots.marks import single_year
from pmrn_core.plots.trend import OVERVIEW_CAPTION, plot_trend
from pmrn_core.report.summary import all_warnings, slope_table
from pmrn_core.trends.analysis import analyse, periods_of
from pmrn_core.trends.midpoints import unsmoothed
from pmrn_core.trends.result import Trend, TrendSettings

OPTIONS = {item.name: item for item in options_of(TrendSettings)}
DIFFERENCE = ["age", "difference", "difference_low", "difference_high", "p_value"]


def refit(norm: ReactionNorm) -> ReactionNorm:
    with layout.progress_bar("Fitting each cohort by itself") as progress:
        return unsmoothed(norm, progress)


def ask(data: state.Dataset, names: list[str], automatic: dict[str, object]) -> dict[str, object]:
    items, values = [OPTIONS[name] for name in names], data.trend_preset.to_dict()
    return option_widgets(items, state.key("trend"), values=values, automatic=automatic, columns=2)


def show_rows(trend: Trend, name: str, group: str | None, columns: list[str]) -> None:
    table = trend.table(name)
    table = table if group is None else table[table["group"] == group]
    tested = table[table["status"] == OK]
    if tested.empty:
        st.info(text.literal(f"This cannot be tested: {table['status'].iloc[0]}."))
        return
    ages = tested["age"].astype(object).where(tested["age"].notna(), "all")
    display.show_table(tested.assign(age=ages)[columns])
    display.download_table(trend.table(name), "Download (CSV)", f"trend_{name}.csv")


with layout.page("Trends"):
    data = layout.need_data()
    norm = method_form.current_fit(data)
    st.caption(f"From the {norm.settings.title} fit. To change it, go back to the estimate page.")
    if single_year(norm):
        st.info(
            "A trend needs at least five cohorts seen over several years, and these data are from "
            "one."
        )
        publish.show_downloads(data, norm)
        layout.next_step(layout.ROBUSTNESS, "How far can I trust this?")
        st.stop()
    tested = data.remember("unsmoothed", norm, lambda: refit(norm))
    group = results.choose_group(norm)
    top, overview = st.container(), st.container()

    st.subheader("Rate of change at each age", anchor=False)
    rates = st.container()
    entered = ask(data, ["generation_time", "phenotypic_sd"], {})
    st.subheader("Two periods", anchor=False)
    names = ["first_period", "second_period"]
    entered |= ask(data, names, dict(zip(names, periods_of(tested, TrendSettings()), strict=True)))
    periods = st.container()
    if len(norm.groups) > 1:
        st.subheader("Groups", anchor=False)
        first = norm.groups.index(data.trend_preset.reference_group or norm.groups[0])
        entered["reference_group"] = st.selectbox(
            "Compare the others with", norm.groups, first, width=300
        )
    settings = data.trend_preset = TrendSettings.from_dict(entered)
    with st.spinner("Testing"):
        trend = data.remember("trend", (norm, settings), lambda: analyse(norm, tested, settings))

    testable = trend.table("overall").query("group == @group")["slope"].notna().any()
    unit = text.literal(norm.inputs.unit or "units of size")
    with top:
        place = st.empty()
        verdict.show(place, verdict.so_far(data, norm, trend), group)
    with overview:
        notes = st.container()
        if testable:
            display.show_figure(plot_trend(trend, group=group), "trends", OVERVIEW_CAPTION)
    with rates:
        if trend.table().query("group == @group")["slope"].notna().any():
            display.show_figure(plot_trend(trend, group=group, by_age=True), "trend_by_age")
        show_rows(trend, "slopes", group, list(slope_table(trend))[1:])
        st.caption(
            f"Slopes are in {unit} per cohort. Darwins are the change in log size per million "
            "years; haldanes, phenotypic standard deviations per generation."
        )
    with periods:
        show_rows(trend, "periods", group, [*DIFFERENCE, "first_mean", "second_mean"])
        st.caption(f"The midpoint in the second period less that in the first, in {unit}.")
    if len(norm.groups) > 1:
        show_rows(
            trend, "groups", None, ["group", *DIFFERENCE, "slope_difference", "slope_p_value"]
        )
        st.caption(
            f"Each group's midpoint less the reference group's, cohort by cohort, in {unit}."
        )
    publish.show_downloads(data, norm)
    layout.next_step(layout.ROBUSTNESS, "How far can I trust this?")
    trend = verdict.check(place, data, norm, trend, group)
    with notes:
        text.fold_warnings(gravest_first([*all_warnings(norm), *trend.notes]))
