"""A fit's finding and figures."""

from functools import partial
from typing import Any

import streamlit as st

from pages.ui.asked import method_form
from pages.ui.frame import display, layout, text
from pages.ui.kept import state
from pages.ui.kept.dataset import Dataset, Fit
from pmrn_core.methods.covariates.effects import effects_of
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.plots import marks
from pmrn_core.plots.catalogue import panels
from pmrn_core.plots.cohorts import COHORTS_CAPTION, plot_cohorts
from pmrn_core.plots.midpoints import plot_age_profiles, plot_midpoints
from pmrn_core.plots.panel import View, default_view
from pmrn_core.report.abstract import finding
from pmrn_core.report.summary import all_warnings

_COMPARE = "Compare"
_TABS_HEIGHT, _PICKS_HEIGHT = 46, 50
_MOST_LETTERS_ON_TOP = 230


def choose_group(fit: Fit) -> str:
    groups = fit.norm.groups
    if len(groups) == 1:
        return groups[0]
    index = groups.index(fit.memo.get("best group", lambda: default_view(fit.norm).group))
    return st.selectbox("Group", groups, index, key=state.key("group"), persist_state="session")


def show_result(data: Dataset, fit: Fit, group: str) -> None:
    """What was found, the one warning that could change it, and the figure."""
    norm, warnings = fit.norm, all_warnings(fit.norm)
    if norm.cells["midpoint"].isna().all():
        text.show_warnings(warnings)
        return
    found = fit.memo.get(("finding", group), lambda: finding(norm, group))
    effects = effects_of(norm, group)
    terms = " ".join(effects.sentences() if effects else ())
    terms = terms if len(terms) <= _MOST_LETTERS_ON_TOP else "The effects are under the figure."
    st.markdown(f"**{text.message(found)}** {text.message(terms)}")
    others = text.show_gravest(warnings)
    above = warnings[: len(warnings) - len(others)]
    _figures(data, fit, group, layout.room_under(f"{found} {terms}", *above, taken=_TABS_HEIGHT))
    if data.truth:
        st.info(text.literal(data.truth))
    text.fold_warnings(others)


def _figures(data: Dataset, fit: Fit, group: str, height: int) -> None:
    norm = fit.norm
    face, *others = fit.memo.get(("panels", group), lambda: panels(norm, group))
    titles = [face.title, *(panel.title for panel in others), _COMPARE]
    first, *tabs, last = st.tabs(titles, key=state.key(f"tabs:{titles}"), on_change="rerun")
    if first.open:
        with first:
            draw = partial(plot_cohorts, norm, group, data.true_norm)
            spec = display.remembered(fit.memo, ("cohorts", group), draw)
            caption = f"{face.caption} {COHORTS_CAPTION}" if "frames" in spec else face.caption
            display.show_figure(spec, "reaction_norm", caption, height)
    for panel, tab in zip(others, tabs, strict=True):
        if tab.open:
            with tab, layout.guarded():
                view = _view(norm, group, panel.picks)
                spec = display.remembered(
                    fit.memo, (panel.title, view), partial(panel.draw, norm, view)
                )
                name = panel.title.lower().replace(" ", "_")
                room = height - (_PICKS_HEIGHT if panel.picks else 0)
                several = "xaxis2" in spec["layout"]  # which would be squeezed past reading
                display.show_figure(spec, name, panel.caption, None if several else room)
    if last.open:
        with last, layout.guarded():
            _compare(data, norm, group)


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
