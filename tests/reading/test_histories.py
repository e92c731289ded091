import io

import numpy as np
import pandas as pd
import pytest

import pmrn_core as pmrn
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.report.script import python_lines
from tests.reading.fish import cures

LIVES = """id,cohort,age,length,mature
A,2000,1,20,0
A,2000,2,30,1
A,2000,3,35,1
B,2000,1,21,0
B,2000,3,40,0
B,2000,4,45,1
C,2000,2,31,0
C,2000,3,,0
C,2000,4,44,0
A,2001,2,28,0
A,2001,3,36,1
"""


def read(text, **options):
    return pmrn.read_survey(pd.read_csv(io.StringIO(text)), **options)


def notes(survey):
    return " ".join(survey.origin.notes)


def records(survey):
    frame = survey.to_frame()[["cohort", "age", "size", "mature", "first_time"]]
    return sorted(map(tuple, frame.to_numpy()))


def tagged(seed, **changes):
    scenario = pmrn.Scenario(
        cohorts=3, sample_size=150, missed_sightings=0.3, size_class=0.1, **changes
    )
    return pmrn.simulate(scenario, kind="tagged", seed=seed).table()


def test_only_records_at_risk_are_kept_and_each_other_row_has_its_reason():
    survey = read(LIVES, id="id")
    assert list(survey.size) == [20, 30, 21, 45, 31, 44, 28, 36]
    assert list(survey.first_time) == [0, 1, 0, 1, 0, 0, 0, 1]
    assert len(set(survey.animal)) == 4
    reasons = survey.origin.left_out.set_index("row")["reason"].astype(str).str[:11]
    assert reasons.to_dict() == {4: "after matur", 6: "after a gap", 9: "no size"}


def test_an_age_range_does_not_hide_the_sighting_before_it():
    assert list(read(LIVES, id="id", ages=(3, 4)).size) == [45, 44, 36]


@pytest.mark.parametrize(
    ("rows", "words", "kept"),
    [
        ("X,2000,1,20,0\nX,2000,2,30,1\nX,2000,3,36,0", "immature after being mature: `X`", 2),
        ("X,2000,1,26,0\nX,2000,2,19,0", "shrank by over 10%: `X`", 0),
        ("X,2000,1,20,0\nX,2000,1,20,0", "two rows at one age: `X`", 1),
        ("X,2000,2,30,0\nX,2000,2,30,1\nX,2000,3,38,1", "two rows at one age: `X`", 0),
    ],
)
def test_an_impossible_history_is_reported_by_its_id(rows, words, kept):
    survey = read(LIVES + rows, id="id")
    assert words in notes(survey)
    assert len(survey) == 8 + kept


@pytest.mark.parametrize("seed", range(3))
def test_long_shuffled_and_wide_forms_give_the_same_records(seed):
    long = tagged(seed).assign(cohort=lambda f: f["year"] - f["age"])
    wide = long.pivot(index=["id", "cohort"], columns="age", values="length").add_prefix("length_")
    wide["age_at_maturation"] = long.query("mature == 1").groupby(["id", "cohort"])["age"].min()
    expected = records(pmrn.read_survey(long, id="id"))
    assert records(pmrn.read_survey(long.sample(frac=1, random_state=seed), id="id")) == expected
    assert records(pmrn.read_survey(wide.reset_index())) == expected


def test_the_wide_form_is_saved_and_repeated(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    long = tagged(1)
    wide = long.pivot(index="id", columns="age", values="length").add_prefix("L")
    wide["ripe_at"] = long.query("mature == 1").groupby("id")["age"].min()
    wide.assign(tank=wide.index % 2).to_csv("wide.csv")
    survey = pmrn.read_survey("wide.csv", sizes_at_age="L", spawning_age="ripe_at", id="id")
    norm = pmrn.fit(survey, pmrn.Direct(factor="tank", bootstrap=20))
    pmrn.save_settings(norm, "s.json")
    exec(python_lines(norm), names := {})
    for again in pmrn.run_settings("s.json"), names["norm"]:
        pd.testing.assert_frame_equal(again.table(), norm.table())


def test_an_id_is_proposed_but_a_number_that_restarts_is_not(series):
    survey = pmrn.read_survey(tagged(1))
    assert "not independent" in survey.origin.notes[0]
    assert survey.origin.offers[survey.origin.notes[0]][1] == {"id": "id"}
    fish = series.table().sample(frac=1, random_state=1)
    for restarts in fish["year"], [fish["year"], np.arange(len(fish)) % 7]:
        assert not pmrn.read_survey(fish.assign(id=fish.groupby(restarts).cumcount())).origin.offers


def scales(**changes):
    rng = np.random.default_rng(1)
    paths = np.cumsum(rng.uniform(8, 12, (300, 4)), axis=1).round(1)
    age = rng.integers(1, 5, 300)
    fish = pd.DataFrame(np.where(np.arange(1, 5) <= age[:, None], paths, np.nan))
    fish = fish.rename(columns=lambda k: f"L{k + 1}")
    size = paths[np.arange(300), age - 1]
    return fish.assign(year=2000, age=age, length=size, mature=size > 25).assign(**changes)


def test_last_years_size_comes_from_the_paths():
    fish = scales()
    assert "--sizes-at-age L" in cures(pmrn.read_survey(fish))
    survey = pmrn.read_survey(fish, sizes_at_age="L")
    third = survey.age == 3
    assert list(survey.previous_size[third]) == list(fish.query("age == 3")["L2"])
    assert "slow growers" in notes(survey)


def test_paths_are_checked_against_the_size_and_age_at_capture():
    survey = pmrn.read_survey(scales(length=lambda f: 10 * f["length"]), sizes_at_age="L")
    assert "units differ" in notes(survey)
    assert np.nanmax(survey.sizes_at_age, axis=1) == pytest.approx(survey.size)
    late = pmrn.read_survey(scales(age=lambda f: f["age"] - 1).query("age > 0"), sizes_at_age="L")
    assert "beyond the fish's own" in late.origin.notes[0]
    early = pmrn.read_survey(scales(age=lambda f: f["age"] + 1), sizes_at_age="L")
    assert "had not grown" in early.origin.notes[0]
    with pytest.raises(pmrn.DataError, match="not the same measure"):
        pmrn.read_survey(scales(length=lambda f: 5 * f["length"]), sizes_at_age="L")


def test_ages_in_days_are_asked_about_and_need_no_year():
    text = "id,age_days,length,mature\nA,99,20,0\nA,720,30,1\nB,99,21,0\nB,720,28,0"
    with pytest.raises(ChoiceNeeded, match="--age-unit days"):
        read(text, id="id")
    survey = read(text, id="id", age_unit="days")
    assert (list(survey.age), survey.has_cohorts) == ([99, 720, 99, 720], False)


WIDE_DAYS = "id,year,L30,L60,L90,age_at_maturation\nA,2001,14,19,24,90\nB,2002,15,21,27,60\n"


def test_sizes_that_are_not_a_year_apart_ask_for_their_unit():
    with pytest.raises(ChoiceNeeded, match="not a year apart") as asked:
        read(WIDE_DAYS)
    survey = read(WIDE_DAYS, **asked.value.choices["Ages are in days"])
    assert (len(survey), survey.mature.sum()) == (5, 2)


def test_a_year_that_the_wide_form_cannot_use_is_named():
    text = WIDE_DAYS.replace("L30,L60,L90", "L1,L2,L3").replace(",90", ",3").replace(",60", ",2")
    assert "`year` is not used" in notes(read(text))


def test_a_file_with_days_and_no_year_is_offered_as_an_experiment():
    text = "id,day,length,mature\nA,30,14,0\nA,60,19,1\nB,30,15,0\nB,60,18,0\n"
    with pytest.raises(ChoiceNeeded, match="needs no year") as asked:
        read(text)
    (options,) = asked.value.choices.values()
    assert read(text, **options).age_unit == "days"
