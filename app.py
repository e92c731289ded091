"""The start page."""

import streamlit as st

from pages.ui import display, draft, layout
from pmrn_core.plots.lessons import plot_lives
from pmrn_core.simulation.lessons import lives

STEPS = (
    (layout.UPLOAD, "1. Upload", "Your survey as it is: CSV, Excel or a DATRAS download."),
    (
        layout.ESTIMATE,
        "2. Estimate",
        "The norm with 95% intervals, by the method that suits your data.",
    ),
    (layout.TRENDS, "3. Trends", "Has the norm moved, or only growth? Then download the report."),
)
MORE = (
    (layout.ROBUSTNESS, "Robustness", "How far to trust each method, and how many fish you need."),
    (layout.LEARN, "Learn", "Five short lessons with sliders. They need no data."),
)

with layout.page("PMRN Explorer"):
    st.markdown(
        "##### A probabilistic maturation reaction norm is the chance that an immature fish of a "
        "given age and size matures that year. Estimate it from the survey you already have, and "
        "tell faster growth from a real shift in maturation.",
        anchors=False,
    )
    with st.container(horizontal=True):
        if st.button("See an example", type="primary", icon=":material/show_chart:"):
            draft.start_example("cod")
            st.switch_page(layout.ESTIMATE)
        if st.button("Upload my survey", icon=":material/upload_file:"):
            st.switch_page(layout.UPLOAD)
    picture = plot_lives(lives(width=12, slope=-3, growth=1), width=12)
    display.show_figure(
        picture.update_layout(height=330, font_size=14, legend_font_size=13),
        "reaction_norm",
        "Simulated fish grow toward the norm, and mature as they pass through it.",
    )
    for cards in STEPS, MORE:
        for column, (target, label, summary) in zip(st.columns(3), cards, strict=False):
            with column.container(border=True, height="stretch"):
                st.page_link(target, label=f"**{label}**")
                st.caption(summary)
    st.caption("Your data stay on the computer that runs this app, and go when you close the page.")
