"""The layers of a picture of the norm over age × size.

Each has a look, and gives the same number of traces for any cohort, so that a browser can move
through the cohorts by itself. Traces are plain dictionaries, which are quick to make.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from plotly.colors import hex_to_rgb, sample_colorscale
from scipy import special

from pmrn_core.data import LengthsAtAge, Survey
from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.data.words import with_interval
from pmrn_core.model.maturation import LOGITS_PER_WIDTH, norm_probability
from pmrn_core.model.norm import OK
from pmrn_core.plots import marks
from pmrn_core.plots.theme import (
    GREY,
    HALO,
    IMMATURE,
    INK,
    MATURE,
    PALETTE,
    PROBABILITY_SCALE,
    faded,
    literal,
)

Trace = dict[str, Any]
# In steps: how far the contours of a lone age run, and the widest bar of a size distribution.
_OVERHANG, _BAR_REACH = 0.45, 0.3
_SIZE_BARS = 45
_FULL_SAMPLE = 50
_FARTHEST_LOGIT = 5.0
_COLUMNS = "midpoint midpoint_low midpoint_high s25 s75 width size_min size_max n"
_GROWTH = {
    "mean_size": ("Mean size at age", PALETTE[2], "solid"),
    "mean_maturing_size": ("Size at maturation", PALETTE[3], "dash"),
}


@dataclass(frozen=True, eq=False)
class Canvas:
    """The ages that a picture can show, and its range of sizes."""

    ages: Ints
    sizes: tuple[float, float]

    @cached_property
    def step(self) -> float:
        return float(np.diff(self.ages).min()) if len(self.ages) > 1 else 1.0

    @property
    def span(self) -> tuple[float, float]:
        return self.ages[0] - self.step / 2, self.ages[-1] + self.step / 2

    def listed(self, values: Floats, decimals: int | None = None) -> list[float | None]:
        """Round values into a short JSON list: by default to a thousandth of the size axis."""
        if decimals is None:
            decimals = 3 - int(np.floor(np.log10(self.sizes[1] - self.sizes[0])))
        return [None if v != v else v for v in np.round(values, decimals).tolist()]


class Profile:
    """One cohort's rows at every age of the canvas; NaN where it has none."""

    def __init__(self, rows: pd.DataFrame, canvas: Canvas) -> None:
        self.cohorts = int(rows["cohort"].min()), int(rows["last_cohort"].max())
        age_index, self._values = np.searchsorted(canvas.ages, rows["age"]), {}
        for name in (name for name in (*_COLUMNS.split(), *_GROWTH, "true") if name in rows):
            self._values[name] = np.full(len(canvas.ages), np.nan)
            self._values[name][age_index] = rows[name].to_numpy(float, na_value=np.nan)
        self.supported = np.isin(canvas.ages, rows["age"].to_numpy()[rows["status"] == OK])

    def __getitem__(self, name: str) -> Floats:
        return self._values[name]


@dataclass(frozen=True)
class Layer:
    """A trace in two parts: its fixed `look`, and the `data` that depend on the cohort."""

    look: Trace
    data: Callable[[Profile], Trace]


def _colour_bar(shares: Floats, ticks: Floats) -> Trace:
    """Put the colour bar inside the plot, among the old and small fish, to save width."""
    return {
        "title": {"text": "Probability of maturing", "side": "top", "font": {"size": 11}},
        "tickvals": list(ticks),
        "ticktext": [f"{share:.0%}" for share in shares],
        "tickfont": {"size": 11},
        "tickangle": 0,
        "orientation": "h",
        "x": 1,
        "xanchor": "right",
        "y": 0.02,
        "yanchor": "bottom",
        "lenmode": "pixels",
        "len": 140,
        "thickness": 7,
        "xpad": 8,
        "ypad": 2,
        "outlinewidth": 0,
        "bgcolor": "rgba(255,255,255,0.75)",
    }


def shading(canvas: Canvas) -> Layer:
    """Shade the probability of maturing on a fine grid, which the pointer can read."""
    edges = np.linspace(*canvas.span, min(16 * len(canvas.ages), 240) + 1)
    age, size = (edges[1:] + edges[:-1]) / 2, np.linspace(*canvas.sizes, 120)
    marked = np.array([0.1, 0.5, 0.9])
    nearest = np.abs(age[:, None] - canvas.ages).argmin(axis=1)

    def between_ages(values: Floats) -> Floats:
        line = np.interp(age, canvas.ages, values)
        return np.where(np.isnan(line), values[nearest], line)

    def data(profile: Profile) -> Trace:
        midpoint, width = between_ages(profile["midpoint"]), between_ages(profile["width"])
        return {"z": norm_probability(size[:, None], midpoint, width).astype(np.float32)}

    look = {"type": "heatmap", "x": age, "y": size, "zmin": 0, "zmax": 1, "zsmooth": "best"}
    look |= {
        "colorscale": PROBABILITY_SCALE,
        "colorbar": _colour_bar(marked, marked),
        "hoverongaps": False,
        "hovertemplate": "Age %{x:.1f}, size %{y:.4g}: %{z:.0%} mature<extra></extra>",
    }
    return Layer(look, data)


def light_shading(canvas: Canvas) -> Layer:
    """Shade the probability from two numbers at each age, as its logit is linear in size."""
    stops, marked = np.linspace(0, 1, 21), np.array([0.02, 0.5, 0.98])
    shares = special.expit(_FARTHEST_LOGIT * (2 * stops - 1))
    scale = [[at, f"rgb{hex_to_rgb(colour)}"] for at, colour in PROBABILITY_SCALE]
    colours = sample_colorscale(scale, shares.tolist())

    def data(profile: Profile) -> Trace:
        logits = (
            LOGITS_PER_WIDTH * (s - profile["midpoint"]) / profile["width"] for s in canvas.sizes
        )
        return {"z": [canvas.listed(row, 2) for row in logits]}

    look: Trace = {"type": "heatmap", "x": canvas.ages, "y": canvas.sizes, "zsmooth": "best"}
    look |= {
        "zmin": -_FARTHEST_LOGIT,
        "zmax": _FARTHEST_LOGIT,
        "colorscale": list(zip(stops.tolist(), colours, strict=True)),
        "colorbar": _colour_bar(marked, special.logit(marked)),
        "hoverinfo": "skip",
    }
    return Layer(look, data)


def veils(canvas: Canvas) -> list[Layer]:
    """Fade the shading over the sizes that no sampled fish had."""

    def veil(column: str, edge: float) -> Layer:
        def data(profile: Profile) -> Trace:
            seen = np.isfinite(profile[column])
            if not seen.any():
                return {"x": [], "y": []}
            x = np.r_[canvas.span[0], canvas.ages[seen], canvas.span[1]]
            y = np.interp(x, canvas.ages[seen], profile[column][seen])
            return {
                "x": [*x.tolist(), *canvas.span[::-1]],
                "y": canvas.listed(np.r_[y, edge, edge]),
            }

        look = {"mode": "none", "fill": "toself", "fillcolor": "rgba(255,255,255,0.6)"}
        return Layer(look | {"hoverinfo": "skip", "showlegend": False}, data)

    return [veil("size_min", canvas.sizes[0]), veil("size_max", canvas.sizes[1])]


def size_edges(size: Floats, wanted_step: float) -> Floats:
    """Histogram edges that hold a whole number of recorded classes, so that bars do not comb."""
    distinct = np.unique(size)
    grain = float(np.median(np.diff(distinct))) if len(distinct) > 1 else wanted_step
    step = grain * max(1, round(wanted_step / grain))
    return np.arange(distinct[0] - grain / 2, distinct[-1] + step, step)


def size_distributions(canvas: Canvas, data: Survey | LengthsAtAge) -> list[Layer]:
    """A histogram at each age: immature fish to the left and mature to the right."""
    if data.count is None:
        return []
    count = data.count
    weight: np.ndarray
    if isinstance(data, Survey):
        size, weight, side = data.size, data.raised_count, data.mature * 1
        mature = "Mature fish" if data.animal is None else "Maturing fish"
        sides = [("Immature fish", IMMATURE, -1), (mature, MATURE, 1)]
    else:
        size, weight, side = data.length, count, np.zeros(len(data), dtype=int)
        sides = [("Sizes seen", GREY, 1)]
    edges = size_edges(size, (canvas.sizes[1] - canvas.sizes[0]) / _SIZE_BARS)
    shown = np.isin(data.age, canvas.ages)
    age, bar = np.searchsorted(canvas.ages, data.age), np.searchsorted(edges, size) - 1
    shape = len(sides), len(canvas.ages), len(edges)
    flat_index = (side * shape[1] + age) * shape[2] + bar

    @lru_cache(maxsize=1)
    def heights(first: int, last: int) -> Floats:
        """Bar lengths, (side, age, bar). An age fills its room unless it has few fish."""
        of_cohorts = shown & (data.cohort >= first) & (data.cohort <= last)
        flat = np.bincount(flat_index[of_cohorts], weight[of_cohorts], np.prod(shape))
        counts = flat.reshape(shape)
        sampled = np.bincount(age[of_cohorts], count[of_cohorts], shape[1]) / _FULL_SAMPLE
        room = _BAR_REACH * canvas.step * (np.sqrt(sampled.clip(0, 1)) if len(sides) > 1 else 1)
        return counts * (room / np.maximum(counts.max(axis=(0, 2)), 1e-9))[:, None]

    def layer(index: int, name: str, ink: str, direction: int) -> Layer:
        def bars(profile: Profile) -> Trace:
            lengths = heights(*profile.cohorts)[index]
            at, which = np.nonzero(lengths)
            return {
                "base": canvas.ages[at].tolist(),
                "x": canvas.listed(direction * np.maximum(lengths[at, which], 0.01), 2),
                "y": canvas.listed(edges[which] + (edges[1] - edges[0]) / 2),
            }

        look = {"type": "bar", "orientation": "h", "name": name, "width": edges[1] - edges[0]}
        marker = {"color": faded(ink, 0.55), "line": {"width": 0}}
        return Layer(look | {"marker": marker, "hoverinfo": "skip"}, bars)

    return [layer(index, *each) for index, each in enumerate(sides)]


def line(canvas: Canvas, column: str, look: Trace) -> Layer:
    return Layer(look | {"x": canvas.ages}, lambda profile: {"y": canvas.listed(profile[column])})


def growth_curves(canvas: Canvas, rows: pd.DataFrame) -> list[Layer]:
    curves = []
    for column, (name, ink, dash) in _GROWTH.items():
        if column in rows and rows[column].notna().any():
            look = {
                "name": name,
                "mode": "lines+markers",
                "connectgaps": True,
                "line": {"color": ink, "width": 2, "dash": dash},
                "marker": {"symbol": "diamond", "size": 7},
                "hovertemplate": name + " %{y:.4g}<extra></extra>",
            }
            curves.append(line(canvas, column, look))
    return curves


def true_norm(canvas: Canvas) -> Layer:
    look = {"name": "True norm", "mode": "lines", "hoverinfo": "name+y"}
    return line(canvas, "true", look | {"line": {"color": "#B0187A", "width": 3, "dash": "dot"}})


def contours(canvas: Canvas) -> list[Layer]:
    def contour(column: str, name: str, style: Trace) -> Layer:
        def data(profile: Profile) -> Trace:
            # A lone age has no neighbour to join, so its contours are short level lines.
            known = np.pad(np.isfinite(profile[column]), 1)
            lone = known[1:-1] & ~known[:-2] & ~known[2:]
            x = np.repeat(canvas.ages * 1.0, 1 + lone)
            x[np.repeat(lone, 1 + lone)] += np.tile([-1, 1], lone.sum()) * _OVERHANG * canvas.step
            return {
                "x": canvas.listed(x, 2),
                "y": canvas.listed(np.repeat(profile[column], 1 + lone)),
            }

        look = {"mode": "lines", "name": name, "legendgroup": name, "showlegend": column != "s75"}
        return Layer(look | {"line": style | {"color": INK}, "hoverinfo": "skip"}, data)

    dashed = {"width": 1.3, "dash": "dash"}
    quartiles = (contour(column, "25% and 75%", dashed) for column in ("s25", "s75"))
    return [*quartiles, contour("midpoint", "Midpoint (50%)", {"width": 2.6})]


def midpoints(canvas: Canvas, with_intervals: bool) -> list[Layer]:
    """Filled marks for supported midpoints, open ones for the rest, arrows for those off scale."""

    def layer(solid: bool) -> Layer:
        look = marks.midpoint_look(INK, solid, 11)

        def data(profile: Profile) -> Trace:
            firm = profile.supported & (np.isfinite(profile["midpoint_low"]) | (not with_intervals))
            chosen = (firm == solid) & np.isfinite(profile["midpoint"])
            value, low, high, fish = (
                profile[name][chosen] for name in ("midpoint", "midpoint_low", "midpoint_high", "n")
            )
            y = value.clip(*canvas.sizes)
            return {
                "x": canvas.ages[chosen].tolist(),
                "y": canvas.listed(y),
                "marker": {"symbol": marks.symbols(value, y, "circle").tolist()},
                "error_y": {"array": canvas.listed(high - y), "arrayminus": canvas.listed(y - low)},
                "text": list(map(_hover_text, value, low, high, fish)),
            }

        hover = "Age %{x}: midpoint %{text}<extra></extra>"
        return Layer(look | {"showlegend": False, "hovertemplate": hover}, data)

    return [layer(True), layer(False)]


def label(canvas: Canvas, age: int, unit: str) -> Layer:
    """Ring the midpoint that the answer states, and give it in the corner where no fish are."""

    def data(profile: Profile) -> Trace:
        chosen = (canvas.ages == age) & np.isfinite(profile["midpoint"])
        if not chosen.any():
            return {"x": [], "y": [], "text": []}
        value, low, high = (profile[f"midpoint{end}"][chosen][0] for end in ("", "_low", "_high"))
        return {
            "x": [age, canvas.span[0]],
            "y": canvas.listed(np.array([np.clip(value, *canvas.sizes), canvas.sizes[1]])),
            "text": ["", literal(f" Age {age}: {with_interval(value, low, high)} {unit}".rstrip())],
        }

    font = {"color": INK, "weight": "bold", "shadow": HALO}
    look = {"mode": "markers+text", "textposition": "bottom right", "textfont": font}
    ring = {"size": [20, 4], "opacity": [1, 0], "symbol": "circle-open", "color": INK}
    return Layer(look | {"marker": ring, "showlegend": False, "hoverinfo": "skip"}, data)


def _hover_text(value: float, low: float, high: float, fish: float) -> str:
    interval = "" if np.isnan(low) else f" ({low:.4g} to {high:.4g})"
    return f"{value:.4g}{interval}" + ("" if np.isnan(fish) else f", {fish:,.0f} fish")
