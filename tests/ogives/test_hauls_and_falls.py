"""Hauls that the user did not name, and ogives that fall with age."""

import numpy as np
import pandas as pd
import pytest

import pmrn_core as pmrn
from pmrn_core.ogives.halfway import FALLS_BACK
from tests.ogives.fish import ogives, stock


def in_hauls(name="haul"):
    """Each haul holds four copies of one fish, so it is worth one fish."""
    single = stock(fish=150).reset_index(names=name)
    return single.loc[single.index.repeat(4)]


@pytest.mark.parametrize("name", ["HaulNo", "tow_id", "sample.id", "SET", "serialnumber"])
def test_hauls_are_found_by_their_name(name):
    fish = in_hauls(name)
    guessed, named = (ogives(fish, how, smooth="none") for how in ({}, {"haul": name}))
    pd.testing.assert_frame_equal(guessed.table("l50"), named.table("l50"))
    assert any(f"Hauls were taken from `{name}`" in text for text in guessed.warnings)


def test_the_guess_can_be_undone_and_the_intervals_then_halve():
    def width(found):
        return found.table("l50").eval("l50_high - l50_low").median()

    guessed = ogives(in_hauls(), smooth="none")
    (cure,) = (note.cure for note in guessed.warnings if note.kind == "intervals")
    undone = ogives(in_hauls(), dict(cure.reading), smooth="none")
    assert width(undone) / width(guessed) == pytest.approx(0.5, rel=0.15)
    assert "taken as independent" in undone.describe()


def test_each_trip_numbers_its_own_hauls():
    fish = in_hauls()
    renumbered = fish.assign(trip_no=fish["haul"] // 10, haul=fish["haul"] % 10)
    guessed, named = ogives(renumbered), ogives(renumbered, {"haul": "haul,trip_no"})
    pd.testing.assert_frame_equal(guessed.table(), named.table())


@pytest.mark.parametrize(
    "column",
    [
        {"sample_id": range(1800)},
        {"station": ["A", "B"] * 900},
        {"haul_depth": [*range(9)] * 200},
    ],
    ids=["one for each fish", "too few", "not a name"],
)
def test_other_columns_are_not_taken_for_hauls(column):
    assert not ogives(stock().assign(**column), smooth="none").hauled


def test_a_year_whose_old_fish_look_immature_is_named_and_its_a50_is_not_ok():
    fish = stock(fish=700)
    assert not any("falls with age" in text for text in ogives(fish).warnings)
    resting = fish.eval("year == 2004 and age >= 6") & (np.arange(len(fish)) % 4 > 0)
    found = ogives(fish.assign(mature=fish["mature"].mask(resting, 0)))
    assert any(text.startswith("In 2004 the share mature falls") for text in found.warnings)
    status = found.table("l50").set_index("year")["a50_status"]
    assert list(status.index[status == FALLS_BACK]) == [2004]


def test_the_saithe_are_resampled_by_haul_and_their_jump_is_quoted_from_the_table(real_file):
    males = pmrn.read_survey(
        real_file("saithe_iceland.csv.gz"), mature=[2], immature=[1], where={"sex": "M"}
    )
    found = pmrn.fit_ogives(males, bootstrap=50)
    l50 = found.table("l50").set_index("year")["l50"]
    assert found.guessed_haul == "sample.id"
    assert f"jumps from {l50[1999]:.0f} to {l50[2000]:.0f} cm" in found.warnings[0]
