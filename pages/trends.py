"""Trends: has the norm moved across cohorts?"""

from functools import partial

import plotly.graph_objects as go
import streamlit as st

from pages.ui.asked import method_form
from pages.ui.asked.settings_form import option_widgets
from pages.ui.frame import display, layout, text
from pages.ui.kept import state
from pages.ui.kept.dataset import Dataset, Fit
from pages.ui.shown import publish, results, verdict
from pmrn_core.data.notices import gravest_first
from pmrn_core.data.options import options_of
from pmrn_core.model.norm import OK, ReactionNorm
from pmrn_core.plots.split import SPLIT_CAPTION, plot_split
from pmrn_core.plots.trend import OVERVIEW_CAPTION, plot_midpoint_trend, plot_trend
from pmrn_core.report.summary import all_warnings, effect_sentences, slope_table
from pmrn_core.trends.analysis import periods_of
from pmrn_core.trends.change import FEWEST_COHORTS
from pmrn_core.trends.result import Trend, TrendSettings

OPTIONS = {item.name: item for item in options_of(TrendSettings)}
_TREATMENTS = "Treatments are compared on the estimate page, under “Factors”."
DIFFERENCE = ["age", "difference", "difference_low", "difference_high", "p_value"]


def ask_settings(data: Dataset, tested: ReactionNorm) -> TrendSettings:
    def ask(*names: str, automatic: dict[str, object]) -> dict[str, object]:
        items, values = [OPTIONS[name] for name in names], data.trend_preset.to_dict()
        return option_widgets(
            items, "trend", values=values, automatic=automatic, columns=1, keyed=state.key
        )

    names = "first_period", "second_period"
    entered = ask(
        *names, automatic=dict(zip(names, periods_of(tested, TrendSettings()), strict=True))
    )
    with st.expander("Advanced"):
        entered |= ask("generation_time", "phenotypic_sd", automatic={})
        if len(groups := tested.groups) > 1:
            first = groups.index(data.trend_preset.reference_group or groups[0])
            entered["reference_group"] = st.selectbox(
                "Compare the other groups with", groups, first, key=state.key("reference")
            )
    return TrendSettings.from_dict(entered)


def show_rows(trend: Trend, name: str, group: str | None, columns: list[str]) -> None:
    table = trend.table(name)
    table = table if group is None else table[table["group"] == group]
    tested = table[table["status"] == OK]
    if tested.empty:
        why = table["status"].iloc[0]
        if name == "slopes":
            why = f"no one age has estimates for {FEWEST_COHORTS} cohorts"
        st.info(text.message(f"This cannot be tested: {why}."))
        return
    ages = tested["age"].astype(object).where(tested["age"].notna(), "all")
    display.show_table(tested.assign(age=ages)[columns])
    display.download_table(trend.table(name), "Download (CSV)", f"trend_{name}.csv")


def show_figure(
    fit: Fit, trend: Trend, name: str, draw: partial[go.Figure], caption: str = ""
) -> None:
    key = name, trend.settings, draw.keywords["group"]
    display.show_figure(display.remembered(fit.memo, key, draw), name, caption)


def show_details(fit: Fit, trend: Trend, group: str) -> None:
    unit = text.literal(fit.norm.inputs.unit or "units of size")
    if not isinstance(trend.findings[group].split, str):
        show_figure(fit, trend, "split", partial(plot_split, trend, group=group), SPLIT_CAPTION)
        display.download_table(trend.table("split"), "The split (CSV)", "trend_split.csv")
    if trend.table("overall").query("group == @group")["slope"].notna().any():
        st.subheader("Beside growth and the ogives", anchor=False)
        show_figure(fit, trend, "trends", partial(plot_trend, trend, group=group), OVERVIEW_CAPTION)
    st.subheader("Rate of change at each age", anchor=False)
    if trend.table().query("group == @group")["slope"].notna().any():
        show_figure(
            fit, trend, "trend_by_age", partial(plot_trend, trend, group=group, by_age=True)
        )
    show_rows(trend, "slopes", group, list(slope_table(trend))[1:])
    st.caption(
        f"Slopes are in {unit} per cohort. Darwins are the change in log size per million "
        "years; haldanes, phenotypic standard deviations per generation."
    )
    st.subheader("Two periods", anchor=False)
    show_rows(trend, "periods", group, [*DIFFERENCE, "first_mean", "second_mean"])
    st.caption(f"The midpoint in the second period less that in the first, in {unit}.")
    if len(fit.norm.groups) > 1:
        st.subheader("Groups", anchor=False)
        show_rows(
            trend, "groups", None, ["group", *DIFFERENCE, "slope_difference", "slope_p_value"]
        )
        st.caption(
            f"Each group's midpoint less the reference group's, cohort by cohort, in {unit}."
        )


def why_no_trend(norm: ReactionNorm) -> str:
    data, need = norm.inputs.data, "A trend needs at least five cohorts seen over several years"
    if not data.in_years:
        return f"{need}, and these ages are in {data.age_unit}. {_TREATMENTS}"
    if data.single_year or data.cohort.min() == data.cohort.max():
        return f"{need}, and these data are from one."
    return ""


with layout.page("Trends"):
    data = layout.need_data()
    fit = method_form.current_fit(data)
    if why := why_no_trend(fit.norm):
        st.info(why)
        for sentence in effect_sentences(fit.norm):
            st.markdown(text.message(sentence))
        with st.container(width=260):
            publish.report_button(data, fit)
        st.page_link(layout.ESTIMATE, label="Back to the estimate", icon=":material/show_chart:")
        publish.show_downloads(data, fit)
        layout.next_step(layout.ROBUSTNESS, "How far can I trust this?")
        st.stop()
    result, controls = layout.result_and_controls()
    with result, layout.progress_bar("Fitting each cohort by itself") as progress:
        tested = verdict.tested(fit, progress)
    with controls:
        report_place = st.empty()
        group = results.choose_group(fit)
        picture = st.container()
        settings = data.trend_preset = ask_settings(data, tested)
        st.caption(f"From the {fit.norm.settings.title} fit, as set on the estimate page.")
        with report_place:
            publish.report_button(data, fit)

    with result:
        trend = verdict.so_far(fit, settings)
        place = st.empty()
        verdict.show(place, fit, trend, group)
        if "slope" in trend.findings[group].test:
            with picture:
                draw = partial(plot_midpoint_trend, trend, group=group)
                show_figure(fit, trend, "midpoint_trend", draw)
        notes = st.container()
        st.subheader("Growth or norm?", anchor=False)
        split = st.empty()
        split.markdown(text.message(trend.findings[group].split_sentence))
        show_details(fit, trend, group)
        publish.show_downloads(data, fit)
        layout.next_step(layout.ROBUSTNESS, "How far can I trust this?")
    if trend.findings[group].checks is None:
        trend = verdict.check(place, fit, settings, group)
        split.markdown(text.message(trend.findings[group].split_sentence))
    with notes:
        text.fold_warnings(gravest_first([*all_warnings(fit.norm), *trend.notes]))
