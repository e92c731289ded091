"""The robustness and the report, from `pmrn trend`."""

import re
import shlex

import pytest

import pmrn_core as pmrn
from pmrn_core.simulation import stock
from tests.cli.test_commands import run


def test_the_error_to_expect_is_near_the_real_one(series_file, tmp_path, monkeypatch):
    monkeypatch.setattr(stock, "enough_replicates", lambda scenario: 5)
    refused = run("robustness", series_file, "--bootstrap", "100", status=2).stderr
    done = run(*shlex.split(refused.splitlines()[-1])[1:], "--report", tmp_path / "r.html")
    assert done.stderr.index("NO TREND SHOWN") < done.stderr.index("four times in five")
    assert done.stdout.startswith("group,age,slope")
    found = re.search(r"ages (\d) to (\d)\. .* off by about ([\d.]+) cm", done.stderr)
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert f"off by about {found[3]} cm" in report and "four times in five" in report
    true_stock = pmrn.Scenario(cohorts=8, sample_size=150, size_class=1)
    cells = pmrn.run_study(true_stock, [pmrn.Likelihood(bootstrap=0)], replicates=12, seed=2).cells
    cells = cells[cells["age"].between(int(found[1]), int(found[2]))]
    assert float(found[3]) == pytest.approx((cells["midpoint"] - 50).abs().mean(), rel=0.4)


def test_a_stock_that_cannot_be_copied_keeps_its_verdict(series_file, monkeypatch):
    def refuse(*_):
        raise pmrn.DataError("It has no growth.")

    monkeypatch.setattr(stock, "scenario_like", refuse)
    said = run(
        "trend", series_file, "--method", "barot", "--bootstrap", "20", "--robustness"
    ).stderr
    assert "NO TREND SHOWN" in said and "could not be simulated. It has no growth." in said


def test_the_report_has_the_periods_that_were_asked_for(series, series_file, tmp_path):
    first, path = int(series.data.cohort.min()), tmp_path / "report.html"
    flags = "--method", "barot", "--bootstrap", "20", "--first-period", f"{first}..{first + 2}"
    run("trend", series_file, *flags, "--report", path)
    assert f"cohorts {first}–{first + 2}" in path.read_text(encoding="utf-8")
    before = series_file.read_bytes()
    run("trend", series_file, "--report", series_file, status=2)
    assert series_file.read_bytes() == before
