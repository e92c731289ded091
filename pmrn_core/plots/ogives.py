"""Maturity ogives: over their data, as 50% points by year, and as a map of age by year."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pmrn_core.data import SettingsError
from pmrn_core.data.arrays import Floats
from pmrn_core.data.groups import of_group
from pmrn_core.data.words import rounded, span
from pmrn_core.model.norm import OK
from pmrn_core.numerics.logistic import expit
from pmrn_core.ogives.curve import A50, L50
from pmrn_core.ogives.draws import summary
from pmrn_core.ogives.result import AGES, Ogives
from pmrn_core.plots.theme import (
    GREY,
    HALO,
    INK,
    PALETTE,
    band,
    colour,
    curve,
    error_bars,
    faded,
    grid,
    heading,
    literal,
    styled,
    whole_ticks,
    with_unit,
)

HALFWAY_CAPTION = (
    "Each year's estimate with its 95% interval; an open mark is weakly supported. The dashed line "
    "is the value over all years."
)
MAP_CAPTION = "A cross marks a share that was filled from other ages and years."
_LARGEST_CIRCLE, _CURVE_POINTS = 22, 80
_DASHES = "solid", "dash", "dashdot"
# The axis ends a little past the last point at which any year has fewer mature than this.
_NEARLY_ALL, _MOST_FISH = 0.97, 0.99
_SHARE = "Share mature"


def curves_caption(ogives: Ogives, groups: int) -> str:
    yearly = " The grey lines are the ogives of each year." if groups == 1 else ""
    return (
        "Circles are the shares seen, and their areas follow the numbers of fish. The line is the "
        "ogive, with its 95% band, and the dotted line marks where half of the fish are mature."
        + (yearly if len(ogives.years) > 1 else "")
    )


def plot_curves(ogives: Ogives, names: Mapping[str, str], year: int | None = None) -> go.Figure:
    """These groups' ogives in size and in age: one year's, or with no `year` those of all fish."""
    if year is not None and year not in ogives.years:
        message = f"There are no fish of {year}."
        if ogives.years:
            message += f" The years run from {span(ogives.years[0], ogives.years[-1])}."
        raise SettingsError(message)
    panels = {"length": ogives.by_length, "age": ogives.by_age}
    panels = {along: rows[rows["group"].isin(list(names))] for along, rows in panels.items()}
    panels = {along: rows for along, rows in panels.items() if len(rows)}
    figure = grid([""] * len(panels), len(panels), row_height=420, horizontal_spacing=0.04)
    for column, (along, every) in enumerate(panels.items(), 1):
        if len(names) == 1 and len(ogives.years) > 1:
            figure.add_trace(_yearly_lines(every, along).update(showlegend=column == 1), 1, column)
        most_fish = _of_year(every, year)["n"].to_numpy().max(initial=1)
        for index, (group, name) in enumerate(names.items()):
            rows = _of_year(of_group(every, group), year)
            if rows.empty:
                continue
            look = {"name": literal(name.replace("`", "")), "legendgroup": group}
            fitted = _curve_points(ogives, rows, along)
            shade, line, circles = _ogive_traces(rows, fitted, along, index, most_fish)
            circles.update(look, showlegend=False)
            line.update(look, showlegend=column == 1)
            marks = _fifty_percent_marks(ogives, group, year, along, index, len(names))
            figure.add_traces([shade, circles, line, *marks], 1, column)
        ends = (_axis_end(rows, along) for _, rows in every.groupby("group"))
        low, high = every[along].min(), max(ends)
        margin = 0.04 * (high - low) or 1
        figure.update_xaxes(range=[low - margin, high + margin], col=column)
        if along == "age":
            # Few enough ticks to stay upright in half the width of a phone.
            figure.update_xaxes(_age_axis(ogives, int(low), int(high), most=7), col=column)
        else:
            figure.update_xaxes(title_text=literal(ogives.inputs.size_label), nticks=7, col=column)
            if any(fits[L50].on_log_scale for fits in ogives.fits.values()):
                figure.update_xaxes(type="log", range=np.log10([low, high]), col=column)
    figure.add_hline(0.5, line={"color": GREY, "width": 1, "dash": "dot"})
    figure.update_yaxes(range=[-0.05, 1.05], tickvals=[0, 0.25, 0.5, 0.75, 1], showticklabels=False)
    figure.update_yaxes(title_text=_SHARE, showticklabels=True, col=1)
    when = year or (span(ogives.years[0], ogives.years[-1]) if len(ogives.years) > 1 else "")
    return figure.update_layout(title=heading(f"Fish of {when}" if when else ""), margin_t=36)


def plot_halfway(ogives: Ogives, group: str) -> go.Figure:
    """Draw one group's L50 and A50 by year, with their intervals."""
    table = of_group(ogives.halfway, group)
    yearly, overall = table.iloc[:-1], table.iloc[-1]
    titles = {L50: with_unit("L50", ogives.survey.unit), A50: "A50 (years)"}
    names = [name for name in (L50, A50) if yearly[name].notna().any()]
    if not names:
        raise SettingsError("No single year has an estimate to draw.")
    height = 320 if len(names) == 1 else 220
    figure = grid([""] * len(names), 1, row_height=height, vertical_spacing=0.06, shared_xaxes=True)
    ink = colour(ogives.groups.index(group))
    for row, name in enumerate(names, 1):
        rows = yearly.dropna(subset=name)
        value, low, high = (rows[name + end] for end in ("", "_low", "_high"))
        solid = rows[f"{name}_status"] == OK
        figure.add_scatter(
            x=rows["year"].astype(int),
            y=value,
            mode="markers",
            marker={"size": 8, "color": np.where(solid, ink, "white")},
            marker_line={"color": ink, "width": 1.5},
            error_y=error_bars(rows, name, thickness=1.8, color=faded(ink, 0.6)),
            customdata=rows["n" if name == "l50" else "n_aged"],
            hovertemplate="%{x}: %{y:.3g}, from %{customdata:,} fish<extra></extra>",
            row=row,
            col=1,
        )
        if np.isfinite(overall[name]):
            figure.add_hline(overall[name], row, 1, line={"color": INK, "width": 1, "dash": "dash"})
        figure.update_yaxes(title_text=literal(titles[name]), row=row)
        if solid.sum() > 1:  # one wild interval must not flatten the rest
            margin = max(np.ptp(value[solid]) * 0.1, (high - low)[solid].fillna(0).median())
            ends = value.min() - margin, value.max() + margin
            figure.update_yaxes(range=[max(0, ends[0]), ends[1]] if margin else None, row=row)
    _mark_jump(figure, ogives, group)
    figure.update_xaxes(whole_ticks(yearly["year"].min(), yearly["year"].max()))
    figure.update_xaxes(title_text="Year", row=len(names))
    return figure.update_layout(title=_group_title(ogives, group), showlegend=False, margin_t=44)


def plot_map(ogives: Ogives, group: str) -> go.Figure:
    """Draw one group's share mature as a heat map of age by year."""
    cells = of_group(ogives.table(AGES), group)
    if cells.empty or not ogives.years:
        raise SettingsError(f"The group `{group}` has no shares mature by age and year.")
    cells = cells[cells["age"] <= _axis_end(of_group(ogives.by_age, group), "age")]
    share, fish = (cells.pivot(index="age", columns="year", values=v) for v in ("mature", "n"))
    filled = cells[cells["filled"]]
    figure = styled(x="Year", height=420)
    figure.add_heatmap(
        x=share.columns,
        y=share.index,
        z=share.to_numpy(),
        customdata=fish.to_numpy(),
        zmin=0,
        zmax=1,
        colorscale="Cividis",
        colorbar={"title": {"text": _SHARE, "side": "right"}, "thickness": 12},
        hovertemplate="%{x}, age %{y}: %{z:.2f}, with %{customdata:,} fish<extra></extra>",
    )
    figure.add_scatter(
        x=filled["year"],
        y=filled["age"],
        mode="markers",
        marker={"symbol": "x-thin", "size": 5, "line": {"width": 1}},
        marker_line_color=np.where(filled["mature"] > 0.5, INK, "white"),
        name="Filled",
        hoverinfo="skip",
        showlegend=False,
    )
    _mark_jump(figure, ogives, group)
    years, ages = share.columns[[0, -1]], share.index[[0, -1]]
    figure.update_xaxes(whole_ticks(*years), range=[years[0] - 0.5, years[1] + 0.5])
    figure.update_yaxes(_age_axis(ogives, *ages), range=[ages[0] - 0.5, ages[1] + 0.5])
    return figure.update_layout(
        title=_group_title(ogives, group), margin_t=44, yaxis_showgrid=False
    )


def _group_title(ogives: Ogives, group: str) -> dict[str, object]:
    return heading(literal(ogives.summary()[group].name.replace("`", "")))


def _axis_end(rows: pd.DataFrame, along: str) -> float:
    """Return the last age or length to draw, so a long life does not squeeze the ogive."""
    overall = rows[rows["year"].isna()]
    x, held = overall[along].to_numpy(), overall["n"].cumsum() / overall["n"].sum()
    if along == "length":
        return float(x[min(np.argmax(held >= _MOST_FISH) + 1, len(x) - 1)])
    last = min(
        x[overall["mature"] < _NEARLY_ALL].max(initial=x[0]), x[np.argmax(held >= _MOST_FISH)]
    )
    return float(min(x[-1], last + max(2, (last - x[0]) // 3)))


def _age_axis(ogives: Ogives, low: int, high: int, most: int = 10) -> dict[str, object]:
    axis = whole_ticks(low, high, most) | {"title": {"text": ogives.survey.age_label}}
    plus = ogives.settings.plus_group
    return axis if plus is None else axis | {"labelalias": {str(plus): f"{plus}+"}}


def _yearly_lines(rows: pd.DataFrame, along: str) -> go.Scatter:
    yearly = rows.dropna(subset="year")
    yearly = yearly[yearly.groupby("year")["n"].transform("sum") > 0]

    def with_gaps(name: str) -> Floats:
        values = yearly[name].to_numpy(float).reshape(yearly["year"].nunique(), -1)
        return np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan).ravel()

    x, y = with_gaps(along), with_gaps("mature")
    return curve(x, y, faded(GREY, 0.4), 1, name="Each year", hoverinfo="skip")


def _of_year(rows: pd.DataFrame, year: int | None) -> pd.DataFrame:
    return rows[rows["year"].isna() if year is None else rows["year"].isin([year])]


def _curve_points(ogives: Ogives, rows: pd.DataFrame, along: str) -> pd.DataFrame:
    """A logistic curve on a fine grid; any other ogive as its table has it."""
    fit = ogives.fits[rows["group"].iloc[0]][L50 if along == "length" else A50]
    if fit.curves is None or (along == "age" and ogives.settings.plus_group is not None):
        return rows
    year = rows["year"].iloc[0]
    index = -1 if pd.isna(year) else int(year - fit.years[0])
    ends = rows[along].min(), rows[along].max()
    x = (np.geomspace if fit.on_log_scale else np.linspace)(*ends, _CURVE_POINTS)
    z = np.log(x) if fit.on_log_scale else x
    logit = fit.curves.intercept[index] + fit.curves.slope[index] * z[:, None]
    return pd.DataFrame({along: x, **summary("mature", expit(logit))})


def _ogive_traces(
    rows: pd.DataFrame, line: pd.DataFrame, along: str, index: int, most_fish: int
) -> tuple[go.Scatter, go.Scatter, go.Scatter]:
    seen, known, ink = rows[rows["n"] > 0], line.dropna(subset="mature_low"), colour(index)
    area = 2 * most_fish / _LARGEST_CIRCLE**2
    dash, hover = _DASHES[index % len(_DASHES)], "%{x:.3g}: %{y:.2f}<extra></extra>"
    return (
        band(known[along], known["mature_low"], known["mature_high"], ink),
        curve(line[along], line["mature"], ink, 2.5, dash, hovertemplate=hover),
        go.Scatter(
            x=seen[along],
            y=seen["observed"],
            mode="markers",
            marker={"size": seen["n"], "sizemode": "area", "sizeref": area, "sizemin": 1.5},
            marker_color=faded(ink, 0.25),
            marker_line={"color": ink, "width": 1},
            hovertemplate="%{x:.3g}: %{y:.2f} of %{marker.size:,} fish<extra></extra>",
        ),
    )


def _fifty_percent_marks(
    ogives: Ogives, group: str, year: int | None, along: str, index: int, groups: int
) -> list[go.Scatter]:
    """A line down from the 50% point, and its value. Each group's label has a height of its own."""
    name = L50 if along == "length" else A50
    points = _of_year(of_group(ogives.halfway, group), year)[name].dropna()
    # To the right of every group's 50% point, no curve crosses a label.
    height, ink = 0.42 - 0.36 * index / max(groups, 5), colour(index)
    rightmost = _of_year(ogives.halfway, year)[name].max()
    return [
        go.Scatter(
            x=[point, point, None, rightmost],
            y=[0.5, -0.05, None, height],
            mode="lines+text",
            text=["", "", "", f"  {name.upper()} {rounded(point, 3)}"],
            textposition="middle right",
            textfont={"color": ink, "weight": "bold", "shadow": HALO},
            line={"color": ink, "width": 1.5, "dash": "dot"},
            showlegend=False,
            hoverinfo="skip",
        )
        for point in points
    ]


def _mark_jump(figure: go.Figure, ogives: Ogives, group: str) -> None:
    if (year := ogives.jumps.get(group)) is not None:
        figure.add_vline(year - 0.5, line={"color": PALETTE[3], "width": 2, "dash": "dot"})
        figure.add_annotation(
            text=f"Jump in {year}", x=year - 0.5, y=1, yref="paper", yanchor="bottom"
        ).update_annotations(showarrow=False, font_size=12)
