"""Every control in view takes the mouse, on a laptop and on a phone."""

import pytest

from tests.browser.driver import click, go_to, start

COVERED = """
() => [...document.querySelectorAll(
  '.stMain :is(button, a[href], summary, input[type=text], input[type=number], label:has(input))'
)].filter(control => {
  if (!control.checkVisibility({ opacityProperty: true, visibilityProperty: true })) return false;
  if (control.closest('[data-testid=stElementToolbar], .js-plotly-plot')) return false;
  control.scrollIntoView({ block: "center", inline: "center" });
  const box = control.getBoundingClientRect();
  if (box.width < 2 || getComputedStyle(control).pointerEvents == "none") return false;
  const under = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
  return !control.contains(under) && !under?.contains(control);
}).map(control => control.innerText || control.ariaLabel)
"""


@pytest.mark.no_figures
def test_each_visible_control_is_the_element_under_the_pointer(page):
    page.set_viewport_size({"width": 390, "height": 768})
    start(page, "/")
    click(page, "See an example")
    for name in "Start", "Upload", "Ogives", "Estimate", "Trends", "Publish", "Robustness", "Learn":
        page.set_viewport_size({"width": 390, "height": 768})
        page.get_by_test_id("stExpandSidebarButton").click()
        go_to(page, name)  # which must also close the sidebar, or it would cover the page
        for width in 390, 1280, 1366, 1920:
            page.set_viewport_size({"width": width, "height": 768})
            page.wait_for_timeout(100)
            assert page.evaluate(COVERED) == [], (name, width)
