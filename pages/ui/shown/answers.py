"""Answers on a page: every group's side by side."""

from collections.abc import Sequence

import streamlit as st

from pages.ui.asked import cure_form
from pages.ui.frame import text
from pmrn_core.answer import Answer, unmentioned, untold
from pmrn_core.answer.estimate import IN_DOUBT
from pmrn_core.data.notices import Rank
from pmrn_core.trends.verdict import FRAGILE, ROBUST

_COLOURS = {ROBUST: "green", FRAGILE: "orange", IN_DOUBT: "orange"}
_MOST_IN_FULL, _IN_A_ROW = 2, 3


def show_answer(answer: Answer, *, in_full: bool = True) -> None:
    source = text.literal(" · ".join(answer.source).replace("`", ""))
    st.caption(f"**{text.message(answer.name)}** · {source}")
    colour = _COLOURS.get(answer.word, "gray")
    word = f":{colour}-badge[{answer.word.upper()}] " if answer.word else ""
    lines = [f"##### {word}{text.message(answer.sentence)}"]
    if in_full and answer.points:
        lines.append("\n".join(f"- {text.message(point.text)}" for point in answer.points))
    st.markdown("\n\n".join(lines), anchors=False)
    if in_full and answer.footing:
        st.caption(text.message(answer.footing))


def show_answers(answers: Sequence[Answer], opened: str, key: str = "answers") -> None:
    """Of many groups, only the one that is open has its points shown.

    The style sheet finds them by a `key` that starts with `answers`.
    """
    with st.container(key=key):
        _side_by_side(answers, opened)


def _side_by_side(answers: Sequence[Answer], opened: str) -> None:
    if len(answers) == 1:
        show_answer(answers[0])
        return
    in_full = len(answers) <= _MOST_IN_FULL
    across = len(answers) if in_full else _IN_A_ROW
    for start in range(0, len(answers), across):
        for column, answer in zip(st.columns(across, border=True), answers[start:], strict=False):
            with column:
                show_answer(answer, in_full=in_full)
    if not in_full:
        show_answer(next(answer for answer in answers if answer.group == opened))


def show_cures(answers: Sequence[Answer]) -> None:
    cure_form.show_cures(*(point.cure for each in answers for point in each.points), key="answer")


def show_gravest(answer: Answer) -> None:
    """A warning that can change the conclusion is never folded, even if the answer is full."""
    text.show_warnings([each for each in unmentioned([answer]) if each.rank == Rank.CONCLUSION])


def show_notices(answer: Answer) -> None:
    notices = untold([answer])
    text.show_by_rank(notices)
    offered = {point.cure for point in answer.points}
    cures = [notice.cure for notice in notices if notice.cure and notice.cure not in offered]
    with st.container(horizontal=True):
        for place, cure in enumerate(dict.fromkeys(cures)):
            label = text.literal(cure.label)
            st.button(label, f"notice:{place}", on_click=cure_form.apply, args=(cure,))
