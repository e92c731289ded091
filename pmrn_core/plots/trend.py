"""Trends across cohorts."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pmrn_core.answer.estimate import quoted_age
from pmrn_core.data import DataError
from pmrn_core.data.words import p_phrase, rounded
from pmrn_core.model.norm import OK
from pmrn_core.plots.theme import (
    INK,
    PALETTE,
    SYMBOLS,
    band,
    colour,
    faded,
    grid,
    literal,
    styled,
    whole_ticks,
)
from pmrn_core.trends.change import Row
from pmrn_core.trends.course import FLAT, Turn
from pmrn_core.trends.result import Trend
from pmrn_core.trends.verdict import A50, L50, MIDPOINT, SIZE, UNADJUSTED, moved

_POINTS = (
    "Each point is a cohort's midpoint, with its 95% interval: the size at which half of the "
    "immature fish mature. All ages contribute, and it is drawn for the age named."
)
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
    """The midpoint's trend beside those in size at age, L50 and A50; or at each age.

    Examples:
        >>> import pmrn_core as pmrn
        >>> stock = pmrn.Scenario(cohorts=6, oldest_age=4, sample_size=150, size_class=2)
        >>> norm = pmrn.fit(pmrn.simulate(stock).data, pmrn.Barot(bootstrap=0))
        >>> figure = pmrn.plot_trend(pmrn.trend(norm))  # figure.show() opens it
        >>> figure.layout.yaxis.title.text
        'Length (cm)'
    """
    group = trend.norm.rows(group=group)["group"].iloc[0]
    overall = trend.table("overall").query("group == @group").iloc[0].to_dict()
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
        text = f"One slope, shared by all ages: {_rate(overall, unit)}"
        figure.update_layout(title={"text": text, "font_size": 14, "x": 0.5, "y": 0.99})
    for place, test in enumerate(rows):
        cell = {"row": place // columns + 1, "col": place % columns + 1}
        points, line = (_series(trend.table(name), test) for name in ("points", "lines"))
        firm = moved(overall if shared else test.to_dict())
        for trace in _traces(points, line, _INKS[test["quantity"]], firm):
            figure.add_trace(trace, **cell)
        rate_unit = "years" if test["quantity"] == A50 else unit
        if not shared:
            rate = _rate(test.to_dict(), rate_unit)
            figure.layout.annotations[
                place
            ].text += f"<br><span style='font-size:12px'>{rate}</span>"
        span = points["cohort"].min() - 1, points["cohort"].max() + 1
        title = "Cohort" if place + columns >= len(rows) else None
        figure.update_xaxes(title_text=title, range=span, **whole_ticks(*span, most=6), **cell)
        label = "Age (years)" if test["quantity"] == A50 else trend.norm.inputs.size_label
        figure.update_yaxes(title_text=literal(label), range=_limits(points, line), **cell)
    return figure.update_layout(showlegend=False, margin_t=70)


def plot_midpoint_trend(
    trend: Trend, names: Mapping[str, str], *, smooth: bool = False
) -> go.Figure:
    """The figure of an answer: each cohort's midpoint, for these groups under these names.

    The line is the smooth course where the answer is about a bend, and with `smooth` always.
    """
    tests = trend.table("overall").query("quantity == @MIDPOINT").set_index("group", drop=False)
    drawn = [group for group in names if tests.loc[group, "status"] == OK]
    if not drawn:
        raise DataError("Too few cohorts have an estimate to draw a trend.")
    data = trend.norm.inputs.data
    unit = f" ({data.unit})" if data.unit else ""
    figure = styled(x="Cohort (year of birth)", y=f"{data.size_name} at maturation{unit}")
    sizes, cohorts = list[float](), list[float]()
    for place, group in enumerate(drawn):
        test = tests.loc[group]
        points, line = (_series(trend.table(name), test) for name in ("points", "lines"))
        finding, firm = trend.findings[group], moved(test.to_dict())
        age = quoted_age(trend.norm, group)
        lift = _level_at(trend, group, age, points)
        if finding.course is not None and (smooth or finding.leads_with_bend):
            line, firm = finding.course.curve, finding.course.shape != FLAT
            if (turn := finding.course.turn) is not None:
                figure.add_trace(_joined_lines(turn, lift))
        points = points.assign(value=points["value"] + lift)
        line = line.assign(**{name: line[name] + lift for name in ("value", "low", "high")})
        shade, marks, fitted = _traces(points, line, colour(place), firm)
        marks.update(
            name=literal(f"{names[group]}, at age {age}".replace("`", "")),
            marker={"size": 8, "symbol": SYMBOLS[place % len(SYMBOLS)]},
        )
        figure.add_traces([shade, marks, fitted.update(showlegend=False)])
        sizes += _limits(points, line)
        cohorts += [points["cohort"].min() - 1, points["cohort"].max() + 1]
    return figure.update_layout(
        showlegend=True,
        legend_font_size=14,
        margin={"l": 56, "r": 12, "t": 36, "b": 52},
        xaxis={"range": (min(cohorts), max(cohorts))} | whole_ticks(min(cohorts), max(cohorts), 5),
        yaxis_range=(min(sizes), max(sizes)),
    )


def midpoint_caption(trend: Trend, groups: Iterable[str], *, smooth: bool = False) -> str:
    findings = [trend.findings[group] for group in groups]
    curved = [finding for finding in findings if smooth or finding.leads_with_bend]
    text = f"{_POINTS} The line is the {'smooth course' if curved else 'trend'} with its 95% band"
    dashed = ", dashed if no trend is shown"
    if any(finding.is_bent for finding in curved):
        text += dashed if len(curved) < len(findings) else ""
        return f"{text}. Dotted lines give the rates quoted."
    return f"{text}{dashed}."


def _level_at(trend: Trend, group: str, age: int, points: pd.DataFrame) -> float:
    """How far the midpoints of one age stand above those of the average age, which no fish has."""
    rows = trend.norm.rows(group=group).query("age == @age")
    at_age = rows["midpoint"].set_axis((rows["cohort"] + rows["last_cohort"]) / 2)
    return float(np.nan_to_num((points["cohort"].map(at_age) - points["value"]).median()))


def _joined_lines(turn: Turn, lift: float) -> go.Scatter:
    cohorts, sizes = zip(*turn.corners, strict=True)
    line = {"color": INK, "width": 1.5, "dash": "dot"}
    return go.Scatter(
        x=cohorts,
        y=np.add(sizes, lift),
        mode="lines",
        line=line,
        showlegend=False,
        hoverinfo="skip",
    )


def _rate(test: Row, unit: str) -> str:
    return literal(f"{rounded(test['slope'])} {unit} a year, {p_phrase(test['p_value'])}")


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
