"""A saved analysis outlives a move between Windows and other systems."""

from itertools import permutations
from pathlib import Path

import pandas as pd
import pytest

import pmrn_core as pmrn

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(scope="module")
def lines(series):
    return series.table().iloc[::4].to_csv(index=False).splitlines()


def saved(file, content):
    file.write_bytes(content)
    norm = pmrn.fit(pmrn.read_survey(file), pmrn.Barot(bootstrap=0))
    pmrn.save_settings(norm, file.with_suffix(".json"))
    return norm


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(("then", "now"), [*permutations(["\n", "\r\n"]), ("\r", "\n")])
def test_a_file_with_other_line_ends_gives_the_same_table(lines, tmp_path, then, now, encoding):
    norm = saved(file := tmp_path / "fish.csv", then.join(lines).encode(encoding))
    file.write_bytes(now.join(lines).encode(encoding))
    again = pmrn.run_settings(tmp_path / "fish.json")
    pd.testing.assert_frame_equal(again.table(), norm.table())


def test_any_other_change_is_still_refused(lines, tmp_path):
    saved(file := tmp_path / "fish.csv", "\n".join(lines).encode())
    file.write_bytes("\r\n".join(lines[:-1]).encode())
    with pytest.raises(pmrn.DataError, match="not the data that the settings were saved with"):
        pmrn.run_settings(tmp_path / "fish.json")


def test_a_released_settings_file_replays_from_a_windows_checkout(tmp_path):
    for name in "settings_v1.json", "survey_v1.csv":
        (tmp_path / name).write_bytes((FIXTURES / name).read_bytes().replace(b"\n", b"\r\n"))
    then = pd.read_csv(FIXTURES / "settings_v1_table.csv")["midpoint"]
    now = pmrn.run_settings(tmp_path / "settings_v1.json").table()["midpoint"]
    pd.testing.assert_series_equal(now, then)
