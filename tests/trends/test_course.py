import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special

import pmrn_core as pmrn
from pmrn_core.numerics.parallel import Workers
from pmrn_core.plots.checks import plot_checks
from pmrn_core.plots.trend import plot_midpoint_trend
from pmrn_core.trends import change, checked_trend, wording
from pmrn_core.trends.analysis import analyse
from pmrn_core.trends.course import course_of
from pmrn_core.trends.result import TrendSettings
from pmrn_core.trends.series import Cells, Series
from tests.numerics.test_parallel import wait_until_ready

COHORTS = np.arange(1985, 2016)
QUICK = pmrn.Likelihood(bootstrap=50)


def course(values):
    return course_of(change.slope(Series(COHORTS, COHORTS, values, 0.1 * np.eye(len(COHORTS)))))


def noise(seed):
    return np.random.default_rng(seed).normal(0, 0.7, len(COHORTS))


def test_the_bend_is_the_quadratic_term_of_least_squares():
    values = 60 + 0.6 * np.abs(COHORTS - 2000) + noise(1)
    time = COHORTS - 2000.0
    expected = sm.OLS(values, np.column_stack([time**0, time, time**2])).fit().params[2]
    assert course(values).bend["slope"] == pytest.approx(expected, rel=0.05)


def test_the_turning_cohort_and_the_rates_have_intervals_that_hold_the_truth():
    turns = [course(60 - 0.8 * np.minimum(COHORTS - 1997, 0) + noise(k)).turn for k in range(20)]
    assert sum(turn.earliest <= 1997 <= turn.latest for turn in turns) >= 17
    assert sum(turn.before.low < -0.8 < turn.before.high for turn in turns) >= 17
    assert sum(turn.after.low < 0 < turn.after.high for turn in turns) >= 17


def test_straight_trends_that_differ_by_age_make_no_bend():
    cells = pd.DataFrame(
        [(year - age, age) for year in range(1990, 2015) for age in range(2, 9)],
        columns=["cohort", "age"],
    ).sort_values("cohort")
    time = cells["cohort"] - 1997
    error = np.random.default_rng(1).normal(0, 0.3, len(cells))
    cells["value"] = 58 - 0.3 * time - 0.2 * time * (cells["age"] - 5) + error
    series = Cells.independent(cells, np.full(len(cells), 0.09)).across_ages()
    assert np.polyfit(series.middle, series.value, 2)[0] > 0.01
    assert course_of(change.slope(series)).shape == "steady"


def test_a_straight_course_is_flat_or_steady():
    assert course(60 + noise(2)).shape == "flat"
    assert course(60 - 0.3 * (COHORTS - 2000) + noise(2)).shape == "steady"


def survey(
    midpoint_of, measured=lambda year: 1, width_of=lambda cohort: 10, tilt_of=lambda cohort: 0
):
    """Fish that keep their relative size for life, in 22 surveys."""
    rng, fish = np.random.default_rng(1), 9000
    year, age = rng.integers(1991, 2013, fish), rng.integers(1, 6, fish)
    relative, mature = rng.normal(1, 0.12, fish), np.zeros(fish, bool)
    for then in range(1, 6):
        gap = relative * (20 + 10 * then) - midpoint_of(year - age)
        gap -= tilt_of(year - age) * (then - 3)
        chance = special.expit(2 * np.log(3) * gap / width_of(year - age))
        mature |= (then <= age) & (rng.random(fish) < chance)
    length = (relative * (20 + 10 * age) * measured(year)).round()
    table = pd.DataFrame({"year": year, "age": age, "length_cm": length, "mature": mature * 1})
    return pmrn.read_survey(table)


def test_a_fall_and_a_recovery_lead_the_answer_and_the_old_tables_keep_their_meaning():
    norm = pmrn.fit(survey(lambda cohort: 46 + 0.7 * np.abs(cohort - 1999)), QUICK)
    found = pmrn.trend(norm)
    row = found.table("course").iloc[0]
    assert list(row.index[:5]) == ["group", "shape", "turning_cohort", "p_value", "support"]
    assert (row["shape"], row["support"]) == ("bent", "robust")
    assert row["turning_cohort"] == pytest.approx(1999, abs=1)
    assert [row["slope_before"], row["slope_after"]] == pytest.approx([-0.7, 0.7], abs=0.2)
    assert found.table("overall")["support"][0] != "robust"
    answer = found.summary()["all"]
    assert answer.word == "robust" and "turned back near cohort" in answer.sentence
    dotted = plot_midpoint_trend(found, {"all": "All"}).data[0]
    printed = found.paper_table()
    assert printed["Verdict"].tolist()[:2] == ["before a robust bend", "after a robust bend"]
    assert printed.iloc[1, 2].split()[0] in answer.sentence
    assert plot_checks(found, group="all").data[0].x == found.findings["all"].course.bend.slope
    assert dotted.x[1] == row["turning_cohort"]


def test_a_bend_made_by_a_change_in_the_survey_is_not_robust():
    stock = survey(lambda cohort: 50, measured=lambda year: np.where(year < 2008, 1, 0.85))
    found = pmrn.trend(pmrn.fit(stock, QUICK))
    assert found.table("course")[["shape", "support"]].values.tolist() == [["bent", "fragile"]]
    assert "2007 and 2008, the bend disappears" in wording.bend_checked(found.findings["all"])


def test_the_result_does_not_depend_on_the_number_of_cores(series):
    norm = pmrn.fit(series.data, QUICK)
    alone = pmrn.trend(norm)
    with Workers(1) as workers:
        wait_until_ready(workers)
        shared = checked_trend(norm, TrendSettings(), None, workers)
    pd.testing.assert_frame_equal(shared.table("checks"), alone.table("checks"), check_exact=True)
    assert shared.verdicts == alone.verdicts


def test_the_figure_is_drawn_at_the_age_that_the_estimate_quotes():
    fish = survey(lambda cohort: 44, tilt_of=lambda cohort: 5)
    tested = pmrn.fit(fish, pmrn.Likelihood(cohort_shape="free", bootstrap=50))
    marks = plot_midpoint_trend(analyse(tested, tested, TrendSettings()), {"all": "All"}).data[1]
    age = int(marks.name.removeprefix("All, at age ").partition(":")[0])
    assert np.median(marks.y) == pytest.approx(44 + 5 * (age - 3), abs=1)
