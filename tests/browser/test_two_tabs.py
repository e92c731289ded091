"""Two tabs of one browser, both opened before it had any cookie."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import click, download, go_to, start, upload
from tests.browser.test_kept_work import reload, survey


def in_use(page, name):
    expect(page.get_by_text(f"Data in use: {name}")).to_be_visible()


def tokens(page):
    return [each["value"] for each in page.context.cookies() if "pmrn_work" in each["name"]]


@pytest.mark.no_figures
def test_each_tab_keeps_its_own_work_until_forget_empties_both(page, tmp_path):
    one, two = page, page.context.new_page()
    start(one)
    start(two)
    upload(one, survey(tmp_path, 44))
    upload(two, survey(tmp_path, 56))
    for tab, name in (one, "own44.csv"), (two, "own56.csv"):
        reload(tab)
        in_use(tab, name)

    go_to(two, "2. Estimate")
    with two.expect_download() as started:
        download(two, "Download the table")
    click(one, "Forget my data")
    expect(two.get_by_text("There are no data yet")).to_be_visible()
    expect(two.get_by_text("has expired")).to_have_count(0)
    assert two.request.get(started.value.url).status == 404
    assert tokens(one) == []

    upload(one, survey(tmp_path, 50))
    (live,) = tokens(one)
    go_to(two, "1. Upload")
    assert tokens(one) == [live]
    reload(two)
    in_use(two, "own50.csv")
