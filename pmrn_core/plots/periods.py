"""The norm in the two periods that a trend compares."""

from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pmrn_core.data import DataError
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.model.periods import Periods, compared_periods
from pmrn_core.plots import marks
from pmrn_core.plots.panel import Panel
from pmrn_core.plots.theme import INK, PALETTE, styled, whole_ticks
from pmrn_core.trends.change import FEWEST_IN_PERIOD
from pmrn_core.trends.midpoints import unsmoothed, usable_midpoints
from pmrn_core.trends.series import Cells

PERIODS_CAPTION = (
    "The mean midpoint at each age in the two periods that the trend compares. Each cohort is "
    "estimated separately, and the 95% intervals allow for the differences between cohorts. An "
    f"age is shown if {FEWEST_IN_PERIOD} cohorts in each period have an estimate."
)
# Light, dashed and open against dark, solid and filled: no reader needs the hue.
_LOOKS = (
    (PALETTE[1], "dash", "circle", "white"),
    (INK, "solid", "square", INK),
)
_SIDESTEP = 0.06
_REFITS: WeakKeyDictionary[ReactionNorm, ReactionNorm] = WeakKeyDictionary()


def plot_periods(norm: ReactionNorm, group: str, periods: Periods | None = None) -> go.Figure:
    """The means in a trend's `periods` table. Given the trend's own `norm`, it needs no refit."""
    tested = _REFITS.get(norm) or unsmoothed(norm)
    if tested is not norm:
        _REFITS[norm] = tested
    periods = periods or compared_periods(tested.cells)
    names = [marks.period_name(period) for period in periods]
    means = _means(usable_midpoints(tested, group)[0], periods)
    if means.empty:
        raise DataError(
            f"Cohorts {names[0]} cannot be compared with {names[1]}: no age has an estimate for "
            f"{FEWEST_IN_PERIOD} cohorts in each period."
        )
    figure = styled(x=norm.inputs.data.age_label, y=marks.midpoint_label(norm))
    for later, (ink, dash, symbol, fill) in enumerate(_LOOKS):
        rows = means[means["later"] == later]
        figure.add_scatter(
            x=rows["age"] + _SIDESTEP * (2 * later - 1),
            y=rows["mean"],
            name=f"Cohorts {names[later]}",
            mode="lines+markers",
            line={"color": ink, "dash": dash, "width": 2.5},
            marker={
                "symbol": symbol,
                "size": 10,
                "color": fill,
                "line_color": ink,
                "line_width": 2,
            },
            error_y=marks.error_bars(rows["mean"], rows["low"], rows["high"]),
            customdata=rows[["age", "low", "high"]],
            hovertemplate="Age %{customdata[0]}: %{y:.4g} "
            "(%{customdata[1]:.4g} to %{customdata[2]:.4g})<extra></extra>",
        )
    span = means["age"].min() - 0.5, means["age"].max() + 0.5
    return figure.update_xaxes(range=span, **whole_ticks(*span))


def _means(midpoints: Cells, periods: Periods) -> pd.DataFrame:
    rows = []
    for age in midpoints.ages:
        series = midpoints.at_age(age)
        early, late = (
            (series.cohort >= first) & (series.last_cohort <= last) for first, last in periods
        )
        if min(early.sum(), late.sum()) >= FEWEST_IN_PERIOD:
            fit = series.select(early | late).regress(np.asarray(late[early | late], float))
            for later in 0, 1:
                mean = fit.effect(1, later)
                rows.append((age, later, mean.estimate, mean.low, mean.high))
    return pd.DataFrame(rows, columns=["age", "later", "mean", "low", "high"])


def has_periods(norm: ReactionNorm, group: str) -> bool:
    cohorts = norm.rows(group=group).dropna(subset="midpoint").groupby("age")["cohort"].nunique()
    return norm.inputs.data.in_years and bool((cohorts >= 2 * FEWEST_IN_PERIOD).any())


PANEL = Panel(
    title="Periods",
    caption=PERIODS_CAPTION,
    draw=lambda norm, view: plot_periods(norm, view.group, view.periods),
)
