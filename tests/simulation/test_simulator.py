from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import pmrn_core as pmrn
from benchmarks import loops
from pmrn_core.data.folders import SAMPLE_DATA
from pmrn_core.simulation import lessons, stock
from pmrn_core.simulation.presets import BAROT_COD, HEINO_COD, PRESETS
from pmrn_core.simulation.study import Case
from sample_data.make import simulated_files


def test_proportions_mature_match_the_closed_form_recursion():
    scenario = replace(BAROT_COD, slope=-2, curvature=0.5, sample_size=20_000)
    ages = np.arange(1, 6)
    curve = (1 - np.exp(-0.12 * (ages + 0.616))) / (1 - np.exp(-0.12 * 1.616))
    midpoint = 50 - 2 * (ages - 3) + 0.5 * (ages - 3) ** 2

    def mature(first):
        m = special.expit(2 * np.log(3) * (first * curve - midpoint) / 10)
        return stats.norm.pdf(first, 26.1, 5) * (1 - np.cumprod(1 - m))

    expected, simulated = integrate.quad_vec(mature, 0, 60)[0], pmrn.simulate(scenario)
    assert simulated.truth["proportion_mature"].to_numpy() == pytest.approx(expected, abs=1e-5)
    assert simulated.data.cells()["proportion_mature"].to_numpy() == pytest.approx(
        expected, abs=0.01
    )


@pytest.mark.parametrize(
    ("scenario", "kind", "ages"),
    [
        (
            replace(BAROT_COD, sample_size=3000, adult_growth=0.75, adult_survival=0.6),
            "survey",
            (2, 3, 4, 5),
        ),
        (replace(HEINO_COD, sample_size=3000), "spawners", (6, 7, 8, 9)),
    ],
)
def test_samples_are_distributed_as_when_every_fish_is_followed(scenario, kind, ages):
    theirs = loops.every_fish(scenario, kind == "spawners", np.random.default_rng(1))
    ours = loops.by_cell(pmrn.simulate(scenario, kind=kind).data.to_frame())
    for age in ages:
        # The sign carries maturity, so that one test compares the joint distribution.
        signed = (size * (2.0 * mature - 1) for size, mature in (ours[1990, age], theirs[age]))
        assert stats.ks_2samp(*signed).pvalue > 0.005


def test_a_small_cohort_is_followed_fish_by_fish():
    simulated = pmrn.simulate(replace(HEINO_COD, cohort_size=500, sample_size=500), kind="spawners")
    assert simulated.data.fish == 500
    matured = np.cumsum(np.bincount(simulated.data.age, minlength=17)[4:]) / 500
    assert simulated.ogive.proportion_mature == pytest.approx(matured)


def test_errors_of_observation():
    scenario = pmrn.Scenario(sample_size=20_000, cohorts=3)
    clean = pmrn.simulate(scenario).data
    assert np.mean(
        pmrn.simulate(replace(scenario, staging_error=0.1)).data.mature != clean.mature
    ) == pytest.approx(0.1, abs=0.005)
    aged = pmrn.simulate(replace(scenario, ageing_error=0.2)).data
    assert np.mean((aged.age != clean.age)[clean.age == 3]) == pytest.approx(0.2, abs=0.01)
    assert (aged.year == clean.year).all()
    caught = pmrn.simulate(replace(scenario, gear_l50=30)).data
    assert caught.size[caught.age == 1].mean() > clean.size[clean.age == 1].mean() + 2


def test_raising_factors_remove_the_bias_of_length_stratified_ageing():
    scenario = pmrn.Scenario(cohorts=12, sample_size=300, stratified=True)
    survey = pmrn.simulate(scenario).data
    survey, truth = (
        survey.select((survey.year > 1994) & (survey.year < 2002)),
        26.1 * scenario.growth,
    )
    raised, plain = (
        np.abs(data.cells().groupby("age")["mean_size"].mean() - truth).max()
        for data in (survey, replace(survey, raising=None))
    )
    assert raised < 0.7
    assert plain > 5


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"survival": 0}, "dies out by age 2"),
        ({"cohort_size": 50}, "larger than the cohort"),
        ({"cohort_size": 120}, "fish left"),
        ({"slope": -40}, "falls to zero"),
        ({"oldest_age": 1, "youngest_age": 2}, "oldest must not be"),
        ({"sample_by_age": "1, 2"}, "needs 5 numbers"),
    ],
)
def test_impossible_settings_get_a_message(changes, message):
    with pytest.raises(pmrn.SettingsError, match=message):
        pmrn.simulate(pmrn.Scenario(**changes))


def test_a_seed_gives_the_same_study_with_any_number_of_workers():
    methods = [pmrn.Likelihood(bootstrap=50), pmrn.Barot(bootstrap=50)]
    one, two = (
        pmrn.run_study(pmrn.Scenario(), methods, replicates=6, workers=n).table() for n in (1, 2)
    )
    pd.testing.assert_frame_equal(one, two, check_exact=True)


def test_scores_and_shared_cells():
    methods = [pmrn.Likelihood(bootstrap=0), pmrn.Barot(bootstrap=0)]
    study = pmrn.run_study(pmrn.Scenario(sample_size=50), methods, replicates=8, workers=1)
    likelihood, barot = (row for _, row in study.table().iterrows())
    assert likelihood["shared_share"] == barot["estimated_share"] < likelihood["estimated_share"]
    cells = study.cells.query("method == 'barot'")
    errors = (cells["midpoint"] - 50).abs().groupby(cells["replicate"]).mean()
    assert [barot["midpoint_error"], barot["midpoint_error_se"]] == pytest.approx(
        [errors.mean(), errors.sem()]
    )


def test_an_oversized_study_is_refused():
    with pytest.raises(pmrn.SettingsError, match="the limits are"):
        pmrn.run_study(pmrn.Scenario(cohorts=100), [pmrn.Barot()], replicates=10_000)


def test_biased_ogives_move_the_norm_as_heino_published():
    cases = [case for case in PRESETS["heino-table-1"].cases if case.name[0] in "ADEFG"]
    table = pmrn.run_study(cases, [pmrn.Heino(bootstrap=0)], replicates=6, workers=1).table()
    a, d, e, f, g = (row for _, row in table.iterrows())
    assert a["midpoint_mean"] == pytest.approx(70, abs=0.3)
    assert e["slope_mean"] < -0.5 and d["slope_mean"] > 0.3
    assert f["midpoint_mean"] < 70 < g["midpoint_mean"]


def test_a_fit_gives_back_the_stock_that_was_simulated(series):
    norm = pmrn.fit(series.data, pmrn.Likelihood(bootstrap=0))
    copy = stock.scenario_like(norm)
    assert (copy.cohorts, copy.sample_size) == (8, 150)
    assert copy.norm_at(np.arange(2, 5)) == pytest.approx(50, abs=1)
    assert copy.first_size * copy.growth[:5] == pytest.approx(26.1 * BAROT_COD.growth, rel=0.02)
    case = Case("", replace(copy, cohorts=1), (2, 4))
    table = stock.precision(stock.sample_size_study(case, norm.settings, 10))
    assert table["within"].iloc[-1] < table["within"].iloc[0] / 3


def test_the_fish_needed_follow_the_square_root_law():
    table = pd.DataFrame({"sample_size": [25, 100, 400], "within": [4, 2, 1], "estimated_share": 1})
    assert [stock.fish_needed(table, x) for x in (5, 1.25, 0.5)] == pytest.approx([0, 256, np.inf])


def test_power_is_high_for_a_steep_trend():
    scenario = pmrn.Scenario(cohorts=10, trend=-1.5, midpoint=55, size_class=1)
    assert stock.power(scenario, pmrn.Likelihood(bootstrap=50), 5).share == 1


def test_the_lessons_show_what_they_claim():
    before = lessons.stock().set_index("age")
    for changes in {"growth": 1.2}, {"fishing": 0.1}:
        moved = (lessons.stock(**changes).set_index("age") - before).abs().max()
        assert moved["proportion_mature"] > 0.05
        assert moved["midpoint"] < 1.5
    assert lessons.stock(shift=-6).set_index("age").loc[3, "midpoint"] == pytest.approx(56, abs=1)
    assert {lessons.mystery(number)[0] for number in range(1, 12)} == set(lessons.CAUSES)


def test_the_examples_are_what_their_stated_truth_gives():
    for name, fresh in simulated_files().items():
        means = pd.read_csv(SAMPLE_DATA / name).mean().to_numpy()
        assert means == pytest.approx(fresh.mean().to_numpy(), rel=0.02)


@pytest.mark.parametrize(
    ("fault", "lost"), [({"missed_adults": 0.2}, 0.2), ({"staging_noise": 0.1}, 0.1)]
)
def test_staging_faults_miss_the_stated_share_of_adults(fault, lost):
    scenario = pmrn.Scenario(cohorts=100, midpoint=0.1, width=0.01, step_year=2000, **fault)
    fish = pmrn.simulate(scenario).table()
    assert fish.query("year >= 2000")["mature"].mean() == pytest.approx(1 - lost, abs=0.03)
    assert fish.query("year < 2000")["mature"].all() == ("missed_adults" in fault)


def test_a_yearly_shift_moves_every_age_of_one_year_alike():
    truth = pmrn.simulate(pmrn.Scenario(cohorts=60, year_shift=3, sample_size=1)).truth
    by_year = truth.groupby(truth["cohort"] + truth["age"])["midpoint"]
    assert by_year.std().max() < 1e-9
    assert by_year.mean().std() == pytest.approx(3, abs=0.7)


def test_ageing_error_grows_with_age():
    scenario = pmrn.Scenario(cohorts=2, oldest_age=12, size_cv=0.005, sample_size=1000)
    true, read = (pmrn.simulate(replace(scenario, ageing_cv=cv)).data for cv in (0, 0.1))
    wrong = read.age != true.age
    assert wrong[true.age == 2].mean() < 0.03
    assert wrong[true.age == 8].mean() == pytest.approx(0.53, abs=0.04)  # 2 Φ(−0.5/0.8)


def test_heavy_fish_mature_smaller():
    fish = pmrn.simulate(pmrn.Scenario(condition_cv=0.1, sample_size=20_000)).table()
    fish = fish.assign(condition=np.log(100 * fish["weight"] / fish["length"] ** 3))
    assert fish["condition"].std() == pytest.approx(0.1, abs=0.005)
    means = fish.query("age == 3").groupby("mature")["condition"].mean()
    assert means[1] > means[0] + 0.015
