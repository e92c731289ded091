"""The norm at each level of a factor, moved by a slider for each covariate."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pmrn_core.data import DataError
from pmrn_core.data.arrays import Floats
from pmrn_core.data.words import rounded
from pmrn_core.methods.covariates.design import CONDITION, FACTOR, HEAVIER, Shift
from pmrn_core.methods.covariates.effects import effects_of
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.plots import marks
from pmrn_core.plots.panel import Panel, View
from pmrn_core.plots.theme import GREY, SYMBOLS, band, colour, literal, styled, whole_ticks

_SPREADS = np.linspace(-2, 2, 9)
_STARTS = 6, 2, 8, 0  # off the mean, where the lines would hide each other
_SLIDER_HEIGHT = 75


def plot_effects(norm: ReactionNorm, view: View) -> go.Figure:
    effects = effects_of(norm, view.group)
    rows = marks.age_profile(norm, view.group, view.cohort)[0].dropna(subset="midpoint")
    if effects is None or rows.empty:
        raise DataError("This cohort has no estimate.")
    pairs = [p for p in zip(effects.shifts, effects.effect, strict=True) if not p[0].in_table]
    levels = [(f"{s.term} {s.level}", effect) for s, effect in pairs if s.kind == FACTOR]
    numbers = [(s, effect) for s, effect in pairs if s.kind != FACTOR]
    references = dict.fromkeys(f"{s.term} {s.reference}" for s, _ in pairs if s.kind == FACTOR)
    levels.insert(0, (", ".join(references) or "At the mean", 0.0))

    figure = styled(
        x=norm.inputs.data.age_label,
        y=norm.inputs.size_label,
        height=400 + _SLIDER_HEIGHT * len(numbers),
    )
    midpoint = rows["midpoint"].to_numpy()
    figure.add_trace(band(rows["age"], rows["midpoint_low"], rows["midpoint_high"], GREY))
    for place, (name, effect) in enumerate(levels):
        style = {"line_color": colour(place), "marker_symbol": SYMBOLS[place % len(SYMBOLS)]}
        figure.add_scatter(
            x=rows["age"], y=midpoint + effect, name=literal(name), marker_size=8, **style
        )
    sliders = []
    for place, (shift, effect) in enumerate(numbers):
        ink, start = colour(len(levels) + place), _STARTS[place % len(_STARTS)]
        figure.add_scatter(
            x=rows["age"],
            y=midpoint + _SPREADS[start] * shift.spread * effect,
            name=literal(f"{shift.term} as on its slider"),
            mode="lines+markers",
            line={"color": ink, "dash": "dash"},
        )
        slider = _slider(shift, effect, midpoint, len(figure.data) - 1, place)
        sliders.append(slider | {"active": start})
    moves = [e for _, e in levels] + [k * s.spread * e for s, e in numbers for k in _SPREADS]
    values = pd.concat(
        [
            rows["midpoint_low"],
            rows["midpoint_high"],
            pd.Series(np.add.outer(midpoint, moves).ravel()),
        ]
    )
    margin = 0.1 * (values.max() - values.min()) or 1
    figure.update_yaxes(range=(values.min() - margin, values.max() + margin))
    figure.update_xaxes(**whole_ticks(rows["age"].min(), rows["age"].max()))
    return figure.update_layout(
        sliders=sliders, showlegend=True, margin_b=56 + _SLIDER_HEIGHT * len(numbers)
    )


def _slider(shift: Shift, effect: float, midpoint: Floats, trace: int, place: int) -> dict:
    """It acts in the browser, and so in the report too."""

    def label(apart: float) -> str:
        if shift.kind == CONDITION:
            return f"{HEAVIER**apart - 1:+.0%}".replace("-", "−")
        digits = np.log10(max(abs(shift.mean) / shift.spread, 1)) + 2
        return rounded(shift.mean + apart, int(digits) + 1)

    return {
        "pad": {"t": 50 + _SLIDER_HEIGHT * place},
        "currentvalue": {"prefix": literal(f"{shift.term}: "), "font": {"size": 13}, "offset": 2},
        "font": {"size": 11},
        "steps": [
            {
                "label": label(apart),
                "method": "restyle",
                "args": [{"y": [list(midpoint + apart * effect)]}, [trace]],
            }
            for apart in _SPREADS * shift.spread
        ],
    }


PANEL = Panel(
    title="Effects",
    caption=(
        "The midpoint at each age for each level of a factor; the band is the interval of the "
        "reference level at mean covariates. A slider moves its covariate over the range seen."
    ),
    draw=plot_effects,
    picks=("cohort",),
)
