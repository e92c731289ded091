"""Trends across cohorts."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pmrn_core.data import DataError
from pmrn_core.data.words import p_phrase, rounded
from pmrn_core.model.norm import OK
from pmrn_core.plots.theme import INK, PALETTE, band, faded, grid, literal, styled, whole_ticks
from pmrn_core.trends.change import Row
from pmrn_core.trends.result import Trend
from pmrn_core.trends.verdict import A50, L50, MIDPOINT, SIZE, UNADJUSTED, moved

OVERVIEW_CAPTION = (
    "Each point is a cohort, with its 95% sampling interval; midpoint and size at age combine all "
    "ages. The line is the trend with its 95% band, dashed where it is not significant. L50 and "
    "A50 move when growth changes. The midpoint moves only when the norm does."
)
_INKS = {MIDPOINT: INK, SIZE: PALETTE[2], L50: PALETTE[1], A50: PALETTE[0]}
_TITLES = {MIDPOINT: "Midpoint of the norm", SIZE: "Size at age"}
_MOST_AGES = 12
_WILD = 6  # times the median standard error


def plot_trend(trend: Trend, *, group: str | None = None, by_age: bool = False) -> go.Figure:
    """The midpoint's trend beside those in size at age, L50 and A50; or at each age."""
    group = trend.norm.rows(group=group)["group"].iloc[0]
    tests = trend.table("slopes").assign(quantity=MIDPOINT) if by_age else trend.table("overall")
    tests = tests[tests["quantity"] != UNADJUSTED]
    tests = tests[(tests["group"] == group) & (tests["status"] == OK)].head(_MOST_AGES)
    if tests.empty:
        raise DataError("Too few cohorts have an estimate to draw a trend.")
    unit, rows = trend.norm.inputs.unit, [row for _, row in tests.iterrows()]
    columns = min(len(rows), 3 if len(rows) > 4 else 2)
    names = [
        f"Age {r['age']}" if by_age else _TITLES.get(r["quantity"], r["quantity"]) for r in rows
    ]
    shared = by_age and trend.norm.settings.shares_trend_across_ages()
    figure = grid(names, columns, row_height=270, horizontal_spacing=0.09)
    if shared:
        text = f"One slope, shared by all ages: {_rate(trend.findings[group].test, unit)}"
        figure.update_layout(title={"text": text, "font_size": 14, "x": 0.5, "y": 0.99})
    for place, test in enumerate(rows):
        cell = {"row": place // columns + 1, "col": place % columns + 1}
        points, line = (_series(trend.table(name), test) for name in ("points", "lines"))
        firm = moved(trend.findings[group].test if shared else test.to_dict())
        for trace in _traces(points, line, _INKS[test["quantity"]], firm):
            figure.add_trace(trace, **cell)
        own = "years" if test["quantity"] == A50 else unit
        if not shared:
            rate = _rate(test.to_dict(), own)
            figure.layout.annotations[
                place
            ].text += f"<br><span style='font-size:12px'>{rate}</span>"
        span = points["cohort"].min() - 1, points["cohort"].max() + 1
        title = "Cohort" if place + columns >= len(rows) else None
        figure.update_xaxes(title_text=title, range=span, **whole_ticks(*span, most=6), **cell)
        label = "Age (years)" if test["quantity"] == A50 else trend.norm.inputs.size_label
        figure.update_yaxes(title_text=literal(label), range=_limits(points, line), **cell)
    return figure.update_layout(showlegend=False, margin_t=70)


def plot_midpoint_trend(trend: Trend, *, group: str) -> go.Figure:
    """The first panel of `plot_trend`, small enough to stand beside the verdict."""
    test = pd.Series({"group": group, "quantity": MIDPOINT})
    points, line = (_series(trend.table(name), test) for name in ("points", "lines"))
    unit = f" ({trend.norm.inputs.unit})" if trend.norm.inputs.unit else ""
    figure = styled(x="Cohort", y=f"Midpoint{unit}", height=270)
    figure.add_traces(_traces(points, line, INK, moved(trend.findings[group].test)))
    figure.update_xaxes(**whole_ticks(points["cohort"].min(), points["cohort"].max(), most=4))
    margin = {"l": 48, "r": 8, "t": 12, "b": 44}
    return figure.update_layout(
        showlegend=False, margin=margin, font_size=12, yaxis_range=_limits(points, line)
    )


def _rate(test: Row, unit: str) -> str:
    return literal(f"{rounded(test['slope'])} {unit} per cohort, {p_phrase(test['p_value'])}")


def _limits(points: pd.DataFrame, line: pd.DataFrame) -> tuple[float, float]:
    """Wide enough for the intervals, except those of wild cohorts with hardly any fish."""
    error = points["standard_error"].fillna(0)
    firm = error <= _WILD * error.median()
    band_ends = pd.concat([line["low"], line["high"]])
    near = (points["value"] - band_ends.mean()).abs() < 3 * np.ptp(band_ends)
    bars = [(points["value"] + side * 1.96 * error)[firm] for side in (-1, 1)]
    values = pd.concat([band_ends, points.loc[near, "value"], *bars])
    margin = 0.05 * np.ptp(values) or 1
    return max(values.min() - margin, 0), values.max() + margin


def _series(table: pd.DataFrame, test: pd.Series) -> pd.DataFrame:
    age = table["age"].fillna(-1) == test.get("age", -1)
    return table[(table["group"] == test["group"]) & (table["quantity"] == test["quantity"]) & age]


def _traces(points: pd.DataFrame, line: pd.DataFrame, ink: str, firm: bool) -> list[go.Scatter]:
    error = {"array": 1.96 * points["standard_error"], "color": faded(ink, 0.3), "width": 0}
    return [
        band(line["cohort"], line["low"], line["high"], ink),
        go.Scatter(
            x=points["cohort"],
            y=points["value"],
            mode="markers",
            marker={"color": ink, "size": 6},
            error_y=error | {"thickness": 1.2},
            hovertemplate="Cohort %{x}: %{y:.4g}<extra></extra>",
        ),
        go.Scatter(
            x=line["cohort"],
            y=line["value"],
            mode="lines",
            line={"color": ink, "width": 2, "dash": "solid" if firm else "dash"},
            hoverinfo="skip",
        ),
    ]
