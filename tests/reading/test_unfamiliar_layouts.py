"""Columns named as other institutes name them, and tables with a row for each measurement."""

import numpy as np
import pandas as pd
import pytest

import pmrn_core as pmrn
from pmrn_core.reading.choices import ChoiceNeeded
from tests.reading.fish import cured, invented, tally

FISH = invented(rows=200)
CLEAN = tally(pmrn.read_survey(FISH))
NOISE = np.random.default_rng(1).integers(0, 2, 200)


@pytest.mark.parametrize(
    "header",
    [
        ("year__année", "age1", "lenCls", "functional_maturity"),
        ("CRUISE_YEAR", "SPECIMEN_AGE", "FORK_LEN_CM", "MATURITY_STAGE_CODE"),
        ("CAPTUREYR", "BESTAGE", "TOTALLEN", "FINALMATURITY"),
        ("Jahr der Probe", "Alter (Otolith) gelesen", "Länge gesamt", "Reife makroskopisch"),
    ],
)
def test_names_are_matched_by_their_words(header):
    decoys = {
        "year_updated": 2022,
        "tow_length": FISH["length"] * 3,
        "length_code": 1,
        "age_reader": NOISE + 1,
        "maturity_method": FISH["mature"],
        "maturity_histology_done": NOISE,
        "storage": FISH["age"],
    }
    survey = pmrn.read_survey(FISH.set_axis(header, axis=1).assign(**decoys))
    assert (tally(survey), survey.size_name) == (CLEAN, "Length")


def test_a_name_whose_values_do_not_fit_is_not_taken_and_two_that_do_are_a_question():
    undated = pmrn.read_survey(FISH.drop(columns="year").assign(project_year=FISH["year"] - 2000))
    with pytest.raises(pmrn.DataError, match="No column was found for year"):
        pmrn.fit(undated, pmrn.Likelihood())
    both = FISH.drop(columns="length").assign(
        len_fresh=FISH["length"], len_thawed=FISH["length"] - 1
    )
    with pytest.raises(ChoiceNeeded, match="`len_fresh` or `len_thawed`"):
        pmrn.read_survey(both)


def test_a_familiar_name_wins_and_a_saved_reading_gains_no_column():
    table = FISH.assign(cohort=FISH["year"] - FISH["age"], year=0).rename(columns={"year": "x"})
    assert tally(pmrn.read_survey(table.assign(cruise_year=1999))) == CLEAN
    mixed = FISH.assign(SPECIES_ITIS=164712 + 32 * NOISE)
    with pytest.raises(ChoiceNeeded, match="2 species"):
        pmrn.read_survey(mixed)
    assert tally(pmrn.read_survey(mixed, species="")) == CLEAN


@pytest.mark.parametrize(
    ("name", "spring", "autumn"),
    [("month", 2, 10), ("SAMPLE_MONTH", 2, 10), ("CATCHMONTH", "Feb", "Oct"), ("surveyQtr", 1, 4)],
)
def test_mixed_seasons_are_told_and_the_cure_keeps_the_one_in_which_fish_are_mature(
    name, spring, autumn
):
    resting = FISH.assign(**{name: autumn}, mature=0)
    table = pd.concat([FISH.assign(**{name: spring}), resting, resting])
    (note,) = pmrn.read_survey(table).origin.notes
    assert note.startswith("Seasons are mixed") and name in note
    assert tally(cured(pmrn.read_survey, table, note)) == CLEAN


def test_columns_for_the_checks_are_found_by_words_and_values():
    columns = {"SEX_CODE": NOISE, "sex_ratio": NOISE, "hatch_month": 3, "effort_month": 99}
    records = pmrn.read_survey(FISH.assign(**columns)).origin.records
    found = {role: records.columns_for(role) for role in ("sex", "month")}
    assert found == {"sex": ["SEX_CODE"], "month": []}


def melted(fish, **naming):
    fish = fish.assign(**naming)
    return fish.melt([*naming, "year"], var_name="trait").sample(frac=1, random_state=1)


@pytest.mark.parametrize(
    "naming",
    [
        {"fish_id": FISH.index},
        {"fish_id": FISH.groupby("year").cumcount()},
        {"haul": FISH.index // 10, "specimen": FISH.index % 10},
        {"envelope": FISH.index},
    ],
)
def test_a_row_for_each_measurement(naming):
    table = melted(FISH, **naming).assign(line=range(600))
    assert tally(pmrn.read_survey(table)) == CLEAN


def test_measurements_with_units_a_gap_and_a_second_age():
    table = melted(FISH.assign(length=FISH["length"] * 10), occurrenceID=FISH.index)
    table = table.rename(columns={"trait": "measurementType", "value": "measurementValue"})
    kind = table["measurementType"]
    table["measurementUnit"] = kind.map({"length": "mm", "age": "years"})
    in_cm = (kind == "length") & (table["year"] == 2001)
    table.loc[in_cm, "measurementValue"] /= 10
    table.loc[in_cm, "measurementUnit"] = "cm"
    again = table[kind == "age"][:50].assign(
        measurementValue=lambda t: t["measurementValue"] + (t.index % 5 == 0)
    )
    table = table[~((kind == "length") & (table["occurrenceID"] == 0))]
    survey = pmrn.read_survey(pd.concat([table, again]))
    assert tally(survey) == tally(pmrn.read_survey(FISH.assign(length=FISH["length"] * 10)[1:]))
    assert (survey.unit, survey.origin.left_out_by_reason()) == ("mm", {"no size": 1})
    assert survey.age_readings.shape == (199, 2)


def test_measurements_of_fish_that_nothing_names_are_refused():
    with pytest.raises(pmrn.DataError, match="which of them are of one fish"):
        pmrn.read_survey(melted(FISH))
