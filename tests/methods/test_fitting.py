from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pmrn_core as pmrn
from pmrn_core.data import Inputs
from pmrn_core.methods import METHODS
from pmrn_core.methods.recommend import recommend
from pmrn_core.plots.catalogue import panels
from pmrn_core.plots.panel import default_view
from pmrn_core.simulation.sampling import kind_for

STAGED = [pmrn.Barot, pmrn.BarotPooled, pmrn.Likelihood]


@pytest.mark.parametrize("name", METHODS)
def test_every_method_recovers_the_truth_in_the_common_result(name):
    scenario = pmrn.Scenario(
        cohorts=2, oldest_age=8, sample_size=1500, size_class=1, ogive_source="true"
    )
    simulated = pmrn.simulate(scenario, kind=kind_for(name))
    method = METHODS[name](
        bootstrap=200,
        **{
            "heino": {"growth": "bertalanffy", "growth_k": 0.12, "growth_t0": -0.616},
            "bayes": {"ogive_fish": 3000},
        }.get(name, {}),
    )
    norm = pmrn.fit(simulated.data, method, ogive=simulated.ogive)
    table = norm.table()
    assert (
        ",".join(table.columns[:10])
        == "group,cohort,age,n,midpoint,midpoint_low,midpoint_high,s25,s75,status"
    )
    row = table.query("cohort == 1990 and age == 3").iloc[0]
    assert row["midpoint"] == pytest.approx(50, abs=1.5)
    assert row["midpoint_low"] < row["midpoint"] < row["midpoint_high"]
    assert norm.probability(3, [row["s25"], row["s75"]], cohort=1990) == pytest.approx([0.25, 0.75])
    assert len(norm.draws()) == 200 * table["midpoint"].count()
    assert "seed 1" in norm.describe()
    assert all(len(norm.table(each)) for each in norm.table_names())
    assert all(panel.draw(norm, default_view(norm)).data for panel in panels(norm, "all"))
    pd.testing.assert_frame_equal(
        pmrn.fit(simulated.data, norm.settings, ogive=simulated.ogive).table(), table
    )


@pytest.mark.parametrize("method", STAGED)
def test_no_mature_fish_and_a_single_age_get_a_message(series, method):
    survey = series.data
    with pytest.raises(pmrn.DataError, match=r"None of the .* fish is mature"):
        pmrn.fit(survey.select(~survey.mature), method())
    with pytest.raises(pmrn.DataError, match="single age"):
        pmrn.fit(survey.select(survey.age == 3), method())


@pytest.mark.parametrize("method", STAGED)
def test_maturity_that_falls_with_size_gets_no_number(series, method):
    swapped = replace(series.data, mature=~series.data.mature)
    try:
        norm = pmrn.fit(swapped, method(bootstrap=0))
    except pmrn.DataError as error:
        assert "does not rise with size" in str(error)
    else:
        assert norm.table()["midpoint"].isna().all()
        assert "does not rise with size" in " ".join(norm.warnings)


def test_a_group_that_cannot_be_fitted_does_not_take_the_others_with_it(series):
    survey = series.data
    group = np.where((survey.cohort == 1990) & ~survey.mature, "young", "rest")
    table = pmrn.fit(replace(survey, group=group), pmrn.Likelihood(bootstrap=0)).table()
    assert table.query("group == 'young'")["status"].str.contains("is mature").all()
    assert table.query("group == 'rest' and cohort > 1991 and age == 3")["midpoint"].notna().all()


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("survey", "likelihood"), ("history", "direct"), ("spawners", "heino"), ("tables", "bayes")],
)
def test_the_recommended_method_suits_the_data(kind, expected):
    simulated = pmrn.simulate(pmrn.Scenario(sample_size=300), kind=kind)
    assert recommend(Inputs(simulated.data, simulated.ogive))[0].name == expected


@pytest.mark.parametrize(
    "settings", [{"bootstrap": -1}, {"bootstrap": 10**6}, {"growth": "x"}, {"seed": 1.5}]
)
def test_a_bad_setting_names_its_flag(settings):
    with pytest.raises(pmrn.SettingsError, match=f"--{next(iter(settings))}"):
        pmrn.Barot(**settings)


@pytest.mark.parametrize("seed", range(12))
def test_tiny_and_odd_samples_give_a_table_or_a_message(seed):
    rng = np.random.default_rng(seed)
    rows = rng.choice([4, 30, 300])
    age = rng.integers(0, rng.integers(1, 6), rows) + rng.integers(0, 3)
    size = np.round(rng.uniform(1, rng.choice([2, 30]), rows)) + 5 * age
    mature = rng.logistic(size, rng.choice([0.01, 5])) > np.median(size)
    first = np.where(rng.random(rows) < 0.6, 1.0, 0.0)
    survey = pmrn.Survey(
        cohort=2000 + rng.integers(0, 3, rows), age=age, size=size, mature=mature, first_time=first
    )
    for method in METHODS.values():
        try:
            norm = pmrn.fit(survey, method(bootstrap=30))
        except pmrn.PmrnError as error:
            assert len(str(error)) > 30
        else:
            table = norm.table()
            assert (table["midpoint"].notna() == table["status"].isin(["ok", "extrapolated"])).all()
            assert not (table["midpoint"] < 0).any()
