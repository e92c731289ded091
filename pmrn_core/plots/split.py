"""The change in age and size at maturation, parted into growth and norm."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pmrn_core.data import DataError
from pmrn_core.data.groups import of_group
from pmrn_core.data.words import span
from pmrn_core.plots.marks import group_heading
from pmrn_core.plots.theme import (
    GREY,
    INK,
    PALETTE,
    SYMBOLS,
    band,
    curve,
    error_bars,
    faded,
    grid,
    literal,
    styled,
    whole_ticks,
)
from pmrn_core.trends.midpoints import usable_midpoints
from pmrn_core.trends.result import Trend
from pmrn_core.trends.split import growth_profiles, period_profiles

SPLIT_CAPTION = (
    "The change between the cohorts named, among fish that live to mature. Growth's part is what "
    "the change in size at age would have done under a fixed norm, and the norm's part the "
    "reverse. They sum to the total. Bars are 95% intervals."
)


def plot_split(trend: Trend, *, group: str) -> go.Figure:
    table = of_group(trend.table("split"), group)
    if table.empty:
        raise DataError("These data cannot part growth from the norm.")
    quantities = list(dict.fromkeys(table["quantity"]))
    figure = grid(
        [name.capitalize() for name in quantities], 1, row_height=150, vertical_spacing=0.28
    )
    units = "years", trend.norm.inputs.unit or "units"
    for row, (quantity, unit) in enumerate(zip(quantities, units, strict=True), 1):
        rows = table[table["quantity"] == quantity]
        figure.add_bar(
            x=rows["change"],
            y=rows["part"].str.capitalize(),
            orientation="h",
            marker_color=[faded(ink, 0.75) for ink in (PALETTE[2], PALETTE[0], GREY)],
            error_x=error_bars(rows, "change", thickness=1.8, color=INK),
            hovertemplate="%{y}: %{x:.3g}<extra></extra>",
            row=row,
            col=1,
        )
        figure.add_vline(0, line={"color": INK, "width": 1}, row=row, col=1)
        figure.update_xaxes(title_text=literal(f"Change ({unit})"), row=row)
    figure.update_yaxes(autorange="reversed", showgrid=False, showline=False, ticks="")
    if periods := trend.findings[group].periods:
        first, second = (span(*period) for period in periods)
        title = group_heading(trend.norm, group, f"cohorts {first} to {second}")
        figure.update_layout(title=title, margin_t=66)
    return figure.update_layout(showlegend=False)


EARLY_AND_LATE_CAPTION = (
    "For each period of cohorts, the solid line is the midpoint of the norm, its band runs from a "
    "25% to a 75% probability of maturing, and the dashed line is the mean size at age. Fish "
    "mature about where their growth meets the norm."
)


def plot_early_and_late(trend: Trend, group: str) -> go.Figure:
    """The two periods' norms with their growth curves, as the split compares them."""
    periods, midpoints = trend.findings[group].periods, usable_midpoints(trend.norm, group)[0]
    assert periods is not None
    norm = period_profiles(midpoints, periods)
    assert norm is not None
    inputs, table = trend.inputs.groups[group], midpoints.table
    weight = pd.Series(midpoints.weights).groupby(table["age"]).sum()[norm.ages].to_numpy()
    known = weight >= weight.max() / 5  # the other ages' midpoints are mostly noise
    growth = growth_profiles(inputs, midpoints, np.arange(norm.ages[known][-1] + 3), periods)
    figure = styled(x=inputs.data.age_label, y=inputs.size_label)
    for index, period in enumerate(periods):
        ink, name = PALETTE[index], f"cohorts {span(*period)}"
        half = table.loc[table["cohort"].between(*period), "width"].median() / 2
        ages, midpoint = norm.ages[known], norm.values[index, known]
        figure.add_trace(band(ages, midpoint - half, midpoint + half, ink))
        line = curve(ages, midpoint, ink, 3, name=f"Norm, {name}")
        figure.add_trace(line.update(mode="lines+markers", marker_symbol=SYMBOLS[index]))
        if growth is not None:
            size = np.exp(growth.values[index])
            figure.add_trace(curve(growth.ages, size, ink, 2, "dash", name=f"Growth, {name}"))
    return figure.update_xaxes(**whole_ticks(0, norm.ages[known][-1] + 2))
