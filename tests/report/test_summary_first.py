"""What a reader sees first: a page that stands alone, and one figure that holds every cohort."""

import html
import re

import numpy as np
import plotly.io
import pytest

import pmrn_core as pmrn
from pmrn_core.plots.cohorts import plot_cohorts
from pmrn_core.report.html import report_html

FIGURES_WORDS = 25


def first_page(norm):
    page = report_html(norm).split('<section id="first-page">')[1]
    first, appendix = page.split("</section>")
    text = re.sub(r"<script.*?</script>|<[^>]+>", " ", first, flags=re.S)
    return " ".join(html.unescape(text).split()), first.count("<figure>"), appendix


@pytest.mark.parametrize("groups", [1, 7])
def test_the_first_page_has_at_most_300_words_and_one_figure(series, groups):
    table = series.table()
    table["area"] = np.resize([f"Outer bank {k}" for k in range(groups)], len(table))
    method = pmrn.Barot(bootstrap=0)
    text, figures, appendix = first_page(pmrn.fit(pmrn.read_survey(table, by="area"), method))
    assert len(text.split()) + FIGURES_WORDS <= 300
    assert figures == 1
    assert "area Outer bank 0" in text and ("95% interval" if groups == 1 else "mature at") in text
    assert not re.search("early|late|period", text)
    assert ("more group" in text) == (groups > 1)
    assert f"Outer bank {groups - 1}" in appendix and "Evolutionary Ecology Research" in appendix


def test_without_a_trend_the_first_page_is_about_the_norm(series):
    one_year = series.data.select(series.data.year == 1997)
    text, figures, _ = first_page(pmrn.fit(one_year, pmrn.Likelihood(bootstrap=50)))
    assert text.startswith("At what size") and "survey 1997" in text and figures == 1


def test_sixty_cohorts_travel_light_and_leave_the_axes_alone():
    scenario = pmrn.Scenario(cohorts=60, oldest_age=6, sample_size=100, size_class=1)
    norm = pmrn.fit(pmrn.simulate(scenario).data, pmrn.Likelihood(bootstrap=100))
    figure = plot_cohorts(norm, "all")
    assert [list(frame["layout"]) for frame in figure["frames"]] == [
        ["title"]
    ] * 61  # with the mean
    assert len(plotly.io.to_json(figure, validate=False)) < 200_000
