import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, special

from pmrn_core.numerics.logistic import Lines, fit_lines
from pmrn_core.numerics.resampling import chunks, resample_strata


@pytest.mark.parametrize("seed", range(5))
def test_a_batch_equals_statsmodels(seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(100, 900, 30)
    trials = rng.integers(0, 20, (4, 30)).astype(float)
    successes = rng.binomial(trials.astype(int), special.expit((x - 500) / 120)).astype(float)
    lines = fit_lines(x, successes, trials)
    for row in range(4):
        seen = trials[row] > 0
        outcome = np.column_stack([successes[row], trials[row] - successes[row]])[seen]
        expected = sm.GLM(outcome, sm.add_constant(x[seen]), sm.families.Binomial()).fit(tol=1e-12)
        assert [lines.intercept[row], lines.slope[row]] == pytest.approx(expected.params, rel=1e-7)


def test_separated_data_get_the_maximum_of_firths_penalised_likelihood():
    x, successes, trials = (
        np.arange(6.0),
        np.array([0, 0, 0, 3, 2, 4.0]),
        np.array([2, 3, 1, 3, 2, 4.0]),
    )
    design = sm.add_constant(x)

    def penalised(beta):
        logit = design @ beta
        p = special.expit(logit)
        information = design.T * (trials * p * (1 - p)) @ design
        value = successes @ logit - trials @ np.logaddexp(0, logit)
        return -value - np.linalg.slogdet(information)[1] / 2

    expected = optimize.minimize(penalised, [0, 0], method="Nelder-Mead", tol=1e-10).x
    lines = fit_lines(x, successes, trials)
    assert lines.separated[0]
    assert [lines.intercept[0], lines.slope[0]] == pytest.approx(expected, rel=1e-5)


def test_one_outcome_or_one_size_has_no_fit():
    assert np.isnan(fit_lines(np.arange(3.0), np.zeros(3), np.ones(3)).slope[0])
    assert np.isnan(fit_lines(np.ones(2), np.array([0, 1.0]), np.ones(2)).slope[0])


def test_a_bad_start_reaches_the_same_fit():
    x, successes, trials = np.arange(5.0), np.array([1, 2, 5, 7, 9.0]), np.full(5, 10.0)
    far = Lines(np.array([400.0]), np.array([-90.0]), np.array([False]))
    assert fit_lines(x, successes, trials, start=far).slope == pytest.approx(
        fit_lines(x, successes, trials).slope
    )


def test_resampling_keeps_each_stratum_and_has_multinomial_variance():
    counts, stratum = np.array([10, 30, 0, 5, 5.0]), np.array([0, 0, 0, 1, 1])
    drawn = resample_strata(counts, stratum, 20_000, np.random.default_rng(0))
    assert (drawn[:, :3].sum(axis=1) == 40).all()
    assert (drawn[:, 3:].sum(axis=1) == 10).all()
    assert drawn.var(axis=0) == pytest.approx([7.5, 7.5, 0, 2.5, 2.5], rel=0.05)


def test_chunks_cover_every_replicate_once():
    assert [i for part in chunks(10, 3, 10) for i in range(10)[part]] == list(range(10))
