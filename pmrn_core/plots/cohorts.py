"""The norm of every cohort in one figure, which the browser moves through on fixed axes."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from pmrn_core.data.options import Range
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.numerics.resampling import percentile_interval
from pmrn_core.plots import layers, marks
from pmrn_core.plots.layers import Profile
from pmrn_core.plots.norm import canvas_for, draw, norm_layers, title_of
from pmrn_core.plots.panel import default_view
from pmrn_core.plots.theme import GREY, GRID, INK, PALETTE, band
from pmrn_core.trends.analysis import periods_of
from pmrn_core.trends.result import TrendSettings

COHORTS_CAPTION = (
    "The slider moves through the cohorts. The periods are the earlier and the later half of them, "
    "each as its mean midpoint with a 95% sampling interval."
)
_FRAME_MS, _HEIGHT = 400, 560


def plot_cohorts(
    norm: ReactionNorm, group: str, truth: pd.DataFrame | None = None
) -> dict[str, Any]:
    """A Plotly figure as a dictionary. `truth` has the true `midpoint` by `cohort` and `age`."""
    rows = norm.rows(group=group)
    if truth is not None:
        rows = rows.assign(true=_true_midpoints(rows, truth))
    estimated = rows[rows["midpoint"].notna()]
    profiles = {0: rows}
    if not marks.single_year(norm):
        shown = (estimated if len(estimated) else rows)["cohort"]
        profiles = dict(list(rows[rows["cohort"].isin(shown)].groupby("cohort")))
    canvas = canvas_for(norm, pd.concat(profiles.values()))
    drawn = [layers.light_shading(canvas), *norm_layers(norm, group, rows, canvas)]
    drawn += [] if truth is None else [layers.true_norm(canvas)]
    titles = {c: title_of(marks.profile_name(norm, own), group, own) for c, own in profiles.items()}
    best = default_view(norm, group=group).cohort
    best = best if best in profiles else next(iter(profiles))

    figure = draw(norm, drawn, Profile(profiles[best], canvas), canvas, titles[best])
    figure.add_traces(marks.doubtful_entries(rows))
    figure.update_layout(height=_HEIGHT, margin={"t": 34, "b": 50}, title_y=0.975)
    if len(profiles) == 1:
        return figure.to_dict()
    first = len(figure.data)
    figure.add_traces(_period_traces(norm, estimated))
    spec = figure.to_dict()
    spec["frames"] = [
        {
            "name": str(cohort),
            "data": [layer.data(profile) for layer in drawn],
            "layout": {"title": {"text": titles[cohort]}},
        }
        for cohort, own in profiles.items()
        for profile in [Profile(own, canvas)]
    ]
    overlay = dict.fromkeys(range(first, len(figure.data)), True)
    if overlay:  # in place of the one cohort's lines
        overlay |= {place: False for place, layer in enumerate(drawn) if layer.is_norm}
    spec["layout"] |= _controls(list(profiles), best, overlay)
    return spec


def _true_midpoints(rows: pd.DataFrame, truth: pd.DataFrame) -> pd.Series:
    """Where a row stands for several cohorts, their mean."""
    pairs = rows[["cohort", "last_cohort", "age"]].reset_index(names="row")
    pairs = pairs.merge(truth, on="age", suffixes=("", "_true"))
    own = pairs[pairs["cohort_true"].between(pairs["cohort"], pairs["last_cohort"])]
    return own.groupby("row")["midpoint"].mean()


def _period_traces(norm: ReactionNorm, estimated: pd.DataFrame) -> list[go.Scatter]:
    """The mean midpoint at each age in the two periods that a trend compares. They start hidden."""
    traces = []
    if estimated["midpoint_low"].notna().any():
        estimated = estimated[estimated["midpoint_low"].notna()]
    periods: tuple[Range, Range] = periods_of(norm, TrendSettings())
    for period, ink, dash in zip(periods, PALETTE, ("dash", "solid"), strict=False):
        own = estimated[estimated["cohort"].between(*period)]
        if own.empty:
            return []
        mean = own.groupby("age")["midpoint"].mean()
        draws = pd.DataFrame(norm.midpoint_draws[:, own.index].T).groupby(own["age"].to_numpy())
        low, high = percentile_interval(draws.mean().to_numpy().T)
        name = f"Cohorts {marks.cohort_name(own['cohort'].min(), own['last_cohort'].max())}"
        line = {"color": ink, "width": 4, "dash": dash}
        traces += [
            band(mean.index, low, high, ink, visible=False),
            go.Scatter(x=mean.index, y=mean, name=name, line=line, visible=False),
        ]
    return traces


def _controls(cohorts: list[int], best: int, overlay: dict[int, bool]) -> dict[str, Any]:
    """A slider under the plot, with buttons to play and to overlay the periods above it.

    `overlay` says which traces that button shows, and which it hides.
    """

    def move(frames: list[str | None] | None, milliseconds: int = 0) -> list[Any]:
        frame = {"duration": milliseconds, "redraw": True}
        options = {"mode": "immediate", "frame": frame, "transition": {"duration": 0}}
        return [frames, options]

    look = {"type": "buttons", "direction": "right", "showactive": False, "font": {"size": 12}}
    look |= {"x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom", "pad": {"b": 1}}
    buttons = [
        {"label": "▶ Play", "method": "animate", "args": move(None, _FRAME_MS)},
        {"label": "Pause", "method": "animate", "args": move([None])},
    ]
    menus = [look | {"buttons": buttons}]
    if overlay:
        toggle: dict[str, Any] = {"label": "First and last period", "method": "restyle"}
        toggle |= {
            name: [{"visible": [shown == on for shown in overlay.values()]}, list(overlay)]
            for name, on in (("args", True), ("args2", False))
        }
        own = {"buttons": [toggle], "active": -1, "showactive": True, "pad": {"b": 1, "r": 136}}
        menus.append(look | own)
    slider = {
        "active": cohorts.index(best),
        "pad": {"t": 54},
        "currentvalue": {"visible": False},
        "transition": {"duration": 0},
        "font": {"size": 12, "color": INK},
        "bgcolor": GRID,
        "bordercolor": GREY,
        "ticklen": 3,
        "minorticklen": 2,
        "steps": [{"label": str(c), "method": "animate", "args": move([str(c)])} for c in cohorts],
    }
    margin = {"l": 64, "r": 24, "t": 38, "b": 146}
    meta = {"savedMargin": margin | {"b": 100}}
    return {
        "sliders": [slider],
        "updatemenus": menus,
        "margin": margin,
        "meta": meta,
        "modebar": {"orientation": "v"},
    }
