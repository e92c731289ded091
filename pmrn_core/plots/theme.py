"""One look for every figure: dark ink on white paper, as a journal prints it, in either theme."""

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike
from plotly.colors import hex_to_rgb, sample_colorscale
from plotly.subplots import make_subplots

INK = "#1F2933"
GREY = "#7B8794"
GRID = "#E9EDF1"
# Okabe and Ito's palette, which colour-blind readers can tell apart; yellow is left out.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "star", "hexagon")
IMMATURE, MATURE = PALETTE[0], PALETTE[1]
PROBABILITY_SCALE = ((0.0, "#CFE5F2"), (0.5, "#FBF6E6"), (1.0, "#F3B283"))

HALO = "0 0 3px white, 0 0 3px white, 0 0 5px white"
"""A text shadow that keeps a label legible over lines."""
LEGEND_BELOW = {"y": 0, "yref": "container", "yanchor": "bottom", "xref": "container", "x": 0.02}

_MOST_YEARS_NAMED = 7  # as many as fit across a phone
_AXIS = {
    "showline": True,
    "linecolor": INK,
    "ticks": "outside",
    "tickcolor": INK,
    "gridcolor": GRID,
    "zeroline": False,
    "automargin": True,
    "title": {"standoff": 6, "font": {"size": 14}},
    "ticklen": 4,
    "exponentformat": "none",
}
_TEMPLATE = go.layout.Template(
    layout={"xaxis": _AXIS | {"showgrid": False}, "yaxis": _AXIS, "colorway": PALETTE}
)
_LAYOUT = {
    "template": _TEMPLATE,
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "font": {"family": "Arial, Helvetica, sans-serif", "size": 14, "color": INK},
    "margin": {"l": 52, "r": 12, "t": 40, "b": 52},
    "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "font": {"size": 12}},
}


def literal(text: object) -> str:
    """Escape users' text for a title, legend or hover label: Plotly reads HTML tags."""
    return html.escape(str(text), quote=False).replace("%{", "&#37;{").replace("$", "&#36;")


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def styled(*, x: str = "", y: str = "", height: int = 460) -> go.Figure:
    """An empty figure in the theme. `x` and `y` are axis titles in plain text."""
    titles = {
        f"{axis}axis": {"title": {"text": literal(t)}} for axis, t in (("x", x), ("y", y)) if t
    }
    return go.Figure(layout=_LAYOUT | titles | {"height": height})


def grid(
    titles: Sequence[str], columns: int, *, row_height: int = 300, **details: Any
) -> go.Figure:
    """A themed figure of panels, filled row by row, with its legend below."""
    rows = math.ceil(len(titles) / columns)
    layout = {"horizontal_spacing": 0.1, "vertical_spacing": min(0.2, 0.36 / rows)} | details
    figure = styled(height=120 + row_height * rows)
    make_subplots(rows, columns, subplot_titles=list(map(literal, titles)), figure=figure, **layout)
    return figure.update_annotations(font_size=14).update_layout(legend=LEGEND_BELOW)


def heading(text: str) -> dict[str, Any]:
    """A figure's title, at the top left. `text` must already be safe."""
    position = {"x": 0, "xref": "paper", "y": 1, "yanchor": "top", "pad": {"t": 10}}
    return {"text": text, "font": {"size": 15}, **position}


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, ink: str, **details: Any) -> go.Scatter:
    """The area between two curves."""
    return go.Scatter(
        x=np.append(x, np.flip(np.asarray(x))),
        y=np.append(low, np.flip(np.asarray(high))),
        mode="none",
        fill="toself",
        fillcolor=faded(ink, 0.18),
        hoverinfo="skip",
        **{"showlegend": "name" in details} | details,
    )


def curve(
    x: ArrayLike, y: ArrayLike, ink: str, width: float = 2, dash: str = "solid", **details: Any
) -> go.Scatter:
    """A line through the points, with no marks."""
    line = {"color": ink, "width": width, "dash": dash}
    return go.Scatter(x=x, y=y, mode="lines", line=line, **details)


def error_bars(rows: pd.DataFrame, column: str, **look: Any) -> dict[str, Any]:
    """Plotly's error bars for a column whose interval is in `<column>_low` and `<column>_high`."""
    value, low, high = (rows[column + end] for end in ("", "_low", "_high"))
    return {"array": high - value, "arrayminus": value - low, "width": 0, **look}


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def ordered_colours(count: int) -> list[str]:
    """Colours for ages or cohorts: the palette while it lasts, then a ramp."""
    if count <= len(PALETTE):
        return list(PALETTE[:count])
    ramp = sample_colorscale("Viridis", count, high=0.88, colortype="tuple")
    return ["#" + "".join(f"{round(255 * part):02X}" for part in rgb) for rgb in ramp]


def faded(hex_colour: str, opacity: float) -> str:
    red, green, blue = hex_to_rgb(hex_colour)
    return f"rgba({red},{green},{blue},{opacity})"


def whole_ticks(low: float, high: float, most: int = 12) -> dict[str, Any]:
    """Axis settings for ages and cohorts, which have no halves."""
    most = min(most, _MOST_YEARS_NAMED) if high >= 1000 else most
    step = next(
        (step for step in (1, 2, 5, 10, 20, 50, 100, 200) if (high - low) / step <= most), 1000
    )
    return {"tick0": 0, "dtick": step, "tickformat": "d"}


def toolbar(file_name: str = "figure", height: int = 460) -> dict[str, Any]:
    """Plotly's `config`. Its camera saves an SVG that is 180 mm wide."""
    return {
        "displaylogo": False,
        "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "sendChartToCloud"],
        "toImageButtonOptions": {
            "format": "svg",
            "filename": file_name,
            "width": 680,
            "height": height,
        },
    }
