import os
import subprocess
import sys

import pytest

from tests.cli.test_commands import run

QUICK = "--method", "barot", "--bootstrap", "20", "--odd-sizes", "keep"


def test_the_answer_comes_first_and_the_rest_is_a_flag_away(series_file):
    plain, verbose = (run("trend", series_file, *QUICK, *more) for more in ([], ["--verbose"]))
    lines = plain.stderr.splitlines()
    assert lines[0].startswith("All fish · survey.csv · 6,000 fish · surveys ")
    assert lines[2].startswith("NO TREND SHOWN  Length at maturation")
    assert len(lines) <= 15 and "more notes: --verbose" in lines[-1]
    assert "are rough" not in plain.stderr and "are rough" in verbose.stderr
    assert "Allowing for a jump" in verbose.stderr
    assert plain.stdout == verbose.stdout and plain.stdout.startswith("group,age,slope")


def test_rows_that_are_left_out_are_counted_without_a_flag(series_file):
    said = run("fit", series_file, *QUICK, "--ages", "1..4").stderr
    assert "Left out: 1,200 of 6,000 rows (age outside 1 to 4)" in said


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_narrow_terminal_shows_15_lines_and_no_table(series_file):
    screen, terminal = os.openpty()
    command = [sys.executable, "-c", "from pmrn_core.cli import main; main()", "trend"]
    subprocess.run(
        [*command, series_file, *QUICK],
        stdout=terminal,
        stderr=terminal,
        env=os.environ | {"COLUMNS": "60", "PYTHONIOENCODING": "utf-8"},
        check=True,
    )
    shown = os.read(screen, 100_000).decode()
    for end in screen, terminal:
        os.close(end)
    lines = shown[shown.index("All fish") :].splitlines()
    assert len(lines) <= 15 and "NO TREND SHOWN" in shown and "group,age" not in shown
    assert max(map(len, lines[4:])) < 60
