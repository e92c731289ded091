"""The pages on a laptop's screen, as a lecturer would project them."""

import io

from PIL import Image
from playwright.sync_api import expect

from tests.browser import driver
from tests.browser.driver import click, figure, go_to, start


def in_view(drawn):
    expect(drawn).to_be_visible()
    box = drawn.bounding_box()
    return box["y"] >= 0 and box["y"] + box["height"] <= 768


def test_each_main_figure_is_whole_on_the_first_screen(page):
    start(page, "/")
    click(page, "See an example")
    assert in_view(figure(page, "True norm"))
    click(page, "Next: the trend")
    expect(page.get_by_text("A robust trend")).to_be_visible()
    assert in_view(figure(page, "The conclusion holds"))
    go_to(page, "Learn")
    assert in_view(figure(page, "Matures"))
    go_to(page, "Robustness")
    assert in_view(figure(page, "Their mean"))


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
    norm.get_by_text("First and last period").click(force=True)
    expect(norm).to_contain_text("Cohorts 2000–2014")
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
