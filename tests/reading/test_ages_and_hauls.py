"""Ages, stages and hauls as surveys really write them."""

import numpy as np
import pytest

import pmrn_core as pmrn
from pmrn_core.reading.choices import ChoiceNeeded
from tests.reading.fish import cures, invented, notes, tally

FISH = invented()
CLEAN = tally(pmrn.read_survey(FISH))
EVERY_THIRD = FISH.index % 3 == 0


def test_fractional_ages_are_asked_about_and_rounded_as_told():
    halves = FISH.assign(age=FISH["age"] + 0.5 * EVERY_THIRD)
    with pytest.raises(ChoiceNeeded, match="--round-ages down"):
        pmrn.read_survey(halves)
    assert tally(pmrn.read_survey(halves, round_ages="down")) == CLEAN
    nearest = pmrn.read_survey(halves, round_ages="nearest", ages=(1, 7))
    assert nearest.age.tolist() == (FISH["age"] + EVERY_THIRD).tolist()
    assert nearest.year.tolist() == FISH["year"].tolist()
    assert tally(pmrn.read_survey(FISH.assign(age=FISH["age"] - 1e-12 * EVERY_THIRD))) == CLEAN
    one = pmrn.read_survey(FISH.assign(age=FISH["age"] + 0.5 * (FISH.index == 0)))
    assert (len(one), "--round-ages" in cures(one)) == (399, True)


@pytest.mark.parametrize("age", [3, "3"])
def test_one_age_for_all(age):
    own = FISH.query("age == 3")
    assert tally(pmrn.read_survey(own.drop(columns="age"), age=age)) == tally(pmrn.read_survey(own))
    with pytest.raises(pmrn.SettingsError, match=r"--ages 3\.\.3"):
        pmrn.read_survey(FISH, age=age)


def test_unaged_fish_entered_as_age_0_are_left_out():
    table = FISH.assign(age=FISH["age"].where(~EVERY_THIRD, 0))
    survey = pmrn.read_survey(table)
    assert tally(survey) == tally(pmrn.read_survey(FISH[~EVERY_THIRD]))
    assert "not aged" in notes(survey)
    assert len(pmrn.read_survey(table, odd_sizes="keep")) == 400


def test_a_real_age_0_stays_also_beside_a_smaller_species():
    young = FISH.assign(age=FISH["age"] - 1)
    assert len(pmrn.read_survey(young)) == 400
    large = young["age"] % 2 == 0
    mixed = young.assign(species=large, length=young["length"] * np.where(large, 3, 1))
    assert len(pmrn.read_survey(mixed, by="species")) == 400
    young.loc[young["age"].idxmin(), "length"] = 55
    assert len(pmrn.read_survey(young)) == 399


@pytest.mark.parametrize(
    ("name", "marks"), [("plus_group", ("+", "")), ("Plus", ("TRUE", "FALSE")), ("x", ("+", ""))]
)
def test_a_plus_in_its_own_column_is_a_plus_group(name, marks):
    table = FISH.assign(age=FISH["age"].clip(upper=4), **{name: np.where(FISH["age"] > 3, *marks)})
    assert tally(pmrn.read_survey(table)) == tally(pmrn.read_survey(FISH.query("age < 4")))


def test_a_plus_at_all_ages_under_another_name_is_no_plus_group():
    assert tally(pmrn.read_survey(FISH.assign(worms=np.where(EVERY_THIRD, "+", "")))) == CLEAN


def test_the_standard_phases_are_proposed_but_developing_alone_is_not():
    phases = np.resize(["Developing", "Spawning Capable", "regressing", "Regenerating"], 400)
    table = FISH.assign(mature=np.where(FISH["mature"], phases, "Immature"))
    assert tally(pmrn.read_survey(table)) == CLEAN
    with pytest.raises(pmrn.DataError, match="not marked"):
        pmrn.read_survey(FISH.assign(mature=np.where(FISH["mature"], "developing", "immature")))


@pytest.mark.parametrize("owner", ["country", "Vessel"])
def test_hauls_named_by_several_columns(owner):
    table = FISH.assign(haul=FISH.index % 5, **{owner: FISH.index % 2})
    alone = pmrn.read_survey(table, haul="haul")
    assert (len(set(alone.haul)), f"{owner},haul" in cures(alone)) == (5, True)
    for haul in f"{owner}, HAUL", [owner, "haul"]:
        both = pmrn.read_survey(table, haul=haul)
        assert (len(set(both.haul)), notes(both)) == (10, "")
    by_year = pmrn.read_survey(table.assign(**{owner: table["year"]}), haul="haul")
    assert notes(by_year) == ""


def test_a_haul_column_may_have_a_comma_in_its_name():
    table = FISH.assign(**{"tow, no.": FISH.index % 5, "leg": FISH.index % 2})
    hauls = [pmrn.read_survey(table, haul=haul).haul for haul in ("tow, no.", ["leg", "tow, no."])]
    assert [len(set(each)) for each in hauls] == [5, 10]
