"""A fit's answers and figures."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from pages.ui.asked import method_form
from pages.ui.frame import display, layout, text
from pages.ui.kept import state
from pages.ui.kept.dataset import Dataset, Fit
from pages.ui.shown import answers, verdict
from pmrn_core.answer import Answer, estimate_answer
from pmrn_core.answer.whose import name_of
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.model.periods import Periods
from pmrn_core.plots import marks
from pmrn_core.plots.catalogue import panels
from pmrn_core.plots.cohorts import COHORTS_CAPTION, plot_cohorts
from pmrn_core.plots.midpoints import plot_age_profiles, plot_midpoints
from pmrn_core.plots.panel import View, default_view
from pmrn_core.trends.analysis import periods_of

_COMPARE = "Compare"
_MOST_BUTTONS = 4


def choose_group(fit: Fit) -> str:
    """Which group is open. Every page shares the choice."""
    norm, groups = fit.norm, fit.norm.groups
    names = fit.memo.get("names", lambda: {g: name_of(norm, g).replace("`", "") for g in groups})
    estimated = norm.cells.dropna(subset="midpoint")["group"]
    return choose_among(names, next(iter(estimated), groups[0]))


def choose_among(names: dict[str, str], at_first: str) -> str:
    groups = list(names)
    if len(groups) == 1:
        return groups[0]
    first, key = groups.index(at_first), state.key("group")
    if len(groups) > _MOST_BUTTONS:
        return st.selectbox(
            "Group", groups, first, names.__getitem__, key, persist_state="session", width=320
        )
    return st.radio(
        "Group",
        groups,
        first,
        lambda group: text.literal(names[group]),
        key,
        horizontal=True,
        label_visibility="collapsed",
        persist_state="session",
    )


def show_result(data: Dataset, fit: Fit) -> Answer:
    """Every group's answer, and the figures of the one that is open, whose answer is returned."""
    norm, top = fit.norm, st.container()
    group = choose_group(fit)
    found = fit.memo.get("answers", lambda: [estimate_answer(norm, each) for each in norm.groups])
    with top:
        answers.show_answers(found, group)
        answers.show_cures(found)
    if norm.rows(group=group)["midpoint"].notna().any():
        _figures(data, fit, group)
    answer = found[norm.groups.index(group)]
    answers.show_gravest(answer)
    if data.truth:
        st.info(text.literal(data.truth))
    return answer


def _figures(data: Dataset, fit: Fit, group: str) -> None:
    norm = fit.norm
    face, *others = fit.memo.get(("panels", group), lambda: panels(norm, group))
    titles = [face.title, *(panel.title for panel in others), _COMPARE]
    first, *tabs, last = st.tabs(titles, key=state.key(f"tabs:{titles}"), on_change="rerun")
    if first.open:
        with first:
            draw = partial(plot_cohorts, norm, group, data.true_norm)
            spec = display.remembered(fit.memo, ("cohorts", group), draw)
            caption = f"{face.caption} {COHORTS_CAPTION}" if "frames" in spec else face.caption
            display.show_figure(spec, "reaction_norm", caption, layout.MAIN_HEIGHT)
    for panel, tab in zip(others, tabs, strict=True):
        if tab.open:
            with tab, layout.guarded():
                view = replace(_view(norm, group, panel.picks), periods=_periods(data, fit))
                with st.spinner("Drawing"):
                    draw_panel = partial(panel.draw, norm, view)
                    spec = display.remembered(fit.memo, (panel.title, view), draw_panel)
                name = panel.title.lower().replace(" ", "_")
                display.show_figure(spec, name, panel.caption)
    if last.open:
        with last, layout.guarded():
            _compare(data, norm, group)


def _periods(data: Dataset, fit: Fit) -> Periods | None:
    """Those set on the trends page, if any were."""
    settings = data.trend_preset
    if settings.first_period is None and settings.second_period is None:
        return None
    return periods_of(verdict.tested(fit), settings)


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
    profile = marks.age_profile(norm, group, cohort)[0]
    ages = sorted(map(int, profile["age"]))
    if "age" in picks:
        with next(places):
            age = _slider("Age", ages, default_view(norm, group=group, cohort=cohort).age)
        cohort = int(profile.loc[profile["age"] == age, "cohort"].iloc[0])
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
    fits = {method_form.label(asked): fit.norm for asked, fit in data.fits.items()}
    if len(fits) == 1 and len(norm.groups) == 1:
        st.info(
            "Choose another method or other settings, and the fits are overlaid here. To "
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
