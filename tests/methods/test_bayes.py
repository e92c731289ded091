from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import pmrn_core as pmrn
from pmrn_core.methods.bayes.cohort import Cohort, Paths
from pmrn_core.simulation.presets import BAYES_COD

AGES = np.arange(1, 14)
MEAN = BAYES_COD.first_size * BAYES_COD.growth
LENGTHS = pmrn.LengthsAtAge(
    cohort=1980 + 0 * AGES, age=AGES, length=MEAN, sd=0.12 * MEAN, unit="cm"
)


def expected_ogive(midpoint, slope, width):
    """(..., age), by a fine quadrature that shares nothing with the product."""
    score, weight = np.polynomial.hermite_e.hermegauss(24)
    size = MEAN * (1 + 0.12 * score[:, None])
    midpoint, slope, width = (np.asarray(x)[..., None, None] for x in (midpoint, slope, width))
    m = special.expit(2 * np.log(3) * (size - midpoint - slope * (AGES - 6)) / width)
    return weight / weight.sum() @ (1 - np.cumprod(1 - m, axis=-1))


def fit(proportion, **settings):
    ogive = pmrn.AgeOgive(cohort=LENGTHS.cohort, age=AGES, proportion_mature=proportion)
    return pmrn.fit(LENGTHS, pmrn.Bayes(**{"priors": "cod"} | settings), ogive=ogive)


def small_cohort(known_fish):
    size = np.array([[20, 24, 28.0], [30, 36, 42], [40, 48, 56]])
    paths = [Paths(size[:age], np.array([2, 3, 1.0]), np.array([age])) for age in (2, 3)]
    return Cohort(
        paths=paths,
        fish=np.array([6, 6]),
        mature=np.array([2, 5]),
        reference_age=2,
        known_fish=known_fish,
    )


def test_the_papers_worked_case():
    path = Paths(np.array([[0], [0], [30.0], [35]]), np.ones(1), np.array([3, 4]))
    cohort = Cohort(
        paths=[path], fish=np.ones(2), mature=np.ones(2), reference_age=4, known_fish=False
    )
    assert cohort.ogive(np.array([[35, 4, 2.0]]))[:, 0] == pytest.approx([0.25, 0.625], abs=1e-6)


@pytest.mark.parametrize("known_fish", [False, True])
def test_the_papers_simulation_converges_to_the_exact_likelihood(known_fish):
    cohort, norms = small_cohort(known_fish), np.array([[40, 0, 10], [36, 5, 4], [45, -3, 20.0]])
    simulated = cohort.simulated_log_likelihood(norms, 200_000, np.random.default_rng(1))
    assert simulated == pytest.approx(cohort.log_likelihood(norms), abs=0.03)


def test_the_posterior_matches_a_dense_grid():
    observed = expected_ogive(100, -2, 30)
    axes = np.arange(60.5, 220, 1), np.arange(-19.75, 20, 0.5), np.arange(21, 40, 2)
    p = np.array([expected_ogive(m, axes[1][:, None], axes[2]) for m in axes[0]])
    density = special.softmax(
        stats.binom.logpmf(np.round(15 * observed), 15, p.clip(1e-300, 1)).sum(axis=-1)
    )
    summary = fit(observed).table("summary").iloc[0]
    for name, axis, others in ("midpoint", axes[0], (1, 2)), ("slope", axes[1], (0, 2)):
        tops = axis + (axis[1] - axis[0]) / 2
        grid = np.interp([0.025, 0.5, 0.975], np.cumsum(density.sum(axis=others)), tops)
        ours = summary[[f"{name}_low", name, f"{name}_high"]].to_numpy(float)
        assert ours == pytest.approx(grid, abs=0.05 * np.ptp(grid))


@pytest.mark.parametrize("fish", [15, 100, 1000])
def test_the_effective_sample_holds_as_the_ogive_gains_weight(fish):
    summary = fit(expected_ogive(100, -2, 30), ogive_fish=fish).table("summary").iloc[0]
    assert summary["effective_sample"] >= 1000
    assert summary["midpoint_low"] < 100 < summary["midpoint_high"]


def test_the_papers_algorithm_agrees_and_owns_up_to_its_small_sample():
    observed = expected_ogive(100, -2, 30)
    paper, exact = fit(observed, algorithm="paper", prior_draws=4000, simulations=60), fit(observed)
    ours, theirs = (norm.table().query("age == 9").iloc[0] for norm in (exact, paper))
    assert ours["midpoint_low"] < theirs["midpoint"] < ours["midpoint_high"]
    assert any("effective sample" in text for text in paper.warnings)


def test_the_slope_test_tells_the_two_apart():
    falling, rising = (
        fit(expected_ogive(100, slope, 30)).table("summary").iloc[0] for slope in (-4, 4)
    )
    assert falling["slope_high"] < rising["slope"]
    assert falling["slope"] < rising["slope_low"]


@pytest.mark.parametrize(
    ("settings", "text"),
    [
        ({}, "prior decides the width"),
        (
            {"prior_midpoint": (108, 300), "prior_slope": (-3, 3)},
            "midpoint is held back by the lower edge",
        ),
        ({"prior_midpoint": (200, 300), "prior_slope": (0, 1)}, "No norm within the priors fits"),
    ],
)
def test_doubts_are_told(settings, text):
    assert any(text in each for each in fit(expected_ogive(100, -2, 30), **settings).warnings)


def test_dips_are_used_and_too_few_ages_are_refused():
    observed = expected_ogive(100, -2, 30)
    dipped = fit(np.where(AGES == 12, 0.7, observed))
    assert dipped.table("ogives").query("age == 12")["observed"].item() == 0.7
    assert any("dips" in text and "age 12" in text for text in dipped.warnings)
    ogive = pmrn.AgeOgive(cohort=[1980, 1980], age=[8, 9], proportion_mature=[0.3, 0.6])
    assert (
        pmrn.fit(LENGTHS, pmrn.Bayes(), ogive=ogive)
        .table()["status"]
        .str.contains("3 are needed")
        .all()
    )
    with pytest.raises(pmrn.DataError, match="--cv"):
        pmrn.fit(replace(LENGTHS, sd=None), pmrn.Bayes(), ogive=ogive)


def test_the_sampled_variant_recovers_a_norm_from_a_survey():
    survey = pmrn.simulate(pmrn.Scenario(sample_size=200, size_class=2)).data
    row = pmrn.fit(survey, pmrn.Bayes(variant="sampled")).table().query("age == 3").iloc[0]
    assert row["midpoint"] == pytest.approx(50, abs=2)


def test_northeast_arctic_cod_tables_as_they_are(real_file):
    lengths = pmrn.read_lengths(real_file("tables/cod_northeast_arctic_mean_length.csv"))
    ogive = pmrn.read_ogive(real_file("tables/cod_northeast_arctic_ogive.csv"))
    fitted = pmrn.fit(lengths, pmrn.Bayes(cv=0.1), ogive=ogive).table("ogives")
    assert fitted["cohort"].nunique() > 30
    assert (fitted["observed"] - fitted["predicted"]).abs().mean() < 0.05
