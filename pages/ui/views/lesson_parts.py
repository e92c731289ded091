"""What a lesson is made of."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.ui.frame import display
from pages.ui.state.memo import LESSON_RESULTS
from pages.ui.views import answers
from pmrn_core.data import ALL
from pmrn_core.trends.result import Trend

IN_URL: dict[str, Any] = {"bind": "query-params"}
_HEIGHT = 460  # which leaves room for the words on a screen of 1366 × 768

Draw = Callable[[], go.Figure]


@dataclass
class Room:
    """Where a lesson draws on the page.

    Attributes:
        feedback: On the prediction. It is shown until a control has `moved` from its start.
    """

    lesson: str
    controls: DeltaGenerator
    feedback: str
    moved: bool = False

    def sliders(self, *described: tuple[str, str, Any, Any, Any, Any]) -> tuple[Any, ...]:
        """Draw a slider for each (URL key, label, low, high, start, step); return the values."""
        values = []
        for key, label, low, high, start, step in described:
            values.append(self.controls.slider(label, low, high, start, step, key=key, **IN_URL))
            self.moved |= values[-1] != start
        return tuple(values)

    def toggle(self, key: str, label: str) -> bool:
        is_on = self.controls.toggle(label, key=key, **IN_URL)
        self.moved |= is_on
        return is_on

    def draw(self, key: Hashable, draw: Draw, seen: str = "", trend: Trend | None = None) -> None:
        """Show a figure under what is `seen` in it. `key` holds all that it depends on."""
        if self.feedback and not self.moved:
            st.markdown(self.feedback)
        if trend is not None:
            with st.container(key="answers"):
                answer = trend.summary()[ALL].with_at_most(1)
                answers.show_answer(replace(answer, footnote=""))
        if seen:
            st.container(key="seen").markdown(f"**In the figure.** {seen}")
        spec = display.remembered(LESSON_RESULTS, (self.lesson, key), draw)
        display.show_figure(spec, "lesson", height=_HEIGHT)

    def conclude(self, takeaway: str) -> None:
        """State what holds wherever the controls stand."""
        self.controls.success(f"**Takeaway.** {takeaway}")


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
