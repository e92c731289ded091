"""The ways to get data in: uploads, examples and a saved analysis."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from pages.ui.frame import layout, text
from pages.ui.state import session, state
from pages.ui.state.draft import Draft
from pages.ui.state.upload import Upload
from pmrn_core.data import Inputs, PmrnError
from pmrn_core.data.cures import Refusal
from pmrn_core.data.folders import SAMPLE_DATA
from pmrn_core.data.options import options_of
from pmrn_core.data.words import listed
from pmrn_core.interface.analysis import NORM, OGIVES, TREND, Analysis
from pmrn_core.pipeline.inputs import InputFiles
from pmrn_core.questions.question import Answers
from pmrn_core.reading import Source
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.kinds import READINGS
from pmrn_core.report.replay import replayed
from pmrn_core.report.revisions import describe_revisions, revisions
from pmrn_core.report.settings_file import Saved, parse_settings, version_note
from pmrn_core.report.update import ACCEPT_NEW, updated
from pmrn_core.simulation.examples import EXAMPLES

_FAILED = "upload_failed"
_READING = {item.name for reading in READINGS.values() for item in options_of(reading)}
_PAGES = {NORM: layout.ESTIMATE, TREND: layout.TRENDS, OGIVES: layout.OGIVES}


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
    left, right = st.columns([3, 2])
    with left:
        tip = (
            "CSV, text, Excel, R data, Parquet, .gz, .zip or a DATRAS download. Several files "
            "chosen together are read as one, and a station table among them can be joined."
        )
        uploader("data", "Survey, or table of lengths at age", tip)
    with right:
        tip = "The proportion mature at age, for data with no immature fish. Upload it after them."
        uploader("ogive", "Ogive table (optional)", tip)
    with st.expander("Examples and templates", expanded=not has_data):
        _show_examples()
    with st.expander("Repeat a saved analysis"), layout.guarded():
        _ask_saved_analysis()


def _show_examples() -> None:
    cells = layout.grid_cells(3)
    for name, example in EXAMPLES.items():
        with next(cells).container(border=True, height="stretch"):
            st.button(example.title, on_click=state.start_example, args=(name,), width="stretch")
            st.caption(text.literal(example.truth))
            for file in example.files:
                st.download_button(
                    text.literal(file),
                    (SAMPLE_DATA / file).read_bytes,
                    file,
                    "text/csv",
                    on_click="ignore",
                    type="tertiary",
                    icon=":material/download:",
                    help="Also a template for your own file.",
                )


def _ask_saved_analysis() -> None:
    """Ask for a settings file, and offer to repeat its analysis or to update it."""
    files = st.file_uploader(
        "The settings file, with its data or with newer data, unless they are already loaded",
        accept_multiple_files=True,
        key=session.uploader_key("settings"),
    )
    if not (given := session.sources_of(files)):
        return
    settings = min(given, key=lambda each: each.content.lstrip(b"\xef\xbb\xbf \r\n")[:1] != b"{")
    saved, in_use = parse_settings(settings), state.draft()
    given.remove(settings)
    loaded = [source for upload in in_use.uploads for source in (*upload.sources, *upload.stations)]
    available = [*given, *loaded, *(each for e in EXAMPLES.values() for each in e.sources())]
    text.show_warnings(version_note(saved))
    candidates = given or (in_use.data.sources if in_use.data else [])
    newer = [source for source in candidates if not saved.names_file(source)]
    is_whole = saved.has_data_among(available)
    if newer and (given or not is_whole):
        _offer_update(saved, settings, newer, available)
    if not (is_whole or newer):
        st.info("Now add the data to this same box: the file that was analysed, or a newer one.")
    elif is_whole:
        saved_files = saved.files_among(available)
        if st.button(
            "Repeat this analysis", type="secondary" if in_use.data or newer else "primary"
        ):
            _start(saved_files, *replayed(saved, saved_files))


def _offer_update(
    saved: Saved, settings: Source, newer: Sequence[Source], available: Sequence[Source]
) -> None:
    key = state.kept(f"update:{[each.stamp.sha256 for each in (settings, *newer)]}")
    answers: dict[str, Any] = st.session_state.setdefault(key, {})
    reading = {name: value for name, value in answers.items() if name in _READING}
    try:
        update = updated(
            saved, newer, available, Analysis(data=reading), None, ACCEPT_NEW in answers
        )
    except Refusal as error:
        st.warning(text.message(error))
        with st.container(horizontal=True):
            for cure in (c for c in error.cures if c.reading.keys() <= {*_READING, ACCEPT_NEW}):
                st.button(text.literal(cure.label), on_click=answers.update, args=(cure.reading,))
        return
    changes = " ".join(update.changes)
    st.info(text.message(changes))
    if st.button("Update this analysis with the newer data", type="primary"):
        revised = "To see how far earlier values were revised, give the old file as well."
        if update.old:
            with st.spinner("Comparing with the old data"):
                revised = describe_revisions(revisions(update), update.inputs)
        _start(update.files, update.analysis, update.inputs, (changes, revised))


def _start(
    files: InputFiles, analysis: Analysis, inputs: Inputs, update: tuple[str, ...] = ()
) -> None:
    draft = Draft.of(files, analysis)
    state.start(draft, replace(draft.dataset(inputs), update=update), analysis)
    st.switch_page(_PAGES[analysis.question])
