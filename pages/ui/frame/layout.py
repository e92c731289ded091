"""The frame around every page."""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from threadpoolctl import threadpool_limits

from pages.ui.frame import text
from pages.ui.state import session, state
from pages.ui.state.dataset import NUMBERS, Dataset
from pages.ui.state.store import STORE
from pmrn_core.data import PmrnError

START = "app.py"
UPLOAD = "pages/upload.py"
OGIVES = "pages/ogives.py"
ESTIMATE = "pages/estimate.py"
TRENDS = "pages/trends.py"
PUBLISH = "pages/publish.py"
ROBUSTNESS = "pages/robustness.py"
LEARN = "pages/learn.py"

PAGES = {
    START: ("Start", ":material/home:"),
    UPLOAD: ("1. Upload", ":material/upload_file:"),
    OGIVES: ("Ogives", ":material/ssid_chart:"),
    ESTIMATE: ("2. Estimate", ":material/show_chart:"),
    TRENDS: ("3. Trends", ":material/trending_down:"),
    PUBLISH: ("4. Publish", ":material/article:"),
    ROBUSTNESS: ("Robustness", ":material/science:"),
    LEARN: ("Learn", ":material/school:"),
}
_HERE = Path(__file__).parent
_STYLE = f"<style>{(_HERE / 'page.css').read_text(encoding='utf-8')}</style>"
_SCRIPT = f"<script>{(_HERE / 'page.js').read_text(encoding='utf-8')}</script>"
_EXPIRED = (
    f"Your earlier work has expired: it is kept for {STORE.hours:g} hours after its last use, "
    "unless the app is restarted or runs short of room. Upload your file again. A saved settings "
    "file brings back your choices."
)

gc.freeze()  # the libraries stay for good, so no collection need walk through them
threadpool_limits(1)  # on matrices this small, more threads for linear algebra only wait


@contextmanager
def page(title: str, *, needs_no_data: bool = False) -> Iterator[DeltaGenerator]:
    """Draw the sidebar and title around a page's body, and keep tracebacks from the user.

    It yields the row of the title, for the page's main buttons.
    """
    # An emoji icon is drawn in the browser; a Material one would be fetched from outside.
    st.set_page_config(f"{title} · PMRN Explorer", "🐟", "wide", initial_sidebar_state=210)
    st.html(_STYLE)
    with st.container(key="plumbing"):
        st.html(_SCRIPT, unsafe_allow_javascript=True)
        session.resume()
    with st.sidebar:
        st.markdown("### PMRN Explorer")
        for target, (label, icon) in PAGES.items():
            st.page_link(target, label=label, icon=icon)
        in_use = st.empty()
        if state.work().has_data:
            st.button(
                "Forget my data",
                on_click=session.forget,
                help=session.PRIVACY,
                icon=":material/delete:",
            )

    def show_data_in_use() -> None:
        if data := state.dataset():
            in_use.caption(f"Data in use: {text.literal(data.label)}")

    show_data_in_use()
    top = st.container(key="title_row", horizontal=True, vertical_alignment="center")
    top.title(title, anchor=False)
    if state.work().lost and not needs_no_data:
        st.warning(_EXPIRED)
    with guarded():
        yield top
    show_data_in_use()  # the page may have changed them


def result_and_controls(*, controls_first: bool = False) -> tuple[DeltaGenerator, DeltaGenerator]:
    """Two columns. On a phone the controls come under the result, unless `controls_first`."""
    result, controls = st.columns([11, 4], gap="medium")
    return result, controls.container(key="controls_first" if controls_first else "controls")


def answer_and_figure() -> tuple[DeltaGenerator, DeltaGenerator]:
    """Two columns, which together fill the first screen of a laptop."""
    words, figure = st.columns([38, 62], gap="medium")
    return words, figure


def grid_cells(columns: int) -> Iterator[DeltaGenerator]:
    """Yield the cells of a grid without end. Each row is drawn when its first cell is taken."""
    while True:
        yield from st.columns(columns)


def link(target: str, label: str) -> None:
    """Draw a link to a page, with that page's icon."""
    st.page_link(target, label=label, icon=PAGES[target][1])


@contextmanager
def guarded() -> Iterator[None]:
    """Show an error in place of this block, and let the rest of the page go on."""
    try:
        yield
    except PmrnError as error:
        text.show_error(error)
    except Exception:
        logging.getLogger("pmrn").exception("Unexpected fault")
        st.error(
            "PMRN Explorer met a fault of its own here. Your data and settings are kept: try other "
            "settings. The window that started the app has details to send with a bug report."
        )


def need_data(*, for_a_norm: bool = True) -> Dataset:
    """The data in use. Without any, say what to do and end the page."""
    data = state.dataset()
    if data is None:
        waiting = "Your file still needs an answer on the upload page."
        advice = waiting if state.draft().unfinished else "Upload a survey, or pick an example."
        st.info(f"There are no data yet. {advice}")
        link(UPLOAD, "Upload data or pick an example")
        st.stop()
    if state.draft().unfinished:
        st.warning(
            "Your latest file or change on the upload page is unfinished, and is not used here."
        )
    if for_a_norm and data.inputs.gives_only_ogives:
        st.info(
            "A reaction norm needs ages, sizes and years, and not all of these were read from your "
            "file. If it has them, choose their columns on the upload page."
        )
        link(OGIVES, "See the ogives of these fish")
        st.stop()
    return data


def next_step(target: str, label: str) -> None:
    """Draw the page's blue button, which opens the `target` page."""
    if st.button(label, f"next:{label}", type="primary", icon=":material/arrow_forward:"):
        st.switch_page(target)


def publish_button(result: str, *, primary: bool = False) -> None:
    """Draw a button that opens the Publish page on this kind of result."""
    if st.button("Publish", type="primary" if primary else "secondary", icon=":material/article:"):
        st.session_state[state.key("published")] = result
        st.switch_page(PUBLISH)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with the share that is done; the bar goes when the work ends."""
    bar = st.progress(0.0, label)

    def report(share: float) -> None:
        bar.progress(min(max(share, 0.0), 1.0), label)

    try:
        yield report
    finally:
        bar.empty()


def scroll_here() -> None:
    """Scroll to this point of the page, unless it is near the top of the screen already."""
    name = f"here-{next(NUMBERS)}"  # a script runs again only if it has changed
    script = f'<script>window.pmrnScrollTo("{name}")</script>'
    st.html(f'<div id="{name}" class="pmrn-here"></div>{script}', unsafe_allow_javascript=True)
