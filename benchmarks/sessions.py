"""Twenty browser sessions at once on one server: `python -m benchmarks.sessions`.

Each runs a lesson and fits the example, and then uploads a survey with a midpoint of its own, so
that any mixing of data would show in the table that it downloads.
"""

import argparse
import io
import resource
import time

import pandas as pd
from playwright.sync_api import expect

import pmrn_core as pmrn
from benchmarks.markdown import table
from tests.browser import driver

CPU = "Server CPU, from start to end"
PATIENCE_MS = 600_000


def together(pages, act, done):
    """Every session acts before any is waited for."""
    start = time.perf_counter()
    for number, page in enumerate(pages):
        act(number, page)
    for page in pages:
        expect(done(page)).to_be_visible(timeout=PATIENCE_MS)
    seconds = time.perf_counter() - start
    for page in pages:
        driver.settle(page)
    return seconds


def link(page, name):
    page.get_by_test_id("stSidebar").get_by_role("link", name=name).click()


def own_survey(number):
    fish = pmrn.simulate(pmrn.Scenario(midpoint=42 + number, size_class=1), seed=number).table()
    return fish.to_csv(index=False).encode()


def send(number, page):
    file = {"name": f"own{number}.csv", "mimeType": "text/csv", "buffer": own_survey(number)}
    page.locator("input[type=file]").first.set_input_files(file)


def button(name):
    return lambda page: page.get_by_role("button", name=name)


def press(name):
    return lambda _, page: button(name)(page).click()


def fitted(page):
    return button("Download the table")(page)


def journey(pages):
    """The seconds that each step took, until the last session was done."""
    lesson = "/learn?lesson=3.+Plasticity+or+evolution&shift={}"
    steps = {
        "Open a lesson, on a cold server": (
            lambda n, page: page.goto(lesson.format(2 * (n % 13) - 12), wait_until="commit"),
            lambda page: page.get_by_text("Takeaway"),
        ),
        "Open the start page": (lambda _, page: link(page, "Start"), button("See an example")),
        "Fit the example": (press("See an example"), fitted),
        "Open the upload page": (lambda _, page: link(page, "Upload"), button("Go on")),
        "Upload a survey of one's own": (send, lambda p: p.get_by_role("heading", name="own")),
        "Fit it": (press("Go on"), fitted),
    }
    return {name: together(pages, *step) for name, step in steps.items()}


def children_cpu():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(browser, sessions):
    """The waits and the server's CPU, and the table that each session downloaded."""
    before = children_cpu()  # a child counts once it has ended, and the browser goes on
    with driver.serve(driver.streamlit("classroom.py")) as address:
        pages = [driver.new_visitor(browser, address) for _ in range(sessions)]
        for page in pages:
            page.set_default_timeout(PATIENCE_MS)
        seconds = journey(pages)
        tables = [pd.read_csv(io.BytesIO(driver.download(p, "Download the table"))) for p in pages]
        for page in pages:
            assert page.outside == []
            page.context.close()
    return seconds | {CPU: children_cpu() - before}, tables


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sessions", nargs="?", type=int, default=20)
    asked = parser.parse_args()
    with driver.chromium() as browser:
        seconds, tables = measure(browser, asked.sessions)
    for number, got in enumerate(tables):
        survey = pmrn.read_survey(pd.read_csv(io.BytesIO(own_survey(number))))
        expected = pmrn.fit(survey, pmrn.Likelihood()).table()
        pd.testing.assert_series_equal(got["midpoint"], expected["midpoint"])
    print(table(["Step", "Wait"], [[step, f"{wait:.1f} s"] for step, wait in seconds.items()]))
    print(f"{asked.sessions} sessions ended with no error, each with its own result.")
