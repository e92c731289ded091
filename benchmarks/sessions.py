"""Twenty browser sessions at once on one server: `python -m benchmarks.sessions`.

Each runs a lesson and fits the example, and then uploads a survey with a midpoint of its own, so
that any mixing of data would show in the table that it downloads.
"""

import io
import sys
import time

import pandas as pd
from playwright.sync_api import expect

import pmrn_core as pmrn
from tests.browser import driver

SESSIONS = int(sys.argv[1]) if len(sys.argv) > 1 else 20
PATIENCE_MS = 600_000


def together(name, pages, act, done):
    """Every session acts before any is waited for."""
    start = time.perf_counter()
    for number, page in enumerate(pages):
        act(number, page)
    for page in pages:
        expect(done(page)).to_be_visible(timeout=PATIENCE_MS)
    seconds = time.perf_counter() - start
    for page in pages:
        driver.settle(page)
    print(f"| {name} | {seconds:.0f} s |", flush=True)


def link(page, name):
    page.get_by_test_id("stSidebar").get_by_role("link", name=name).click()


def own_survey(number):
    table = pmrn.simulate(pmrn.Scenario(midpoint=42 + number, size_class=1), seed=number).table()
    return table.to_csv(index=False).encode()


def send(number, page):
    file = {"name": f"own{number}.csv", "mimeType": "text/csv", "buffer": own_survey(number)}
    page.locator("input[type=file]").first.set_input_files(file)


def button(name):
    return lambda page: page.get_by_role("button", name=name)


def press(name):
    return lambda _, page: button(name)(page).click()


if __name__ == "__main__":
    with driver.serve() as address, driver.chromium() as browser:
        pages = [driver.new_visitor(browser, address) for _ in range(SESSIONS)]
        for page in pages:
            page.set_default_timeout(PATIENCE_MS)
        lesson = "/learn?lesson=3.+Plasticity+or+evolution&shift={}"
        together(
            "Open a lesson",
            pages,
            lambda number, page: page.goto(
                lesson.format(2 * (number % 13) - 12), wait_until="commit"
            ),
            lambda page: page.get_by_text("Takeaway"),
        )
        together(
            "Open the start page", pages, lambda _, p: link(p, "Start"), button("See an example")
        )
        together("Fit the example", pages, press("See an example"), button("Has the norm moved?"))
        together("Open the upload page", pages, lambda _, p: link(p, "Upload"), button("Go on"))
        together("Upload a survey", pages, send, lambda p: p.get_by_role("heading", name="own"))
        together("Fit it", pages, press("Go on"), button("Has the norm moved?"))
        for number, page in enumerate(pages):
            got = pd.read_csv(io.BytesIO(driver.download(page, "Download the table")))
            survey = pmrn.read_survey(pd.read_csv(io.BytesIO(own_survey(number))))
            expected = pmrn.fit(survey, pmrn.Likelihood()).table()
            pd.testing.assert_series_equal(got["midpoint"], expected["midpoint"])
            assert page.outside == []
    print(f"{SESSIONS} sessions ended with no error, each with its own result.")
