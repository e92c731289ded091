"""Where the recommended answers lead on real surveys."""

import pytest

import pmrn_core as pmrn
from pmrn_core.data import Inputs
from pmrn_core.methods.recommend import recommend, starting_settings
from pmrn_core.questions.question import Answers
from tests.questions.stocks import about, asked, meanings


def fitted(survey):
    method = starting_settings(recommend(Inputs(survey))[0], Inputs(survey))
    return pmrn.fit(survey, method.with_values({"bootstrap": 0})).table()


def test_the_salmon_are_followed_as_tagged_animals(real_file):
    found = asked(real_file("amago_salmon_at_risk.csv"))
    assert list(fitted(found.data)["midpoint"]) == pytest.approx([153.41, 167.88], abs=1)
    assert "none of these 26 matured" in about(found, "gaps").why


@pytest.mark.parametrize(
    ("file", "immature", "mature", "by"),
    [
        ("yellow_perch_lake_michigan.csv", ["I"], ["F", "M", "S"], None),
        ("saithe_iceland.csv.gz", ["1"], ["2"], "sex"),
        ("wolffish_iceland.csv.gz", ["1"], ["2"], "sex"),
        ("sablefish_chatham_strait.csv", ["0"], ["1"], "Sex"),
    ],
)
def test_codes_and_sexes_need_no_answer(real_file, file, immature, mature, by):
    found = asked(real_file(file))
    read = found.data.origin.options
    assert (read["immature"], read["mature"], read["by"] or None) == (immature, mature, by)
    assert found.unanswered == []


def test_the_barents_cod_stop_at_stage_5_and_then_give_the_reference_midpoints(real_file):
    file = real_file("cod_barents_sea_2020.csv")
    assert asked(file).codes.unmarked == ["5"]
    found = asked(file, Answers(marks={"maturationstage": {"5": "mature"}}), by="")
    assert about(found, "first-time spawners").chosen.reading == {}
    midpoints = fitted(found.data).set_index("age")["midpoint"][[6, 7, 8]]
    assert list(100 * midpoints) == pytest.approx([77.8, 73.9, 70.5], abs=0.6)


def test_the_ocean_perch_stop_at_the_stage_of_maturing_virgins(real_file):
    found = asked(real_file("ocean_perch_samples.rda"))
    assert meanings(found) == {"1": "immature", "2": None} | dict.fromkeys("34567", "mature")
    assert found.codes.codes[1].name == "MATURING"


def test_the_baltic_cod_stop_at_the_roman_scale_and_at_code_5(real_file):
    codes = asked(real_file("cod_baltic.csv.gz")).codes
    assert codes.unmarked == "5 I II III IV V VI VII VIII IX X".split()  # noqa: SIM905
    (five,) = (code for code in codes.codes if code.code == "5")
    assert {part[:3] for part in five.countries.split(", ")[:3]} == {"GFR", "LAT", "POL"}


@pytest.mark.parametrize(
    ("file", "topic"),
    [("datras_exchange_north_sea_2009.zip", "species"), ("perch_forsmark.csv", "seasons")],
)
def test_what_only_the_user_knows_is_not_guessed(real_file, file, topic):
    assert [question.topic for question in asked(real_file(file)).unanswered] == [topic]
