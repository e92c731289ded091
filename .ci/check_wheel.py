"""Run as `python .ci/check_wheel.py BIN`, where BIN holds a `pmrn` installed from the wheel."""

import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from playwright.sync_api import expect

from tests.browser import driver

pmrn = str(Path(sys.argv[1]) / "pmrn")
with tempfile.TemporaryDirectory() as folder:
    survey = subprocess.check_output([pmrn, "simulate"], cwd=folder)
    Path(folder, "survey.csv").write_bytes(survey)
    table = subprocess.check_output([pmrn, "fit", "survey.csv", "--report", "r.html"], cwd=folder)
    assert table.startswith(b"group,cohort,age,n,midpoint")
    with driver.serve([pmrn, "app", "--port"], folder) as address, driver.chromium() as browser:
        page = driver.new_visitor(browser, address)
        page.goto("/")
        driver.click(page, "See an example")
        expect(driver.figure(page, "Probability of maturing")).to_be_visible()
        # Both come from the packaged configuration.
        assert page.get_by_test_id("stSidebarNav").count() == 0
        assert page.outside == []
print("The wheel works.")
