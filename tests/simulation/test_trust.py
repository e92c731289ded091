"""The error to expect, and the smallest trend that could be seen."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pmrn_core as pmrn
from pmrn_core.plots.study import plot_errors, plot_recovered
from pmrn_core.simulation import stock, trust
from pmrn_core.simulation.study import Case, Study
from pmrn_core.trends import power
from pmrn_core.trends.change import SlopeTest
from tests.pages.test_pages import opened, shown, upload


def test_the_smallest_trend_is_found_four_times_in_five():
    slope = power.smallest_trend([SlopeTest(slope_low=1 - 0.196, slope_high=1.196)])
    assert stats.norm.sf(0.196, loc=slope, scale=0.1) == pytest.approx(0.8, abs=1e-3)
    assert "No trend could be seen" in power.trend_sentence(
        power.smallest_trend([SlopeTest(status="few")]), ""
    )


def study_with(**misses):
    """A study in which each method misses ten cohorts' midpoints by these amounts, in turn."""
    cells = pd.concat(
        pd.DataFrame({"method": name, "midpoint": 50 + miss, "cell": np.arange(len(miss))})
        for name, miss in misses.items()
    ).reset_index(drop=True)
    cells = cells.assign(scenario="s", replicate=cells["cell"] // 10, cohort=cells["cell"] % 10)
    others = dict.fromkeys(["width", "true_width", "midpoint_low", "midpoint_high"], np.nan)
    return Study((Case("s", pmrn.Scenario()),), cells.assign(age=3, true_midpoint=50, **others))


MISS = np.random.default_rng(1).permutation(stats.norm.ppf(np.linspace(0.0005, 0.9995, 1000)))


def test_the_error_is_told_with_its_direction_only_if_it_has_one():
    def sentence(miss):
        return trust.error_sentence(study_with(barot=miss), "barot", "cm")

    assert sentence(MISS) == (
        "Expect one cohort's midpoint to be off by about 0.80 cm, and one in twenty by more than "
        "2.0 cm."
    )
    assert "5.0 cm, mostly too low" in sentence(MISS - 5)
    assert "no estimate" in sentence(MISS * np.nan)
    assert "very rough" in sentence(MISS[:10]) and "one in twenty" not in sentence(MISS[:10])


def test_methods_are_compared_on_the_midpoints_that_both_estimated():
    easy = np.arange(1000) % 10 < 4
    ours, theirs = np.where(easy, 1, 4) * np.sign(MISS), np.where(easy, 2, np.nan) * np.sign(MISS)
    study = study_with(likelihood=ours, barot=theirs)
    assert trust.comparison(study, "cm") == (
        "Likelihood did better. On the 40% of midpoints that every method estimated, the mean "
        "error was 1.0 cm for Likelihood and 2.0 cm for Barot."
    )
    assert trust.error_sentence(study, "barot", "cm").startswith("Only 40% of the midpoints")
    assert "No method" in trust.comparison(study_with(likelihood=MISS, barot=MISS[::-1]), "cm")


def test_a_copy_of_a_stock_has_the_cohorts_and_the_midpoint_of_the_estimate():
    truth = pmrn.Scenario(cohorts=8, first_cohort=1971, slope=-2, trend=-1, size_class=2)
    fish = pmrn.simulate(truth).data
    norm = pmrn.fit(fish, pmrn.Likelihood(age_shape="linear", bootstrap=50))
    copy, sentence = stock.scenario_like(norm), norm.summary()["all"].sentence
    assert (copy.first_cohort, copy.cohorts) == (1971, 8)
    by_age = norm.table().query("cohort == 1974").set_index("age")["midpoint"]
    assert copy.slope == pytest.approx((by_age[4] - by_age[2]) / 2, abs=0.01)
    assert f"At age {copy.reference_age}," in sentence and f"{copy.midpoint:.1f} " in sentence


def test_a_copy_of_a_stock_has_its_yearly_noise():
    scenario = pmrn.Scenario(cohorts=25, year_shift=3, size_class=2)
    simulated = pmrn.simulate(scenario)
    assert simulated.truth_in_a_usual_year()["midpoint"].to_numpy() == pytest.approx(50)
    shifts = simulated.truth.groupby(simulated.truth.eval("cohort + age"))["midpoint"].mean()
    copy = stock.scenario_like(pmrn.fit(simulated.data, pmrn.Likelihood(bootstrap=50)))
    assert copy.year_shift == pytest.approx(shifts.std(), rel=0.25)


def test_with_data_the_page_opens_on_their_answer_and_has_one_blue_button(series_file, monkeypatch):
    monkeypatch.setattr(stock, "enough_replicates", lambda scenario: 5)
    app = upload(opened("upload"), series_file.read_bytes())
    assert shown(app.switch_page("pages/robustness.py").run()) == ""
    assert app.radio[0].value == "For my stock"
    said = (each.value.replace("\\", "") for each in app.markdown)
    answer = next(text for text in said if "Expect one cohort's midpoint to be off by" in text)
    assert "four times in five" in answer
    assert sum(button.proto.type == "primary" for button in app.button) == 1


def test_the_row_for_ones_own_sample_is_the_study_of_the_stock_alone():
    case, method = Case("Your stock", pmrn.Scenario(sample_size=200)), pmrn.Barot(bootstrap=0)
    alone = pmrn.run_study([case], [method], replicates=5)
    table = stock.precision(stock.sample_size_study(case, method, 5))
    assert table["sample_size"].tolist() == [50, 200, 800, 3200]
    assert table["midpoint_error"][1] == alone.table()["midpoint_error"][0]
    assert table["within"][1] == pytest.approx(trust.misses(alone, "barot").abs().quantile(0.95))


def test_a_trend_across_cohorts_is_not_scored_as_a_slope_across_ages():
    # Early cohorts have estimates at the young ages, and late ones at the old.
    cells = study_with(barot=np.zeros(10)).cells.iloc[:6]
    cells = cells.assign(cohort=[0, 0, 0, 9, 9, 9], age=[2, 3, 4, 3, 4, 5])
    truth = 50 - cells["cohort"] + 2 * cells["age"]
    cells = cells.assign(true_midpoint=truth, midpoint=truth + 0.5 * cells["age"])
    scores = Study((Case("s", pmrn.Scenario()),), cells).table().iloc[0]
    shape = scores[["slope_mean", "slope_bias", "curvature_mean"]].tolist()
    assert shape == pytest.approx([2.5, 0.5, 0])


def test_the_true_norm_that_is_drawn_is_the_one_that_is_stated():
    scenario = pmrn.Scenario(cohorts=5, trend=-1, slope=2, scatter=3, sample_size=300)
    study = pmrn.run_study(scenario, [pmrn.Barot(bootstrap=0)], replicates=2)
    truth = plot_recovered(study, "Your scenario").data[-1]
    fallen = int(truth.name.removeprefix("True norm of cohort ")) - 1990
    assert np.add(truth.y, fallen) == pytest.approx([48, 50, 52, 54])


def test_a_simulated_trend_passes_the_stocks_own_norm_halfway():
    series = stock.with_trend(pmrn.Scenario(), -1, 21)
    midpoints = pmrn.simulate(series).truth.query("age == 3")["midpoint"]
    assert midpoints.tolist() == pytest.approx(np.linspace(60, 40, 21))
    with pytest.raises(pmrn.SettingsError, match="smaller change"):
        stock.with_trend(pmrn.Scenario(), 5, 21)


def test_power_says_why_a_trend_is_missed_and_calls_no_trend_a_false_alarm():
    def said(trend, untested=0, slope=-1):
        return trust.power_sentences(stock.Power(0.1, 0, 0.3, untested, slope), trend, 30, "cm")

    assert said(-1).endswith("A design usually aims at 80%.")
    assert "typically reads −0.50 cm" in said(-1, slope=-0.5)
    assert "In 21 of the series" in said(-1, untested=21)
    assert said(0, untested=30).startswith("No test could be made")
    assert "false alarms" in said(0) and "80%" not in said(0)


def test_a_sample_that_leaves_most_midpoints_without_an_estimate_is_not_enough():
    table = pd.DataFrame(
        {"sample_size": [7, 100, 400], "within": [1, 8, 2], "estimated_share": [0.03, 0.9, 1]}
    )
    assert trust.fish_needed_sentences(table, 4, pmrn.Scenario()) == (
        "About 200 fish per age and cohort, where you have 100. A sample that leaves most "
        "midpoints without an estimate does not count."
    )
    biased = table.assign(midpoint_error=1, midpoint_bias=-0.9)
    short = trust.fish_needed_sentences(biased, 0.5, pmrn.Scenario())
    assert short.startswith("Even 400 fish") and "bias" in short
    assert "cannot say" in trust.fish_needed_sentences(table[:1], 4, pmrn.Scenario())


def test_spawners_sampled_by_age_are_quoted_at_the_age_when_most_mature():
    simulated = pmrn.simulate(pmrn.Scenario(size_class=1), kind="spawners")
    maturing = simulated.truth.set_index("age")["proportion_mature"].diff()
    norm = pmrn.fit(simulated.data, pmrn.Heino(bootstrap=0), ogive=simulated.ogive)
    assert norm.summary()["all"].sentence.startswith(f"At age {maturing.idxmax()}, the most common")


def test_a_sample_that_will_do_is_enough_though_a_larger_one_is_unlucky():
    table = pd.DataFrame({"sample_size": [100, 400, 1600], "within": [3, 8, 2]})
    table = table.assign(estimated_share=1, midpoint_error=[9, 3, 1])
    assert trust.fish_needed_sentences(table, 4, pmrn.Scenario()).startswith("As few as 100 ")
    astray, larger = trust.precision_notes(table)
    assert "far astray" in astray and "larger error" in larger
    assert trust.precision_notes(table[1:]) == []


def test_a_figure_says_where_it_has_no_estimate_and_draws_no_error_below_zero():
    study = study_with(likelihood=np.r_[np.zeros(50), np.full(10, 90)], barot=np.full(60, np.nan))
    cells = study.cells.assign(cohort=study.cells["cohort"] + 1990)
    notes = plot_recovered(Study(study.cases, cells), "s").layout.annotations
    assert [note.xref for note in notes if "No estimate" in note.text] == ["x2 domain"]
    trace = next(each for each in plot_errors(study.table()).data if each.name == "Likelihood")
    assert trace.x[0] == trace.error_x.arrayminus[0] == 15
    _, high = stats.ttest_1samp([0, 0, 0, 0, 0, 90], 0).confidence_interval()
    assert trace.x[0] + trace.error_x.array[0] == pytest.approx(high)
    young = cells.assign(age=np.where(cells["method"] == "barot", 1, 3))
    assert trust.ages_without_estimate(Study(study.cases, young)).endswith("at age 1.")
