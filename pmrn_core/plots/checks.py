"""The checks of a verdict, as a forest plot."""

import textwrap

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pmrn_core.data import DataError
from pmrn_core.data.words import p_phrase
from pmrn_core.plots.theme import GREY, INK, PALETTE, faded, literal, styled
from pmrn_core.trends.result import Trend
from pmrn_core.trends.verdict import UNADJUSTED

CHECKS_CAPTION = (
    "The trend in the midpoint with its 95% interval, as tested and under each check. A trend "
    "holds if its slope keeps its sign and half its size, and stays significant where the check "
    "uses all the fish. Where the main test finds none, the checks share the 5% level between them."
)
_MARKS = (
    ("Main test", INK, "diamond"),
    ("The conclusion holds", PALETTE[0], "circle"),
    ("The conclusion changes", PALETTE[1], "square"),
    ("Check", GREY, "circle"),
    ("For comparison", GREY, "diamond-open"),
)
_ROW_HEIGHT, _LABEL_WIDTH = 32, 46


def plot_checks(trend: Trend, *, group: str | None = None, pending: bool = False) -> go.Figure:
    """While more checks are `pending`, none is judged: the level depends on how many there are."""
    group = trend.norm.rows(group=group)["group"].iloc[0]
    finding = trend.findings[group]
    if "slope" not in finding.test:
        raise DataError("Too few cohorts have an estimate to test a trend.")
    plain = [row for quantity, row in finding.overall.items() if quantity == UNADJUSTED]
    rows = pd.DataFrame(
        [finding.test | {"name": "main test", "mark": 0}]
        + [row | {"name": "without the covariates", "mark": 4} for row in plain]
        + [
            check.row | {"name": check.name, "mark": 3 if pending else 1 if check.agrees else 2}
            for check in finding.checks or ()
        ]
    )
    unit = trend.norm.inputs.unit or "units"
    figure = styled(
        x=f"Change in the midpoint ({unit} a year)", height=110 + _ROW_HEIGHT * max(4, len(rows))
    )
    main = finding.test
    band = {"fillcolor": faded(GREY, 0.15), "line_width": 0, "layer": "below"}
    figure.add_vrect(main["slope_low"], main["slope_high"], **band)
    figure.add_vline(0, line={"color": GREY, "width": 1})
    for mark, own in rows.dropna(subset="slope").groupby("mark"):
        name, ink, symbol = _MARKS[mark]
        figure.add_scatter(
            x=own["slope"],
            y=own.index,
            name=name,
            mode="markers",
            marker={"color": ink, "symbol": symbol, "size": 10},
            error_x={
                "array": own["slope_high"] - own["slope"],
                "arrayminus": own["slope"] - own["slope_low"],
                "width": 0,
            },
            text=[literal(p_phrase(p)) for p in own["p_value"]],
            hovertemplate="%{x:.3g}, %{text}<extra></extra>",
        )
    labels = [_label(name) for name in rows["name"]]
    figure.update_yaxes(
        tickvals=np.arange(len(rows)),
        ticktext=labels,
        tickfont_size=13,
        ticklabelstandoff=8,
        range=(len(rows) - 0.4, -0.6),
        ticks="",
        showline=False,
    )
    return figure.update_layout(margin_t=36, legend={"x": 1, "xanchor": "right"})


def _label(name: str) -> str:
    plain = name.replace("`", "")
    lines = textwrap.wrap(plain[0].upper() + plain[1:], _LABEL_WIDTH, max_lines=2, placeholder="…")
    return "<br>".join(map(literal, lines))
