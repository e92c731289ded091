"""Learn: short lessons. Every setting is in the URL, so that a lecturer can hand out a link."""

import streamlit as st

from pages.ui.frame import layout
from pages.ui.views.lesson_parts import IN_URL, Lesson, Room
from pages.ui.views.lessons import LESSONS

NO_IDEA = "I have no idea"


def ask_prediction(name: str, lesson: Lesson) -> tuple[bool, str]:
    """Ask for a prediction, or show it with how it fared. A link with settings needs none.

    Returns whether the lesson can go on, and the words that now stand above its figure.
    """
    predictions = st.session_state.setdefault("predictions", {})
    if name not in predictions and any(key in st.query_params for key in lesson.settings):
        predictions[name] = None
    if name not in predictions:
        st.markdown(f"**Predict first.** {lesson.prediction}")
        with st.container(horizontal=True):
            for choice in (*lesson.choices, NO_IDEA):
                st.button(choice, on_click=predictions.update, args=({name: choice},))
        return False, lesson.prediction
    if (choice := predictions[name]) is None:
        return True, ""
    mark = ":green[**Right.**]"
    if choice != lesson.right:
        mark = "" if choice == NO_IDEA else ":orange[**Not so.**] "
        mark += f"The answer is “{lesson.right}”."
    words = f"{lesson.prediction}  \nYou chose “{choice}”. {mark} {lesson.reason}"
    st.markdown(words)
    return True, words


with layout.page("Learn", needs_no_data=True):
    button = layout.beside_title()
    result, controls = layout.result_and_controls()
    names = list(LESSONS)
    name = controls.radio("Lesson", names, key="lesson", **IN_URL)
    lesson = LESSONS[name]
    with button:
        if name == names[-1]:
            layout.next_step(layout.UPLOAD, "Next: try it on data")
        else:
            st.button(
                "Next lesson",
                on_click=st.session_state.update,
                kwargs={"lesson": names[names.index(name) + 1]},
                type="primary",
                icon=":material/arrow_forward:",
            )
    settings = controls.container()
    controls.caption(
        "All fish here are simulated. To share this view, copy the address from the browser."
    )
    with result:
        st.subheader(lesson.question, anchor=False)
        # Separate containers, so that nothing of one state lingers while the next is computed.
        with st.container(key="prediction"):
            answered, above = ask_prediction(name, lesson)
        with st.container(key="lesson_body"):
            if answered:
                lesson.show(Room(name, settings, above))
            elif lesson.meanwhile:
                lesson.meanwhile(Room(name, settings, above))
