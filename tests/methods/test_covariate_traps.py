"""Ways in which an effect, or a comparison, could be wrong and look sure."""

import numpy as np
import pandas as pd
import pytest

import pmrn_core as pmrn
from pmrn_core.data.folders import SAMPLE_DATA
from pmrn_core.data.notices import Rank
from pmrn_core.trends.analysis import analyse
from pmrn_core.trends.result import TrendSettings

STOCK = pmrn.Scenario(
    midpoint=58, width=12, cohorts=14, oldest_age=6, sample_size=100, scatter=1.5, size_class=1
)


@pytest.fixture(scope="module")
def fish():
    table = pmrn.simulate(STOCK).table()
    return table.assign(sex=np.random.default_rng(1).choice(["F", "M"], len(table)))


def gravest(norm):
    return " ".join(notice for notice in norm.warnings if notice.rank == Rank.CONCLUSION)


def test_a_small_sample_keeps_its_width_and_invents_no_effect(fish):
    method = pmrn.Likelihood(factor="sex", bootstrap=0)
    fits = [pmrn.fit(pmrn.read_survey(fish.sample(120, random_state=k)), method) for k in range(20)]
    assert np.median([norm.table()["width"].median() for norm in fits]) == pytest.approx(12, abs=3)
    assert min(norm.table("effects")["p_value"].item() for norm in fits) > 0.001


def test_the_model_of_format_1_says_so_where_its_width_collapses(fish):
    method = pmrn.Likelihood(year_effects="none", bootstrap=0)
    assert "too few fish" in gravest(pmrn.fit(pmrn.read_survey(fish.iloc[::70]), method))
    assert "too few fish" not in gravest(pmrn.fit(pmrn.read_survey(fish), method))


@pytest.mark.parametrize(("only_immature", "warned"), [(True, True), (False, False)])
def test_fish_without_a_value_are_compared_with_the_rest(fish, only_immature, warned):
    lost = np.random.default_rng(2).random(len(fish)) < 0.5
    lost &= (fish["mature"] == 0) if only_immature else (fish["age"] <= 3)
    survey = pmrn.read_survey(fish.assign(sex=fish["sex"].mask(lost)))
    norm = pmrn.fit(survey, pmrn.Likelihood(factor="sex", bootstrap=0))
    assert ("midpoints come out too low" in gravest(norm)) == warned
    assert "sexes are pooled" not in " ".join(norm.warnings)


def test_one_series_at_two_lags_gets_two_effects():
    survey = pmrn.read_survey(SAMPLE_DATA / "cod_weighed.csv")
    yearly = pmrn.read_yearly(SAMPLE_DATA / "cod_temperature.csv")
    twice = {"yearly_covariate": ["temperature"] * 2, "bootstrap": 0}
    effects = pmrn.fit(survey, pmrn.Likelihood(**twice, lag=[0, 2]), yearly=yearly).table("effects")
    assert effects["term"].tolist() == ["temperature at lag 0", "temperature at lag 2"]
    assert effects["effect"].tolist() == pytest.approx([-2, 0], abs=0.8)
    with pytest.raises(pmrn.SettingsError, match="given twice"):
        pmrn.fit(survey, pmrn.Likelihood(**twice), yearly=yearly)


def test_groups_at_different_reference_levels_are_not_compared(fish):
    area = np.random.default_rng(3).choice(list("ABC"), len(fish))
    fish = fish.assign(area=np.where((fish["sex"] == "M") & (area == "A"), "B", area))
    survey = pmrn.read_survey(fish, by="sex")
    for factor, words in ("area", "different levels"), ("area=B", "ok"):
        norm = pmrn.fit(survey, pmrn.Likelihood(factor=factor, cohort_shape="free", bootstrap=0))
        trend = analyse(norm, norm, TrendSettings())
        assert words in trend.table("groups")["status"].iloc[0]
    assert trend.findings["F"].split_sentence.startswith("With the covariates held fixed")


def test_tanks_that_are_not_resampled_are_named():
    seen = pd.read_csv(SAMPLE_DATA / "cod_tagged.csv")
    seen = seen.assign(tank=seen["id"] % 6, food=seen["id"] % 2)
    survey = pmrn.read_survey(seen, id="id", haul="tank")
    assert "if hauls or tanks differ" in gravest(
        pmrn.fit(survey, pmrn.Direct(factor="food", bootstrap=0))
    )
