import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special, stats

from pmrn_core.numerics.importance import sample_cube
from pmrn_core.numerics.poisson_binomial import log_poisson_binomial
from pmrn_core.numerics.serial import SerialNoise


@pytest.mark.parametrize("seed", range(6))
def test_poisson_binomial_equals_the_convolution_far_into_the_tails(seed):
    rng = np.random.default_rng(seed)
    trials, logit = rng.integers(1, 3 + 6 * seed, 8), rng.normal(0, 1 + seed, 8)
    exact = np.ones(1)
    for n, p in zip(trials, special.expit(logit), strict=True):
        exact = np.convolve(exact, stats.binom.pmf(np.arange(n + 1), n, p))
    possible = np.flatnonzero(exact > 1e-200)
    found = [log_poisson_binomial(k, trials * 1.0, logit[:, None])[0] for k in possible]
    assert found == pytest.approx(np.log(exact[possible]), abs=1e-4)


@pytest.mark.parametrize("sd", [0.1, 0.001])
def test_importance_sampling_finds_a_narrow_correlated_normal(sd):
    truth = stats.multivariate_normal([0.5, 0.4, 0.6], sd**2 * (0.1 * np.eye(3) + 0.9))
    sample = sample_cube(truth.logpdf, 3, 2500, np.random.default_rng(1))
    assert sample.effective_size >= 2500
    found = sample.quantiles(sample.points[:, 1], (0.025, 0.5, 0.975))
    assert found == pytest.approx(0.4 + sd * np.array([-1.96, 0, 1.96]), abs=0.15 * sd)


def test_the_serial_fit_without_error_or_correlation_is_the_t_test():
    time = np.arange(12.0)
    y = 0.3 * time + np.random.default_rng(1).normal(0, 2, 12)
    design = sm.add_constant(time)
    effect = SerialNoise(np.zeros((12, 12)), time, np.zeros(1)).fit(design, y).effect(0, 1)
    expected = sm.OLS(y, design).fit()
    assert [effect.low, effect.high] == pytest.approx(expected.conf_int()[1], rel=1e-3)
    assert effect.p_value == pytest.approx(expected.pvalues[1], rel=1e-2)
