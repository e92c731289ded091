from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.special import expit

import pmrn_core as pmrn
from benchmarks import loops
from pmrn_core.model.maturation import norm_from_ogives
from pmrn_core.simulation.study import Case

QUICK = pmrn.Barot(bootstrap=0)


def midpoints(survey, method=QUICK):
    return pmrn.fit(survey, method).table().set_index(["cohort", "age"])["midpoint"].dropna()


@pytest.mark.parametrize("name", ["perch", "cod", "haddock", "sablefish", "forsmark"])
def test_ogives_equal_statsmodels_on_real_surveys(real_survey, name):
    survey = real_survey(name)
    fish = survey.to_frame().groupby(["cohort", "age"])
    ogives = pmrn.fit(survey, QUICK).table("ogives").query("not firth")
    assert len(ogives) > 3
    for row in ogives.itertuples():
        cell = fish.get_group((row.cohort, row.age))
        expected = loops.line(cell["mature"] * 1.0, cell["size"], cell["count"]).to_numpy()
        assert [row.intercept, row.slope] == pytest.approx(expected, abs=1e-6)


def test_midpoints_and_intervals_equal_a_statsmodels_loop(series):
    survey = series.data.select(series.data.cohort == 1990)
    table = pmrn.fit(survey, pmrn.Barot(bootstrap=4000)).table().set_index(["cohort", "age"])
    wanted = list(table.dropna(subset="midpoint").index)
    fish, rng = survey.to_frame(), np.random.default_rng(1)
    assert table["midpoint"].dropna().to_dict() == pytest.approx(
        loops.barot(loops.by_cell(fish), wanted)
    )
    draws = [loops.barot(loops.by_cell(fish, rng), [(1990, 3)])[1990, 3] for _ in range(300)]
    ours = table.loc[(1990, 3), ["midpoint_low", "midpoint_high"]].to_numpy(float)
    assert ours == pytest.approx(np.percentile(draws, [2.5, 97.5]), abs=0.15 * np.ptp(ours))


@pytest.mark.parametrize("method", [pmrn.Barot, pmrn.BarotPooled, pmrn.Likelihood])
def test_row_order_counts_and_unit_change_no_estimate(series, method):
    survey, method = series.data, method(bootstrap=0)
    expected = midpoints(survey, method)
    shuffled = survey.select(np.random.default_rng(1).permutation(len(survey)))
    rows = survey.to_frame().groupby(["cohort", "age", "size", "mature"], as_index=False).sum()
    counted = pmrn.Survey(**{name: rows[name].to_numpy() for name in rows}, ages_chosen=True)
    for other, scale in (shuffled, 1), (counted, 1), (replace(survey, size=survey.size * 10), 10):
        pd.testing.assert_series_equal(midpoints(other, method) / scale, expected, rtol=1e-5)


@pytest.mark.parametrize("growth", ["shift", "proportional", "rank"])
def test_each_growth_rule_recovers_the_simulated_norm(growth):
    survey = pmrn.simulate(pmrn.Scenario(sample_size=20_000, size_class=0.5)).data
    rows = pmrn.fit(survey, replace(QUICK, growth=growth)).table().query("2 <= age <= 4")
    assert rows["midpoint"].to_numpy() == pytest.approx(50, abs=0.8)
    assert rows["width"].mean() == pytest.approx(10, abs=0.8)


def test_the_survival_ratio_removes_the_bias_of_adult_mortality():
    survey = pmrn.simulate(
        pmrn.Scenario(sample_size=20_000, adult_survival=0.34, cohort_size=10**7)
    ).data
    corrected = replace(QUICK, survival_ratio=0.4, survival_timing="spawned")
    plain, right = (abs(midpoints(survey, method)[1990, 4] - 50) for method in (QUICK, corrected))
    assert right < plain / 2


def test_error_and_coverage_on_the_papers_simulator():
    cases = [Case("100", pmrn.Scenario(), (2, 4))]
    row = (
        pmrn.run_study(cases, [pmrn.Barot(bootstrap=200)], replicates=60, workers=1).table().iloc[0]
    )
    assert row["midpoint_error"] < 2.0
    assert row["coverage"] > 0.88


def test_cells_without_an_estimate_say_why(series):
    table = pmrn.fit(series.data.select(series.data.age > 1), QUICK).table()
    assert table.query("age == 2")["midpoint"].isna().all()
    assert table.query("age == 2")["status"].str.contains("not sampled a year earlier").all()
    assert table.query("age == 5")["status"].str.contains("were immature; 10 are needed").any()
    declared = midpoints(series.data.select(series.data.age > 1), replace(QUICK, first_age=2))
    assert declared[:, 2].mean() == pytest.approx(50, abs=2)


def test_resampling_hauls_widens_intervals_where_hauls_differ():
    rng = np.random.default_rng(1)
    haul, age = np.repeat(np.arange(40), 50), np.repeat([1, 2], 1000)
    size = rng.normal(20 * age, 5)
    mature = rng.logistic(size + rng.normal(0, 5, 40)[haul], 3) > 40
    survey = pmrn.Survey(cohort=0 * age, age=age, size=size, mature=mature)
    for method in pmrn.Barot(bootstrap=300), pmrn.Likelihood(bootstrap=300):
        fish, hauls = (
            np.std(pmrn.fit(data, method).midpoint_draws[:, 1])
            for data in (survey, replace(survey, haul=haul))
        )
        assert hauls > 2 * fish


def test_the_pooled_ogive_equals_statsmodels(series):
    terms = "size + age + cohort_linear + size:age"
    norm = pmrn.fit(series.data, pmrn.BarotPooled(terms=terms, bootstrap=0))
    fish = series.data.to_frame().astype({"mature": int})
    model = smf.logit("mature ~ size * C(age) + I(cohort - 1990)", fish).fit(disp=0)
    raw = norm.table("raw")
    assert raw["ogive"].to_numpy() == pytest.approx(model.predict(raw).to_numpy(), abs=1e-6)
    assert norm.table("candidates").query("chosen")["aic"].item() == pytest.approx(model.aic)


def test_the_pooled_form_reproduces_the_forsmark_authors(real_file):
    fish = pd.read_csv(real_file("perch_forsmark.csv")).query("1991 <= `birth.year` <= 1996")
    published = pd.read_csv(real_file("perch_forsmark_published.csv"))
    published = published.query("area == 'BT' and period == 'late'")
    before = [row[f"avlaest.vaerde.{row['age'] - 1}"] for _, row in fish.iterrows()]
    survey = pmrn.read_survey(fish.assign(before=before), previous_size="before", ages=(0, 20))
    terms = "size + age_linear + size:age_linear"
    norm = pmrn.fit(survey, pmrn.BarotPooled(terms=terms, period_length=6, bootstrap=0))

    # The authors fit lengths at capture, but evaluate at the lengths of the last two annuli.
    rows = published.merge(norm.table("ogives"), on="age")
    now = expit(rows["intercept"] + rows["slope"] * rows["length"])
    earlier = expit(rows["previous_intercept"] + rows["previous_slope"] * rows["length_m1"])
    assert len(rows) == 515
    ours = np.column_stack([now, earlier, norm_from_ogives(now, earlier)])
    assert ours == pytest.approx(rows[["o_a", "o_am1", "m_as"]].to_numpy(), abs=1e-4)

    # Where a fish had not grown since its last annulus, the method's own table has their row.
    sizes = {"size": "length", "previous_size": "length_m1"}
    both = norm.table("raw").rename(columns=sizes).merge(published, on=["age", *sizes.values()])
    assert len(both) > 100
    ours = both[["ogive", "previous_ogive", "maturing"]].to_numpy()
    assert ours == pytest.approx(both[["o_a", "o_am1", "m_as"]].to_numpy(), abs=1e-4)


def test_thin_and_all_mature_cohorts_do_not_break_the_pooled_fit(series):
    survey = series.data
    kept = np.where(
        survey.cohort == 1990, survey.mature, (survey.cohort != 1991) | (survey.size == 52)
    )
    found = midpoints(survey.select(kept), pmrn.BarotPooled(bootstrap=50))
    assert 1990 not in found
    assert found[:, 3].mean() == pytest.approx(50, abs=1)


def test_periods_and_a_single_year(series):
    norm = pmrn.fit(series.data, pmrn.BarotPooled(period_length=5, bootstrap=0))
    assert set(map(tuple, norm.table()[["cohort", "last_cohort"]].to_numpy())) == {
        (1990, 1994),
        (1995, 1997),
    }
    one_year = pmrn.fit(series.data.select(series.data.year == 1997), pmrn.BarotPooled(bootstrap=0))
    assert one_year.table().query("age == 3")["midpoint"].item() == pytest.approx(50, abs=2)
    assert any("cohorts are alike" in text for text in one_year.warnings)


def test_terms_are_looked_up_and_never_evaluated():
    with pytest.raises(pmrn.SettingsError, match="is not a term"):
        pmrn.BarotPooled(terms="size + __import__('os')")
