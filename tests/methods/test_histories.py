from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import pmrn_core as pmrn
from benchmarks.histories import sightings
from benchmarks.stocks import COD, survey_series
from pmrn_core.methods import METHODS
from pmrn_core.methods.recommend import recommend
from pmrn_core.plots.panel import default_view
from pmrn_core.plots.paths import plot_paths
from pmrn_core.report.html import report_html

STOCK = replace(COD, scatter=0, mortality=0.1, uneven_growth=0.3, adult_growth=1)
DAYS = np.array([0, 30, 60, 75, 120, 200, 365, 400, 550, 600, 700, 800, 900])


@pytest.fixture(scope="module")
def series():
    return survey_series(STOCK, 1)


@pytest.fixture(scope="module")
def seen(series):
    return sightings(series, 0.4, np.random.default_rng(1))


def worst_miss(norm):
    """In standard errors."""
    rows = norm.table().query("4 <= age <= 6")
    error = (rows["midpoint_high"] - rows["midpoint_low"]) / 3.92
    assert error.max() < 0.7
    return ((rows["midpoint"] - STOCK.norm(rows["age"])) / error).abs().max()


def test_missed_sightings_leave_the_midpoints_unbiased(seen):
    survey = pmrn.read_survey(seen, id="id")
    assert recommend(pmrn.fit(survey, pmrn.Direct(bootstrap=0)).inputs)[0] is pmrn.Direct
    norm = pmrn.fit(survey, pmrn.Direct(bootstrap=200))
    assert worst_miss(norm) < 3
    before = seen.groupby("id").shift()
    risk = seen[(before["age"] == 4) & (before["mature"] == 0) & (seen["age"] == 5)]
    glm = smf.logit("mature ~ length_cm", risk).fit(disp=0)
    (level, slope), row = glm.params, norm.table().set_index("age").loc[5]
    assert row["midpoint"] == pytest.approx(-level / slope, abs=1e-4)
    gradient = np.array([1, -level / slope]) / slope
    error = np.sqrt(gradient @ glm.cov_params() @ gradient)
    assert row["midpoint_high"] - row["midpoint_low"] == pytest.approx(3.92 * error, rel=0.25)
    assert "resampling whole animals" in norm.describe()


@pytest.mark.parametrize("name", [name for name in METHODS if name != "direct"])
def test_other_methods_refuse_records_at_risk(seen, name):
    with pytest.raises(pmrn.DataError, match="direct method fits those"):
        pmrn.fit(pmrn.read_survey(seen.head(3000), id="id"), METHODS[name]())


def test_animals_first_seen_old_give_no_estimate_at_that_age_unless_declared(seen):
    survey = pmrn.read_survey(seen.query("age >= 4"), id="id")
    table = pmrn.fit(survey, pmrn.Direct(bootstrap=0)).table().set_index("age")
    assert "may have matured earlier" in table.loc[4, "status"]
    assert table.loc[5, "midpoint"] == pytest.approx(62, abs=1)
    assert pmrn.fit(survey, pmrn.Direct(first_age=4, bootstrap=0)).table()["midpoint"][0] > 0


def test_own_paths_need_no_growth_rule(series):
    fish = series.fish.drop(columns="first_time").join(series.paths.filter(regex="^L")).iloc[::2]
    survey = pmrn.read_survey(fish, sizes_at_age="L")
    first, second = (
        pmrn.fit(survey, pmrn.Likelihood(growth=rule, cohort_shape="constant", bootstrap=200))
        for rule in ("shift", "proportional")
    )
    pd.testing.assert_frame_equal(first.table(), second.table())
    assert worst_miss(first) < 3
    assert len(plot_paths(first, default_view(first)).data[1].x) > 100


def test_a_spawning_age_gives_the_records_of_a_fish_seen_every_year(series):
    fish = series.fish.drop(columns="first_time").join(series.paths)
    method = pmrn.Direct(joint=True, bootstrap=0)
    norm = pmrn.fit(pmrn.read_survey(fish, sizes_at_age="L", odd_sizes="keep"), method)
    every_year = sightings(series, 0, np.random.default_rng(1))
    followed = pmrn.fit(pmrn.read_survey(every_year, id="id", odd_sizes="keep"), method)
    columns = ["age", "n", "midpoint"]
    pd.testing.assert_frame_equal(norm.table()[columns].head(8), followed.table()[columns].head(8))
    ends = plot_paths(norm, default_view(norm)).data[2:4]
    assert sum(len(trace.x) for trace in ends) == 120


def test_an_experiment_in_days_and_grams_is_the_same_fit_under_other_labels(seen):
    seen = seen.query("id < 2500")
    in_days = seen.assign(age=DAYS[seen["age"]], tank=seen["id"] % 2)
    norm = pmrn.fit(pmrn.read_survey(in_days, id="id", age_unit="days"), pmrn.Direct(bootstrap=20))
    in_years = pmrn.fit(pmrn.read_survey(seen, id="id"), pmrn.Direct(bootstrap=20)).table()
    pd.testing.assert_series_equal(norm.table()["midpoint"], in_years["midpoint"])
    assert norm.probability(200, in_years["midpoint"][4]) == pytest.approx(0.5)
    page = report_html(norm).split("</head>")[1]
    assert "maturing in one step" in page and "Age (days)" in page
    assert "Age (years)" not in page and "ohort 0" not in page

    weighed = in_days.assign(mass_g=in_days.pop("length_cm") ** 3 / 100)
    survey = pmrn.read_survey(weighed, id="id", age_unit="days", size="mass_g")
    row = pmrn.fit(survey, pmrn.Direct(factor="tank")).table("effects").iloc[0]
    assert survey.unit == "g" and row["effect_low"] < 0 < row["effect_high"]


def test_likelihood_takes_samples_at_uneven_steps():
    fish = pmrn.simulate(pmrn.Scenario(sample_size=800)).table().drop(columns="year")
    survey = pmrn.read_survey(fish.assign(age=DAYS[fish["age"]]), age_unit="days")
    norm = pmrn.fit(survey, pmrn.Likelihood(bootstrap=50))
    assert norm.table().set_index("age")["midpoint"][[60, 75, 120]].tolist() == pytest.approx(
        [50] * 3, abs=2
    )
    assert "ages are in days" in report_html(norm)
    with pytest.raises(pmrn.DataError, match="needs ages in years"):
        pmrn.fit(survey, pmrn.Barot())


def test_the_forsmark_perch_follow_their_own_paths(real_file):
    survey = pmrn.read_survey(real_file("perch_forsmark.csv"), sizes_at_age="avlaest.vaerde.")
    assert "In 1,017 rows there are back-calculated sizes at ages beyond" in survey.origin.notes[0]
    assert survey.previous_size[:2].tolist() == [190, 125]
