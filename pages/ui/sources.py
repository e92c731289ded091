"""The ways to get data in: uploads, examples and a saved analysis."""

from functools import partial
from pathlib import PurePath
from typing import Any

import streamlit as st

from pages.ui import draft, layout, text
from pages.ui.draft import Draft, Upload
from pmrn_core.data import PmrnError
from pmrn_core.reading import Source
from pmrn_core.reading.choices import ChoiceNeeded, listed
from pmrn_core.report.settings_file import parse_settings, version_note
from pmrn_core.simulation.examples import EXAMPLES

_FAILED = "upload_failed"


def _sources(files: Any) -> list[Source]:
    return [Source(file.name, file.getvalue()) for file in files]


def _take(role: str, key: str) -> None:
    """Replace the draft's files, unless the new ones cannot even be opened."""
    sources = _sources(st.session_state[key] or [])
    if not sources:
        return
    # A new key empties the uploader, so that the next file replaces these and does not join them.
    st.session_state["uploader_number"] = st.session_state.get("uploader_number", 0) + 1
    upload, now = Upload(sources), draft.current()
    try:
        upload.table  # noqa: B018
    except ChoiceNeeded:
        pass
    except PmrnError as error:
        st.session_state[_FAILED] = f"{error} Nothing was replaced."
        return
    if role == "ogive":
        now.ogive = upload
    else:
        # An example's ogive must not be taken for the user's.
        ogive = now.ogive if now.data is None else None
        st.session_state["draft"] = Draft(upload, ogive, listed((s.name for s in sources), 3))


def uploaders() -> None:
    number = st.session_state.get("uploader_number", 0)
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
    for column, (role, label, tip) in zip(st.columns([3, 2]), boxes, strict=True):
        key = f"files:{role}:{number}"
        column.file_uploader(
            label, accept_multiple_files=True, key=key, help=tip, on_change=_take, args=(role, key)
        )
    if failure := st.session_state.pop(_FAILED, None):
        text.show_error(failure)


def examples() -> None:
    for column, (name, example) in zip(st.columns(len(EXAMPLES)), EXAMPLES.items(), strict=True):
        with column.container(border=True, height="stretch"):
            st.button(example.title, on_click=draft.start_example, args=(name,), width="stretch")
            st.caption(text.literal(example.truth))
            for place, file in enumerate(example.files):
                content = partial(lambda own, k: own.sources()[k].content, example, place)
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


def saved_analysis() -> None:
    files = st.file_uploader(
        "The settings file, together with its data unless they are already loaded",
        accept_multiple_files=True,
        key="files:settings",
    )
    sources = _sources(files)
    settings = [
        source for source in sources if source.content.lstrip(b"\xef\xbb\xbf \r\n")[:1] == b"{"
    ]
    if not sources:
        return
    saved = parse_settings((settings or sources)[0])
    now = draft.current()
    for upload in filter(None, (now.data, now.ogive)):
        sources += [*upload.sources, *upload.stations]
    sources += [source for example in EXAMPLES.values() for source in example.sources()]
    stations = saved.stations.among(sources) if saved.stations else []
    data = Upload(saved.data.among(sources), dict(saved.data.options), saved.kind, stations)
    ogive = Upload(saved.ogive.among(sources), dict(saved.ogive.options)) if saved.ogive else None
    text.show_warnings(version_note(saved))
    if st.button("Repeat this analysis", type="primary"):
        label = listed((PurePath(source.name).name for source in data.sources), 3)
        draft.start(Draft(data, ogive, label, "", saved.method, saved.trend))
        st.switch_page(layout.ESTIMATE)
