"""A fit's figures and tables."""

from typing import Any

import streamlit as st

from pages.ui import display, layout, method_form, state, text
from pages.ui.state import Dataset
from pmrn_core.model.norm import MIDPOINTS, ReactionNorm
from pmrn_core.plots import marks
from pmrn_core.plots.catalogue import panels
from pmrn_core.plots.midpoints import plot_age_profiles, plot_midpoints
from pmrn_core.plots.panel import View, default_view
from pmrn_core.report.summary import MAIN_COLUMNS

_COMPARE = "Compare"
_SHOWN_AT_ONCE = {
    "summary": "",
    "candidates": "Ogive models; the lowest AIC is best. Choose its terms above to use it.",
    "checks": "Rebuilt immature fish should be smaller than the spawners, and the two together "
    "should have one mode.",
}
_MOST_ROWS_SHOWN = 2000


def choose_group(norm: ReactionNorm, name: str = "group") -> str:
    best = default_view(norm).group
    if len(norm.groups) == 1:
        return best
    index = norm.groups.index(best)
    return st.selectbox(
        "Group", norm.groups, index, key=state.key(name), persist_state="session", width=300
    )


def show_figures(data: Dataset, norm: ReactionNorm) -> None:
    group = choose_group(norm)
    found = {panel.title: panel for panel in panels(norm, group)}
    tabs = st.tabs(
        [*found, _COMPARE], key=state.key(f"tabs:{norm.settings.name}"), on_change="rerun"
    )
    for title, tab in zip([*found, _COMPARE], tabs, strict=True):
        if tab.open:
            with tab, layout.guarded():
                if title == _COMPARE:
                    _compare(data, norm, group)
                    continue
                panel = found[title]
                figure = panel.draw(norm, _view(norm, group, panel.picks))
                display.show_figure(figure, title.lower().replace(" ", "_"), panel.caption)


def _slider(label: str, values: list[int], default: int, **details: Any) -> int:
    if len(values) == 1:
        return values[0]
    # The key holds the values, so that a choice which is no longer offered is forgotten.
    key = state.key(f"{label}:{values}")
    return st.select_slider(label, values, default, key=key, persist_state="session", **details)


def _view(norm: ReactionNorm, group: str, picks: tuple[str, ...]) -> View:
    view, rows = default_view(norm, group=group), norm.rows(group=group)
    estimated = rows[rows["midpoint"].notna()]
    rows = estimated if len(estimated) else rows
    names = {r.cohort: marks.cohort_name(r.cohort, r.last_cohort) for r in rows.itertuples()}
    cohort, age, step, cohorts = view.cohort, view.age, None, view.cohorts
    one_year = marks.single_year(norm)
    places = iter(st.columns(len(picks), gap="large") if picks else [])
    if "cohort" in picks and not one_year:
        with next(places):
            cohort = _slider("Cohort", sorted(names), cohort, format_func=names.get)
    own = marks.age_profile(norm, group, cohort)[0]
    ages = sorted(map(int, own["age"]))
    if "age" in picks:
        with next(places):
            age = _slider("Age", ages, default_view(norm, group=group, cohort=cohort).age)
        cohort = int(own.loc[own["age"] == age, "cohort"].iloc[0])
    if "step" in picks:
        with next(places):
            step = _slider("Rebuilt back to age", ages[::-1], ages[0])
    if "cohorts" in picks and not one_year:
        key = state.key(f"cohorts:{sorted(names)}")
        cohorts = tuple(
            next(places).multiselect("Cohorts", sorted(names), cohorts, key=key, max_selections=8)
        )
    return View(group, cohort, age, cohorts, step)


def _compare(data: Dataset, norm: ReactionNorm, group: str) -> None:
    fits = {method_form.label(asked): kept for asked, kept in data.fits.items()}
    if len(fits) == 1 and len(norm.groups) == 1:
        st.info(
            "Choose another method or other settings above, and the fits are overlaid here. To "
            "compare groups, split the data by a column on the upload page."
        )
        return
    left, right = st.columns(2)
    latest = list({asked.name: method_form.label(asked) for asked in data.fits}.values())
    names = left.multiselect("Fits", list(fits), latest if len(latest) > 1 else list(fits)[-2:])
    groups = list(norm.groups)
    if len(groups) > 1:
        groups = right.multiselect("Groups", groups, groups[:4] if len(names) == 1 else [group])
    chosen = {name: fits[name] for name in names}
    if not marks.single_year(norm):
        display.show_figure(plot_midpoints(chosen, group=groups), "compared_by_cohort")
    cohort = _view(norm, group, ("cohort",)).cohort
    display.show_figure(plot_age_profiles(chosen, cohort, group=groups), "compared_by_age")


def show_tables(norm: ReactionNorm) -> None:
    st.subheader("Table", anchor=False)
    every = st.toggle(
        "Also show the cells with no estimate, and why", norm.cells["midpoint"].isna().all()
    )
    rows = norm.cells if every else norm.cells.dropna(subset="midpoint")
    display.show_table(rows[MAIN_COLUMNS])
    st.caption(
        text.literal(
            f"{norm.inputs.size_label} at which half of the immature fish mature, with its "
            f"{norm.settings.interval_name}. {norm.cells['midpoint'].count()} of {len(norm.cells)} "
            "cells have an estimate. An extrapolated one lies outside the sizes seen."
        )
    )
    display.download_table(norm.table, "Download the table (CSV)", "reaction_norm.csv")
    names = [name for name in norm.table_names() if name != MIDPOINTS]
    for name in filter(_SHOWN_AT_ONCE.__contains__, names):
        st.markdown(f"**{name.capitalize()}**")
        display.show_table(norm.table(name))
        caption = _SHOWN_AT_ONCE[name]
        if "epsilon" in norm.table(name):
            caption = "ε is the share of adults that look immature."
        if caption:
            st.caption(caption)
    if names:
        with st.expander("The method's own tables"):
            if chosen := st.selectbox("Table", names, None, placeholder="choose one"):
                table = norm.table(chosen)
                st.dataframe(table.head(_MOST_ROWS_SHOWN), hide_index=True)
                display.download_table(table, "Download all of it (CSV)", f"{chosen}.csv")
