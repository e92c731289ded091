"""What differs on Windows, as far as it can be simulated elsewhere."""

import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest

import pmrn_core as pmrn
from pmrn_core.data import limits
from pmrn_core.reading import Source
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.files import workbook
from tests.reading.fish import invented, tally

FISH = invented(rows=40)
CLEAN = tally(pmrn.read_survey(FISH))


def book(**sheets):
    saved = io.BytesIO()
    with pd.ExcelWriter(saved) as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False)
    return Source("fish.xlsx", saved.getvalue())


def test_all_sheets_can_be_asked_for_without_a_star():
    file = book(spring=FISH[:20], autumn=FISH[20:])
    with pytest.raises(ChoiceNeeded, match="`--sheet all`"):
        pmrn.read_survey(file)
    assert tally(pmrn.read_survey(file, sheet="all")) == CLEAN
    file = book(spring=FISH[:15], All=FISH[15:])
    assert [pmrn.read_survey(file, sheet=sheet).fish for sheet in ("all", "*")] == [25, 40]


def test_a_zip_made_on_windows():
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("data\\fish.csv", FISH.to_csv(index=False, lineterminator="\r\n"))
        for name in "data\\~$fish.xlsx", "data\\Thumbs.db", "desktop.ini":
            archive.writestr(name, b"\x01\x02\x00\x03")
    assert tally(pmrn.read_survey(Source("fish.zip", saved.getvalue()))) == CLEAN


def test_a_path_that_cannot_be_opened_names_the_likely_cause(tmp_path, monkeypatch):
    with pytest.raises(pmrn.DataError, match="is a folder"):
        pmrn.read_survey(tmp_path)
    with pytest.raises(pmrn.DataError, match="backslashes"):
        pmrn.read_survey("C:\new\table.csv")
    with pytest.raises(pmrn.DataError, match="backslashes"):
        pmrn.read_survey("C:\0ld.csv")
    FISH.to_csv(tmp_path / "fish.csv")

    def locked(*_):
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch, pytest.raises(pmrn.DataError, match="Excel"):
        patch.setattr(Path, "open", locked)
        pmrn.read_survey(tmp_path / "fish.csv")


def test_the_worker_opens_no_console_and_a_ban_on_starting_it_is_named(monkeypatch):
    def banned(command, creationflags, **_):
        assert creationflags == 0x08000000
        raise OSError(1260, "This program is blocked by group policy")

    monkeypatch.setattr(subprocess, "CREATE_NO_WINDOW", 0x08000000, raising=False)
    monkeypatch.setattr(psutil, "Popen", banned)
    with pytest.raises(pmrn.DataError, match=r"group policy.*as CSV"):
        pmrn.read_survey(book(fish=FISH))


def test_memory_that_was_paged_out_counts_toward_the_workers_limit(monkeypatch):
    paged_out = SimpleNamespace(rss=0, private=limits.MAX_WORKBOOK_MEMORY + 1)
    monkeypatch.setattr(
        workbook, "sys", SimpleNamespace(platform="win32", executable=workbook.sys.executable)
    )
    monkeypatch.setattr(workbook, "_WATCH_SECONDS", 0)
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: paged_out)
    with pytest.raises(pmrn.DataError, match="limit of memory"):
        pmrn.read_survey(book(fish=FISH))


@pytest.mark.parametrize("counters", [{"private": 2**62}, {"private": 3 * 10**9, "vms": 10**7}])
def test_a_counter_of_memory_that_was_left_unfilled_refuses_no_workbook(monkeypatch, counters):
    monkeypatch.setattr(workbook, "_WATCH_SECONDS", 0)
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=0, **counters))
    assert pmrn.read_survey(book(fish=FISH)).fish == len(FISH)


def test_a_csv_is_read_where_the_workbook_library_cannot_load(tmp_path):
    (tmp_path / "python_calamine").mkdir()
    (tmp_path / "python_calamine" / "__init__.py").write_text("raise ImportError('no DLL')")
    FISH.to_csv(tmp_path / "fish.csv", index=False)
    (tmp_path / "fish.xlsx").write_bytes(book(fish=FISH).content)
    script = (
        "import pmrn_core as p; print(p.read_survey('fish.csv').fish); p.read_survey('fish.xlsx')"
    )
    env = os.environ | {"PYTHONPATH": str(Path(pmrn.__file__).parents[1])}
    command = [sys.executable, "-c", script]
    done = subprocess.run(
        command, cwd=tmp_path, env=env, capture_output=True, text=True, check=False
    )
    assert int(done.stdout) == len(FISH) and "save the sheet as CSV" in done.stderr
