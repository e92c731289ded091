from dataclasses import replace

import pytest

from pmrn_core.trends.finding import Finding
from pmrn_core.trends.support import judged
from pmrn_core.trends.verdict import MIDPOINT
from tests.trends.made_up import outcome, slope_test


def verdict(main, *checks, **fields):
    finding = Finding({MIDPOINT: replace(slope_test(*main), mean=34.0)}, "cm")
    return judged(finding, [outcome("by eye", slope_test(*each), **fields) for each in checks])


@pytest.mark.parametrize(
    ("main", "checks", "support", "number"),
    [
        ((-1, 0.001), [(-0.9, 0.01)], "robust", ""),
        ((-1, 0.001), [(-0.54, 0.01)], "robust", "keeps 54% of its size, and must keep 50%"),
        ((-1, 0.001), [(-0.46, 0.01)], "fragile", "keeps 46% of its size, and must keep 50%"),
        ((-1, 0.001), [(-0.46, 0.01), (-0.1, 0.5)], "fragile", ""),
        ((-1, 0.04), [(-0.9, 0.1)], "robust", "p = 0.040, and the limit is 0.05"),
        ((-1, 0.06), [(-0.9, 0.3)], "none", "p = 0.060, and the limit is 0.05"),
        ((-1, 0.5), [(-0.9, 0.3)], "none", ""),
        ((-1, 0.5), [(-0.9, 0.03), (0, 0.9)], "none", "p = 0.030, and the limit is 0.025"),
        ((-1, 0.5), [(-0.9, 0.02), (0, 0.9)], "fragile", "p = 0.020, and the limit is 0.025"),
    ],
)
def test_a_close_call_gives_its_number_on_either_side_of_a_limit(main, checks, support, number):
    found = verdict(main, *checks)
    assert found.support == support
    assert bool(found.close_call) == bool(number) and number in found.close_call
    assert found.close_call in ("", *found.sentences)


def test_an_impossible_refit_could_not_tell_and_stays_out_of_the_range():
    found = verdict((-1, 0.001), (-0.8, 0.01), (-1.1, 0.01), (-3.2, 0.001))
    assert "impossible change of 93 in a midpoint of 34" in found.skipped[0].obstacle
    assert "2 agree and 1 could not be made; they put the fall at 0.8 to 1.1 cm" in found.in_short
