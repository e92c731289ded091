"""Posteriors of the Bayesian method."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pmrn_core.data import DataError
from pmrn_core.data.arrays import Floats
from pmrn_core.methods.bayes.diagnostics import BayesDiagnostics, Posterior
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.plots import marks
from pmrn_core.plots.panel import Panel, View
from pmrn_core.plots.theme import (
    GREY,
    INK,
    MATURE,
    PALETTE,
    SYMBOLS,
    band,
    curve,
    error_bars,
    faded,
    grid,
    heading,
    literal,
    ordered_colours,
    styled,
    whole_ticks,
)

_LINES = 120
_BINS = 30


def _diagnostics_of(norm: ReactionNorm, view: View) -> BayesDiagnostics:
    diagnostics = norm.diagnostics[view.group]
    assert isinstance(diagnostics, BayesDiagnostics)
    if not diagnostics.posteriors:
        raise DataError("No cohort has an estimate. The table says why.")
    return diagnostics


def _cohort_posterior(norm: ReactionNorm, view: View) -> tuple[Posterior, pd.DataFrame, str]:
    rows, name = marks.age_profile(norm, view.group, view.cohort)
    posterior = _diagnostics_of(norm, view).posteriors.get(rows["cohort"].min())
    if posterior is None:
        raise DataError(f"{name} has no estimate: {rows['status'].iloc[0]}.")
    return posterior, rows, name


def _credible_draws(posterior: Posterior) -> Floats:
    """The likeliest draws, which together hold 95% of the posterior."""
    return posterior.draws[: round(0.95 * len(posterior.draws))]


def _parameter_labels(norm: ReactionNorm, age: int) -> list[str]:
    unit = norm.inputs.unit
    size, rate = (f" ({unit})", f" ({unit} a year)") if unit else ("", "")
    return [f"Midpoint at age {age}{size}", f"Slope{rate}", f"Width{size}"]


def _lengths_and_ogive_figure(
    norm: ReactionNorm, view: View
) -> tuple[go.Figure, Posterior, Floats]:
    """Draw lengths over the ogive; return the figure, the posterior and the age axis's ends."""
    posterior, rows, name = _cohort_posterior(norm, view)
    layout = {"row_heights": [0.68, 0.32], "shared_xaxes": True, "vertical_spacing": 0.05}
    figure = grid(["", ""], 1, row_height=250, **layout)
    figure.add_trace(
        band(rows["age"], rows["size_min"], rows["size_max"], PALETTE[2], name="Lengths")
    )
    figure.add_scatter(
        x=rows["age"], y=rows["mean_size"], name="Mean length", line_color=PALETTE[2]
    )
    ogive = posterior.ogive
    predicted = band(ogive["age"], ogive["predicted_low"], ogive["predicted_high"], GREY)
    line = curve(ogive["age"], ogive["predicted"], GREY, name="Predicted ogive")
    for trace in predicted, line:
        figure.add_trace(trace.update(legendgroup="predicted"), 2, 1)
    seen = go.Scatter(x=ogive["age"], y=ogive["observed"], name="Observed ogive", mode="markers")
    figure.add_trace(seen.update(legendgroup="observed", marker={"color": MATURE, "size": 9}), 2, 1)
    ends = np.array([rows["age"].min() - 0.3, rows["age"].max() + 0.3])
    figure.update_xaxes(range=ends, **whole_ticks(*ends))
    figure.update_layout(
        title=heading(name),
        yaxis={
            "title_text": literal(norm.inputs.size_label),
            "range": (0, 1.25 * rows["size_max"].max()),
        },
        yaxis2={"title_text": "Mature", "tickformat": ".0%", "range": (-0.06, 1.06)},
        xaxis2_title_text="Age (years)",
    )
    return figure, posterior, ends


def plot_best(norm: ReactionNorm, view: View) -> go.Figure:
    figure, posterior, ends = _lengths_and_ogive_figure(norm, view)
    midpoint, slope, width = posterior.best
    line = midpoint + slope * (ends - _diagnostics_of(norm, view).reference_age)
    for side in -1, 1:
        quartile = curve(ends, line + side * width / 2, INK, 1.3, "dash", name="25% and 75%")
        figure.add_trace(quartile.update(showlegend=side > 0))
    return figure.add_trace(curve(ends, line, INK, 2.6, name="Midpoint (50%)"))


def plot_credible_set(norm: ReactionNorm, view: View) -> go.Figure:
    draws = _credible_draws(_cohort_posterior(norm, view)[0])
    return _plot_norm_lines(norm, view, draws[:: len(draws) // _LINES], "Credible norms")


def plot_prior_lines(norm: ReactionNorm, view: View) -> go.Figure:
    """The data with norms from the prior, as the last trace, and nothing of the posterior."""
    low, high = _diagnostics_of(norm, view).box.T
    draws = np.random.default_rng(1).uniform(low, high, (_LINES, 3))
    figure = _plot_norm_lines(norm, view, draws, "Norms from the prior")
    figure.data = [trace for trace in figure.data if trace.legendgroup != "predicted"]
    return figure


def _plot_norm_lines(norm: ReactionNorm, view: View, draws: Floats, name: str) -> go.Figure:
    figure, _, ends = _lengths_and_ogive_figure(norm, view)
    ages = np.append(ends, np.nan)
    lines = draws[:, :1] + draws[:, 1:2] * (ages - _diagnostics_of(norm, view).reference_age)
    x = np.tile(ages, len(draws))
    return figure.add_trace(
        curve(x, lines.ravel(), faded(INK, 0.35), 1, name=name, hoverinfo="skip")
    )


def plot_parameters(norm: ReactionNorm, view: View) -> go.Figure:
    diagnostics = _diagnostics_of(norm, view)
    cohorts = [cohort for cohort in view.cohorts if cohort in diagnostics.posteriors]
    cohorts = sorted(cohorts or list(diagnostics.posteriors)[:1])
    labels = _parameter_labels(norm, diagnostics.reference_age)
    figure = grid(["", ""], 2, row_height=360, shared_yaxes=True, horizontal_spacing=0.04)
    for index, (cohort, ink) in enumerate(zip(cohorts, ordered_colours(len(cohorts)), strict=True)):
        draws = _credible_draws(diagnostics.posteriors[cohort])[::2]
        marker = {"color": faded(ink, 0.45), "size": 5, "symbol": SYMBOLS[index % len(SYMBOLS)]}
        for column in 1, 2:
            figure.add_scatter(
                x=draws[:, column],
                y=draws[:, 0],
                mode="markers",
                marker=marker,
                name=marks.age_profile(norm, view.group, cohort)[1],
                legendgroup=str(cohort),
                showlegend=column == 1,
                row=1,
                col=column,
            )
            figure.update_xaxes(
                title_text=literal(labels[column]), range=diagnostics.box[column], col=column
            )
    return figure.update_layout(
        yaxis_title_text=literal(labels[0]), legend_itemsizing="constant", showlegend=True
    )


def plot_prior_and_posterior(norm: ReactionNorm, view: View) -> go.Figure:
    diagnostics, (posterior, _, name) = _diagnostics_of(norm, view), _cohort_posterior(norm, view)
    figure = grid([name, "", ""], 1, row_height=140, vertical_spacing=0.16)
    for k, label in enumerate(_parameter_labels(norm, diagnostics.reference_age)):
        share, edges = np.histogram(posterior.draws[:, k], _BINS, diagnostics.box[k])
        middles = (edges[1:] + edges[:-1]) / 2
        bars = go.Bar(x=middles, y=share / share.sum(), name="Posterior", marker_color=PALETTE[0])
        prior = curve(diagnostics.box[k], [1 / _BINS] * 2, INK, dash="dash", name="Prior")
        for trace in bars, prior:
            figure.add_trace(trace.update(showlegend=k == 0), k + 1, 1)
        figure.update_xaxes(title_text=literal(label), row=k + 1)
    figure.update_yaxes(showticklabels=False, ticks="", showgrid=False, title_text="Probability")
    return figure.update_layout(bargap=0.05)


def plot_reference_age(norm: ReactionNorm, view: View) -> go.Figure:
    diagnostics = _diagnostics_of(norm, view)
    table = diagnostics.table("summary")
    figure = styled(x="Cohort", y=_parameter_labels(norm, diagnostics.reference_age)[0])
    figure.add_scatter(
        x=table["cohort"],
        y=table["midpoint"],
        mode="markers",
        marker={"color": PALETTE[0], "size": 8},
        error_y=error_bars(table, "midpoint", thickness=1.4),
        hovertemplate="Cohort %{x}: %{y:.4g}<extra></extra>",
    )
    return figure.update_xaxes(**whole_ticks(table["cohort"].min(), table["cohort"].max()))


DIAGNOSTICS = BayesDiagnostics
PANELS = (
    Panel(
        title="Reference age",
        caption="The midpoint at the reference age: posterior median and 95% credible interval.",
        draw=plot_reference_age,
    ),
    Panel(
        title="Best norm",
        in_report=True,
        caption=(
            "The likeliest norm over the cohort's lengths. Beneath, the ogive that it predicts, "
            "with the 95% band of all credible norms, and the observed one."
        ),
        draw=plot_best,
        picks=("cohort",),
    ),
    Panel(
        title="95% set",
        caption=(
            "A sample of the norms that together hold 95% of the posterior. They agree where the "
            "fish grow through them, and fan out at ages where all or none are mature."
        ),
        draw=plot_credible_set,
        picks=("cohort",),
    ),
    Panel(
        title="Parameters",
        caption=(
            "Each cloud is one cohort's 95% credible region; the horizontal axes span the priors. "
            "Clouds that do not overlap are different norms."
        ),
        draw=plot_parameters,
        picks=("cohorts",),
    ),
    Panel(
        title="Prior and posterior",
        caption=(
            "Where the posterior is as flat as the prior, the data say nothing. Where it piles up "
            "at an edge, the prior decides the answer."
        ),
        draw=plot_prior_and_posterior,
        picks=("cohort",),
    ),
)
