"""Trends across cohorts."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pmrn_core.data import DataError
from pmrn_core.model.norm import OK
from pmrn_core.model.trend import A50, L50, MIDPOINT, SIZE, Trend
from pmrn_core.model.verdict import p_text, rounded
from pmrn_core.plots.theme import INK, PALETTE, band, faded, grid, literal, whole_ticks

OVERVIEW_CAPTION = (
    "Each point is a cohort, with its 95% sampling interval; midpoint and size at age combine all "
    "ages. The line is the trend with its 95% band, dashed where it is not significant. L50 and "
    "A50 move when growth changes. The midpoint moves only when the norm does."
)
_INKS = {MIDPOINT: INK, SIZE: PALETTE[2], L50: PALETTE[1], A50: PALETTE[0]}
_TITLES = {MIDPOINT: "Midpoint of the norm", SIZE: "Size at age"}
_MOST_AGES = 12


def plot_trend(trend: Trend, *, group: str | None = None, by_age: bool = False) -> go.Figure:
    """The midpoint's trend beside those in size at age, L50 and A50; or at each age."""
    group = trend.norm.rows(group=group)["group"].iloc[0]
    tests = trend.table("slopes").assign(quantity=MIDPOINT) if by_age else trend.table("overall")
    tests = tests[(tests["group"] == group) & (tests["status"] == OK)].head(_MOST_AGES)
    if tests.empty:
        raise DataError("Too few cohorts have an estimate to draw a trend.")
    unit, rows = trend.norm.inputs.unit, [row for _, row in tests.iterrows()]
    columns = min(len(rows), 3 if len(rows) > 4 else 2)
    names = [
        f"Age {r['age']}" if by_age else _TITLES.get(r["quantity"], r["quantity"]) for r in rows
    ]
    figure = grid(names, columns, row_height=270, horizontal_spacing=0.09)
    for place, test in enumerate(rows):
        cell = {"row": place // columns + 1, "col": place % columns + 1}
        points, line = (_series(trend.table(name), test) for name in ("points", "lines"))
        for trace in _traces(points, line, _INKS[test["quantity"]], test["p_value"] < 0.05):
            figure.add_trace(trace, **cell)
        own = "years" if test["quantity"] == A50 else unit
        p = p_text(test["p_value"])
        figure.layout.annotations[place].text += (
            f"<br><span style='font-size:12px'>{rounded(test['slope'])} {literal(own)} per cohort, "
            f"p {'' if '<' in p else '= '}{literal(p)}</span>"
        )
        span = points["cohort"].min() - 1, points["cohort"].max() + 1
        title = "Cohort" if place + columns >= len(rows) else None
        figure.update_xaxes(title_text=title, range=span, **whole_ticks(*span, most=6), **cell)
        # One wild cohort with hardly any fish must not set the axis.
        values = pd.concat([line["low"], line["high"]])
        near = (points["value"] - values.mean()).abs() < 3 * np.ptp(values)
        firm = ~(points["standard_error"] > 4 * points["standard_error"].median())
        values = pd.concat([values, points.loc[near | firm, "value"]])
        margin = 0.15 * (values.max() - values.min()) or 1
        label = "Age (years)" if test["quantity"] == A50 else trend.norm.inputs.size_label
        limits = values.min() - margin, values.max() + margin
        figure.update_yaxes(title_text=literal(label), range=limits, **cell)
    return figure.update_layout(showlegend=False, margin_t=60)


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
