import io

import numpy as np
import pandas as pd
import pytest

import pmrn_core as pmrn
from pmrn_core.data.folders import SAMPLE_DATA
from pmrn_core.methods import METHODS
from pmrn_core.report.csv import to_csv
from pmrn_core.report.html import report_html
from pmrn_core.report.script import python_lines

HOSTILE = '=1+1 <img src="x.png"> **b** \'"'


def test_formulas_are_inert_and_negative_numbers_stay_numbers():
    table = pd.DataFrame({"=head": ["=1+1", "@x", "-2.5", "+cmd", "a"], "x": [-1.5] * 5})
    read = pd.read_csv(io.StringIO(to_csv(table)))
    assert read["'=head"].tolist() == ["'=1+1", "'@x", "-2.5", "'+cmd", "a"]
    assert (read["x"] == -1.5).all()


def test_the_report_holds_everything_and_users_text_stays_text(series, tmp_path):
    table = series.table().rename(columns={"length": HOSTILE})
    table = table.assign(area=np.resize([HOSTILE, "b"], len(table)))
    table.loc[:4, "age"] = -1
    survey = pmrn.read_survey(table, size=HOSTILE, by="area")
    norm = pmrn.fit(survey, pmrn.Barot(bootstrap=50, survival_ratio=0.8))
    page = report_html(norm).split("</head>")[1]
    assert "<img" not in page
    for text in (
        "&lt;img",
        "5: impossible age",
        "survive 0.8 times",
        "Barot, S., Heino, M.",
        "are rough",
        "No trend shown",
    ):
        assert text in page
    assert page.count("Plotly.newPlot") == page.count("<figure>") >= 5


def test_the_methods_paragraph_follows_the_settings_really_used(series):
    one_year = series.data.select(series.data.year == 1997)
    text = pmrn.fit(one_year, pmrn.Likelihood(age_shape="linear", bootstrap=0)).describe()
    assert "was linear across ages and constant across cohorts" in text
    assert "intervals" not in text


@pytest.mark.parametrize("example", ["survey", "tables"])
def test_the_python_lines_repeat_the_analysis(series, tmp_path, monkeypatch, example):
    monkeypatch.chdir(tmp_path if example == "survey" else SAMPLE_DATA)
    if example == "survey":
        series.table().assign(count=3, **{HOSTILE: "x"}).to_csv("it's.csv")
        data = pmrn.read_survey(
            "it's.csv", count="", where={HOSTILE: "x", "year": (1992, 2000)}, ages=(1, 4)
        )
        norm = pmrn.fit(data, pmrn.Likelihood(bootstrap=40, growth="shift"))
    else:
        data = pmrn.read_lengths("cod_lengths.csv", where={"year": "1980..1984"})
        norm = pmrn.fit(data, pmrn.Bayes(bootstrap=40), ogive=pmrn.read_ogive("cod_ogive.csv"))
    names = {}
    exec(python_lines(norm), names)
    pd.testing.assert_frame_equal(names["norm"].table(), norm.table(), check_exact=True)


@pytest.mark.parametrize("name", [name for name in METHODS if name != "barot"])
def test_a_single_years_survey_gets_every_figure(name):
    survey = pmrn.simulate(
        pmrn.Scenario(cohorts=7, oldest_age=7, sample_size=400), kind="history"
    ).data
    norm = pmrn.fit(survey.select(survey.year == 1997), METHODS[name](bootstrap=20))
    assert norm.table().query("age == 3")["midpoint"].item() == pytest.approx(50, abs=4)
    page = report_html(norm).split("</head>")[1]
    assert page.count("Plotly.newPlot") == page.count("<figure>") > 0
