"""The pages on a laptop's screen, as a lecturer would project them."""

import io

import pandas as pd
from PIL import Image
from playwright.sync_api import expect

from pmrn_core.report.csv import to_csv
from tests.browser import driver
from tests.browser.driver import click, figure, go_to, start, upload


def in_view(drawn):
    expect(drawn).to_be_visible()
    box = drawn.bounding_box()
    return box["y"] >= 0 and box["y"] + box["height"] <= 768


def test_each_main_figure_is_whole_on_the_first_screen(page):
    start(page, "/")
    click(page, "See an example")
    assert in_view(figure(page, "True norm"))
    click(page, "Has the norm moved?")
    expect(page.get_by_text("ROBUST", exact=True)).to_be_visible()
    assert in_view(figure(page, "Length at maturation"))
    go_to(page, "Learn")
    assert in_view(figure(page, "Matures"))
    go_to(page, "Robustness")
    assert in_view(figure(page, "Their mean"))


def test_both_sexes_answers_and_a_large_plot_are_on_the_first_screen(page, series):
    table = series.table()
    table = pd.concat([table.assign(sex="F"), table.assign(sex="M", length=table["length"] * 0.8)])
    start(page)
    upload(page, {"name": "a.csv", "mimeType": "text/csv", "buffer": to_csv(table).encode()})
    go_to(page, "Trends")
    answers = page.locator('[class*="st-key-answers"] .stColumn')
    for answer, name in zip(answers.all(), ("Females", "Males"), strict=True):
        expect(answer).to_contain_text(name)
        expect(answer).to_contain_text("checks")
        assert in_view(answer)
    box = figure(page, "Length at maturation").bounding_box()
    assert box["y"] < 600 and box["height"] >= 400
    widgets = page.locator(".stButton, .stDownloadButton, .stRadio, .stSelectbox, .stNumberInput")
    assert sum(in_view(widget) for widget in widgets.all()) <= 6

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
    page.mouse.click(rail["x"] + 2, rail["y"] + rail["height"] / 2)
    expect(norm).to_contain_text("Cohort 1985")
    norm.get_by_text("Play").click(force=True)
    expect(norm).not_to_contain_text("Cohort 1985")
    norm.get_by_text("Pause").click(force=True)
    assert norm.evaluate(sizes) == axis
    assert 0 < before == len(sent)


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
