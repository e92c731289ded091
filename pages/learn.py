"""Learn: short lessons. Every setting is in the URL, so that a lecturer can hand out a link."""

from typing import Any

import plotly.graph_objects as go
import streamlit as st

from pages.ui import display, layout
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


def sliders(*described: tuple[str, str, int, int, int, int]) -> list[int]:
    """Each is (key in the URL, label, low, high, start, step)."""
    columns = st.columns(max(2, len(described)), gap="large")
    return [
        column.slider(label, low, high, start, step, key=key, **IN_URL)
        for column, (key, label, low, high, start, step) in zip(columns, described, strict=False)
    ]


def conclude(figure: go.Figure, takeaway: str) -> None:
    display.show_figure(figure, "lesson")
    st.success(f"**Takeaway.** {takeaway}")


def what_a_norm_is() -> None:
    st.subheader("At what age and size does a fish mature?", anchor=False)
    width, slope, growth = sliders(
        ("width", "Width of the norm (cm); 0 is deterministic", 0, 30, 0, 2),
        ("slope", "Slope of the norm (cm per year)", -8, 4, -3, 1),
        ("growth", "Growth (% of normal)", 60, 140, 100, 5),
    )
    conclude(
        plots.plot_lives(lessons.lives(width, slope, growth / 100), width),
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
        plots.plot_being_and_becoming(first / 100, second / 100),
        f"{first}%, and then {second}% of the remaining {100 - first}%, makes {mature:.4g}% "
        "mature. Being mature adds up all earlier years, so L50 lies below the midpoint.",
    )


def plasticity_or_evolution() -> None:
    st.subheader("Fish now mature younger. Is it growth, or has the norm moved?", anchor=False)
    if st.toggle("Diagnose a mystery stock", key="mystery", **IN_URL):
        mystery_stock()
        return
    growth, fishing, shift = sliders(
        ("faster", "Change in growth (%)", -20, 30, 20, 5),
        ("fishing", "Fishing: extra deaths per 10 cm (%)", 0, 10, 0, 2),
        ("shift", "Shift of the norm (cm)", -12, 12, 0, 2),
    )
    conclude(
        plots.plot_before_and_after(
            lessons.stock(), lessons.stock(1 + growth / 100, fishing / 100, shift)
        ),
        "Growth and mortality move the proportion mature, but leave the estimated norm nearly "
        "where it was. Only a shift of the norm moves the right-hand panel.",
    )


def mystery_stock() -> None:
    left, right = st.columns([1, 3], gap="large")
    number = left.number_input("Stock number", 1, 99, key="stock", **IN_URL)
    answer = right.radio(
        "Your diagnosis", lessons.CAUSES, None, horizontal=True, key=f"answer{number}"
    )
    cause, growth, shift = lessons.mystery(number)
    figure = plots.plot_before_and_after(lessons.stock(), lessons.stock(growth, 0, shift))
    if answer is not None:
        grew = f"rose by {growth - 1:.0%}" if growth > 1 else "did not change"
        moved = f"fell by {-shift:g} cm" if shift else "stayed where it was"
        (st.success if answer == cause else st.error)(
            f"**{'Right' if answer == cause else 'Not so'}.** Growth {grew}, and the norm {moved}. "
            "The middle panel alone could not have told you."
        )
    display.show_figure(figure, "lesson")


def how_methods_work() -> None:
    st.subheader("How can maturing be estimated when nobody saw it happen?", anchor=False)
    left, right = st.columns(2, gap="large")
    name = left.radio("Method", list(METHODS), horizontal=True, key="method", **IN_URL)
    step = right.slider("Step", 1, 4, key="step", **IN_URL)
    needs, draw, *steps = METHODS[name]
    st.markdown(f"##### Step {step}. {steps[step - 1]}", anchors=False)
    conclude(
        draw(lessons.worked_example(name.lower()[:5]), step),
        f"This method needs: {needs[0].lower()}{needs[1:]} The less a method sees, the more it "
        "assumes.",
    )


def what_it_does_not_prove() -> None:
    st.subheader("The norm has shifted. Is that evolution?", anchor=False)
    genetic, condition = sliders(
        ("genes", "Genetic change in the midpoint (cm)", -10, 10, 0, 2),
        ("condition", "Effect of better condition or warmer water (cm)", -10, 10, -8, 2),
    )
    conclude(
        plots.plot_confounded(lessons.confounded(genetic, condition)),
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
        trend = lessons.restaged(missed / 100, change)
    left, right = st.columns([2, 3])
    with left:
        display.show_figure(plots.plot_restaged(trend, change), "lesson")
    with right:
        st.markdown(f"##### Verdict: {trend.findings['all'].headline.lower()}", anchors=False)
        display.show_figure(plot_checks(trend), "lesson_checks")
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

with layout.page("Learn"):
    lesson = st.radio(
        "Lesson",
        list(LESSONS),
        horizontal=True,
        key="lesson",
        label_visibility="collapsed",
        **IN_URL,
    )
    LESSONS[lesson]()
    st.caption(
        "All fish here are simulated. To share this view, copy the address from the browser."
    )
    layout.next_step(layout.UPLOAD, "Try it on data")
