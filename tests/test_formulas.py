"""Variances and degrees of freedom, each against a closed form, statsmodels or a simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import sparse, stats

import pmrn_core as pmrn
from benchmarks.stocks import COD, survey_series
from pmrn_core.data import Inputs
from pmrn_core.numerics import penalised
from pmrn_core.numerics.variances import variance_components
from pmrn_core.ogives.sampling import Fish, WeightedCounts
from pmrn_core.trends import indicators
from pmrn_core.trends.midpoints import usable_midpoints
from pmrn_core.trends.series import Cells
from pmrn_core.trends.split import split


def test_hauls_give_students_interval_for_their_totals():
    mature_of_20 = np.array([2, 18, 5, 16, 3, 16])
    haul, ones = np.repeat(np.arange(6), 20), np.ones(120)
    mature = np.tile(np.arange(20), 6) < mature_of_20[haul]
    counts = WeightedCounts(Fish(ones, ones, ones, mature, ones, ones, haul), 0 * haul, ones, 1)
    variance = counts.score_covariance(np.array([0.5]), sparse.csr_array([[1.0]]))[0, 0]
    half_width = 6 * stats.sem(mature_of_20) * stats.t.ppf(0.975, 5)
    assert stats.norm.ppf(0.975) * np.sqrt(variance) == pytest.approx(half_width)


def test_a_cohorts_l50_and_mean_size_have_their_usual_variances(series):
    inputs, fish = Inputs(series.data), series.data.to_frame()
    l50 = indicators.fifty_percent_points(inputs, False)["L50"]
    own = fish[fish["cohort"] == l50.table["cohort"][0]]
    model = sm.GLM(own["mature"] * 1, sm.add_constant(own["size"]), sm.families.Binomial()).fit()
    gradient = np.array([1, l50.table["value"][0]]) / model.params["size"]
    assert l50.variance[0] == pytest.approx(gradient @ model.cov_params() @ gradient, rel=0.02)
    sizes = fish[fish["age"] == 3].groupby("cohort")["size"]
    expected = sizes.var().mean() / sizes.size().to_numpy()
    assert indicators.size_at_age(inputs, [3]).variance == pytest.approx(expected, rel=0.01)


def test_the_variances_of_two_groups_add():
    table = pd.DataFrame({"cohort": [1, 2], "age": 3, "value": 0.0})
    first, second = (Cells.independent(table, np.array(each)) for each in ([1.0, 2], [4.0, 8]))
    assert first.minus(second).at_age(3).error == pytest.approx(np.diag([5, 10]))


def test_a_variance_component_is_the_excess_mean_square():
    values = np.random.default_rng(1).normal(0, 0.05, 200)
    (found,) = variance_components(values, 0.03**2 * np.eye(200), np.eye(200)[None], 0.02)
    assert found == pytest.approx(np.mean(values**2) - 0.03**2, rel=0.01)


def test_the_split_read_backward_is_its_own_negative():
    stock = pmrn.Scenario(cohorts=12, trend=-1, growth_trend=0.02, size_class=2)
    norm = pmrn.fit(pmrn.simulate(stock).data, pmrn.Likelihood(cohort_shape="free", bootstrap=50))
    periods, midpoints = ((1990, 1995), (1996, 2001)), usable_midpoints(norm, "all")[0]
    forward, backward = (split(midpoints, norm.inputs, each) for each in (periods, periods[::-1]))
    for part, change in forward.items():
        assert change.estimate == pytest.approx(-backward[part].estimate, rel=1e-3)


def test_the_dispersion_of_a_true_model_is_one():
    stock = pmrn.Scenario(cohorts=12, scatter=3, sample_size=400, size_class=2)
    method = pmrn.Likelihood(cohort_shape="free", year_effects="none", bootstrap=0)
    fits = (pmrn.fit(pmrn.simulate(stock, seed=seed).data, method) for seed in range(10))
    assert np.mean([fit.table("summary")["dispersion"] for fit in fits]) == pytest.approx(
        1, abs=0.2
    )


def test_a_yearly_effect_is_less_sure_than_if_each_years_shift_were_known():
    stock = survey_series(replace(COD, year_shift=3), 1)
    noise = np.random.default_rng(1).standard_normal(len(stock.years))
    norm = pmrn.fit(
        pmrn.read_survey(stock.fish.drop(columns="first_time")),
        pmrn.Likelihood(yearly_covariate="noise", bootstrap=0),
        yearly=pmrn.read_yearly(stock.years.assign(noise=noise)),
    )
    row = norm.table("effects").iloc[0]
    error = (row["effect_high"] - row["effect_low"]) / 4
    assert 1 < error / (3 / noise.std() / np.sqrt(30)) < 3


def test_smoothing_that_swings_between_two_states_settles(real_survey, monkeypatch):
    rounds, estimate = [], penalised._estimate_prior_sds
    monkeypatch.setattr(
        penalised, "_estimate_prior_sds", lambda *args: rounds.append(1) or estimate(*args)
    )
    pmrn.fit(real_survey("forsmark"), pmrn.Likelihood(bootstrap=0))
    assert len(rounds) < 30  # over three fits, each of which may take 25


def test_a_penalised_block_gets_the_sd_of_its_closed_form():
    seen = np.random.default_rng(1).normal(0, 2, 400)  # each with an error of variance 1

    def local(beta):
        return penalised.Local(-np.sum((seen - beta) ** 2) / 2, seen - beta, np.eye(400))

    prior = penalised.Prior(np.ones(400), np.zeros(400, dtype=int))
    mode = penalised.maximise(lambda beta: local(beta).value, local, np.zeros(400), prior)
    assert mode.sd[0] == pytest.approx(np.sqrt(np.mean(seen**2) - 1), rel=0.01)
