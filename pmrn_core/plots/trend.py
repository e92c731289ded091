"""Trends across cohorts."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pmrn_core.answer.whose import name_of
from pmrn_core.data import DataError
from pmrn_core.data.groups import of_group
from pmrn_core.data.words import beside, p_phrase, rounded, span
from pmrn_core.model.norm import OK
from pmrn_core.numerics.resampling import NORMAL_95
from pmrn_core.plots.theme import (
    INK,
    PALETTE,
    SYMBOLS,
    band,
    colour,
    curve,
    faded,
    grid,
    literal,
    styled,
    whole_ticks,
    with_unit,
)
from pmrn_core.trends.change import LEVEL
from pmrn_core.trends.course import FLAT
from pmrn_core.trends.finding import Finding
from pmrn_core.trends.result import Trend
from pmrn_core.trends.verdict import A50, L50, MIDPOINT, SIZE, UNADJUSTED

_POINTS = (
    "Each point is a cohort's midpoint, with its 95% interval: the size at which half of the "
    "immature fish mature. All ages contribute, and it is drawn for the age named."
)
OVERVIEW_CAPTION = (
    "Each point is a cohort, with its 95% sampling interval; midpoint and size at age combine all "
    "ages. The line is the trend with its 95% band, dashed where it is not significant. L50 and "
    "A50 move when growth changes. The midpoint moves only when the norm does."
)
PERIODS_CAPTION = (
    f"{_POINTS} The curve is the smooth course with its 95% band, and the level lines are the "
    "means of the two periods. In those, a cohort with a very wide interval counts for less."
)
FISHING_CAPTION = (
    f"{_POINTS} The blue line is their trend, with its 95% band. The orange line is the course "
    "that selection by fishing predicts from the same start, and its band the range for other "
    "heritabilities and rates of adult growth."
)
_INKS = {MIDPOINT: INK, SIZE: PALETTE[2], L50: PALETTE[1], A50: PALETTE[0]}
_TITLES = {MIDPOINT: "Midpoint of the norm", SIZE: "Size at age"}
_MOST_AGES = 12
_WILD = 6  # times the median standard error


def plot_trend(trend: Trend, *, group: str | None = None, by_age: bool = False) -> go.Figure:
    """The midpoint's trend beside those in size at age, L50 and A50; or at each age.

    Args:
        trend: From `trend`. Its own `plot()` draws the midpoints of every group.
        group: The group to draw, where there are several.
        by_age: Draw the midpoint's trend at each age instead.

    Examples:
        >>> import pmrn_core as pmrn
        >>> stock = pmrn.Scenario(cohorts=6, oldest_age=4, sample_size=150, size_class=2)
        >>> norm = pmrn.fit(pmrn.simulate(stock).data, pmrn.Barot(bootstrap=0))
        >>> figure = pmrn.plot_trend(pmrn.trend(norm))  # figure.show() opens it
        >>> figure.layout.yaxis.title.text
        'Length (cm)'
    """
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
    shared = by_age and len(rows) > 1 and np.allclose(tests["slope"], rows[0]["slope"])
    figure = grid(names, columns, row_height=270, horizontal_spacing=0.09)
    if shared:
        text = f"One slope, shared by all ages: {_rate_text(rows[0], unit)}"
        figure.update_layout(title={"text": text, "font_size": 14, "x": 0.5, "y": 0.99})
    for index, test in enumerate(rows):
        cell = {"row": index // columns + 1, "col": index % columns + 1}
        points, line = (_rows_of_test(trend.table(name), test) for name in ("points", "lines"))
        significant = test["p_value"] < LEVEL
        for trace in _trend_traces(points, line, _INKS[test["quantity"]], significant):
            figure.add_trace(trace, **cell)
        rate_unit = "years" if test["quantity"] == A50 else unit
        if not shared:
            rate = _rate_text(test, rate_unit)
            rate += "" if by_age else f", {span(test['first_cohort'], test['last_cohort'])}"
            subtitle = f"<br><span style='font-size:12px'>{rate}</span>"
            figure.layout.annotations[index].text += subtitle
        ends = points["cohort"].min() - 1, points["cohort"].max() + 1
        title = "Cohort" if index + columns >= len(rows) else None
        figure.update_xaxes(title_text=title, range=ends, **whole_ticks(*ends, most=6), **cell)
        label = "Age (years)" if test["quantity"] == A50 else trend.norm.inputs.size_label
        figure.update_yaxes(title_text=literal(label), range=_y_range(points, line), **cell)
    return figure.update_layout(showlegend=False, margin_t=70)


def plot_midpoint_trend(
    trend: Trend, names: Mapping[str, str], *, smooth: bool | None = None
) -> go.Figure:
    """The figure of an answer: each cohort's midpoint, for these groups under these names.

    Unless `smooth` decides, the line is the smooth course where the answer is about a bend.
    """
    tests = trend.table("overall").query("quantity == @MIDPOINT").set_index("group", drop=False)
    drawn = [group for group in names if tests.loc[group, "status"] == OK]
    if not drawn:
        raise DataError("Too few cohorts have an estimate to draw a trend.")
    data = trend.norm.inputs.data
    y_label = with_unit(f"{data.size_name} at maturation", data.unit)
    figure = styled(x="Cohort (year of birth)", y=y_label, height=560)
    sizes, cohorts = list[float](), list[float]()
    for index, group in enumerate(drawn):
        test = tests.loc[group]
        points, line = (_rows_of_test(trend.table(name), test) for name in ("points", "lines"))
        finding = trend.findings[group]
        curved = finding.leads_with_bend if smooth is None else smooth
        significant, label = finding.test.significant, _trend_label(finding, curved)
        if finding.course is not None and curved:
            line, significant = finding.course.curve, finding.course.shape != FLAT
            if (turn := finding.course.turn) is not None:
                corner_cohorts, corner_sizes = zip(*turn.corners, strict=True)
                joined = curve(corner_cohorts, corner_sizes, INK, 1.5, "dot")
                figure.add_trace(joined.update(showlegend=False, hoverinfo="skip"))
        shade, marks, fitted = _trend_traces(points, line, colour(index), significant)
        name = f"{names[group]}, at age {finding.age}{'' if smooth else label}".replace("`", "")
        marks.update(
            name=literal(name), marker={"size": 8, "symbol": SYMBOLS[index % len(SYMBOLS)]}
        )
        figure.add_traces([shade, marks, fitted.update(showlegend=False)])
        sizes += _y_range(points, line)
        cohorts += [points["cohort"].min() - 1, points["cohort"].max() + 1]
    return figure.update_layout(
        showlegend=True,
        legend={"font": {"size": 13}, "orientation": "v"},
        margin={"l": 56, "r": 12, "t": 36, "b": 52},
        xaxis={"range": (min(cohorts), max(cohorts))} | whole_ticks(min(cohorts), max(cohorts), 5),
        yaxis_range=(min(sizes), max(sizes)),
    )


def midpoint_caption(trend: Trend, groups: Iterable[str]) -> str:
    findings = [trend.findings[group] for group in groups]
    curved = [finding for finding in findings if finding.leads_with_bend]
    text = _POINTS
    if any(finding.extrapolated for finding in findings):
        text += " Most of the points are extrapolated beyond the sizes sampled."
    if len(curved) < len(findings):
        text += " A straight line is the trend with its 95% band, dashed if no trend is shown."
    if curved:
        text += (
            " A curve is the smooth course with its 95% band, drawn where the answer is about a "
            "bend. Dotted lines give the rates quoted."
        )
    return text


def plot_periods(trend: Trend, group: str) -> go.Figure:
    """One group's midpoints with their smooth course, and the mean of each of the two periods."""
    figure = plot_midpoint_trend(trend, {group: name_of(trend.norm, group)}, smooth=True)
    means, finding = of_group(trend.table("periods"), group).iloc[0], trend.findings[group]
    if means["status"] != OK or finding.periods is None:
        return figure
    for name, period in zip(("first_mean", "second_mean"), finding.periods, strict=True):
        label = literal(f"Mean of {span(*period)}: {rounded(means[name], 3)} {finding.unit}")
        ends = [period[0] - 0.4, period[1] + 0.4]
        figure.add_trace(
            curve(ends, [means[name]] * 2, PALETTE[1], 3, name=label, hoverinfo="name")
        )
    return figure.update_layout(legend_orientation="h")


def plot_fishing(trend: Trend, group: str) -> go.Figure:
    """One group's midpoints, under the course that fishing predicts from their line's start."""
    finding = trend.findings[group]
    assert not isinstance(finding.fishing, str)
    figure = plot_midpoint_trend(trend, {group: name_of(trend.norm, group)}, smooth=False)
    course, test = finding.fishing.course, finding.test
    start = test.mean - test.slope * np.ptp(test.cohort_span) / 2
    value, low, high = (start + course[name] for name in ("value", "low", "high"))
    rate = f"{rounded(finding.fishing.slope)} {finding.rate_unit}"
    figure.add_trace(band(course["cohort"], low, high, PALETTE[1]))
    name = literal(f"Expected from fishing: {'+' if finding.fishing.slope > 0 else ''}{rate}")
    figure.add_trace(curve(course["cohort"], value, PALETTE[1], 2.5, name=name))
    bottom, top = figure.layout.yaxis.range
    return figure.update_layout(yaxis_range=(max(0, min(bottom, low.min())), max(top, high.max())))


def _trend_label(finding: Finding, curved: bool) -> str:
    """The rates that the answer states, to follow the name of the fish."""
    test, rate = finding.test, finding.rate_unit
    if curved and finding.course and (turn := finding.course.turn):
        before, after = (beside(e.estimate, e.low, e.high, "+") for e in (turn.before, turn.after))
        return f": {before}, then {after} {rate}"
    return f": {beside(test.slope, test.slope_low, test.slope_high, '+')} {rate}"


def _rate_text(test: pd.Series, unit: str) -> str:
    slope = beside(test["slope"], test["slope_low"], test["slope_high"], "+")
    return literal(f"{slope} {unit} a year, {p_phrase(test['p_value'])}")


def _y_range(points: pd.DataFrame, line: pd.DataFrame) -> tuple[float, float]:
    """Return a range that holds the intervals, except those of cohorts with hardly any fish."""
    error = points["standard_error"].fillna(0)
    precise = error <= _WILD * error.median()
    band_ends = pd.concat([line["low"], line["high"]])
    near = (points["value"] - band_ends.mean()).abs() < 3 * np.ptp(band_ends)
    bars = [(points["value"] + side * NORMAL_95 * error)[precise] for side in (-1, 1)]
    values = pd.concat([band_ends, points.loc[near, "value"], *bars])
    margin = 0.05 * np.ptp(values) or 1
    return max(values.min() - margin, 0), values.max() + margin


def _rows_of_test(table: pd.DataFrame, test: pd.Series) -> pd.DataFrame:
    age = table["age"].fillna(-1) == test.get("age", -1)
    return table[(table["group"] == test["group"]) & (table["quantity"] == test["quantity"]) & age]


def _trend_traces(
    points: pd.DataFrame, line: pd.DataFrame, ink: str, significant: bool
) -> list[go.Scatter]:
    error = {"array": NORMAL_95 * points["standard_error"], "color": faded(ink, 0.3), "width": 0}
    dash = "solid" if significant else "dash"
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
        curve(line["cohort"], line["value"], ink, 2, dash, hoverinfo="skip"),
    ]
