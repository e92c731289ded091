import os

import pytest

from tests.browser import driver


@pytest.fixture(scope="session")
def browser():
    if driver.find_chromium() is None:
        reason = "Chromium is not on PATH; install it, or name it in the CHROMIUM variable"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    with driver.chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def address(browser):
    with driver.serve() as address:
        yield address


@pytest.fixture
def page(browser, address, request):
    """A new visitor. Any request beyond the local server fails the test."""
    figures = request.node.get_closest_marker("no_figures") is None
    page = driver.new_visitor(browser, address, figures=figures)
    yield page
    page.context.close()
    assert page.outside == []
