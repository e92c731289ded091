"""What was read, what was left out, and what the data can support."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from pages.ui.frame import display, text
from pages.ui.kept.dataset import Dataset
from pmrn_core.data import Inputs, Origin, Survey
from pmrn_core.data.rows import CohortRows
from pmrn_core.plots.data import plot_by_cohort, plot_cells, plot_sizes
from pmrn_core.report.summary import reading_summary


def show_status(inputs: Inputs) -> None:
    """One line beside the way on, so that nobody takes it without knowing of what is below."""
    origin = inputs.origins["data"]
    notes = [
        note for each in inputs.origins.values() for note in each.notes if note not in each.offers
    ]
    said = f"{origin.rows_kept:,} of {origin.rows_read:,} rows are kept."
    if notes:
        count = "is a warning" if len(notes) == 1 else f"are {len(notes)} warnings"
        said += f" There {count} under “What the data can support”."
    st.caption(said)


def show_overview(dataset: Dataset) -> None:
    inputs, data = dataset.inputs, dataset.inputs.data
    assert data.origin is not None
    kept = {"Rows kept": f"{len(data):,}"}
    if isinstance(data, Survey):
        kept = {"Fish kept" if data.animal is None else "Records at risk": f"{data.fish:,}"}
    figures = kept | {
        "Cohorts": f"{data.cohort.min()}–{data.cohort.max()}" if data.has_cohorts else "none",
        "Ages" if data.in_years else data.age_label: f"{data.age.min()}–{data.age.max()}",
        "Rows left out": f"{len(data.origin.left_out):,}",
    }
    for column, (label, value) in zip(st.columns(len(figures)), figures.items(), strict=True):
        column.metric(label, value)
    unit = dict(data.origin.summary)["Unit"].split(";")[0]
    if "guessed" in unit:
        st.caption(
            f"Sizes are taken to be in {text.literal(data.unit)}. If not, set the unit above."
        )
    _account(data, "data")
    if inputs.ogive is not None:
        _account(inputs.ogive, "ogive")

    groups = dataset.memo.get("groups", lambda: dict(inputs.split()))
    group = next(iter(groups))
    if len(groups) > 1:
        group = st.selectbox("Group to show", list(groups), width=300)
    for place, (name, draw, caption) in enumerate(_figures(groups[group])):
        if place % 2 == 0:
            row = st.columns(2)
        with row[place % 2]:
            display.show_figure(
                display.remembered(dataset.memo, (name, group), draw), name, caption
            )


def _figures(inputs: Inputs) -> Iterator[tuple[str, Callable[[], go.Figure], str]]:
    data, label = inputs.data, inputs.size_label
    if not isinstance(data, Survey):
        yield "lengths", partial(plot_by_cohort, data, label), "Mean length; each line is a cohort."
    else:
        if data.in_years and data.has_cohorts and data.animal is None:
            yield (
                "fish_by_cohort_and_age",
                partial(plot_cells, data),
                "A dot marks a cell with 10 mature and 10 immature fish, sampled the year before "
                "too, as Barot's method needs. The likelihood method can use the others as well.",
            )
        caption = "Boxes hold the middle half of the fish, and whiskers 95%."
        yield "size_at_age", partial(plot_sizes, data, label), caption
    if inputs.ogive is not None:
        draw = partial(plot_by_cohort, next(inputs.ogive.split())[1], "Proportion mature")
        yield "ogive", draw, "The ogive; each line is a cohort."


def _account(data: CohortRows, what: str) -> None:
    origin = data.origin
    assert origin is not None
    text.show_warnings([note for note in origin.notes if note not in origin.offers])
    if origin.suspect:
        with st.expander("The rows behind these warnings"):
            for note, rows in origin.suspect.items():
                st.caption(text.message(note))
                st.dataframe(rows, hide_index=True, height=180)
    if len(origin.left_out):
        _left_out(origin, what)
    with st.expander(f"How the {what} {'were' if what == 'data' else 'was'} read"):
        st.markdown(
            "\n".join(f"- {label}: {text.message(said)}" for label, said in reading_summary(data))
        )


def _left_out(origin: Origin, what: str) -> None:
    title = f"{len(origin.left_out):,} of {origin.rows_read:,} rows of the {what} are left out"
    with st.expander(title, expanded=what == "data"):
        counts = pd.DataFrame(origin.left_out_by_reason().items(), columns=["Reason", "Rows"])
        st.dataframe(
            counts, hide_index=True, width="content", height=min(220, 38 + 35 * len(counts))
        )
        display.download_table(origin.left_out, "Rows left out (CSV)", f"{what}_left_out.csv")
