import re

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.contingency_tables import StratifiedTable

import pmrn_core as pmrn
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import Rank
from pmrn_core.questions.question import Answers
from pmrn_core.reading.columns.sexes import StagedFish, odds_differ
from tests.questions.stocks import about, asked, meanings, one_sex, two_sexes
from tests.reading.fish import as_file


def test_a_plain_file_raises_no_question():
    found = asked(one_sex().rename(columns={"length": "length_cm"}))
    assert (found.to_show, found.options, found.data.fish) == ([], {}, 1500)


@pytest.mark.parametrize(
    ("column", "female", "male"),
    [("sex", "F", "M"), ("SEX_CODE", 2, 1), ("kjønn", 1, 2), ("k", "female", "male")],
)
def test_sexes_that_differ_are_fitted_apart_and_the_api_warns(column, female, male):
    fish = two_sexes()
    fish[column] = fish.pop("sex").map({"F": female, "M": male})
    found = asked(fish)
    assert found.options == {"by": column}
    l50 = sorted(map(float, re.findall(r"at (?:about )?([\d.]+) cm", about(found, "sexes").why)))
    assert l50 == pytest.approx([26, 34], abs=1.5)
    pooled = pmrn.read_survey(as_file(fish))
    note = pooled.origin.notes[0]
    assert (pooled.group, note.rank, note.cure.reading) == (None, Rank.CONCLUSION, {"by": column})


def test_sexes_that_mature_alike_are_seldom_parted():
    parted = ["by" in asked(two_sexes(34, 600, seed)).options for seed in range(20)]
    assert sum(parted) <= 1


def test_the_comparison_agrees_with_statsmodels():
    verdicts = set()
    for seed in range(12):
        fish = two_sexes(32.5, 900, seed)
        male, stratum = (fish["sex"] == "M").to_numpy(), (fish["length"] // 8).to_numpy(int)
        tables = np.zeros((2, 2, stratum.max() + 1))
        np.add.at(tables, (male.astype(int), fish["maturity"], stratum), 1)
        test = StratifiedTable(tables[:, :, tables.sum(axis=(0, 1)) > 1])
        expected = test.test_null_odds().statistic > 2.58**2 and abs(test.logodds_pooled) > 0.25
        columns = (fish[name].to_numpy(float) for name in ("age", "length"))
        staged = StagedFish(fish.index, *columns, np.ones(900), fish["maturity"].to_numpy(), "")
        assert odds_differ(staged, male, ~male, stratum) == expected
        verdicts.add(expected)
    assert verdicts == {True, False}


def test_tiny_unsexed_fish_are_left_out_and_are_no_third_group():
    fish = two_sexes()
    fish.loc[fish["length"] < 12, "sex"] = "U"
    found = asked(fish)
    assert set(found.data.group) == {"F", "M"}
    assert f"loses {(fish['sex'] == 'U').sum()} " in about(found, "sexes").why


def test_sexes_stay_together_where_only_maturity_shows_the_sex():
    fish = two_sexes(rows=3000)
    fish.loc[(fish["maturity"] == 0) & (fish.index % 3 > 0), "sex"] = None
    found = asked(fish)
    assert (found.data.fish, about(found, "sexes").recommended.label) == (3000, "Together")


def test_sexes_are_parted_from_the_age_at_which_they_can_be_told():
    fish = two_sexes(rows=3000)
    fish.loc[(fish["maturity"] == 0) & (fish["age"] <= 2), "sex"] = "U"
    fish = fish.assign(age=fish["age"] + 1)
    fish.loc[(fish["age"] == 4) & (fish.index % 2 == 0), "maturity"] = 0
    assert about(asked(fish), "sexes").chosen.label == "Apart, from age 4"


def test_advice_never_overrules_the_user_or_a_saved_analysis():
    fish = two_sexes().assign(area=np.resize(["north", "south"], 1500))
    fish = fish.rename(columns={"length": "length_cm"})
    assert asked(fish, by="").data.group is None
    assert asked(fish, Answers(advised=False)).options == {}
    assert asked(fish, Answers(picks={"sexes": Cure("Together")})).options == {}
    assert asked(fish, by="area").options == {"by": "sex,area"}
    assert asked(fish, where={"sex": ["M"]}).to_show == []


def staged(immature, *mature):
    fish = one_sex()
    return fish.assign(maturity=np.where(fish["maturity"], np.resize(mature, len(fish)), immature))


def test_the_sizes_decide_a_code_and_not_its_order():
    found = asked(staged(3, 1, 2))
    assert meanings(found) == {"1": "mature", "2": "mature", "3": "immature"}
    assert all("by the evidence" in code.advice for code in found.codes.codes)


def test_the_evidence_on_a_code_is_what_a_cross_table_gives():
    fish = staged(1, 2).assign(
        country=np.resize(["NO", "SE"], 1500), month=np.resize([12, 1], 1500)
    )
    question = asked(fish).codes
    edges = [0, *(float(name.rstrip("–+")) for name in question.size_classes[1:]), 999]
    by_size = (fish["maturity"] == 2).groupby(pd.cut(fish["length"], edges, right=False)).mean()
    code = question.codes[1]
    assert code.shares == pytest.approx(list(by_size))
    assert (code.fish, code.years, code.months) == (
        (fish["maturity"] == 2).sum(),
        "2001–2004",
        "Dec–Jan",
    )
    assert f"SE {(fish['maturity'][1::2] == 2).mean():.0%}" in code.countries


@pytest.mark.parametrize("doubtful", ["virgins", "unstaged", "resting or virgin"])
def test_a_code_that_is_not_plainly_adult_is_left_to_the_user(doubtful):
    fish, chance = staged(1, 3, 4), np.random.default_rng(1).random(1500)
    immature, large = fish["maturity"] == 1, fish["length"] > 26
    rows = {
        "virgins": immature & large,
        "unstaged": chance < 0.1,
        "resting or virgin": (immature & large) | (~immature & (chance < 0.2)),
    }
    fish.loc[rows[doubtful], "maturity"] = 2
    found = asked(fish)
    assert (found.data, found.codes.unmarked) == (None, ["2"])
    marked = asked(fish, Answers(marks={"maturity": {"2": "immature"}}))
    assert marked.data.mature.sum() == (fish["maturity"] > 2).sum()


def test_codes_of_spawners_alone_get_no_proposal():
    fish = one_sex().query("maturity == 1")
    found = asked(fish.assign(maturity=np.resize([3, 4, 5], len(fish))))
    assert (set(meanings(found).values()), found.codes.choices) == ({None}, ())


@pytest.mark.parametrize(
    ("every", "growth", "expected"),
    [(2, 1.15, None), (8, 1.15, "Mar only"), (2, 1, "All seasons together")],
)
def test_a_season_is_recommended_only_where_the_evidence_gives_one(every, growth, expected):
    fish = one_sex()
    autumn = fish.index % every == 0
    fish = fish.assign(month=np.where(autumn, 10, 3), length=fish["length"] * growth**autumn)
    question = about(asked(fish), "seasons")
    assert (question.chosen and question.chosen.label) == expected
    assert list(question.evidence["Season"]) in (["Mar", "Oct"], ["Oct", "Mar"])


def test_only_the_user_picks_a_species_and_the_pick_outlasts_a_filter():
    fish = one_sex().assign(species=np.resize(["cod", "cod", "ling"], 1500))
    (question,) = asked(fish).unanswered
    assert (question.asked, question.recommended) == ("Which species?", None)
    answers = Answers(picks={question.topic: question.choices[1]})
    assert asked(fish, answers).data.fish == 500
    later = asked(fish, answers, where={"year": "2003..2004"}).data
    assert later.fish == len(fish.query("species == 'ling' and year >= 2003"))


def test_ages_in_days_are_offered_classes():
    fish = one_sex()
    days = fish.pop("age") * 60 + np.resize(np.arange(60), 1500)
    found = asked(fish.drop(columns="year").assign(age_days=days), age_unit="days")
    assert about(found, "age_class").chosen.reading["age_class"] > 1
    assert len(np.unique(found.data.age)) <= 30
