"""A reload loses nothing, and no browser sees another's work."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

import pmrn_core as pmrn
from tests.browser import driver
from tests.browser.driver import choose, click, download, go_to, settle, start, upload

pytestmark = pytest.mark.no_figures


def survey(folder, midpoint):
    scenario = pmrn.Scenario(midpoint=midpoint, sample_size=400, size_class=1)
    pmrn.simulate(scenario).table().to_csv(file := folder / f"own{midpoint}.csv", index=False)
    return file


def fit(page, file):
    start(page, "/upload")
    upload(page, file)
    click(page, "Go on")


def reload(page):
    page.reload()
    page.get_by_role("heading", level=1).wait_for()
    settle(page)


@pytest.fixture
def other(browser, address):
    other = driver.new_visitor(browser, address, figures=False)
    yield other
    other.context.close()


def test_a_reload_brings_back_each_browsers_own_work_until_it_is_forgotten(page, other, tmp_path):
    fit(page, survey(tmp_path, 44))
    choose(page, "Barot")
    before = download(page, "Download the table")
    start(other, "/estimate")
    expect(other.get_by_text("There are no data yet")).to_be_visible()
    fit(other, survey(tmp_path, 56))

    for visitor, midpoint in (page, 44), (other, 56):
        reload(visitor)
        expect(visitor.get_by_text(f"Data in use: own{midpoint}.csv")).to_be_visible()
        table = pd.read_csv(io.BytesIO(download(visitor, "Download the table")))
        assert table["midpoint"].median() == pytest.approx(midpoint, abs=3)
        (cookie,) = (c for c in visitor.context.cookies() if c["name"].startswith("pmrn_work"))
        assert cookie["value"] not in visitor.url
    expect(page.get_by_role("radio", name="Barot", exact=True)).to_be_checked()
    assert download(page, "Download the table") == before

    # Forgotten work is gone, and an old token is told that it has expired.
    cookies = page.context.cookies()
    click(page, "Forget my data")
    expect(page.get_by_text("There are no data yet")).to_be_visible()
    reload(page)
    expect(page.get_by_text("There are no data yet")).to_be_visible()
    expect(page.get_by_text("has expired")).to_have_count(0)

    page.context.add_cookies(cookies)
    reload(page)
    expect(page.get_by_text("Your earlier work has expired")).to_be_visible()
    go_to(page, "Start")
    click(page, "With tagged fish")
    expect(page.get_by_text("half of the immature fish").first).to_be_visible()
    expect(page.get_by_text("has expired")).to_have_count(0)


def test_the_classroom_server_keeps_each_browsers_work_apart(browser, tmp_path):
    with driver.serve(driver.streamlit("classroom.py")) as address:
        pages = {
            midpoint: driver.new_visitor(browser, address, figures=False) for midpoint in (44, 58)
        }
        for midpoint, page in pages.items():
            fit(page, survey(tmp_path, midpoint))
        for midpoint, page in pages.items():
            reload(page)
            got = pd.read_csv(io.BytesIO(download(page, "Download the table")))
            own = pmrn.fit(pmrn.read_survey(tmp_path / f"own{midpoint}.csv"), pmrn.Likelihood())
            pd.testing.assert_series_equal(got["midpoint"], own.table()["midpoint"])
            assert page.outside == []
            page.context.close()
