"""The ways to get data in: uploads, examples and a saved analysis."""

from functools import partial

import streamlit as st

from pages.ui.forms import saved_form
from pages.ui.frame import layout, text
from pages.ui.state import session, state
from pages.ui.state.draft import Draft
from pages.ui.state.upload import Upload
from pmrn_core.data import PmrnError
from pmrn_core.questions.question import Answers
from pmrn_core.reading.choices import ChoiceNeeded, listed
from pmrn_core.simulation.examples import EXAMPLES

_FAILED = "upload_failed"


def _store(role: str, key: str) -> None:
    """Replace the draft's files, unless the new ones cannot even be opened."""
    sources = session.sources_of(st.session_state[key] or [])
    if not sources:
        return
    session.drop_uploaded_files()  # so the next file replaces these, and does not join them
    upload, draft = Upload(sources, answers=Answers()), state.draft()
    try:
        upload.table  # noqa: B018
    except ChoiceNeeded:
        pass
    except PmrnError as error:
        st.session_state[f"{_FAILED}:{role}"] = f"{error} Nothing was replaced."
        return
    if role == "ogive":
        draft.ogive = upload
    elif role == "yearly":
        draft.yearly = upload
    else:
        # An example's ogive must not be taken for the user's.
        ogive = draft.ogive if draft.data is None else None
        state.work().draft = Draft(
            data=upload, ogive=ogive, label=listed((s.name for s in sources), 3)
        )


def uploader(role: str, label: str, tip: str) -> None:
    key = session.uploader_key(role)
    st.file_uploader(
        label, accept_multiple_files=True, key=key, help=tip, on_change=_store, args=(role, key)
    )
    if failure := st.session_state.pop(f"{_FAILED}:{role}", None):
        text.show_error(failure)


def ways_in(has_data: bool) -> None:
    """Draw the uploaders, the examples and the form that repeats a saved analysis."""
    _show_uploaders()
    with st.expander("Examples and templates", expanded=not has_data):
        _show_examples()
    with st.expander("Repeat a saved analysis"), layout.guarded():
        saved_form.saved_analysis()


def _show_uploaders() -> None:
    boxes = (
        (
            "data",
            "Survey, or table of lengths at age",
            "CSV, text, Excel, R data, Parquet, .gz, .zip or a DATRAS download. Several files "
            "chosen together are read as one, and a station table among them can be joined.",
        ),
        (
            "ogive",
            "Ogive table (optional)",
            "The proportion mature at age, for data with no immature fish. Upload it after them.",
        ),
    )
    for column, box in zip(st.columns([3, 2]), boxes, strict=True):
        with column:
            uploader(*box)


def _show_examples() -> None:
    columns = [column for _ in range(0, len(EXAMPLES), 3) for column in st.columns(3)]
    for column, (name, example) in zip(columns, EXAMPLES.items(), strict=False):
        with column.container(border=True, height="stretch"):
            st.button(example.title, on_click=state.start_example, args=(name,), width="stretch")
            st.caption(text.literal(example.truth))
            for index, file in enumerate(example.files):
                content = partial(lambda each, k: each.sources()[k].content, example, index)
                st.download_button(
                    text.literal(file),
                    content,
                    file,
                    "text/csv",
                    on_click="ignore",
                    type="tertiary",
                    icon=":material/download:",
                    help="Also a template for your own file.",
                )
