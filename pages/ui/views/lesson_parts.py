"""What a lesson is made of."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui.frame import display, layout
from pages.ui.state.memo import LESSON_RESULTS
from pages.ui.views import answers
from pmrn_core.answer.trend import trend_summary
from pmrn_core.data import ALL
from pmrn_core.trends.result import TrendTables

IN_URL: dict[str, Any] = {"bind": "query-params"}
_QUESTION_HEIGHT = 60

Draw = Callable[[], go.Figure]


@dataclass(frozen=True)
class Room:
    """Where a lesson draws on the page. `above` is the text already over its figure."""

    lesson: str
    controls: DeltaGenerator
    above: str

    def sliders(self, *described: tuple[str, str, int, int, int, int]) -> tuple[int, ...]:
        """Draw a slider for each (URL key, label, low, high, start, step); return the values."""
        return tuple(
            self.controls.slider(label, low, high, start, step, key=key, **IN_URL)
            for key, label, low, high, start, step in described
        )

    def draw(self, key: Hashable, draw: Draw, *texts: str) -> None:
        """Show a figure, leaving room for these texts. `key` holds all that it depends on."""
        spec = display.remembered(LESSON_RESULTS, (self.lesson, key), draw)
        height = layout.room_under(self.above, *texts, taken=_QUESTION_HEIGHT)
        display.show_figure(spec, "lesson", height=height)

    def conclude(self, key: Hashable, draw: Draw, takeaway: str, *texts: str) -> None:
        self.draw(key, draw, takeaway, *texts)
        st.success(f"**Takeaway.** {takeaway}")


@dataclass(frozen=True, kw_only=True)
class Lesson:
    """A question, a prediction to make, and then the answer to play with.

    Attributes:
        prediction: Asks what will happen at the sliders' starting values.
        right, reason: The right one of the `choices`, and why.
        settings: The keys that it keeps in the URL.
        meanwhile: What to show or to work out while the reader thinks.
    """

    question: str
    prediction: str
    choices: tuple[str, ...]
    right: str
    reason: str
    settings: tuple[str, ...]
    show: Callable[[Room], None]
    meanwhile: Callable[[Room], object] | None = None


def show_verdict(trend: TrendTables) -> str:
    """Show the trends page's answer with its first point only, and return its text."""
    answer = replace(trend_summary(trend)[ALL].with_at_most(1), footing="")
    with st.container(key="answers"):
        answers.show_answer(answer)
    return " ".join([answer.sentence, *(point.text for point in answer.points)])
