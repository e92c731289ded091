"""Fish that were aged more than once, and ages that are put into classes."""

import numpy as np
import pandas as pd
import pytest

import pmrn_core as pmrn
from pmrn_core.data.notices import Rank
from pmrn_core.reading.choices import ChoiceNeeded
from tests.reading.fish import cured, invented, notes, tally

FISH = invented(rows=200)
CLEAN = tally(pmrn.read_survey(FISH))
SECOND = (FISH["age"] + (FISH.index % 5 == 0)).where(FISH.index < 120)


def read_twice(**columns):
    """The second reader saw 120 of the fish, and added a year to one in five."""
    fish = FISH.assign(**columns)
    again = fish.assign(age=SECOND, reader="B").dropna(subset="age")
    return pd.concat([fish.assign(reader="A"), again]).sample(frac=1, random_state=1)


def pairs(ages):
    return sorted(map(tuple, np.nan_to_num(ages, nan=-1)))


@pytest.mark.parametrize(
    "naming",
    [
        {"fish_id": FISH.index},
        {"OtolithNo": FISH.groupby("year").cumcount()},
        {"haul": FISH.index // 10, "specimen": FISH.index % 10},
        {"envelope": FISH.index},
    ],
)
def test_a_fish_with_a_row_for_each_reader_counts_once_and_keeps_both_ages(naming):
    table = read_twice(**naming).assign(line=range(320))
    survey = pmrn.read_survey(table)
    assert tally(survey) == CLEAN
    assert pairs(survey.age_readings) == pairs(np.column_stack([FISH["age"], SECOND]))
    assert survey.origin.left_out_by_reason() == {"another reading of the same fish": 120}
    assert "agree for 80%" in notes(survey) and "`reader` `A`" in notes(survey)
    assert tally(pmrn.read_survey(table, **survey.origin.options)) == CLEAN
    every_row = pmrn.read_survey(table, same_fish="")
    assert every_row.fish == 320 == pmrn.read_survey(table, **every_row.origin.options).fish


def test_the_age_is_settled_before_the_age_range_and_by_the_most_readers():
    table = read_twice(fish_id=FISH.index)
    assert pmrn.read_survey(table, ages=(3, 4)).fish == FISH["age"].between(3, 4).sum()
    third = table[table["reader"] == "B"].assign(reader="C")
    outvoted = pmrn.read_survey(pd.concat([table, third]))
    assert tally(outvoted) == tally(pmrn.read_survey(FISH.assign(age=SECOND.fillna(FISH["age"]))))
    assert pmrn.read_survey(table, where={"reader": "B"}).fish == 120


def test_with_no_reader_a_fishs_id_is_enough_but_a_bare_id_is_asked_about():
    table = read_twice(fish_id=FISH.index).sort_values("reader").drop(columns="reader")
    assert tally(pmrn.read_survey(table)) == CLEAN
    table = table.rename(columns={"fish_id": "id"})
    unsure = pmrn.read_survey(table)
    assert (unsure.fish, unsure.origin.notes[0].rank) == (320, Rank.CONCLUSION)
    assert tally(cured(pmrn.read_survey, table, unsure.origin.notes[0])) == CLEAN


@pytest.mark.parametrize(
    "naming",
    [
        {"fish_no": FISH.index % 10},
        {"fish_id": FISH.index},
        {"tag": FISH.groupby("year").cumcount()},
        {},
    ],
)
def test_different_fish_are_not_merged(naming):
    survey = pmrn.read_survey(FISH.assign(reader=FISH.index % 3, **naming))
    assert (tally(survey), survey.age_readings) == (CLEAN, None)


def test_a_number_that_restarts_is_no_id_even_where_nearly_every_size_repeats():
    many = invented(rows=8000)
    for naming in (
        {"fish_no": many.index % 2},
        {"fish": "cod"},
        {"cm": many["length"], "reader": many.index % 2},
    ):
        assert pmrn.read_survey(many.assign(**naming)).fish == 8000


def test_two_readers_may_write_a_size_differently():
    table = read_twice(fish_id=FISH.index)
    table["length"] = table["length"].astype(str) + np.where(table["reader"] == "B", "0", "")
    assert tally(pmrn.read_survey(table)) == CLEAN


def test_a_tagged_fish_that_has_not_grown_is_still_seen_in_each_year():
    first = FISH.assign(tag=FISH.index, reader="A")
    later = first.assign(year=first["year"] + 1, age=first["age"] + 1, reader="B")
    assert pmrn.read_survey(pd.concat([first, later])).fish == 400


@pytest.mark.parametrize(
    "columns",
    [
        {"age1": FISH["age"], "age2": SECOND},
        {"age": FISH["age"], "second_age": SECOND, "age_reader": FISH.index % 3 + 1},
        {"reader_2": SECOND, "reader_1": FISH["age"]},
        {"AgeRead1": FISH["age"], "AgeRead2": SECOND, "AgeAgreed": FISH["age"]},
    ],
)
def test_two_readings_in_one_row(columns):
    survey = pmrn.read_survey(FISH.drop(columns="age").assign(**columns))
    assert tally(survey) == CLEAN
    np.testing.assert_array_equal(survey.age_readings, np.column_stack([FISH["age"], SECOND]))
    assert survey.select(survey.age > 3).age_readings.shape == ((FISH["age"] > 3).sum(), 2)


def test_last_years_age_is_no_reading_unless_the_user_says_so():
    table = FISH.assign(age_m1=FISH["age"] - 1)
    assert pmrn.read_survey(table).age_readings is None
    assert pmrn.read_survey(table, age_readings=["age", "age_m1"]).age_readings.shape == (200, 2)


DAYS = np.arange(90, 390) + 0.5
OCTOPUS = pd.DataFrame(
    {"age_days": DAYS // 1, "length": DAYS / 3, "mature": DAYS % 200 < DAYS - 150}
)


def test_ages_in_days_are_put_into_classes_named_by_their_centres():
    survey = pmrn.read_survey(OCTOPUS.assign(age_days=DAYS), age_class=30)
    assert survey.cells().set_index("age")["n"].to_dict() == dict.fromkeys(range(105, 390, 30), 30)
    assert (survey.age_unit, survey.origin.options["age_class"]) == ("days", 30)
    assert not survey.origin.notes


def test_many_distinct_ages_bring_a_proposal_of_classes():
    with pytest.raises(ChoiceNeeded, match="gives ages in days") as asked:
        pmrn.read_survey(OCTOPUS)
    (note,) = pmrn.read_survey(OCTOPUS, **asked.value.cures[0].reading).origin.notes
    assert note.cure.flags == "--age-class 30"
    unnamed = OCTOPUS.rename(columns={"age_days": "age"}).assign(year=2020)
    survey = cured(pmrn.read_survey, unnamed, pmrn.read_survey(unnamed).origin.notes[0])
    assert (survey.age_unit, len(survey.steps)) == ("days", 10)


def test_an_empty_class_is_told_and_years_take_no_classes():
    gapped = OCTOPUS[~OCTOPUS["age_days"].between(210, 239)]
    assert "class of 225 days" in notes(pmrn.read_survey(gapped, age_class=30))
    with pytest.raises(ChoiceNeeded, match="--age-unit"):
        pmrn.read_survey(FISH, age_class=2)
