"""The lessons' figures, in type that can be read from the back of a room."""

from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import optimize, special

from pmrn_core.data.arrays import Floats
from pmrn_core.methods.barot.diagnostics import BarotDiagnostics
from pmrn_core.model.maturation import LOGITS_PER_WIDTH, norm_probability, ogive_from_norm
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.plots.diagnostics import bayes, heino
from pmrn_core.plots.panel import default_view
from pmrn_core.plots.theme import (
    GREY,
    IMMATURE,
    INK,
    MATURE,
    PALETTE,
    SYMBOLS,
    band,
    colour,
    curve,
    error_bars,
    faded,
    grid,
    styled,
)
from pmrn_core.simulation.lessons import Fished, Lives, Tested

_LENGTH = "Length (cm)"
_WIDTH, _LENGTH_AT_4 = 10, 35
_FEWEST_FISH, _WRONG_BY = 20, 8


def _with_large_type(figure: go.Figure) -> go.Figure:
    figure.update_annotations(font_size=17)
    figure.update_xaxes(title_font_size=17).update_yaxes(title_font_size=17)
    return figure.update_layout(font_size=17, legend_font_size=15, height=500, showlegend=True)


def _with_room_for_all(figure: go.Figure) -> go.Figure:
    """Set the type, and widen any vertical axis whose usual range would cut something off."""
    for trace in figure.data:
        axis = figure.layout[(trace.yaxis or "y").replace("y", "yaxis")]
        y, bars = np.asarray(trace.y, dtype=float), trace.error_y
        ends = y if bars.array is None else np.r_[y + bars.array, y - bars.arrayminus]
        if np.isfinite(ends).any():
            (low, high), margin = axis.range, np.ptp(axis.range) / 50
            axis.range = min(low, np.nanmin(ends) - margin), max(high, np.nanmax(ends) + margin)
    return _with_large_type(figure)


def plot_lives(lives: Lives, width: float) -> go.Figure:
    figure = styled(x="Age (years)", y=_LENGTH)
    low, high = lives.midpoint - width / 2, lives.midpoint + width / 2
    figure.add_trace(band(lives.ages, low, high, INK, name="25% to 75%", showlegend=width > 0))
    age_index = np.arange(len(lives.ages))
    maturing_index = np.where(lives.matured < 0, len(age_index), lives.matured)[:, None]
    for name, ink, shown in (
        ("Immature", IMMATURE, age_index <= maturing_index),
        # Whole lives would stretch the axis as growth rises, and the norm would seem to sink.
        ("Mature", MATURE, (age_index >= maturing_index) & (age_index <= maturing_index + 2)),
    ):
        size = np.pad(np.where(shown, lives.size, np.nan), ((0, 0), (0, 1)), constant_values=np.nan)
        ages = np.tile(np.append(lives.ages, np.nan), len(size))
        figure.add_trace(
            curve(ages, size.ravel(), faded(ink, 0.5), 1.3, name=name, hoverinfo="skip")
        )
    figure.add_trace(curve(lives.ages, lives.midpoint, INK, 3, name="Midpoint"))
    fish = np.flatnonzero(lives.matured >= 0)
    figure.add_scatter(
        x=lives.ages[lives.matured[fish]],
        y=lives.size[fish, lives.matured[fish]],
        name="Matures",
        mode="markers",
        marker={"color": MATURE, "size": 10, "line": {"color": "white", "width": 1}},
    )
    return _with_room_for_all(figure.update_layout(yaxis_range=(0, 130), xaxis_dtick=1))


def plot_being_and_becoming(first: float, second: float) -> go.Figure:
    """Contrast being and becoming mature, for these chances at age 3 (30 cm) and 4 (35 cm)."""
    figure = grid(["100 fish", "At age 4"], 2, shared_yaxes=True, horizontal_spacing=0.06)
    now = (1 - first) * second
    for name, ink, shares in (
        ("Matured at age 3 ({} fish)", faded(MATURE, 0.45), (first, first)),
        ("Matured at age 4 ({} fish)", MATURE, (0, now)),
        ("Immature ({} left at age 4)", faded(IMMATURE, 0.6), (1 - first, 1 - first - now)),
    ):
        labels = [f"{100 * share:.4g}" if share else "" for share in shares]
        figure.add_bar(
            x=["Age 3<br>30 cm", "Age 4<br>35 cm"],
            y=shares,
            name=name.format(labels[1]),
            marker_color=ink,
            text=labels,
            textposition="inside",
        )
    midpoints = _LENGTH_AT_4 - special.logit([first, second]) * _WIDTH / LOGITS_PER_WIDTH

    def mature(size: Floats) -> Floats:
        maturing = norm_probability(np.asarray(size)[..., None], midpoints, _WIDTH)
        return ogive_from_norm(maturing)[..., 1]

    size = np.linspace(10, 60, 200)
    l50 = optimize.brentq(lambda size: mature(size) - 0.5, -100, 200)
    becoming = norm_probability(size, midpoints[1], _WIDTH)
    for name, ink, thickness, share, half in (
        ("Being mature: L50", MATURE, 7, mature(size), l50),
        ("Becoming mature: midpoint", INK, 2.5, becoming, midpoints[1]),
    ):
        figure.add_trace(curve(size, share, ink, thickness, name=f"{name} {half:.1f} cm"), 1, 2)
        marker = {"color": ink, "size": 4 + 2 * thickness}
        mark = go.Scatter(x=[half], y=[0.5], marker=marker, showlegend=False)
        figure.add_trace(mark, 1, 2)
    figure.update_yaxes(tickformat=".0%", range=(0, 1.02))
    figure.update_xaxes(title_text=_LENGTH, col=2)
    # A number that would have to shrink to fit its bar is left to the legend.
    figure.update_layout(uniformtext={"mode": "hide", "minsize": 14})
    figure.update_layout(barmode="stack", legend_traceorder="normal", margin_t=56)
    return _with_large_type(figure)


def plot_before_and_after(before: pd.DataFrame, after: pd.DataFrame) -> go.Figure:
    figure = grid(["Length (cm)", "Mature", "Midpoint (cm)"], 3, horizontal_spacing=0.13)
    for name, ink, table in ("Before", GREY, before), ("After", PALETTE[1], after):
        known = table.dropna(subset="midpoint")
        figure.add_trace(
            band(known["age"], known["midpoint_low"], known["midpoint_high"], ink), 1, 3
        )
        for column, value in enumerate(("mean_size", "proportion_mature", "midpoint"), 1):
            figure.add_scatter(
                x=table["age"],
                y=table[value],
                name=name,
                line={"color": ink, "width": 6 if table is before else 3},
                legendgroup=name,
                showlegend=column == 1,
                row=1,
                col=column,
            )
    figure.update_yaxes(tickfont_size=13)
    figure.update_xaxes(tick0=1, dtick=2, tickangle=0, range=(0.7, 7.3))
    figure.update_layout(
        margin_t=56,
        xaxis2_title_text="Age (years)",
        yaxis_range=(10, 120),
        yaxis2={"tickformat": ".0%", "range": (-0.03, 1.03)},
        yaxis3_range=(35, 85),
    )
    return _with_room_for_all(figure)


def plot_barot_step(norm: ReactionNorm, step: int) -> go.Figure:
    diagnostics, view = norm.diagnostics["all"], default_view(norm)
    assert isinstance(diagnostics, BarotDiagnostics)
    cell, size = diagnostics.fits[diagnostics.cells[view.cohort, 4]], np.linspace(30, 85, 56)
    raw = cell.raw_at(size)
    figure = styled(x=_LENGTH, y="Proportion")
    now, moved_on = raw.ogive[0], raw.previous_ogive[0]
    if step >= 2:
        figure.add_trace(band(size, moved_on, now, MATURE, name="Matured this year"))
    for first, name, share, ink, dash in (
        (1, "Mature at age 4", now, MATURE, "solid"),
        (1, "Mature at age 3", cell.years.before.ogive.predict(size)[0], IMMATURE, "solid"),
        (2, "Age 3, a year on", moved_on, IMMATURE, "dot"),
        (4, "Fitted norm", norm_probability(size, cell.midpoint, cell.width), INK, "solid"),
    ):
        if step >= first:
            figure.add_trace(curve(size, share, ink, 3, dash, name=name))
    if step >= 3:
        figure.add_scatter(
            x=size, y=raw.maturing[0], name="Raw probability", mode="markers", marker_color=GREY
        )
    return _with_large_type(figure.update_yaxes(tickformat=".0%", range=(-0.05, 1.05)))


def plot_likelihood_step(norm: ReactionNorm, step: int) -> go.Figure:
    """Three ages' proportions mature, with those that a wrong norm predicts, and then the best."""
    cells, fish = norm.cells.set_index("age"), norm.inputs.data.to_frame()
    known = cells.dropna(subset="midpoint")
    midpoints = pd.Series(np.polyval(np.polyfit(known.index, known["midpoint"], 1), cells.index))
    midpoints.index, width = cells.index, known["width"].mean()
    size, figure = np.linspace(30, 85, 56), styled(x=_LENGTH, y="Proportion mature")
    for index, age in enumerate((3, 4, 5)):
        of_age, ink = fish[fish["age"] == age], colour(index)
        seen = of_age.groupby(of_age["size"] // 3)[["size", "mature"]].agg(["mean", "size"])
        seen = seen[seen["size", "size"] >= _FEWEST_FISH]
        figure.add_scatter(
            x=seen["size", "mean"],
            y=seen["mature", "mean"],
            name=f"Age {age}",
            mode="markers",
            marker={"color": ink, "symbol": SYMBOLS[index], "size": 9},
        )
        if step > 1:
            earlier = cells.loc[:age, "mean_size"] / cells.loc[age, "mean_size"]
            tried = midpoints.loc[:age].to_numpy() - (_WRONG_BY if step == 2 else 0)
            maturing = norm_probability(np.outer(size, earlier), tried, width)
            figure.add_trace(curve(size, ogive_from_norm(maturing)[:, -1], ink, showlegend=False))
    if step == 4:
        maturing = norm_probability(size, midpoints[4], width)
        figure.add_trace(curve(size, maturing, INK, 4, "dash", name="The norm at age 4"))
    figure.update_xaxes(range=(size[0], size[-1]))
    return _with_large_type(figure.update_yaxes(tickformat=".0%", range=(-0.05, 1.05)))


def plot_heino_step(norm: ReactionNorm, step: int) -> go.Figure:
    oldest = norm.cells["age"].max()
    reached = (oldest, oldest - 1, oldest - 3, None)[step - 1]
    figure = heino.plot_reconstruction(norm, replace(default_view(norm), step=reached))
    if step < 4:
        figure.layout.shapes, figure.data = (), figure.data[:-1]  # the midpoints come last
    # The page must not squeeze this figure, as its rows would run into each other.
    return _with_large_type(figure).update_layout(meta={"keepHeight": True})


def plot_bayes_step(norm: ReactionNorm, step: int) -> go.Figure:
    view = default_view(norm)
    if step > 2:
        plot = bayes.plot_best if step == 3 else bayes.plot_credible_set
        return _with_large_type(plot(norm, view))
    figure = bayes.plot_prior_lines(norm, view)
    if step == 1:
        figure.data = figure.data[:-1]
    return _with_large_type(figure)


def plot_confounded(rows: pd.DataFrame) -> go.Figure:
    figure = styled(x="Cohort", y="Midpoint at age 4 (cm)")
    figure.add_scatter(
        x=rows["cohort"],
        y=rows["midpoint"],
        name="What the survey shows",
        mode="markers",
        marker={"color": INK, "size": 10},
        error_y=error_bars(rows, "midpoint"),
    )
    truth = curve(
        rows["cohort"], rows["true_line"], PALETTE[1], 3, "dash", name="What evolution did"
    )
    return _with_room_for_all(figure.add_trace(truth).update_yaxes(range=(44, 76)))


def plot_tested(tested: Tested, new_staff: int | None = None) -> go.Figure:
    """Draw a simulated series' midpoints against its true trend, and any year of `new_staff`."""
    figure = plot_confounded(tested.rows).update_layout(height=380)
    if new_staff is not None:
        age = tested.rows["age"].iloc[0]
        label = {"text": f"Age {age} in {new_staff}", "font_size": 14}
        figure.add_vline(new_staff - age, line={"color": GREY, "dash": "dot"}, annotation=label)
    return figure.update_traces(name="The true trend", selector={"mode": "lines"})


def plot_fished(fished: Fished) -> go.Figure:
    """The norm before and after, over a growth curve; and its midpoint through the years."""
    figure = grid(["The norm", "Its midpoint"], 2, horizontal_spacing=0.14)
    ages, start = fished.life.ages[:8], fished.life.midpoint[0]
    growth = curve(ages, fished.life.size[:8], IMMATURE, 2, "dot", name="Immature growth")
    figure.add_trace(growth, 1, 1)
    for name, ink, width, change in (
        ("Before fishing", faded(GREY, 0.8), 6, 0),
        (f"After {fished.years[-1]} years", MATURE, 3, fished.change[-1]),
    ):
        figure.add_trace(curve(ages, 0 * ages + start + change, ink, width, name=name), 1, 1)
    figure.add_trace(curve(fished.years, start + fished.change, MATURE, 3, showlegend=False), 1, 2)
    figure.update_layout(
        margin_t=56,
        xaxis={"title_text": "Age (years)", "dtick": 2},
        xaxis2_title_text="Years of fishing",
        yaxis={"title_text": _LENGTH, "range": (10, 100)},
        yaxis2_range=(start - 8, start + 4),
    )
    return _with_room_for_all(figure)
