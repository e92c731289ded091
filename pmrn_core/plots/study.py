"""The results of a simulation study."""

import textwrap

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import special

from pmrn_core.plots.theme import (
    INK,
    SYMBOLS,
    colour,
    curve,
    faded,
    grid,
    literal,
    styled,
    whole_ticks,
    with_unit,
)
from pmrn_core.simulation.study import Study, method_title

RECOVERED_CAPTION = (
    "Each thin line or small dot is one simulated survey's estimate for one cohort. The errors in "
    "the text and tables are for all the cohorts."
)
_NOTHING_DRAWN = "No estimate for<br>this cohort"
_MOST_LINES = 40
_LABEL_WIDTH = 26  # characters, which leaves a phone room for the plot


def plot_recovered(study: Study, scenario: str, unit: str = "") -> go.Figure:
    """Each replicate's estimated norm over the true one, for the cohort with most estimates."""
    cells = study.cells[study.cells["scenario"] == scenario]
    stock = next(case.scenario for case in study.cases if case.name == scenario)
    estimates, scored = cells.groupby("cohort")["midpoint"].count(), np.unique(cells["age"])
    fullest = estimates.index[estimates == estimates.max()]
    cohort = fullest[len(fullest) // 2]
    cells = cells[cells["cohort"] == cohort]
    truth = pd.Series(stock.norm_at(scored, stock.trend * (cohort - stock.first_cohort)), scored)
    true_name = f"True norm of cohort {cohort}" if stock.cohorts > 1 else "True norm"
    # Each replicate has its own scatter, so estimates are drawn by their distance from its truth.
    cells = cells.assign(shown=cells["midpoint"] - cells["true_midpoint"] + cells["age"].map(truth))
    methods = list(cells["method"].unique())
    columns = min(2, len(methods))
    titles = list(map(method_title, methods))
    figure = grid(titles, columns, shared_yaxes="all", horizontal_spacing=0.04)
    for index, method in enumerate(methods):
        cell = {"row": index // columns + 1, "col": index % columns + 1}
        of_method = cells[cells["method"] == method]
        lines = of_method.pivot(index="replicate", columns="age", values="shown").head(_MOST_LINES)
        lines[np.nan] = np.nan
        by_age = of_method.groupby("age")["shown"]
        mean = by_age.mean().where(by_age.count() >= by_age.size() / 4)
        ages, sizes = np.tile(lines.columns, len(lines)), lines.to_numpy().ravel()
        for name, x, y, ink, width, dash in (
            ("Replicates", ages, sizes, faded(colour(index), 0.5), 1, "solid"),
            ("Their mean", truth.index, mean, colour(index), 3.5, "solid"),
            (true_name, truth.index, truth, INK, 2, "dash"),
        ):
            keyed = index == 0 and (len(methods) > 1 or bool(np.isfinite(y).any()))
            line = curve(x, y, ink, width, dash, name=name, legendgroup=name, showlegend=keyed)
            figure.add_trace(line.update(mode="lines+markers", marker_size=2 * width + 3), **cell)
        if of_method["shown"].isna().all():
            place = {"xref": "x domain", "yref": "y domain", "x": 0.5, "y": 0.05}
            figure.add_annotation(text=_NOTHING_DRAWN, showarrow=False, **place, **cell)
    figure.update_xaxes(
        title_text="Age (years)", **whole_ticks(truth.index.min(), truth.index.max(), 12 // columns)
    )
    return figure.update_yaxes(title_text=literal(with_unit("Midpoint", unit)), col=1)


def plot_errors(table: pd.DataFrame, unit: str = "") -> go.Figure:
    """Mean absolute midpoint error: against sample size where that is what differs."""
    rows = table.drop_duplicates("scenario")
    by_size = len(rows) > 1 and rows["sample_size"].is_unique
    figure = styled(height=420 if by_size else 130 + 38 * len(rows))
    for index, (method, of_method) in enumerate(table.groupby("method", sort=False)):
        error = of_method["midpoint_error"]
        reach = special.stdtrit(of_method["replicates"] - 1, 0.975) * of_method["midpoint_error_se"]
        bars = {
            "array": reach,
            "arrayminus": np.minimum(reach, error),  # a distance is never negative
            "color": colour(index),
            "width": 3,
        }
        marker = {"color": colour(index), "size": 9, "symbol": SYMBOLS[index % len(SYMBOLS)]}
        if by_size:
            trace = go.Scatter(
                x=of_method["sample_size"], y=error, error_y=bars, mode="lines+markers"
            )
        else:
            trace = go.Scatter(x=error, y=of_method["scenario"], error_x=bars, mode="markers")
        figure.add_trace(trace.update(name=method_title(str(method)), marker=marker))
    if "published_midpoint_error" in table:
        error = rows["published_midpoint_error"]
        x, y = (rows["sample_size"], error) if by_size else (error, rows["scenario"])
        marker = {"color": INK, "size": 9, "symbol": "x-thin-open", "line": {"width": 2}}
        figure.add_scatter(x=x, y=y, name="Published, 5 replicates", mode="markers", marker=marker)
    error_label = literal(with_unit("Midpoint error", unit))
    error_axis = {"title_text": error_label, "rangemode": "tozero"}
    if by_size:
        sizes = {"title_text": "Fish per age", "type": "log", "tickvals": rows["sample_size"]}
        return figure.update_layout(xaxis=sizes, yaxis=error_axis, showlegend=True)
    labels = ["<br>".join(textwrap.wrap(name, _LABEL_WIDTH)) for name in rows["scenario"]]
    names = {"autorange": "reversed", "tickvals": rows["scenario"], "ticktext": labels}
    return figure.update_layout(xaxis=error_axis, yaxis=names, showlegend=True)
