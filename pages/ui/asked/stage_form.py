"""The maturity codes, each with its fish, to be marked mature, immature or left out."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui.frame import text
from pages.ui.kept.upload import Upload
from pmrn_core.reading.columns.stages import DOUBTFUL, IMMATURE, LEFT_OUT, MATURE
from pmrn_core.reading.files.column import code_key
from pmrn_core.reading.settings import SurveyReading
from pmrn_core.reading.survey import stages_in

_OPTIONS = {IMMATURE: "immature", MATURE: "mature", LEFT_OUT: "leave_out"}
_COLUMNS = 3


def stage_widgets(upload: Upload, column: str, is_datras: bool, status: DeltaGenerator) -> bool:
    """Write the marks into the upload's options, and say whether every code has one."""
    given = {name: upload.options.pop(name, []) for name in _OPTIONS.values()}
    if not column:
        return True
    if not upload.marks:
        # Codes that came with a settings file.
        upload.marks[column] = {code_key(c): s for s, name in _OPTIONS.items() for c in given[name]}
    marks = upload.marks.setdefault(column, {})
    reading = SurveyReading.from_dict(upload.options)
    fish, proposal = upload.remember(
        "stages", (upload.stamps, upload.options), lambda: stages_in(upload.table, reading)
    )

    st.subheader("Maturity codes", anchor=False)
    advice = "Mature means maturing to spawn this season, or having spawned before."
    if is_datras:
        advice += (
            " ICES does not split its stages in two: the marks are a proposal, model-labelled from "
            "the stages' names. Mark all of a Roman scale, or leave all of it out."
        )
        if any(code_key(code) in DOUBTFUL for code in fish):
            advice += (
                " Code 5 is “resting” by name, which is mature, but some countries give it to "
                "young fish. However you mark it, the trend is also checked the other ways."
            )
    st.caption(advice)
    meaning = {}
    for place, (code, number) in enumerate(fish.items()):
        if place % _COLUMNS == 0:
            row = st.columns(_COLUMNS)
        now = marks.get(code_key(code), proposal[code])
        meaning[code] = row[place % _COLUMNS].segmented_control(
            f"Code **{text.literal(code)}**: {number:,} fish",
            list(_OPTIONS),
            default=now,
            key=upload.key(f"code:{column}:{code}"),
        )
        if meaning[code] not in (None, now):
            marks[code_key(code)] = str(meaning[code])
    unmarked = [code for code in fish if meaning[code] is None]
    if unmarked:

        def leave_out() -> None:
            marks.update({code_key(code): LEFT_OUT for code in unmarked})
            upload.redraw()

        status.warning(
            f"Mark {', '.join(map(text.code, unmarked))} under “Maturity codes” below, to go on. A "
            "code that could mean either is never guessed."
        )
        if len(unmarked) < len(fish):
            st.button(
                f"Leave out these {sum(fish[code] for code in unmarked):,} fish", on_click=leave_out
            )
        return False
    for state, name in _OPTIONS.items():
        upload.options[name] = [code for code in fish if meaning[code] == state]
    return True
