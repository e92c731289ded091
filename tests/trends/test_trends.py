from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pmrn_core as pmrn
from pmrn_core.numerics.serial import SerialNoise
from pmrn_core.trends.finding import Finding
from tests.trends.made_up import slope_test

SERIES = pmrn.Scenario(cohorts=20, scatter=1, size_class=1)
METHOD = pmrn.Likelihood(bootstrap=200)


def trend_of(scenario, method=METHOD, **settings):
    return pmrn.trend(pmrn.fit(pmrn.simulate(scenario).data, method), **settings)


@pytest.mark.parametrize(
    "method", [METHOD, pmrn.Barot(bootstrap=200), pmrn.BarotPooled(bootstrap=200, period_length=5)]
)
def test_a_fall_is_found_with_its_rates(method):
    found = trend_of(replace(SERIES, trend=-0.4), method, generation_time=5, phenotypic_sd=8)
    row = found.table().query("age == 3").iloc[0]
    assert (
        ",".join(row.index[:8]) == "group,age,slope,slope_low,slope_high,p_value,darwins,haldanes"
    )
    assert row["slope_low"] < -0.4 < row["slope_high"] < 0
    assert row["haldanes"] == pytest.approx(row["slope"] * 5 / 8)
    assert row["darwins"] == pytest.approx(1e6 * row["slope"] / row["mean"], rel=0.01)
    assert "does not prove" in found.verdicts["all"]
    periods = found.table("periods").query("age == 3").iloc[0]
    assert periods["difference_low"] < -4 < periods["difference_high"]


def test_smoothed_midpoints_are_never_tested():
    assert trend_of(SERIES).norm.settings.cohort_shape == "free"


def test_growth_alone_moves_a50_and_not_the_midpoint():
    found = trend_of(replace(SERIES, growth_trend=0.012))
    tests = found.table("overall").set_index("quantity")
    assert tests.loc["A50", "p_value"] < 0.01
    assert tests.loc["midpoint", "p_value"] > 0.05
    assert "growth may be the cause" in found.verdicts["all"]
    assert len(pmrn.plot_trend(found).layout.annotations) == 4


@pytest.mark.parametrize(("correlation", "most"), [(0, 0.08), (0.5, 0.12)])
def test_scatter_between_cohorts_is_not_taken_for_a_trend(correlation, most):
    rng, time = np.random.default_rng(1), np.arange(30.0)
    covariance = 9 * correlation ** np.abs(time[:, None] - time) + np.eye(30)
    design = np.column_stack([np.ones(30), time])
    series = rng.multivariate_normal(np.zeros(30), covariance, 200)
    noise = SerialNoise(np.eye(30), time)
    fired = [noise.fit(design, y).effect(0, 1).p_value < 0.05 for y in series]
    assert np.mean(fired) <= most


def test_two_groups_are_compared_cohort_by_cohort():
    parts = [
        pmrn.simulate(replace(SERIES, cohorts=10, midpoint=m), seed=m).table().assign(sex=s)
        for m, s in ((50, "F"), (45, "M"))
    ]
    survey = pmrn.read_survey(pd.concat(parts), by="sex")
    row = pmrn.trend(pmrn.fit(survey, METHOD)).table("groups").iloc[0]
    assert (row["group"], row["reference_group"]) == ("M", "F")
    assert row["difference_low"] < -5 < row["difference_high"] < 0


def test_too_few_cohorts_say_so():
    found = trend_of(replace(SERIES, cohorts=3))
    assert found.table()["slope"].isna().all()
    assert "the test needs 5" in found.verdicts["all"]


def test_slower_growth_is_not_blamed_for_earlier_maturation():
    tests = {
        "midpoint": slope_test(0, 0.9),
        "A50": slope_test(-1, 0.01),
        "size at age": slope_test(-1, 0.01),
    }
    assert "cannot say whether growth" in " ".join(Finding(tests, "cm", checks=()).sentences)


def test_a_trend_can_be_rebuilt_from_its_released_fields():
    trend = pmrn.trend(pmrn.fit(pmrn.read_survey(pmrn.simulate(SERIES).table()), METHOD))
    kept = {name: getattr(trend, name) for name in ("settings", "norm", "notes", "_tables")}
    rebuilt = pmrn.Trend(verdicts={"all": "Reworded."}, **kept)
    assert "all: Reworded." in repr(rebuilt)
    assert rebuilt.table("overall").equals(trend.table("overall"))
    assert "shared by all ages" in pmrn.plot_trend(rebuilt, by_age=True).layout.title.text
