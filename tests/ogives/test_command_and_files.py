import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pmrn_core as pmrn
from tests.cli.test_commands import run
from tests.ogives.fish import ogives, stock


@pytest.fixture
def survey_file(tmp_path):
    fish = stock().query("year != 2003").assign(area=["=1+1", "Sør/#'"] * 750)
    fish.to_csv(tmp_path / "fish.csv", index=False)
    return tmp_path / "fish.csv"


def printed(result):
    return pd.read_csv(io.StringIO(result.stdout))


def test_the_answer_comes_first_and_the_lowestoft_file_is_read_back(survey_file, tmp_path):
    result = run("ogive", survey_file, "--plus-group", 6, "--lowestoft", tmp_path / "mo.dat")
    cells = printed(result)
    assert result.stderr.splitlines()[2].startswith("Half of the fish are mature at ")
    lines = (tmp_path / "mo.dat").read_text().splitlines()
    assert lines[1:5] == ["1 6", "2001 2006", "1 6", "1"]
    assert np.allclose(np.loadtxt(lines[5:]).ravel(), cells["mature"], atol=1e-6)
    back = pmrn.read_ogive(tmp_path / "mo.dat").to_frame().assign(year=lambda f: f.cohort + f.age)
    both = back.merge(cells, on=["year", "age"])
    assert len(both) == 36 and np.allclose(both["proportion_mature"], both["mature"], atol=1e-6)


def test_groups_get_a_file_each_and_their_names_stay_text(survey_file, tmp_path):
    files = "--lowestoft", tmp_path / "mo.dat", "--workbook", tmp_path / "all.xlsx"
    long = printed(run("ogive", survey_file, "--by", "area", "--table", "flr", *files))
    assert list(long) == ["age", "year", "data", "unit"] and len(long) == 2 * 6 * 7
    assert sorted(path.name for path in tmp_path.glob("mo*")) == ["mo-Sør_.dat", "mo-_1_1.dat"]
    assert (tmp_path / "mo-Sør_.dat").read_text().startswith("Proportion mature at age, group Sr\n")
    sheet = openpyxl.load_workbook(tmp_path / "all.xlsx")["ages"]
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("=1+1", "s")
    assert sheet["F2"].value == pytest.approx(long["data"][0])


def test_what_holds_for_every_group_is_said_once(survey_file):
    said = run("ogive", survey_file, "--by", "area").stderr
    assert said.count("Half of the fish are mature") == 2 and said.count("Not raised") == 1


def test_a_file_with_no_ages_needs_no_flag(tmp_path):
    stock().drop(columns="age").to_csv(file := tmp_path / "fish.csv", index=False)
    result = run("ogive", file)
    assert printed(result)["l50"].iloc[-1] == pytest.approx(40, abs=1)
    assert "years" not in result.stderr.partition("over all")[0]
    refused = run("ogive", file, "--lowestoft", tmp_path / "mo.dat", status=2)
    assert "no ages" in refused.stderr
    assert not (tmp_path / "mo.dat").exists()


def test_an_export_never_replaces_the_data(survey_file):
    before = survey_file.read_bytes()
    run("ogive", survey_file, "--workbook", survey_file, status=2)
    assert survey_file.read_bytes() == before


def test_the_figures_show_the_tables_numbers():
    found = ogives(stock())
    cells = found.table()
    circles = [trace for trace in found.plot(year=2002).data if trace.marker.sizemode][-1]
    assert list(circles.marker.size) == cells.loc[cells["year"] == 2002, "n"].tolist()
    assert np.allclose(found.plot("l50").data[1].y, found.table("l50")["a50"][:-1])
    assert np.allclose(np.ravel(found.plot("heatmap").data[0].z, "F"), cells["mature"])
