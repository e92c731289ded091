"""The frame around every page."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

from pages.ui import draft, state, text
from pmrn_core.data import PmrnError

START = "app.py"
UPLOAD = "pages/upload.py"
ESTIMATE = "pages/estimate.py"
TRENDS = "pages/trends.py"
ROBUSTNESS = "pages/robustness.py"
LEARN = "pages/learn.py"

_LINKS = (
    (START, "Start", ":material/home:"),
    (UPLOAD, "1. Upload", ":material/upload_file:"),
    (ESTIMATE, "2. Estimate", ":material/show_chart:"),
    (TRENDS, "3. Trends", ":material/trending_down:"),
    (ROBUSTNESS, "Robustness", ":material/science:"),
    (LEARN, "Learn", ":material/school:"),
)
_STYLE = "<style>.stMainBlockContainer {padding: 3rem 2.5rem 4rem; max-width: 84rem}</style>"


@contextmanager
def page(title: str) -> Iterator[None]:
    """Draw the sidebar and title around a page's body, and keep tracebacks from the user."""
    # An emoji icon is drawn in the browser; a Material one would be fetched from outside.
    st.set_page_config(f"{title} · PMRN Explorer", "🐟", "wide", initial_sidebar_state=220)
    st.html(_STYLE)
    with st.sidebar:
        st.markdown("### PMRN Explorer")
        for target, label, icon in _LINKS:
            st.page_link(target, label=label, icon=icon)
        in_use = st.empty()

    def show_data_in_use() -> None:
        if data := state.dataset():
            in_use.caption(f"Data in use: {text.literal(data.label)}")

    show_data_in_use()
    st.title(title, anchor=False)
    with guarded():
        yield
    show_data_in_use()  # the page may have changed them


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


def need_data() -> state.Dataset:
    """The data in use. Without any, say what to do and end the page."""
    data = state.dataset()
    if data is None:
        waiting = "Your file still needs an answer on the upload page."
        advice = waiting if draft.current().unfinished else "Upload a survey, or pick an example."
        st.info(f"There are no data yet. {advice}")
        st.page_link(UPLOAD, label="Upload data or pick an example", icon=":material/upload_file:")
        st.stop()
    if draft.current().unfinished:
        st.warning(
            "Your latest file or change on the upload page is unfinished, and is not used here."
        )
    return data


def next_step(target: str, label: str) -> None:
    if st.button(label, type="primary", icon=":material/arrow_forward:", key=f"next:{label}"):
        st.switch_page(target)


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
