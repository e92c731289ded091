"""The ogives' answers, figures and downloads."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial

import plotly.graph_objects as go
import streamlit as st

from pages.ui.frame import display, layout, text
from pages.ui.kept import state
from pages.ui.kept.dataset import Dataset
from pages.ui.kept.memo import Memo
from pages.ui.shown import answers, results
from pmrn_core.answer import Answer
from pmrn_core.answer.ogive import ogive_answers
from pmrn_core.ogives import export, prose
from pmrn_core.ogives.estimate import estimate_ogives
from pmrn_core.ogives.result import AGES, FLR, L50, OgiveTables
from pmrn_core.ogives.settings import OgiveSettings
from pmrn_core.plots import ogives as plots

_ALL_YEARS, _MOST_BUTTONS = "All years", 3
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@dataclass(frozen=True, eq=False)
class Shown:
    tables: OgiveTables
    answers: dict[str, Answer]
    shared_footing: str
    figures: Memo = field(default_factory=lambda: Memo(12))


def estimated(data: Dataset, settings: OgiveSettings) -> Shown:
    def work() -> Shown:
        with layout.progress_bar("Fitting the ogives") as progress:
            tables = estimate_ogives(data.inputs.data, settings, progress)
        found, footing = ogive_answers(tables)
        return Shown(tables, {answer.group: answer for answer in found}, footing)

    return data.memo.get(("ogives", settings), work)


def show_answers(shown: Shown) -> Answer:
    """Every group's answer. That of the group that is open is returned."""
    top, found = st.container(), list(shown.answers.values())
    names = {answer.group: answer.name.replace("`", "") for answer in found}
    group = results.choose_among(names, found[0].group)
    with top:
        answers.show_answers(found, group)
        if shown.shared_footing:
            st.caption(text.message(shown.shared_footing))
        answers.show_cures(found)
    return shown.answers[group]


def choose_year(shown: Shown, group: str) -> int | None:
    table = shown.tables.halfway
    years = table.loc[table["group"] == group, "year"].dropna().tolist()
    key = state.key(f"ogive year:{years}")
    chosen = st.selectbox("Year shown", [_ALL_YEARS, *years], key=key, persist_state="session")
    return None if chosen == _ALL_YEARS else int(chosen)


def show_curves(shown: Shown, answer: Answer, year: int | None) -> None:
    draw = partial(plots.plot_curves, shown.tables, answer.group, year)
    _figure(shown, "ogives", (answer.group, year), draw, plots.CURVES_CAPTION)


def show_by_year(shown: Shown, group: str) -> None:
    survey = shown.tables.survey
    what = f"{survey.size_name}{' and age' if survey.has_ages else ''}"
    st.subheader(text.literal(f"{what} at 50% maturity"), anchor=False)
    draw = partial(plots.plot_halfway, shown.tables, group)
    _figure(shown, "l50_by_year", group, draw, plots.HALFWAY_CAPTION)


def show_map(shown: Shown, group: str) -> None:
    if _has_ages(shown, group):
        st.subheader("Share mature at age, by year", anchor=False)
        draw = partial(plots.plot_map, shown.tables, group)
        _figure(shown, "share_mature_at_age", group, draw, plots.MAP_CAPTION)


def show_downloads(shown: Shown, group: str) -> None:
    tables, has_ages = shown.tables, _has_ages(shown, group)
    st.subheader("For a paper or an assessment", anchor=False)
    with st.container(horizontal=True):
        _download("Workbook", partial(export.workbook_bytes, tables), "ogives.xlsx", _WORKBOOK)
        display.download_table(partial(tables.table, L50), "50% maturity (CSV)", "l50.csv")
        if has_ages:
            display.download_table(partial(tables.table, AGES), "Shares at age (CSV)", "ogive.csv")
            display.download_table(partial(tables.table, FLR), "For FLR (CSV)", "ogive_flr.csv")
            _download_lowestoft(shown, group)
    with st.expander("Tables"):
        for name in (L50, AGES) if has_ages else (L50,):
            rows = tables.table(name)
            display.show_table(rows[rows["group"] == group].drop(columns="group"))
        st.caption(
            "The row with no year is of all years together. Columns that start with “ss” are in "
            "the convention of Stock Synthesis: lengths in cm, and negative slopes."
        )
    with st.expander("Methods paragraph"):
        st.markdown(text.message(prose.methods_paragraph(tables)))


def _download_lowestoft(shown: Shown, opened: str) -> None:
    """A few groups get a button each, so that nobody must scroll back up to choose."""
    groups = list(shown.tables.by_age["group"].unique())
    for place, group in enumerate(groups if len(groups) <= _MOST_BUTTONS else [opened]):
        label, name = "Lowestoft file", "mo.dat"
        if len(shown.answers) > 1:
            label += f": {text.message(shown.answers[group].name)}"
            name = export.file_of_group(name, group)
        write = partial(export.lowestoft_text, shown.tables, group)
        _download(label, write, name, "text/plain", f"lowestoft:{place}")


def _has_ages(shown: Shown, group: str) -> bool:
    return bool((shown.tables.by_age["group"] == group).any())


def _download(
    label: str, write: Callable[[], str | bytes], file_name: str, kind: str, key: str = ""
) -> None:
    icon, key = ":material/download:", f"download:{key or file_name}"
    st.download_button(label, write, file_name, kind, on_click="ignore", icon=icon, key=key)


def _figure(
    shown: Shown, name: str, key: Hashable, draw: Callable[[], go.Figure], caption: str
) -> None:
    display.show_figure(display.remembered(shown.figures, (name, key), draw), name, caption)
