"""The likelihood model against the data."""

import numpy as np
import plotly.graph_objects as go

from pmrn_core.methods.likelihood.diagnostics import LikelihoodDiagnostics
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.plots.marks import single_year
from pmrn_core.plots.panel import Panel, View
from pmrn_core.plots.theme import INK, MATURE, faded, grid, literal, whole_ticks


def plot_fit(norm: ReactionNorm, view: View) -> go.Figure:
    found = norm.diagnostics[view.group]
    assert isinstance(found, LikelihoodDiagnostics)
    axes = {"age": "Age (years)", "size": norm.inputs.size_label, "cohort": "Cohort"}
    if single_year(norm) or found.classes["cohort"].nunique() == 1:
        del axes["cohort"]
    titles = [f"By {what}" for what in axes]
    figure = grid(titles, len(axes), shared_yaxes=True, horizontal_spacing=0.04)
    for column, (what, label) in enumerate(axes.items(), 1):
        table = found.fit_by(what)
        shared = {"x": table[what], "showlegend": column == 1, "row": 1, "col": column}
        figure.add_scatter(
            y=table["predicted"], name="Predicted", mode="lines", line_color=INK, **shared
        )
        figure.add_scatter(
            y=table["observed"],
            name="Observed",
            mode="markers",
            marker={
                "color": faded(MATURE, 0.7),
                "size": 5 + 9 * np.sqrt(table["n"] / table["n"].max()),
            },
            customdata=table["n"],
            hovertemplate="%{y:.0%} of %{customdata} fish<extra></extra>",
            **shared,
        )
        ticks = {} if what == "size" else whole_ticks(table[what].min(), table[what].max(), 5)
        figure.update_xaxes(title_text=literal(label), col=column, **ticks)
    figure.update_yaxes(range=(-0.04, 1.04), tickformat=".0%")
    return figure.update_layout(yaxis_title_text="Proportion mature")


DIAGNOSTICS = LikelihoodDiagnostics
PANELS = (
    Panel(
        title="Model fit",
        caption=(
            "The proportion mature among the sampled fish, and what the model predicts for those "
            "same fish. Points are sized by the number of fish. Large points far from the line "
            "mean that the shapes are too stiff."
        ),
        draw=plot_fit,
    ),
)
