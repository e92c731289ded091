import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import pmrn_core as pmrn
from benchmarks.small_samples import two_sexes
from pmrn_core.data.folders import SAMPLE_DATA
from pmrn_core.report.csv import to_csv
from tests.browser import driver
from tests.browser.driver import (
    choose,
    click,
    download,
    figure,
    go_to,
    select,
    settle,
    start,
    upload,
)

HOSTILE = "=1 ![a](http://127.0.0.1:9/a.png) <img src=http://127.0.0.1:9/b.png> **b**"


@pytest.fixture(scope="module")
def idle_visitor(browser, address):
    """Who never has data. Each link still starts a new session, but the scripts load only once."""
    page = driver.new_visitor(browser, address, figures=False)
    yield page
    page.context.close()


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("/estimate", "There are no data yet"),
        ("/trends", "There are no data yet"),
        ("/upload", "or pick an example"),
        ("/robustness", "Run the study"),
        ("/learn?lesson=2.+Being+or+becoming&at3=50", "makes 75% mature"),
    ],
)
def test_each_page_opens_from_a_direct_link_and_says_what_to_do(idle_visitor, path, words):
    start(idle_visitor, path)
    expect(idle_visitor.get_by_text(words).first).to_be_visible()
    assert idle_visitor.outside == []


@pytest.mark.no_figures
def test_upload_map_codes_fit_download_and_repeat(page, browser, address, series, tmp_path):
    table = series.table()
    table.assign(mature=table["mature"] + 1).to_csv(file := tmp_path / "staged.csv", index=False)
    start(page)
    upload(page, file)
    expect(page.get_by_text("Immature by the evidence")).to_be_visible()
    for state in "left out", "mature":
        page.get_by_test_id("stButtonGroup").nth(1).get_by_text(state, exact=True).click()
        settle(page)
    click(page, "Go on")
    choose(page, "Barot")
    expected = pmrn.fit(pmrn.read_survey(file, mature=2, immature=1), pmrn.Barot()).table()
    assert download(page, "Download the table").decode() == to_csv(expected)

    go_to(page, "Upload")
    click(page, "Go on")
    expect(page.get_by_role("radio", name="Barot", exact=True, include_hidden=True)).to_be_checked()
    click(page, "Publish")
    (saved := tmp_path / "settings.json").write_bytes(download(page, "Settings (JSON)"))
    assert to_csv(pmrn.run_settings(saved).table()) == to_csv(expected)

    other = driver.new_visitor(browser, address, figures=False)
    start(other, "/estimate")
    expect(other.get_by_text("There are no data yet")).to_be_visible()
    go_to(other, "Upload")
    choose(other, "Repeat a saved analysis")
    upload(other, [saved, file], box="settings")
    click(other, "Repeat this analysis")
    go_to(other, "Upload")
    go_to(other, "Estimate")
    assert download(other, "Download the table").decode() == to_csv(expected)
    other.context.close()


@pytest.mark.parametrize(
    ("data", "ogive", "tabs"),
    [
        (
            "cod_spawners.csv",
            "cod_spawners_ogive.csv",
            {"Reconstruction": "rebuilt", "Biased ogive": "too flat"},
        ),
        (
            "cod_lengths.csv",
            "cod_ogive.csv",
            {"Best norm": "Observed ogive", "Prior and posterior": "Prior"},
        ),
    ],
)
def test_two_uploaded_files_reach_the_figures(page, data, ogive, tabs):
    start(page)
    upload(page, SAMPLE_DATA / data)
    upload(page, SAMPLE_DATA / ogive, box="ogive")
    click(page, "Go on")
    expect(figure(page, "Probability of maturing")).to_be_visible()
    for tab, words in tabs.items():
        click(page, tab, "tab")
        expect(figure(page, words)).to_be_visible()


def test_a_preset_and_a_study_of_ones_own_fit(page):
    start(page, "/robustness")
    click(page, "Send it to the estimate page")
    expect(figure(page, "Probability of maturing")).to_be_visible()
    go_to(page, "Robustness")
    choose(page, "The papers' tests")
    click(page, "Run the study")
    expect(figure(page, "Published")).to_be_visible()
    assert len(pd.read_csv(io.BytesIO(download(page, "Download the results")))) == 6
    choose(page, "For my stock")
    page.get_by_role("spinbutton", name="Simulated surveys").fill("8")
    page.keyboard.press("Enter")
    settle(page)
    click(page, "Simulate my stock")
    expect(page.get_by_text("fish per age and cohort")).to_be_visible()


def test_an_untidy_workbook_of_one_season_leads_to_l50_for_each_sex_and_is_updated(page, tmp_path):
    fish = two_sexes(150, 1).rename(columns={"length_cm": "Total length (cm)", "sex": "Sex"})
    fish["Site"] = np.resize(["North", "South", "north "], len(fish))
    fish["Stage"] = np.where(fish.pop("mature"), "Mature", "immature")
    fish.to_excel(file := tmp_path / "fish.xlsx", index=False, startrow=2)
    start(page)
    upload(page, file)
    click(page, "Go on")
    expect(page.get_by_text("L50 of males less that of females")).to_be_visible()
    expect(figure(page, "Females")).to_contain_text("Males")
    click(page, "Publish")
    expect(page.get_by_text("logistic regression").first).to_be_visible()
    (saved := tmp_path / "settings.json").write_bytes(download(page, "Settings (JSON)"))

    pd.concat([fish, fish[::3]]).to_excel(newer := tmp_path / "newer.xlsx", index=False)
    go_to(page, "Upload")
    choose(page, "Repeat a saved analysis")
    upload(page, [saved, newer], box="settings")
    click(page, "Update this analysis")
    expect(page.get_by_text("had 300 fish and now have 400")).to_be_visible()
    expect(page.get_by_text("L50 were revised by")).to_be_visible()


def test_users_text_stays_text_in_pages_and_in_the_offline_report(page, series, tmp_path):
    table = series.table()
    table[HOSTILE] = np.resize([HOSTILE, "b"], len(table))
    start(page)
    upload(
        page,
        {
            "name": "**x** ![a](b).csv",
            "mimeType": "text/csv",
            "buffer": table.to_csv(index=False).encode(),
        },
    )
    expect(page.get_by_role("heading", name="**x** ![a](b).csv")).to_be_visible()
    select(page, "Split by", "=1")
    click(page, "Go on")
    page.get_by_test_id("stRadio").filter(has_text="=1").get_by_text("=1").first.click()
    settle(page)
    expect(figure(page, HOSTILE[:55])).to_be_visible()
    assert download(page, "Download the table").decode().splitlines()[1].startswith("'=1")

    click(page, "Publish")
    (report := tmp_path / "report.html").write_bytes(download(page, "Report (HTML)"))
    page.goto(report.as_uri())
    expect(figure(page, HOSTILE[:55])).to_be_visible()
    assert page.locator("img").count() == 0
    page.emulate_media(media="print")
    letter_less_margins = (279.4 - 2 * 15) / 25.4 * 96
    assert page.locator("#first-page").bounding_box()["height"] < letter_less_margins
