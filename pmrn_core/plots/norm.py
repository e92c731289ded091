"""The reaction norm of one cohort over age × size."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pmrn_core.data import ALL, LengthsAtAge, Survey
from pmrn_core.data.arrays import Floats
from pmrn_core.model.maturation import norm_probability
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.plots import marks
from pmrn_core.plots.panel import default_view
from pmrn_core.plots.theme import (
    GREY,
    IMMATURE,
    INK,
    MATURE,
    PALETTE,
    PROBABILITY_SCALE,
    faded,
    literal,
    styled,
    whole_ticks,
)

# In years: how far shading and contours run on past an age with no estimated neighbour.
_OVERHANG = 0.45
# In years: the widest bar of a size distribution.
_BAR_REACH = 0.3
_SIZE_BARS = 55


def plot_norm(
    norm: ReactionNorm, *, cohort: int | None = None, group: str | None = None
) -> go.Figure:
    """Shaded probability, quartile contours, midpoints with intervals, growth and sizes seen.

    The best-supported cohort and group are drawn where none is named.
    """
    view = default_view(norm, group=group, cohort=cohort)
    rows, name = marks.age_profile(norm, view.group, view.cohort)
    limits = marks.size_range(rows, with_sizes=True)
    ages = rows["age"].min() - 0.5, rows["age"].max() + 0.5
    estimated = rows[rows["midpoint"].notna()]
    runs = [run for _, run in estimated.groupby((estimated["age"].diff() != 1).cumsum())]

    figure = styled(x="Age (years)", y=norm.inputs.size_label, height=560)
    for place, run in enumerate(runs):
        figure.add_trace(_shading(run, limits, with_scale=place == 0))
    if runs:
        figure.add_traces(_unseen_sizes(rows, ages, limits))
    figure.add_traces(_size_distributions(norm.inputs.data, view.group, rows, limits))
    figure.add_traces(_growth_curves(rows))
    for place, run in enumerate(runs):
        figure.add_traces(_contours(run, with_legend=place == 0))
    figure.add_traces(
        marks.midpoint_traces(rows, rows["age"], limits, label="Midpoint", ink=INK, size=11)
    )
    figure.add_traces(marks.doubtful_entries(rows))
    if not runs:
        figure.add_annotation(
            text="No age of this cohort has an estimate: the table says why.",
            x=0.5,
            y=0.97,
            xref="paper",
            yref="paper",
            showarrow=False,
        )
    title = name if view.group == ALL else f"{name}, {view.group}"
    figure.update_layout(
        title={"text": literal(title), "x": 0, "xref": "paper", "font": {"size": 16}},
        legend={"y": 0, "yref": "container", "yanchor": "bottom", "traceorder": "reversed"},
        xaxis={"range": ages, **whole_ticks(*ages, most=16)},
        yaxis={"range": limits, "showgrid": False},
        hovermode="closest",
    )
    return figure


def _extended(run: pd.DataFrame, column: str) -> tuple[Floats, Floats]:
    """A run of consecutive ages, carried level for the overhang at either end."""
    age, value = run["age"].to_numpy(float), run[column].to_numpy(float)
    return np.r_[age[0] - _OVERHANG, age, age[-1] + _OVERHANG], np.r_[value[0], value, value[-1]]


def _shading(run: pd.DataFrame, limits: tuple[float, float], with_scale: bool) -> go.Heatmap:
    knots, midpoints = _extended(run, "midpoint")
    edges = np.linspace(knots[0], knots[-1], min(16 * len(run), 160) + 1)
    age, size = (edges[1:] + edges[:-1]) / 2, np.linspace(*limits, 120)
    midpoint, width = np.interp(age, knots, midpoints), np.interp(age, *_extended(run, "width"))
    return go.Heatmap(
        x=age,
        y=size,
        z=norm_probability(size[:, None], midpoint, width).astype(np.float32),
        zmin=0,
        zmax=1,
        zsmooth="best",
        colorscale=PROBABILITY_SCALE,
        showscale=with_scale,
        colorbar={
            "title": {"text": "Probability of maturing", "side": "right"},
            "tickvals": [0, 0.25, 0.5, 0.75, 1],
            "tickformat": ".0%",
            "thickness": 14,
            "outlinewidth": 0,
        },
        hovertemplate="Age %{x:.1f}, size %{y:.4g}: %{z:.0%} mature this year<extra></extra>",
    )


def _patch(x: Floats, y: Floats, fill: str, **details: object) -> go.Scatter:
    return go.Scatter(
        x=x, y=y, mode="none", fill="toself", fillcolor=fill, hoverinfo="skip", **details
    )


def _unseen_sizes(
    rows: pd.DataFrame, ages: tuple[float, float], limits: tuple[float, float]
) -> list[go.Scatter]:
    """A veil over the sizes that no sampled fish had."""
    seen = rows.dropna(subset=["size_min", "size_max"])
    x = np.r_[ages[0], seen["age"], ages[1]]
    return [
        _patch(
            np.r_[x, ages[::-1]],
            np.r_[np.interp(x, seen["age"], seen[column]), edge, edge],
            "rgba(255,255,255,0.6)",
            showlegend=False,
        )
        for column, edge in zip(("size_min", "size_max"), limits, strict=True)
    ]


def _size_distributions(
    data: Survey | LengthsAtAge, group: str, rows: pd.DataFrame, limits: tuple[float, float]
) -> list[go.Scatter]:
    """A histogram at each age: immature fish to the left and mature to the right."""
    if data.count is None:
        return []
    if isinstance(data, Survey):
        size, weight = data.size, data.raised_count
        sides = [
            ("Mature fish", MATURE, 1, data.mature),
            ("Immature fish", IMMATURE, -1, ~data.mature),
        ]
    else:
        size, weight = data.length, data.count
        sides = [("Sizes seen", GREY, 1, np.ones(len(data), dtype=bool))]
    inside = (data.cohort >= rows["cohort"].min()) & (data.cohort <= rows["last_cohort"].max())
    if data.group is not None:
        inside &= data.group == group
    if not inside.any():
        return []
    edges = size_edges(size[inside], (limits[1] - limits[0]) / _SIZE_BARS)
    ages = rows["age"].to_numpy()
    bins = np.arange(ages[0] - 0.5, ages[-1] + 1), edges
    heights = np.array(
        [
            np.histogram2d(data.age[inside], size[inside], bins, weights=(weight * chosen)[inside])[
                0
            ]
            for *_, chosen in sides
        ]
    )  # (side, age, bar)
    # Each age fills its room, except that a handful of fish must not look like a full sample.
    sampled = np.bincount(data.age[inside], data.count[inside], ages[-1] + 1)[
        ages[0] : ages[-1] + 1
    ]
    fullness = np.sqrt(np.minimum(sampled / 50, 1)) if isinstance(data, Survey) else 1
    heights *= (_BAR_REACH * fullness / np.maximum(heights.max(axis=(0, 2)), 1e-300))[:, None]

    traces = []
    for (name, ink, direction, _), side in zip(sides, heights, strict=True):
        age, bar = np.nonzero(side)
        if len(age):
            foot, tip = age + ages[0], age + ages[0] + direction * side[age, bar]
            low, high, gap = edges[bar], edges[bar + 1], np.full(len(age), np.nan)
            x = np.column_stack([foot, tip, tip, foot, foot, gap]).ravel()
            y = np.column_stack([low, low, high, high, low, gap]).ravel()
            traces.append(_patch(x, y, faded(ink, 0.55), name=name))
    return traces


def size_edges(size: Floats, wanted_step: float) -> Floats:
    """Histogram edges that hold a whole number of recorded classes, so that bars do not comb."""
    distinct = np.unique(size)
    grain = float(np.median(np.diff(distinct))) if len(distinct) > 1 else wanted_step
    step = grain * max(1, round(wanted_step / grain))
    return np.arange(distinct[0] - grain / 2, distinct[-1] + step, step)


def _growth_curves(rows: pd.DataFrame) -> list[go.Scatter]:
    curves = (
        ("mean_size", "Mean size at age", PALETTE[2], "solid"),
        ("mean_maturing_size", "Mean size at maturation", PALETTE[3], "dash"),
    )
    return [
        go.Scatter(
            x=rows["age"],
            y=rows[column],
            name=name,
            mode="lines+markers",
            connectgaps=True,
            line={"color": ink, "width": 2, "dash": dash},
            marker={"symbol": "diamond", "size": 7},
            hovertemplate=name + " %{y:.4g}<extra></extra>",
        )
        for column, name, ink, dash in curves
        if column in rows and rows[column].notna().any()
    ]


def _contours(run: pd.DataFrame, with_legend: bool) -> list[go.Scatter]:
    lines = (
        ("s25", "25% and 75%", {"width": 1.3, "dash": "dash"}),
        ("s75", "25% and 75%", {"width": 1.3, "dash": "dash"}),
        ("midpoint", "Midpoint (50%)", {"width": 2.6}),
    )
    traces = []
    for column, name, line in lines:
        # A lone age has no neighbour to join, so its contours are short level lines.
        x, y = _extended(run, column) if len(run) == 1 else (run["age"], run[column])
        traces.append(
            go.Scatter(
                x=x,
                y=y,
                mode="lines",
                name=name,
                legendgroup=name,
                showlegend=with_legend and column != "s75",
                line=line | {"color": INK},
                hoverinfo="skip",
            )
        )
    return traces
