import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pmrn_core as pmrn
from pmrn_core.model.ogives import staged_ogive


def midpoints(survey, **settings):
    table = pmrn.fit(survey, pmrn.Likelihood(bootstrap=0, **settings)).table()
    return table.query("2 <= age <= 4")["midpoint"].to_numpy()


def test_the_survival_ratio_removes_the_bias_of_poor_adult_survival():
    survey = pmrn.simulate(pmrn.Scenario(sample_size=20_000, adult_survival=0.425)).data
    # Some is left: the large fish die first, which makes growth look slower than it was.
    corrected, plain = (np.abs(midpoints(survey, survival_ratio=r) - 50) for r in (0.5, 1))
    assert (corrected < plain / 2).all()


def test_year_effects_find_the_shift_of_each_survey():
    survey = pmrn.simulate(pmrn.Scenario(cohorts=12, sample_size=600, size_class=1)).data
    ruler = np.where(survey.year == 1998, 4.0, 0.0)
    norm = pmrn.fit(replace(survey, size=survey.size + ruler), pmrn.Likelihood(growth="shift"))
    effect = norm.table("years").set_index("year")["effect"]
    assert effect.idxmax() == 1998 and effect.mean() == pytest.approx(0, abs=0.05)


def test_year_effects_are_off_where_a_year_is_an_age():
    survey = pmrn.simulate(pmrn.Scenario()).data
    assert midpoints(survey).tolist() == midpoints(survey, year_effects="none").tolist()


def test_a_few_fish_of_many_ages_get_a_wide_interval():
    rng, age = np.random.default_rng(1), np.tile(np.arange(5, 30), 6)
    size = 50 * rng.normal(1, 0.08, (len(age), 1)) * -np.expm1(-0.11 * np.arange(30))
    matures = rng.random(size.shape) < 1 / (1 + np.exp(-(size - 38) / 2))
    own = np.arange(len(age)), age
    survey = pmrn.Survey(
        cohort=2000 - age, age=age, size=size[own], mature=matures.cumsum(1)[own] > 0
    )
    table = pmrn.fit(survey, pmrn.Likelihood()).table().dropna(subset="midpoint")
    assert len(table) >= 4
    assert ((table["midpoint_low"] < 38) & (table["midpoint_high"] > 38)).mean() > 0.7


def test_maturation_in_a_gap_between_ages_is_said_so():
    age = np.repeat([1, 4, 5, 6], 50)
    survey = pmrn.Survey(cohort=2000 - age, age=age, size=10.0 * age, mature=age > 1)
    with pytest.raises(pmrn.DataError, match="mature at ages 2–3, which the data do not sample"):
        pmrn.fit(survey, pmrn.Likelihood())


def test_mis_staged_adults_give_no_absurd_midpoint():
    survey = pmrn.simulate(
        pmrn.Scenario(cohorts=8, sample_size=400, oldest_age=12), kind="history"
    ).data
    rng = np.random.default_rng(3)
    old = survey.age > 6
    # Old fish that look immature, or like first-time spawners, with no regard to size.
    chance = rng.random(len(survey))
    first = np.where(old, chance > 0.85, survey.first_time)
    survey = replace(
        survey, mature=survey.mature & ~(old & (chance < 0.04)), first_time=first * 1.0
    )
    table = pmrn.fit(survey, pmrn.Direct(bootstrap=0)).table()
    assert table["status"].str.contains("mis-staged adults").any()
    assert table.query("age > 6")["midpoint"].isna().all()
    assert table.query("age == 3")["midpoint"].notna().all()


def test_warnings_are_strings_with_a_kind_and_a_rank_gravest_first(series):
    warnings = pmrn.fit(
        series.data, pmrn.Barot(bootstrap=10), ogive=staged_ogive(series.data)
    ).warnings
    ranks = ["changes the conclusion", "affects some numbers", "for the record"]
    places = [ranks.index(text.rank) for text in pickle.loads(pickle.dumps(warnings))]
    assert places == sorted(places) and len(set(places)) > 1
    assert all(isinstance(text, str) and text.kind for text in warnings)


@pytest.mark.parametrize("options", [{"by": "sex"}, {"where": {"sex": "F"}}])
def test_unsexed_young_are_warned_of_however_the_sexes_are_parted(series, options):
    table = series.table()
    table["sex"] = np.where(table["age"] == 1, "U", np.resize(["F", "M"], len(table)))
    assert "coded `U`" in pmrn.read_survey(table, **options).origin.notes[0]


@pytest.mark.parametrize("column", ["quarter", "cruise"])
def test_leaving_out_a_season_in_which_all_look_immature_is_sound(series, column):
    table = series.table()
    table = pd.concat([table.assign(**{column: 1}), table.assign(mature=0, **{column: 4})])
    assert not any("Choosing" in n for n in pmrn.read_survey(table, where={column: 1}).origin.notes)
