import numpy as np
import pytest

import pmrn_core as pmrn
from pmrn_core.model.growth import Moments, previous_size
from pmrn_core.model.maturation import norm_from_ogives, norm_probability, ogive_from_norm
from pmrn_core.model.ogives import gulland_ogive
from pmrn_core.model.size_at_age import fit_size_at_age

MATURING = np.array([0, 0.1, 0.3, 0.5, 0.8, 1])


def follow(ratio, timing):
    """A noise-free cohort: its ogive, and the share of spawners that are first-time."""
    immature, mature, ogive, first_share = 1.0, 0.0, [], []
    for m in MATURING:
        first = immature * m * (ratio if timing == "maturing" else 1)
        immature, mature = immature * (1 - m), mature * ratio + first
        ogive.append(mature / (mature + immature))
        first_share.append(first / mature if mature else 0)
    return np.array(ogive), np.array(first_share)


def test_a_quarter_and_then_a_half_makes_five_eighths():
    assert ogive_from_norm([0.25, 0.5]) == pytest.approx([0.25, 0.625])


def test_the_width_runs_from_the_lower_to_the_upper_quartile():
    assert norm_probability([45, 50, 55], 50, 10) == pytest.approx([0.25, 0.5, 0.75])


@pytest.mark.parametrize("timing", ["maturing", "spawned"])
@pytest.mark.parametrize("ratio", [0.6, 1, 1.3])
def test_the_survival_formulas_and_gullands_ogive_are_exact_on_a_noise_free_cohort(ratio, timing):
    ogive, first_share = follow(ratio, timing)
    assert gulland_ogive(first_share, ratio, timing) == pytest.approx(ogive, abs=1e-12)
    # Under `maturing`, m is the share among the survivors, who died at different rates.
    seen = (
        MATURING * ratio / (MATURING * ratio + 1 - MATURING) if timing == "maturing" else MATURING
    )
    assert norm_from_ogives(ogive[1:], ogive[:-1], ratio, timing) == pytest.approx(seen[1:])


@pytest.mark.parametrize(("rule", "expected"), [("shift", 50), ("proportional", 48), ("rank", 45)])
def test_growth_rules(rule, expected):
    assert previous_size(rule, 60, Moments(50, 8), Moments(40, 4)) == pytest.approx(expected)


def test_the_growth_model_beats_raw_means_on_thin_cells_and_never_shrinks_fish():
    scenario = pmrn.Scenario(cohorts=15, sample_size=3)
    survey = pmrn.simulate(scenario).data
    truth, model = scenario.first_size * scenario.growth, fit_size_at_age(survey).mean
    raw = survey.cells()["mean_size"].to_numpy().reshape(15, 5)
    assert np.abs(model - truth).mean() < np.abs(raw - truth).mean() / 2
    assert (np.diff(model) >= 0).all()
