"""Rows that count mature and immature fish."""

import numpy as np
import pytest

import pmrn_core as pmrn
from pmrn_core.reading.choices import ChoiceNeeded
from tests.reading.fish import invented, notes, tally

LAYOUTS = [
    ({"m": "n_mature", "n": "n"}, {}),
    ({"m": "mature", "i": "immature"}, {}),
    ({"m": "No. mature", "i": "No. immature", "n": "Total"}, {}),
    ({"m": "ripe", "n": "fish"}, {"mature_count": "ripe", "count": "fish"}),
    ({"m": "a", "i": "b"}, {"mature_count": "a", "immature_count": "b"}),
    ({"i": "young", "n": "n"}, {"immature_count": "young"}),
]


def counted(fish):
    keys = [name for name in fish if name != "mature"]
    table = fish.groupby(keys)["mature"].agg(m="sum", n="size").reset_index()
    return table.assign(i=table["n"] - table["m"])


def laid_out(fish, names):
    unused = {"m", "i", "n"} - names.keys()
    return counted(fish).drop(columns=list(unused)).rename(columns=names)


@pytest.mark.parametrize("seed", range(18))
def test_the_same_fish_as_rows_or_as_counts_give_the_same_survey(seed):
    rng = np.random.default_rng(seed)
    fish = invented(seed).assign(sex=rng.choice(["F", "M"], 400), haul=rng.integers(1, 3, 400))
    names, options = LAYOUTS[seed % len(LAYOUTS)]
    table = laid_out(fish, names).sample(frac=1, random_state=seed)
    shared = [{}, {"by": "sex", "haul": "haul"}, {"where": {"sex": "F"}, "ages": (2, 5)}][seed // 6]
    survey = pmrn.read_survey(table, **options, **shared)
    assert tally(survey) == tally(pmrn.read_survey(fish, **shared))
    assert survey.origin.rows_read == len(table)
    assert tally(pmrn.read_survey(table, **survey.origin.options)) == tally(survey)
    records = survey.origin.records
    assert list(records.codes("age", survey.row)) == [str(age) for age in survey.age]
    assert list(records.columns_for("sex")) == ["sex"]
    assert records.of_all_ages(survey).fish == (
        fish["sex"].eq("F").sum() if "ages" in shared else 400
    )


def test_empty_cells_are_zero_only_where_no_zero_is_written():
    fish = invented()
    table = laid_out(fish, {"m": "mature", "i": "immature"})
    assert tally(pmrn.read_survey(table.replace(0, np.nan))) == tally(pmrn.read_survey(fish))
    gap = pmrn.read_survey(table.assign(mature=table["mature"].where(table.index > 0)))
    assert gap.origin.left_out_by_reason() == {"no count": 1}
    assert "write 0" in notes(gap)


def test_what_may_not_be_counts_is_asked_or_refused():
    table = counted(invented())
    keys, share = table[["year", "age", "length"]], table["m"] / table["n"]
    percent = (100 * share).round()
    with pytest.raises(ChoiceNeeded, match="add up to 100"):
        pmrn.read_survey(keys.assign(mature=percent, immature=100 - percent))
    with pytest.raises(ChoiceNeeded, match="never more than `n`"):
        pmrn.read_survey(keys.assign(mature=table["m"], n=table["n"]))
    with pytest.raises(pmrn.DataError, match="do not add up"):
        pmrn.read_survey(table, mature_count="n", count="m")
    with pytest.raises(pmrn.DataError, match="not a whole number of fish"):
        pmrn.read_survey(keys.assign(n_mature=share, n=table["n"]))
    with pytest.raises(pmrn.DataError, match="counts only some"):
        pmrn.read_survey(keys.assign(n_mature=table["m"]))
    with pytest.raises(pmrn.SettingsError, match="one or the other"):
        pmrn.read_survey(table, mature_count="m", maturity="i")


def test_single_fish_with_a_column_for_each_state_or_their_cell_totals_stay_single():
    fish = invented()
    for more in {"immature": 1 - fish["mature"]}, {"n_mature": 40, "total": 90}:
        assert tally(pmrn.read_survey(fish.assign(**more))) == tally(pmrn.read_survey(fish))


def test_counts_of_fish_that_have_just_matured():
    fish = invented()
    counts = pmrn.read_survey(laid_out(fish, LAYOUTS[0][0]), first_time="n_mature")
    assert tally(counts) == tally(pmrn.read_survey(fish, first_time="mature"))


def test_a_filter_that_loses_immature_fish_is_noted_alike():
    fish = invented().assign(sex=lambda own: np.where(own["length"] < 20, "U", "F"))
    table = laid_out(fish, LAYOUTS[0][0])
    rows, counts = (pmrn.read_survey(each, where={"sex": "F"}) for each in (fish, table))
    assert "are immature, against" in notes(counts)
    assert notes(counts) == notes(rows)
