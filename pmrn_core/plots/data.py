"""What the data can support, before any fit."""

import numpy as np
import plotly.graph_objects as go

from pmrn_core.data import AgeOgive, LengthsAtAge, Survey
from pmrn_core.model.ages import maturing_ages
from pmrn_core.plots.theme import GREY, IMMATURE, INK, MATURE, faded, styled, whole_ticks

_MOST_AGES = 20
_OF_EACH_STATE = 10
_QUANTILES = {"lowerfence": 0.025, "q1": 0.25, "median": 0.5, "q3": 0.75, "upperfence": 0.975}


def _shown_ages(survey: Survey) -> Survey:
    """Keep the fish to draw: a long-lived stock is cut to the ages at which it matures."""
    if np.ptp(survey.age) < _MOST_AGES:
        return survey
    return survey.select(survey.age <= max(maturing_ages(survey)[1], survey.age.min() + _MOST_AGES))


def plot_fish_by_year(survey: Survey) -> go.Figure:
    """Fish by year × age, with a dot where both mature and immature fish are well sampled."""
    cells = _shown_ages(survey).cells()
    cells["year"] = cells["cohort"] + cells["age"]
    ages, years = (np.arange(cells[k].min(), cells[k].max() + 1) for k in ("age", "year"))
    words = cells["n"].astype(str) + " fish, " + cells["n_mature"].astype(str) + " mature"
    words += "<br>Cohort " + cells["cohort"].astype(str)
    fish, text = (
        cells.assign(value=value)
        .pivot(index="age", columns="year", values="value")
        .reindex(index=ages, columns=years)
        for value in (np.log10(cells["n"]), words)
    )
    figure = styled(x="Year", y=survey.age_label, height=360)
    figure.add_heatmap(
        x=years,
        y=ages,
        z=fish,
        text=text,
        zmin=0,
        zmax=max(2, fish.max().max()),
        xgap=1,
        ygap=1,
        hoverongaps=False,
        colorscale=[(0, "#EEF5FA"), (1, "#3E9BD0")],
        colorbar={
            "title": "Fish",
            "tickvals": [0, 1, 2, 3, 4],
            "ticktext": ["1", "10", "100", "1,000", "10,000"],
            "thickness": 12,
            "outlinewidth": 0,
        },
        hovertemplate="%{x}, age %{y}: %{text}<extra></extra>",
    )
    mixed = cells[np.minimum(cells["n_mature"], cells["n"] - cells["n_mature"]) >= _OF_EACH_STATE]
    figure.add_scatter(
        x=mixed["year"] if len(mixed) else [None],
        y=mixed["age"] if len(mixed) else [None],
        mode="markers",
        marker={"color": INK, "size": 5},
        name=f"At least 10 mature and 10 immature ({len(mixed)} of {len(cells)})",
        showlegend=True,
        hoverinfo="skip",
    )
    figure.update_xaxes(
        range=(years[0] - 0.5, years[-1] + 0.5), **whole_ticks(years[0], years[-1], 7)
    )
    return figure.update_yaxes(
        range=(ages[0] - 0.5, ages[-1] + 0.5), showgrid=False, **whole_ticks(ages[0], ages[-1])
    )


def plot_sizes(survey: Survey, size_label: str) -> go.Figure:
    """Size at age by maturity: median, quartiles and the central 95%."""
    survey = _shown_ages(survey)
    figure = styled(x=survey.age_label, y=size_label, height=360)
    for name, ink, chosen in (
        ("Immature", IMMATURE, ~survey.mature),
        ("Mature", MATURE, survey.mature),
    ):
        ages = np.unique(survey.age[chosen])
        boxes = [
            np.quantile(
                survey.size[rows],
                list(_QUANTILES.values()),
                weights=survey.raised_count[rows],
                method="inverted_cdf",
            )
            for rows in (chosen & (survey.age == age) for age in ages)
        ]
        if boxes:
            parts = dict(zip(_QUANTILES, np.transpose(boxes), strict=True))
            look = {"line": {"color": ink, "width": 1.3}, "fillcolor": faded(ink, 0.35)}
            figure.add_box(x=ages, name=name, **parts, **look)
    figure.update_xaxes(**whole_ticks(survey.age.min(), survey.age.max()))
    return figure.update_layout(boxmode="group", boxgap=0.2, boxgroupgap=0.1, showlegend=True)


def plot_by_cohort(data: LengthsAtAge | AgeOgive, label: str) -> go.Figure:
    """Mean length, or the proportion mature, against age: a line for each cohort."""
    if isinstance(data, AgeOgive):
        cells, column, ink = data.to_frame(), "proportion_mature", MATURE
    else:
        cells, column, ink = data.cells(), "mean_size", GREY
    figure = styled(x="Age (years)", y=label, height=380)
    for cohort, rows in cells.sort_values("age").groupby("cohort"):
        figure.add_scatter(
            x=rows["age"],
            y=rows[column],
            mode="lines+markers",
            line={"color": faded(ink, 0.5), "width": 1},
            marker_size=4,
            name=f"Cohort {cohort}" if cohort else "Every cohort",
        )
    figure.update_xaxes(**whole_ticks(cells["age"].min(), cells["age"].max()))
    return figure.update_layout(showlegend=False, margin_t=16)
