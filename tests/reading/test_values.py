"""What cells mean, and the mistakes that would spoil a result."""

import numpy as np
import pandas as pd
import pytest

import pmrn_core as pmrn
from pmrn_core.reading.choices import ChoiceNeeded


def fish(rows=4, **columns):
    return pd.DataFrame(
        {"year": 2000, "age": 3, "length": 40, "mature": np.arange(rows) % 2} | columns
    )


def notes(survey):
    return " ".join(survey.origin.notes)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (["950", "1,050", "980", "1,200"], [950, 1050, 980, 1200]),
        (["950", "1.050", "980", "1 200"], [950, 1050, 980, 1200]),
        (["0,650", "1,050", "0,98", "1"], [0.65, 1.05, 0.98, 1]),
        (["1.050", "1.200", "1.100", "1"], [1.05, 1.2, 1.1, 1]),
        (["40 cm", "410 mm", "42cm", "0.43 m"], [40, 41, 42, 43]),
        (["'40", '="41"', "4.2E1", "+43"], [40, 41, 42, 43]),
    ],
)
def test_numbers(written, expected):
    assert pmrn.read_survey(fish(length=written)).size == pytest.approx(expected)


def test_what_could_be_read_two_ways_is_asked():
    with pytest.raises(ChoiceNeeded, match="decimal comma or a thousands"):
        pmrn.read_survey(fish(length="1,050"))
    assert pmrn.read_survey(fish(length="1,050"), decimal="comma").size[0] == 1.05
    dated = fish().drop(columns="year").assign(date="04-06-12")
    with pytest.raises(ChoiceNeeded, match="first or last"):
        pmrn.read_survey(dated)
    assert pmrn.read_survey(dated, date_order="ymd").year[0] == 2004


@pytest.mark.parametrize(
    "date", ["1998-02-03Z", "3-Feb-98", "03/02/98", 35829, 19980203, "Feb 1998", "1998/99"]
)
def test_dates(date):
    assert pmrn.read_survey(fish().drop(columns="year").assign(Date=date)).year[0] == 1998


@pytest.mark.parametrize(
    "codes", [[1, 2], ["I", "II"], ["M", "F"], [0, 1, 2], ["maturing", "mature"]]
)
def test_a_code_that_could_mean_either_is_never_guessed(codes):
    with pytest.raises(pmrn.DataError, match="not marked mature or immature"):
        pmrn.read_survey(fish(6, mature=np.resize(codes, 6)))


def test_codes_that_the_user_marks():
    table = fish(mature=["a", " B", "b", "c"])
    survey = pmrn.read_survey(table, mature="b", immature="A")
    assert survey.mature.tolist() == [False, True, True]
    assert "`c` (1 fish)" in notes(survey)
    with pytest.raises(pmrn.SettingsError, match="both mature and immature"):
        pmrn.read_survey(table, mature="b", immature="B")


def test_every_row_is_kept_or_left_out_with_its_reason():
    table = fish(
        9,
        age=[3, "3.0", "10+", 99, -1, 3, 3, 3, 3],
        length=[40, 40, 40, 40, 40, 0, "long", 40, 40],
        year=[2000] * 7 + [20000, 2000],
        count=[1, 2, 1, 1, 1, 1, 1, 1, 0],
    )
    survey = pmrn.read_survey(table)
    assert survey.fish == 3
    assert survey.origin.left_out[["row", "reason"]].to_numpy().tolist() == [
        [4, "plus group, which has no one cohort"],
        [5, "impossible age"],
        [6, "impossible age"],
        [7, "impossible size"],
        [8, "size cannot be read"],
        [9, "impossible year"],
        [10, "count is 0"],
    ]


def test_weight_is_never_a_raising_factor_and_numeric_sex_has_no_meaning():
    survey = pmrn.read_survey(fish(weight=500, sex=[1, 2, "1.0", " 2"]), by="SEX")
    assert survey.raising is None
    assert survey.group.tolist() == ["1", "2", "1", "2"]


def test_counts_are_never_truncated_and_row_numbers_are_not_counts():
    with pytest.raises(ChoiceNeeded, match="not a whole number of fish"):
        pmrn.read_survey(fish(count=2.5))
    assert pmrn.read_survey(fish(count=["1,200", 3, 4, 5])).fish == 1212
    assert pmrn.read_survey(fish(20, n=np.arange(1, 21))).fish == 20


def test_filters():
    table = fish(year=[1999, 2000, 2001, 2002], sex=["F", "f ", "M", "F"], age=[1, 2, 3, 4])
    assert pmrn.read_survey(table, where={"Sex": "f", "year": (2000, 2005)}).age.tolist() == [2, 4]
    assert pmrn.read_survey(table, ages=(2, 2)).age.tolist() == [2]
    with pytest.raises(pmrn.DataError, match="values that it holds: `F` and `M`"):
        pmrn.read_survey(table, where={"sex": "female"})


def test_several_species_must_be_chosen_or_split():
    table = fish(species=["cod", "cod", "haddock", "Cod"])
    with pytest.raises(ChoiceNeeded, match="2 species"):
        pmrn.read_survey(table)
    assert len(pmrn.read_survey(table, where={"species": "cod"})) == 3
    assert set(pmrn.read_survey(table, by="species").group) == {"cod", "haddock"}


@pytest.mark.parametrize("share", [0.1, 0.45])
def test_mixed_units_are_asked_about_and_can_be_converted(series, share):
    clean = series.table()
    in_mm = np.random.default_rng(1).random(len(clean)) < share
    mixed = clean.assign(length=clean["length"] * np.where(in_mm, 10, 1))
    with pytest.raises(ChoiceNeeded, match="mix units") as raised:
        pmrn.read_survey(mixed)
    assert len(raised.value.rows)
    converted = pmrn.read_survey(mixed, odd_sizes="convert").size
    assert np.mean(converted == clean["length"]) > 0.999


def test_year_age_and_cohort_that_disagree():
    table = fish(40, cohort=[1997] * 39 + [1990])
    assert pmrn.read_survey(table).origin.left_out_by_reason() == {
        "year, age and cohort disagree": 1
    }
    with pytest.raises(ChoiceNeeded, match="year less age is not the cohort"):
        pmrn.read_survey(table.assign(cohort=1998))
    assert pmrn.read_survey(table.assign(cohort=1998), cohort="cohort").cohort[0] == 1998


def test_mixed_seasons_a_changed_scale_and_lost_immature_fish_are_noted_with_their_rows(series):
    table = series.table()
    assert not pmrn.read_survey(table.assign(month=3), odd_sizes="keep").origin.notes
    suspect = {
        "Seasons are mixed": pmrn.read_survey(table.assign(month=np.resize([3, 10], len(table)))),
        "scale seems to change": pmrn.read_survey(
            table.assign(mature=table["mature"] + np.where(table["year"] > 1996, 61, 1)),
            mature=[2, 62],
            immature=[1, 61],
        ),
        "are immature, against": pmrn.read_survey(
            table.assign(sex=np.where(table["length"] < 30, "U", "F")), where={"sex": "F"}
        ),
    }
    for text, survey in suspect.items():
        assert any(text in note and len(rows) for note, rows in survey.origin.suspect.items())


@pytest.mark.parametrize(
    "column",
    [
        {"first_time": ["no", "yes", "no", ""]},
        {"spawning_zones": ["", 0, 2, ""]},
        {"spawning_age": ["", 3, 1, ""]},
    ],
)
def test_three_ways_to_mark_first_time_spawners(column):
    survey = pmrn.read_survey(fish(mature=[0, 1, 1, 1], **column))
    np.testing.assert_array_equal(survey.first_time, [0, 1, 0, np.nan])


def test_a_file_with_no_maturity_can_be_all_first_time_spawners():
    survey = pmrn.read_survey(fish().drop(columns="mature"), spawners_only=True)
    assert survey.first_time.all()
    assert "taken as first-time spawners" in notes(survey)


def test_counts_under_any_name_are_used_or_asked_about(series):
    counted = series.table().groupby(["year", "age", "length", "mature"]).size()
    for name in "No. of fish", "Antall", "n":
        assert pmrn.read_survey(counted.reset_index(name=name), odd_sizes="keep").fish == 6000
    with pytest.raises(ChoiceNeeded, match="If `kpl` counts the fish"):
        pmrn.read_survey(counted.reset_index(name="kpl"))


def test_serial_numbers_and_cell_totals_are_not_counts():
    table = pmrn.simulate().table()
    for n in np.random.default_rng(1).permutation(500) + 1, 100:
        survey = pmrn.read_survey(table.assign(N=n), odd_sizes="keep")
        assert survey.fish == 500
        assert "Each row is taken as one fish" in notes(survey)


def test_six_digit_dates_and_ages_in_months_are_never_misread():
    dated = fish().drop(columns="year").assign(date=["050301", "50301", "130301", "050302"])
    with pytest.raises(ChoiceNeeded, match="first or last"):
        pmrn.read_survey(dated)
    assert pmrn.read_survey(dated, date_order="dmy").year.tolist() == [2001, 2001, 2001, 2002]
    with pytest.raises(pmrn.DataError, match="ages in months"):
        pmrn.read_survey(fish().rename(columns={"age": "Age (months)"}))


def test_files_that_overlap_are_noted():
    table = fish(100, id=np.arange(100))
    assert "20 rows are the same" in notes(pmrn.read_survey([table[:60], table[40:]]))


def test_a_row_of_units_and_a_code_that_looks_missing():
    units = pd.DataFrame([{"year": "", "age": "yr", "length": "cm", "mature": "0/1"}])
    assert len(pmrn.read_survey(pd.concat([units, fish()]))) == 4
    survey = pmrn.read_survey(fish(mature=["None", "ripe", "", "ripe"]), immature="None")
    assert survey.mature.tolist() == [False, True, True]
