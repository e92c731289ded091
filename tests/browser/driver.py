"""A dashboard on loopback and a Chromium to drive it, for tests and benchmarks."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_MS = 60_000
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# Fewer garbage collections, while each new page loads its scripts.
LARGE_HEAP = "--js-flags=--min-semi-space-size=64 --initial-old-space-size=512"
# A message to the server usually starts a run. One that does not is given up on after a while.
WATCH_RUNS = """
let sent = null;
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (message) {
  sent = performance.now();
  return send.call(this, message);
};
const idle = () => document.querySelector('[data-test-script-state="notRunning"]');
new MutationObserver(() => {
  window.pmrnBusy = performance.now();
  if (idle()) sent = null;
}).observe(document, { subtree: true, attributeFilter: ["data-test-script-state"] });
window.pmrnSettled = () => {
  const now = performance.now();
  return idle() && now - window.pmrnBusy > 200 && (sent === null || now - sent > 2000);
};
"""
expect.set_options(timeout=PATIENCE_MS)


def find_chromium():
    """The headless shell is taken first, since it does the same work in less time."""
    usual = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
    names = os.environ.get("CHROMIUM", ""), *usual
    return next(filter(None, map(shutil.which, names)), None)


def streamlit(script):
    return sys.executable, "-m", "streamlit", "run", script, "--server.port"


@contextmanager
def serve(command=None, cwd=ROOT):
    """Start a cold server on a free port and yield its address. The port ends the command."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    env = os.environ | {"STREAMLIT_SERVER_HEADLESS": "true", "PYTHONPATH": str(cwd)}
    command = command or streamlit("app.py")
    server = subprocess.Popen([*command, str(port)], cwd=cwd, env=env, stdout=subprocess.DEVNULL)
    try:
        for _ in range(PATIENCE_MS // 100):
            assert server.poll() is None, "the dashboard stopped while starting"
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        try:
            server.wait(10)
        except subprocess.TimeoutExpired:
            server.kill()


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        flags = [*QUIET, LARGE_HEAP]
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=flags)
        yield browser
        browser.close()


def without_drawing_scripts():
    """A script that blanks them with an import map. A Playwright route would turn off the cache."""
    folder = Path(find_spec("streamlit").origin).parent / "static" / "static" / "js"
    scripts = [*folder.glob("PlotlyChart.*.js"), *folder.glob("DataFrame.*.js")]
    blank = "data:text/javascript,export default () => null"
    imports = {"imports": {f"/static/js/{script.name}": blank for script in scripts}}
    return f"""
    new MutationObserver((_, observer) => {{
      if (!document.head) return;
      observer.disconnect();
      const map = Object.assign(document.createElement("script"), {{ type: "importmap" }});
      map.textContent = JSON.stringify({json.dumps(imports)});
      document.head.prepend(map);
    }}).observe(document, {{ childList: true, subtree: true }});
    """


def new_visitor(browser, address, *, dark=False, width=1366, height=768, figures=True):
    """A page with its own session. Outside requests are blocked and listed in `.outside`.

    Without `figures`, the browser draws no figure or grid, which spares half of its work.
    """
    context = browser.new_context(
        base_url=address,
        viewport={"width": width, "height": height},
        color_scheme="dark" if dark else "light",
        reduced_motion="reduce",
    )
    context.set_default_timeout(PATIENCE_MS)
    context.add_init_script(WATCH_RUNS)
    if not figures:
        context.add_init_script(without_drawing_scripts())
    page = context.new_page()
    page.outside = []

    def note(request):
        if request.url.startswith("http") and not request.url.startswith(address):
            page.outside.append(request.url)

    context.on("request", note)
    return page


def settle(page):
    """Wait until the server has answered all that was sent, and the script has run to its end."""
    page.evaluate("window.pmrnBusy = performance.now()")
    page.wait_for_function("window.pmrnSettled()", polling=30)
    expect(page.get_by_test_id("stSkeleton")).to_have_count(0)
    expect(page.get_by_test_id("stException")).to_have_count(0, timeout=1)
    expect(page.get_by_text("a fault of its own")).to_have_count(0, timeout=1)


def start(page, path="/upload"):
    page.goto(path)
    page.get_by_role("heading", level=1).wait_for()
    settle(page)


def go_to(page, label):
    """Follow a sidebar link, which keeps the session."""
    page.get_by_test_id("stSidebar").get_by_role("link", name=label).click()
    settle(page)


def unfolded(page, target):
    """The first of these elements, after opening whatever folds it away, as a user would."""
    target = target.first
    target.wait_for(state="attached")
    if target.evaluate("it => !!it.closest('.stColumn:has(.st-key-folded)')"):
        page.get_by_text("Method and settings").click()
        settle(page)
    folds = target.locator("xpath=ancestor::details[not(@open)]/summary")
    while folds.count() > target.evaluate("it => +!!it.closest('details:not([open]) > summary')"):
        folds.first.click()
        page.wait_for_timeout(600)
    return target


def by_role(page, role, name):
    """One that is in sight, or failing that one that is folded away."""
    seen = page.get_by_role(role, name=name)
    hidden = page.get_by_role(role, name=name, include_hidden=True)
    hidden.first.wait_for(state="attached")
    return seen.first if seen.count() else unfolded(page, hidden)


def click(page, name, role="button"):
    by_role(page, role, name).click()
    settle(page)


def choose(page, text):
    """A radio option, a toggle or an expander, by its words."""
    unfolded(page, page.get_by_text(text, exact=True)).click()
    settle(page)


def select(page, label, option):
    box = by_role(page, "combobox", label)
    box.scroll_into_view_if_needed()
    page.wait_for_timeout(200)  # a list closes if the page scrolls
    box.click()
    box.fill(option)  # a long list draws only its first options
    page.get_by_role("option", name=option).first.click()
    page.keyboard.press("Escape")
    settle(page)


def upload(page, files, box="data"):
    """The other boxes are "ogive", "yearly" and "settings"."""
    with page.expect_response(lambda response: "upload_file" in response.url):
        page.locator(f'[class*="st-key-upload-{box}"] input[type=file]').set_input_files(files)
    settle(page)


def download(page, name):
    button = by_role(page, "button", name)
    with page.expect_download() as started:
        button.click()
    return Path(started.value.path()).read_bytes()


def figure(page, text):
    """A drawn figure that holds these words."""
    return page.locator(".js-plotly-plot").filter(has_text=text).first
