"""The pages on a laptop's screen, as a lecturer would project them."""

import io
import re

import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from pmrn_core.report.csv import to_csv
from tests.browser import driver
from tests.browser.driver import click, download, figure, go_to, select, start, upload


def in_view(drawn):
    expect(drawn).to_be_visible()
    box = drawn.bounding_box()
    return box["y"] >= 0 and box["y"] + box["height"] <= 768


def plotting_height(drawn):
    return drawn.evaluate("figure => figure._fullLayout._size.h")


def test_the_lessons_and_the_study_fit_on_the_first_screen(page):
    start(page, "/learn")
    assert in_view(figure(page, "Matures"))
    click(page, "Younger and smaller")
    expect(page.get_by_text("You chose “Younger and smaller”")).to_contain_text("how would they")
    go_to(page, "Robustness")
    assert in_view(figure(page, "Their mean"))
    expect(page.get_by_text("A steady trend of")).to_be_visible()


def test_both_sexes_answers_and_the_whole_figure_come_first_and_can_be_published(page, series):
    table = series.table()
    table = pd.concat([table.assign(sex="F"), table.assign(sex="M", length=table["length"] * 0.8)])
    start(page)
    upload(page, {"name": "a.csv", "mimeType": "text/csv", "buffer": to_csv(table).encode()})
    for name, words in (
        ("Ogives", "Share mature"),
        ("Estimate", "Probability of maturing"),
        ("Trends", "Length at maturation"),
    ):
        go_to(page, name)
        answers, drawn = page.locator(".st-key-answers"), figure(page, words)
        expect(answers).to_contain_text(re.compile("Females.*Males", re.S))
        assert in_view(answers) and in_view(drawn) and plotting_height(drawn) >= 380

    click(page, "Publish")
    select(page, "Width", "Single column")
    expect(page.locator(".st-key-journal .main-svg").first).to_have_attribute("width", "321")
    svg = download(page, "Save as SVG").decode()
    assert 'width="84.9mm"' in svg and "Females" in svg and "Males" in svg
    png = Image.open(io.BytesIO(download(page, "Save as PNG")))
    assert png.width == pytest.approx(85 / 25.4 * 600, abs=5)
    assert png.info["dpi"] == pytest.approx((600, 600), abs=0.1)
    expect(page.get_by_text("has not been peer reviewed")).to_be_visible()

    page.set_viewport_size({"width": 390, "height": 800})
    start(page, "/trends")
    assert figure(page, "Length at maturation").bounding_box()["width"] >= 300
    assert page.get_by_test_id("stMain").evaluate("it => it.scrollWidth <= it.clientWidth")


def test_cohorts_move_on_fixed_axes_with_no_word_to_the_server(page):
    sent = []
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    start(page, "/")
    click(page, "See an example")
    norm, before = figure(page, "Probability of maturing"), len(sent)
    sizes = "figure => figure._fullLayout.yaxis.range"
    axis, rail = norm.evaluate(sizes), norm.locator(".slider-rail-touch-rect").bounding_box()
    title = norm.locator(".gtitle")
    expect(title).to_contain_text(re.compile("mean over", re.I))
    assert in_view(figure(page, "True norm"))
    page.mouse.click(rail["x"] + rail["width"] / 2, rail["y"] + rail["height"] / 2)
    expect(title).to_contain_text(re.compile(r"cohort \d{4}", re.I))
    middle = title.text_content()
    norm.get_by_text("Play").click(force=True)
    expect(title).not_to_have_text(middle)
    norm.get_by_text("Pause").click(force=True)
    assert norm.evaluate(sizes) == axis
    assert 0 < before == len(sent)
    click(page, "Has the norm moved?")
    expect(page.get_by_text("ROBUST", exact=True)).to_be_visible()
    expect(page.get_by_text("for a given age, fell by")).to_be_visible()


def test_figures_are_dark_in_the_dark_theme_and_are_saved_light(browser, address):
    page = driver.new_visitor(browser, address, dark=True)
    start(page, "/learn")
    drawn = figure(page, "Matures")
    assert Image.open(io.BytesIO(drawn.screenshot())).convert("L").getpixel((5, 5)) < 50
    drawn.hover()
    with page.expect_download() as saved:
        drawn.locator('.modebar-btn[data-title^="Download"]').click()
    assert "fill: rgb(255, 255, 255); fill-opacity: 1" in saved.value.path().read_text("utf-8")
    page.context.close()
