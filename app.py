"""The start page."""

import plotly.graph_objects as go
import streamlit as st

from pages.ui.frame import display, layout
from pages.ui.kept import session, state
from pages.ui.kept.memo import LESSON_RESULTS
from pmrn_core.plots.lessons import plot_lives
from pmrn_core.simulation.lessons import lives

STEPS = (
    (layout.UPLOAD, "1. Upload", "Your survey as it is: CSV, Excel, R data or a DATRAS download."),
    (
        layout.ESTIMATE,
        "2. Estimate",
        "The norm with 95% intervals, by the method that suits your data.",
    ),
    (
        layout.TRENDS,
        "3. Trends",
        "Has the norm moved, or only growth? A checked verdict, and the report.",
    ),
)
MORE = (
    (layout.OGIVES, "Ogives", "The share mature by age and length, each year, for an assessment."),
    (layout.ROBUSTNESS, "Robustness", "How far to trust each method, and how many fish you need."),
    (layout.LEARN, "Learn", "Short lessons with sliders. They need no data."),
)

OTHER_EXAMPLES = {"warm": "Example with temperature", "tagged": "Example with tagged fish"}


def picture() -> go.Figure:
    figure = plot_lives(lives(width=12, slope=-3, growth=1), width=12)
    return figure.update_layout(height=270, font_size=14, legend_font_size=13, margin_t=30)


with layout.page("PMRN Explorer"):
    st.markdown(
        "##### A probabilistic maturation reaction norm is the chance that an immature fish of a "
        "given age and size matures that year. Estimate it from the survey you already have, and "
        "separate faster growth from a real shift in maturation.",
        anchors=False,
    )
    with st.container(horizontal=True):
        if st.button("See an example", type="primary", icon=":material/show_chart:"):
            state.start_example("cod")
            st.switch_page(layout.ESTIMATE)
        if st.button("Upload my survey", icon=":material/upload_file:"):
            st.switch_page(layout.UPLOAD)
        for name, label in OTHER_EXAMPLES.items():
            if st.button(label, type="tertiary", icon=":material/show_chart:"):
                state.start_example(name)
                st.switch_page(layout.ESTIMATE)
    display.show_figure(
        display.remembered(LESSON_RESULTS, "start", picture),
        "reaction_norm",
        "Simulated fish grow toward the norm, and mature as they pass through it.",
    )
    for cards in STEPS, MORE:
        for column, (target, label, summary) in zip(st.columns(3), cards, strict=False):
            with column.container(border=True, height="stretch"):
                st.page_link(target, label=f"**{label}**")
                st.caption(summary)
    st.caption(session.PRIVACY)
