"""Learn: short lessons. Every setting is in the URL, so that a lecturer can hand out a link."""

from collections.abc import Callable, Hashable
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from pages.ui.frame import display, layout
from pages.ui.kept.memo import LESSON_RESULTS
from pmrn_core.model.maturation import ogive_from_norm
from pmrn_core.plots import lessons as plots
from pmrn_core.plots.checks import plot_checks
from pmrn_core.simulation import lessons

IN_URL: dict[str, Any] = {"bind": "query-params"}
METHODS = {
    "Barot": (
        "Fish of known age, size and maturity, from two years in a row.",
        plots.plot_barot_step,
        "Fit the proportion mature against size at this age, and at the age before.",
        "Move last year's curve along by a year's growth. The gap is the fish that matured this "
        "year.",
        "Divide the gap by the share that was still immature: that is the probability of maturing.",
        "Fit a logistic curve to those probabilities. Where it passes 50% is the midpoint.",
    ),
    "Heino": (
        "The sizes of first-time spawners, and the proportion mature at each age.",
        plots.plot_heino_step,
        "Only spawners were sampled. At the last age, no immature fish are left.",
        "A year earlier those spawners were immature, and smaller. The ogive says how many they "
        "were.",
        "Each age's immature and maturing fish together were the immature fish of the year before.",
        "With both kinds of fish at every age, a logistic regression gives the midpoints.",
    ),
    "Bayesian": (
        "Two tables, lengths at age and the proportion mature at age, and no individual fish.",
        plots.plot_bayes_step,
        "The lengths and the ogive are known, but not which fish are mature.",
        "Propose thousands of straight-line norms. These are a few from the prior.",
        "Grow the cohort through each norm, and see how well it predicts the ogive. This is the "
        "best.",
        "Keep each norm in proportion to how well it did. Their spread is the uncertainty.",
    ),
}


Draw = Callable[[], go.Figure]


def sliders(*described: tuple[str, str, int, int, int, int]) -> tuple[int, ...]:
    """Each is (key in the URL, label, low, high, start, step)."""
    return tuple(
        controls.slider(label, low, high, start, step, key=key, **IN_URL)
        for key, label, low, high, start, step in described
    )


def show(key: Hashable, draw: Draw, *texts: str, name: str = "lesson") -> None:
    """With room left for the question above it, and for these texts."""
    spec = display.remembered(LESSON_RESULTS, (lesson, name, key), draw)
    display.show_figure(spec, name, height=layout.room_under(*texts, taken=60))


def conclude(key: Hashable, draw: Draw, takeaway: str, above: str = "") -> None:
    show(key, draw, takeaway, above)
    st.success(f"**Takeaway.** {takeaway}")


def what_a_norm_is() -> None:
    st.subheader("At what age and size does a fish mature?", anchor=False)
    width, slope, growth = sliders(
        ("width", "Width of the norm (cm); 0 is deterministic", 0, 30, 0, 2),
        ("slope", "Slope of the norm (cm per year)", -8, 4, -3, 1),
        ("growth", "Growth (% of normal)", 60, 140, 100, 5),
    )
    conclude(
        (width, slope, growth),
        lambda: plots.plot_lives(lessons.lives(width, slope, growth / 100), width),
        "With no width, every fish matures in the first year that it is above the line. Widen it: "
        "real fish of one age and size differ, so the norm is a probability. Growth decides where "
        "fish meet the norm, but does not move it.",
    )


def being_and_becoming() -> None:
    st.subheader("If half the fish are mature, did half of them just mature?", anchor=False)
    first, second = sliders(
        ("at3", "Chance of maturing at age 3 (%)", 5, 95, 25, 5),
        ("at4", "Chance of maturing at age 4, if still immature (%)", 5, 95, 50, 5),
    )
    mature = 100 * ogive_from_norm([first / 100, second / 100])[1]
    conclude(
        (first, second),
        lambda: plots.plot_being_and_becoming(first / 100, second / 100),
        f"{first}%, and then {second}% of the remaining {100 - first}%, makes {mature:.4g}% "
        "mature. Being mature adds up all earlier years, so L50 lies below the midpoint.",
    )


def plasticity_or_evolution() -> None:
    st.subheader("Fish now mature younger. Is it growth, or has the norm moved?", anchor=False)
    if controls.toggle("Diagnose a mystery stock", key="mystery", **IN_URL):
        mystery_stock()
        return
    growth, fishing, shift = sliders(
        ("faster", "Change in growth (%)", -20, 30, 20, 5),
        ("fishing", "Fishing: extra deaths per 10 cm (%)", 0, 10, 0, 2),
        ("shift", "Shift of the norm (cm)", -12, 12, 0, 2),
    )
    conclude(
        (growth, fishing, shift),
        lambda: plots.plot_before_and_after(
            lessons.stock(), lessons.stock(1 + growth / 100, fishing / 100, shift)
        ),
        "Growth and mortality move the proportion mature, but leave the estimated norm nearly "
        "where it was. Only a shift of the norm moves the right-hand panel.",
    )


def mystery_stock() -> None:
    number = controls.number_input("Stock number", 1, 99, key="stock", **IN_URL)
    answer = controls.radio("Your diagnosis", lessons.CAUSES, None, key=f"answer{number}")
    cause, growth, shift = lessons.mystery(number)
    show(
        ("mystery", number),
        lambda: plots.plot_before_and_after(lessons.stock(), lessons.stock(growth, 0, shift)),
    )
    if answer is not None:
        grew = f"rose by {growth - 1:.0%}" if growth > 1 else "did not change"
        moved = f"fell by {-shift:g} cm" if shift else "stayed where it was"
        (st.success if answer == cause else st.error)(
            f"**{'Right' if answer == cause else 'Not so'}.** Growth {grew}, and the norm {moved}. "
            "The middle panel alone could not have told you."
        )


def how_methods_work() -> None:
    st.subheader("How can maturing be estimated when nobody saw it happen?", anchor=False)
    name = controls.radio("Method", list(METHODS), horizontal=True, key="method", **IN_URL)
    step = controls.slider("Step", 1, 4, key="step", **IN_URL)
    needs, draw, *steps = METHODS[name]
    st.markdown(f"##### Step {step}. {steps[step - 1]}", anchors=False)
    conclude(
        (name, step),
        lambda: draw(lessons.worked_example(name.lower()[:5]), step),
        f"This method needs: {needs[0].lower()}{needs[1:]} The less a method sees, the more it "
        "assumes.",
        above=f"Step {step}. {steps[step - 1]}",
    )


def what_it_does_not_prove() -> None:
    st.subheader("The norm has shifted. Is that evolution?", anchor=False)
    genetic, condition = sliders(
        ("genes", "Genetic change in the midpoint (cm)", -10, 10, 0, 2),
        ("condition", "Effect of better condition or warmer water (cm)", -10, 10, -8, 2),
    )
    conclude(
        (genetic, condition),
        lambda: plots.plot_confounded(lessons.confounded(genetic, condition)),
        "The norm allows for age and size, and nothing else. Condition, temperature, a new "
        "maturity scale or a change of survey can shift it, or hide a shift. A trend suggests "
        "evolution; it does not prove it, and it does not name fishing as the cause.",
    )


def a_change_of_staging() -> None:
    st.subheader(
        f"New staff stage the fish from {lessons.STAGED.step_year}. Has the norm moved?",
        anchor=False,
    )
    missed, change = sliders(
        ("missed", "First-time spawners that they take for immature (%)", 0, 60, 40, 20),
        ("change", "True change in the midpoint (cm)", -8, 8, 0, 4),
    )
    with st.spinner("Fitting and checking"):
        trend = LESSON_RESULTS.get((missed, change), lambda: lessons.restaged(missed / 100, change))
    st.markdown(f"##### Verdict: {trend.findings['all'].headline.lower()}", anchors=False)
    left, right = st.columns([1, 2])
    with left:
        show((missed, change), lambda: plots.plot_restaged(trend, change))
    with right:
        show((missed, change), lambda: plot_checks(trend), name="lesson_checks")
    st.success(
        "**Takeaway.** A change in staging hits every age in the same year, while a change in the "
        "norm runs along cohorts. The step check tells them apart: a false trend goes when the "
        "step is allowed for, and a true one stays. A slow drift in staging would fool it."
    )


LESSONS = {
    "1. The norm": what_a_norm_is,
    "2. Being or becoming": being_and_becoming,
    "3. Plasticity or evolution": plasticity_or_evolution,
    "4. The methods": how_methods_work,
    "5. What it does not prove": what_it_does_not_prove,
    "6. A change of staging": a_change_of_staging,
}

with layout.page("Learn", needs_no_data=True):
    result, controls = layout.result_and_controls()
    lesson = controls.radio("Lesson", list(LESSONS), key="lesson", **IN_URL)
    with result:
        LESSONS[lesson]()
        layout.next_step(layout.UPLOAD, "Try it on data")
    controls.caption(
        "All fish here are simulated. To share this view, copy the address from the browser."
    )
