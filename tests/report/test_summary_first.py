"""What a reader sees first: five lines, and one figure that holds every cohort."""

import re

import plotly.io
import pytest

import pmrn_core as pmrn
from pmrn_core.plots.cohorts import plot_cohorts
from pmrn_core.report.abstract import finding
from pmrn_core.report.html import report_html


def test_the_report_opens_with_five_lines_and_then_the_figure(series):
    page = report_html(pmrn.fit(series.data, pmrn.Likelihood(bootstrap=200))).split("</head>")[1]
    top = page.split("<figure>")[0]
    assert re.findall(r">(Data|Method|Norm|Trend|Caution)\b", top) == [
        "Data",
        "Method",
        "Norm",
        "Trend",
        "Caution",
    ]
    assert "<h2" not in top


def test_the_finding_is_the_true_midpoint_with_an_interval_that_holds_it(series):
    text = finding(pmrn.fit(series.data, pmrn.Likelihood()), "all")
    value, low, high = re.search(r"at ([\d.]+).*interval ([\d.]+) to ([\d.]+)", text).groups()
    assert float(value) == pytest.approx(50, abs=1)
    assert float(low) < 50 < float(high)


def test_sixty_cohorts_travel_light_and_leave_the_axes_alone():
    scenario = pmrn.Scenario(cohorts=60, oldest_age=6, sample_size=100, size_class=1)
    norm = pmrn.fit(pmrn.simulate(scenario).data, pmrn.Likelihood(bootstrap=100))
    figure = plot_cohorts(norm, "all")
    assert [list(frame["layout"]) for frame in figure["frames"]] == [["title"]] * 60
    assert len(plotly.io.to_json(figure, validate=False)) < 200_000
