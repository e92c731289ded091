"""A station table, from reading to a repeated analysis."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import pmrn_core as pmrn
from pmrn_core.cli import main
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.files.join_offer import station_offer
from pmrn_core.reading.files.loading import load_table
from pmrn_core.reading.settings import Reading
from pmrn_core.report.script import python_lines
from tests.reading.fish import as_file, invented, notes, tally


def survey_in_two(seed=0):
    """All in one table; the fish; and the stations, whose numbers start again on each cruise."""
    rng = np.random.default_rng(seed)
    flat = invented(seed).assign(station=rng.integers(1, 7, 400))
    flat = flat.assign(cruise="c" + flat["year"].astype(str), area=flat["station"] % 2)
    stations = flat[["cruise", "station", "year", "area"]].drop_duplicates()
    return flat, flat.drop(columns=["year", "area"]), stations.sample(frac=1, random_state=seed)


@pytest.mark.parametrize("seed", range(12))
def test_the_same_fish_joined_or_flat_give_the_same_survey(seed):
    flat, fish, stations = survey_in_two(seed)
    spelling = ["{}", "{:03d}", "{}.0", " {} "][seed % 4]
    stations = stations.assign(
        station=stations["station"].map(spelling.format), count=500, length=1.5
    ).rename(columns={"cruise": "CRUISE"})
    options = [{}, {"by": "area", "haul": ["cruise", "station"]}, {"where": {"area": 1}}][seed % 3]
    joined = pmrn.read_survey(fish, join=stations, on=["cruise", "station"], **options)
    pd.testing.assert_frame_equal(joined.to_frame(), pmrn.read_survey(flat, **options).to_frame())
    assert list(joined.origin.records.codes("year", joined.row)) == list(map(str, joined.year))


def test_fish_with_no_station_are_reported():
    flat, fish, stations = survey_in_two()
    survey = pmrn.read_survey(fish, join=stations.query("station != 3"), on="cruise,station")
    assert tally(survey) == tally(pmrn.read_survey(flat.query("station != 3")))
    lost = (fish["station"] == 3).sum()
    assert survey.origin.left_out_by_reason() == {"not in the station table": lost}
    assert "`station` `3`" in notes(survey)
    with pytest.raises(pmrn.DataError, match="No fish has a station"):
        pmrn.read_survey(fish.assign(station=77), join=stations, on="cruise,station")


def test_a_key_that_repeats_is_refused_by_name_and_a_whole_one_is_proposed():
    _, fish, stations = survey_in_two()
    with pytest.raises(pmrn.DataError, match=r"`station` `1` stands in rows 2, 3, 4 and 5"):
        pmrn.read_survey(fish, join=stations.sort_values("station"), on="station")
    with pytest.raises(ChoiceNeeded, match="--on station,cruise"):
        pmrn.read_survey(fish, join=stations)
    with pytest.raises(pmrn.DataError, match="has no column `age`"):
        pmrn.read_survey(fish, join=stations, on="age")
    with pytest.raises(pmrn.SettingsError, match="need a station table"):
        pmrn.read_survey(fish, on="station")


def test_stations_of_another_year_are_noted():
    flat, _, stations = survey_in_two()
    survey = pmrn.read_survey(flat, join=stations.query("year == 2001"), on="station")
    assert survey.year.tolist() == flat["year"].tolist()
    assert "`year` is not that of the fish's station" in notes(survey)


def test_a_join_is_offered_for_stations_but_not_for_more_fish():
    flat, fish, stations = survey_in_two()

    def offer(*tables):
        files = [as_file(table, f"{place}.csv") for place, table in enumerate(tables)]
        return station_offer(files, load_table(files, Reading()), Reading())

    found = offer(fish[:200], stations.assign(HaulNo=1, HaulDur=30), fish[200:])
    assert (found.stations.name, found.key) == ("1.csv", ["station", "cruise"])
    assert offer(flat.assign(id=range(400)), invented(1).assign(id=range(400))) is None


def test_a_joined_analysis_repeats_from_its_settings_and_its_python_lines(tmp_path, monkeypatch):
    _, fish, stations = survey_in_two()
    monkeypatch.chdir(tmp_path)
    counts = fish.groupby(["cruise", "station", "age", "length"])["mature"].agg(a="sum", b="size")
    counts = counts.reset_index()
    counts.assign(age=counts["age"] + counts.index % 2 / 4).to_csv("fish.csv", index=False)
    stations.to_csv("stations.csv", index=False)

    def run(command):
        return CliRunner().invoke(main, command.split())

    first = run(
        "fit fish.csv --join stations.csv --on cruise,station --haul cruise,station --round-ages "
        "down --mature-count a --count b --method barot --bootstrap 100 --save-settings s.json"
    )
    assert first.exit_code == 0, first.stderr
    assert json.loads((tmp_path / "s.json").read_text())["data"]["join"][0]["sha256"]
    assert run("run s.json").stdout == first.stdout
    norm, names = pmrn.run_settings("s.json"), {}
    exec(python_lines(norm), names)
    pd.testing.assert_frame_equal(names["norm"].table(), norm.table())
    assert run("check fish.csv --join stations.csv --left-out stations.csv").exit_code == 2

    (tmp_path / "stations.csv").rename("moved.csv")
    assert run("run s.json --data moved.csv --data fish.csv").stdout == first.stdout
    stations.assign(year=1990).to_csv("stations.csv", index=False)
    assert "checksum of `stations.csv`" in run("run s.json").stderr
