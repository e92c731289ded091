from functools import cache

import numpy as np
import pytest

import pmrn_core as pmrn
from benchmarks.drifts import Drift, drifting_survey
from pmrn_core.plots.drifts import plot_drifts
from pmrn_core.trends.checks import covariates, drifts, step
from pmrn_core.trends.checks.base import Subject
from pmrn_core.trends.drifts.columns import Kind, recorded_in
from pmrn_core.trends.midpoints import unsmoothed

METHOD = pmrn.Likelihood(bootstrap=50, age_shape="linear", cohort_shape="free")


@cache
def fish(**drift):
    table = drifting_survey(Drift(**drift), 1, surveys=16, per_survey=500)
    return table.query("2 <= age <= 7").reset_index(drop=True)


def subject_of(table, **options):
    norm = pmrn.fit(pmrn.read_survey(table, **options), METHOD)
    return Subject(norm, unsmoothed(norm), "all", norm.inputs)


def planned(plan, subject):
    return {check.name: check for check in plan.checks(subject)}


@pytest.mark.parametrize(
    ("drift", "column", "words"),
    [
        ({"months": 7}, "month", "from February to September, and fish caught later are larger"),
        ({"degrees": 3}, "latitude", "° south, where fish are more often mature"),
        ({"missed_by_eye": 0.9}, "maturity_method", "`maturity_method` `histology` went from"),
        ({"two_scales": True}, "scale", "`scale` `five_stage` went from"),
    ],
)
def test_a_drift_that_fakes_a_trend_is_named_and_taken_out(drift, column, words):
    codes = {"mature": [2, 3, 4, 5], "immature": [1]} if column == "scale" else {}
    subject = subject_of(fish(**drift), **codes)
    check = planned(drifts, subject)[f"`{column}` allowed for"]
    row = check.test()
    assert words in check.meaning and f"`{column}`" in check.phrase
    assert row["slope_low"] < 0 < row["slope_high"]
    assert abs(row["slope"] - subject.test["slope"]) > 0.2


def test_the_answer_names_the_drift_and_the_figure_shows_it_first():
    table = fish(degrees=3, idle=2).rename(columns={"idle_b": "<b>net"})
    found = pmrn.trend(pmrn.fit(pmrn.read_survey(table), METHOD))
    assert found.table("overall")["support"][0] == "fragile"
    assert "At a fixed `latitude`" in found.verdicts["all"] and "idle" not in found.verdicts["all"]
    figure = plot_drifts(found, group="all")
    titles = [title.text for title in figure.layout.annotations]
    assert len(titles) == 3 and "latitude" in titles[0] and "&lt;b&gt;net" in "".join(titles)
    means = table.groupby("year")["latitude"].mean()
    assert figure.data[0].y == pytest.approx(means.to_numpy(), abs=0.05)
    assert [trace.name for trace in figure.data[:2]] == ["Changes the verdict", "Not held fixed"]


def test_idle_columns_cost_no_refit_and_one_that_only_years_hold_is_left_open():
    checks = planned(drifts, subject_of(fish(idle=5)))
    assert list(checks) == ["the drift in `idle_e`"]
    assert "cannot be told from the trend" in checks["the drift in `idle_e`"].test()["status"]


def test_outcomes_identifiers_and_other_sizes_are_no_suspects():
    table, rng = fish(degrees=3), np.random.default_rng(1)
    table = table.assign(
        gonad_weight=rng.random(len(table)),
        zustand=np.where(table["mature"] ^ (rng.random(len(table)) < 0.02), "r", "u"),
        drüse=table["mature"] * 20 + rng.gamma(2, size=len(table)),
        girth=table["length_cm"] / 2 + rng.random(len(table)),
        lfd=np.arange(len(table)),
        cruise="C" + table["year"].astype(str),
        haul_no=rng.integers(10, size=len(table)),
        stager_id=rng.integers(4, size=len(table)),
        staged_by=rng.choice(["A", "B"], len(table)),
    )
    kinds = {column.name: column.kind for column in recorded_in(pmrn.read_survey(table))}
    assert kinds == {"latitude": Kind.NUMBER, "stager_id": Kind.CODE, "staged_by": Kind.CODE}


def test_a_winter_survey_runs_from_december_into_january():
    table = fish().assign(month=lambda t: np.where(t.index % 2, 12, 1))
    (date,) = recorded_in(pmrn.read_survey(table))
    assert np.ptp(date.values) == pytest.approx(1 / 12)


def test_each_outright_change_gets_a_step_in_its_year():
    table, rng = fish(), np.random.default_rng(1)
    table = table.assign(
        gear=np.where(table["year"] < 1995, "old", "new"),
        depth=np.where(table["year"] < 2001, 100, 200) + rng.normal(0, 10, len(table)).round(1),
        remarks=np.where(table["year"] < 1998, "a", "b"),
    )
    subject = subject_of(table)
    steps = planned(step, subject)
    assert "`old` to `new`" in steps["a step in 1995 (a change in `gear`)"].meaning
    assert "100 to 200" in steps["a step in 2001 (a change in `depth`)"].look_up
    assert len(steps) <= 3
    assert not planned(drifts, subject)


def test_condition_is_allowed_for_with_half_as_much_again_as_its_measured_effect():
    subject = subject_of(fish(condition=0.3))
    check = planned(covariates, subject)["condition allowed for"]
    measured = subject.refit(method=subject.method.with_values({"condition": "gutted_weight"}))
    taken = [subject.test["slope"] - row["slope"] for row in (check.test(), measured)]
    assert taken[0] / taken[1] == pytest.approx(1.5, abs=0.15)
    assert "lighter for their length" in check.meaning


def test_of_many_steps_the_one_that_made_the_trend_is_named():
    table = fish().assign(
        ship=lambda t: np.searchsorted([1994, 1997, 2000, 2003], t["year"], "right")
    )
    table["length_cm"] *= np.where(table["year"] < 1997, 1, 0.9)
    steps = planned(step, subject_of(table))
    assert "a step in 1997 (a change in `ship`)" in steps and len(steps) <= 3
