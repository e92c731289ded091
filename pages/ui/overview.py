"""What was read, what was left out, and what the data can support."""

import pandas as pd
import streamlit as st

from pages.ui import display, text
from pmrn_core.data import Inputs, Origin, Survey
from pmrn_core.data.rows import CohortRows
from pmrn_core.plots.data import plot_by_cohort, plot_cells, plot_sizes
from pmrn_core.report.summary import reading_summary


def show_overview(inputs: Inputs) -> None:
    data = inputs.data
    assert data.origin is not None
    figures = {
        "Fish kept"
        if isinstance(data, Survey)
        else "Rows kept": f"{data.fish if isinstance(data, Survey) else len(data):,}",
        "Cohorts": f"{data.cohort.min()}–{data.cohort.max()}",
        "Ages": f"{data.age.min()}–{data.age.max()}",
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

    groups = dict(inputs.split())
    if len(groups) > 1:
        inputs = groups[st.selectbox("Group to show", list(groups), width=300)]
    data = inputs.data
    left, right = st.columns(2)
    if isinstance(data, Survey):
        with left:
            display.show_figure(
                plot_cells(data),
                "fish_by_cohort_and_age",
                "A dot marks a cell with 10 mature and 10 immature fish, sampled the year before "
                "too, as Barot's method needs. The likelihood method can use the others as well.",
            )
        with right:
            caption = "Boxes hold the middle half of the fish, and whiskers 95%."
            display.show_figure(plot_sizes(data, inputs.size_label), "size_at_age", caption)
    else:
        with left:
            figure = plot_by_cohort(data, inputs.size_label)
            display.show_figure(figure, "lengths", "Mean length; each line is a cohort.")
    if inputs.ogive is not None:
        with left if isinstance(data, Survey) else right:
            figure = plot_by_cohort(next(inputs.ogive.split())[1], "Proportion mature")
            display.show_figure(figure, "ogive", "The ogive; each line is a cohort.")


def _account(data: CohortRows, what: str) -> None:
    origin = data.origin
    assert origin is not None
    text.show_warnings(origin.notes)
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
