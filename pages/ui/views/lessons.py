"""The lessons. Their names and the keys of their settings are in links, so they never change."""

from functools import partial

from pages.ui.state.memo import LESSON_RESULTS
from pages.ui.views.lesson_parts import IN_URL, Lesson, Room
from pmrn_core.data.words import uncapitalised
from pmrn_core.model.maturation import ogive_from_norm
from pmrn_core.plots import lessons as plots
from pmrn_core.simulation import lesson_words as words
from pmrn_core.simulation import lessons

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
    "Likelihood": (
        "Fish of known age, size and maturity. It uses all ages and years at once, so it works on "
        "thin samples, and that is why it is the default.",
        plots.plot_likelihood_step,
        "Start from the proportion mature at every age and size.",
        "Guess a norm, and grow each fish through it from birth. This guess is too low: it "
        "predicts too many mature fish.",
        "Move the norm until its predictions fit all the fish best.",
        "That norm is the estimate. Where it passes 50% is the midpoint.",
    ),
    "Heino": (
        "The sizes of first-time spawners, and the proportion mature at each age.",
        plots.plot_heino_step,
        "Only spawners were sampled. At the last age, no immature fish are left.",
        "A year earlier those spawners were immature, and smaller. The ogive says how many they "
        "were.",
        "Each age's immature and maturing fish together were the immature fish of the year before.",
        "At each age but the last, a logistic regression on the two kinds of fish gives the "
        "midpoint. At age 5 the spawners are now too few to see beside the immature fish.",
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


def normal_lives(room: Room) -> None:
    room.draw("normal", lambda: plots.plot_lives(lessons.lives(0, -3, 1), 0))


def what_a_norm_is(room: Room) -> None:
    width, slope, growth = room.sliders(
        ("width", "Width of the norm (cm); 0 is deterministic", 0, 30, 0, 2),
        ("slope", "Slope of the norm (cm per year)", -8, 4, -3, 1),
        ("growth", "Growth (% of normal)", 60, 140, 100, 5),
    )
    lives = lessons.lives(width, slope, growth / 100)
    seen = words.maturing(lives, None if growth == 100 else lessons.lives(width, slope, 1))
    room.draw((width, slope, growth), lambda: plots.plot_lives(lives, width), seen)
    room.conclude(
        "Real fish of one age and size differ, so the norm is a probability, and has a width. "
        "Growth decides where fish meet the norm, but does not move it."
    )


def being_and_becoming(room: Room) -> None:
    first, second = room.sliders(
        ("at3", "Chance of maturing at age 3 (%)", 5, 95, 25, 5),
        ("at4", "Chance of maturing at age 4, if still immature (%)", 5, 95, 50, 5),
    )
    mature = 100 * ogive_from_norm([first / 100, second / 100])[1]
    room.draw(
        (first, second),
        lambda: plots.plot_being_and_becoming(first / 100, second / 100),
        f"{first}%, and then {second}% of the remaining {100 - first}%, makes {mature:.4g}% "
        "mature.",
    )
    room.conclude(
        "Being mature adds up all earlier years. So L50, the length at which half the fish are "
        "mature, is never above the midpoint."
    )


def plasticity_or_evolution(room: Room) -> None:
    if room.toggle("mystery", "Diagnose a mystery stock"):
        mystery_stock(room)
        return
    growth, fishing, shift = room.sliders(
        ("faster", "Change in growth (%)", -20, 30, 20, 5),
        ("fishing", "Fishing: extra deaths per 10 cm (%)", 0, 10, 0, 2),
        ("shift", "Shift of the norm (cm)", -12, 12, 0, 2),
    )
    stocks = lessons.stock(), lessons.stock(1 + growth / 100, fishing / 100, shift)
    draw = partial(plots.plot_before_and_after, *stocks)
    room.draw((growth, fishing, shift), draw, words.before_and_after(*stocks))
    room.conclude(
        "Growth and mortality can change the proportion mature without moving the norm. The "
        "estimated midpoints follow the norm itself."
    )


def mystery_stock(room: Room) -> None:
    number = room.controls.number_input("Stock number", 1, 99, key="stock", **IN_URL)
    answer = room.controls.radio("Your diagnosis", lessons.CAUSES, None, key=f"answer{number}")
    cause, growth, shift = lessons.mystery(number)
    stocks = lessons.stock(), lessons.stock(growth, 0, shift)
    room.draw(("mystery", number), partial(plots.plot_before_and_after, *stocks))
    if answer is not None:
        grew = f"rose by {growth - 1:.0%}" if growth > 1 else "did not change"
        moved = f"fell by {-shift:g} cm" if shift else "stayed where it was"
        (room.controls.success if answer == cause else room.controls.error)(
            f"**{'Right' if answer == cause else 'Not so'}.** Growth {grew}, and the norm {moved}. "
            "The middle panel alone could not have told you."
        )


def how_methods_work(room: Room) -> None:
    (step,) = room.sliders(("step", "Step", 1, 4, 1, 1))
    name = room.controls.radio(
        "Method",
        list(METHODS),
        captions=["The default" if each == "Likelihood" else "" for each in METHODS],
        key="method",
        **IN_URL,
    )
    room.moved |= name != next(iter(METHODS))
    needs, draw, *steps = METHODS[name]
    seen = f"Step {step} of 4. {steps[step - 1]}"
    room.draw((name, step), lambda: draw(lessons.worked_example(name.lower()), step), seen)
    room.conclude(f"This method needs {uncapitalised(needs)}")


def what_it_does_not_prove(room: Room) -> None:
    genetic, condition = room.sliders(
        ("genes", "Genetic change in the midpoint (cm)", -10, 10, 0, 2),
        ("condition", "Effect of condition or temperature (cm)", -10, 10, -8, 2),
    )
    rows = lessons.confounded(genetic, condition)
    room.draw((genetic, condition), lambda: plots.plot_confounded(rows), words.confounded(rows))
    room.conclude(
        "The norm allows for age and size, and nothing else. Condition, temperature, a new "
        "maturity scale or a change of survey can shift it, or hide a shift. A trend suggests "
        "evolution; it does not prove it, and it does not name fishing as the cause."
    )


def _cached_restaged(missed: int = 40, change: int = 0) -> lessons.Tested:
    key = "restaged", missed, change
    return LESSON_RESULTS.get(key, lambda: lessons.restaged(missed / 100, change))


def _draw_tested(
    room: Room, key: tuple[int, ...], tested: lessons.Tested, new_staff: int | None = None
) -> None:
    room.draw(
        key, lambda: plots.plot_tested(tested, new_staff), words.against_truth(tested), tested.trend
    )


def a_change_of_staging(room: Room) -> None:
    settings = room.sliders(
        ("missed", "First-time spawners that they take for immature (%)", 0, 60, 40, 20),
        ("change", "True change in the midpoint (cm)", -8, 8, 0, 4),
    )
    _draw_tested(room, settings, _cached_restaged(*settings), lessons.STAGED.step_year)
    room.conclude(
        "A change in staging can make a trend, or hide one. It hits every age in the same year, "
        "while a change in the norm runs along cohorts. The trends page uses that to check each "
        "trend for a jump. A slow drift in staging would fool it."
    )


def _cached_growing_faster(
    adults: int = 50, misread: int = 0, shift: int = 0, told: bool = False
) -> lessons.Tested:
    return LESSON_RESULTS.get(
        ("growing", adults, misread, shift, told),
        lambda: lessons.growing_faster(adults / 100, misread / 100, shift, told),
    )


def growth_or_evolution(room: Room) -> None:
    """Draw the lesson in which slow adults and misread ages make or hide a trend."""
    settings = room.sliders(
        ("adults", "Growth of adults (% of immature fish's)", 50, 100, 50, 25),
        ("misread", "Error in ageing (% of the age)", 0, 20, 0, 10),
        ("evolved", "True change in the midpoint (cm)", -8, 8, 0, 8),
    )
    settings += (room.toggle("told", "Tell the method of slow adults and misread ages"),)
    _draw_tested(room, settings, _cached_growing_faster(*settings))
    room.conclude(
        "When growth speeds up, slow adults push the estimated trend down. Misread ages blur the "
        "cohorts, and can flatten a true trend or make a false one. A method can allow for both "
        "only if it is told of them, here or on the estimate page."
    )


def fishing_makes_it_evolve(room: Room) -> None:
    settings = room.sliders(
        ("f", "Fishing mortality F", 0.0, 1.2, 0.8, 0.1),
        ("heritability", "Heritability", 0.0, 0.6, 0.3, 0.1),
    )
    if not room.toggle("spawners", "Catch only spawners, of any size"):
        settings += room.sliders(("mesh", "Mesh: half are caught at (cm)", 20, 100, 40, 10))
    fished = lessons.fished(*settings)
    room.draw(settings, lambda: plots.plot_fished(fished), words.evolved(fished))
    room.conclude(
        "Where fish are caught by size, those that mature small leave more young. Where only "
        "spawners are caught, it pays to wait and grow. Either way, the norm moves only as far as "
        "the differences between fish are inherited."
    )


LESSONS = {
    "1. The norm": Lesson(
        question="At what age and size does a fish mature?",
        prediction="Each fish below matures in the first year that it is above the thick line. If "
        "they all grew faster, how would they mature?",
        choices=("At the same age", "Younger and smaller", "Younger and larger"),
        right="Younger and larger",
        reason="Faster fish meet the line younger, and this line is higher there. Raise the growth "
        "to see it.",
        settings=("width", "slope", "growth"),
        show=what_a_norm_is,
        meanwhile=normal_lives,
    ),
    "2. Being or becoming": Lesson(
        question="If half the fish are mature, did half of them just mature?",
        prediction="A fish has a 25% chance of maturing at age 3 and, if still immature, a 50% "
        "chance at age 4. What share of the fish is mature at age 4?",
        choices=("50%", "62.5%", "75%"),
        right="62.5%",
        reason="Of 100 fish, 25 mature at age 3 and half of the other 75 at age 4: 62.5 in all.",
        settings=("at3", "at4"),
        show=being_and_becoming,
    ),
    "3. Plasticity or evolution": Lesson(
        question="When maturation changes, is it growth, or has the norm moved?",
        prediction="There is more food, and the fish grow 20% faster. Their genes are the same. "
        "Which of the survey's results will change?",
        choices=("The proportion mature at age", "The estimated norm", "Both"),
        right="The proportion mature at age",
        reason="Faster fish reach the same norm at a younger age, so the proportion mature "
        "changes, and the norm does not.",
        settings=("faster", "fishing", "shift", "mystery", "stock"),
        show=plasticity_or_evolution,
        meanwhile=lambda room: (lessons.stock(), lessons.stock(1.2, 0.0, 0)),
    ),
    "4. The methods": Lesson(
        question="How can maturing be estimated when nobody saw it happen?",
        prediction="Of the fish of one age and size, 60% are mature. A year earlier, 20% of such "
        "fish were. What was the chance that an immature one matured this year?",
        choices=("40%", "50%", "60%"),
        right="50%",
        reason="Of the 80 in 100 that were immature, 40 matured, which is 50%. That is how "
        "Barot's method works.",
        settings=("method", "step"),
        show=how_methods_work,
        meanwhile=lambda room: [lessons.worked_example(name.lower()) for name in METHODS],
    ),
    "5. What it does not prove": Lesson(
        question="If the norm shifts, is that evolution?",
        prediction="Over 15 cohorts the fish get fatter, and fat fish mature at a smaller size. "
        "Their genes are the same. What will the estimated norm do?",
        choices=("It stays where it is", "It falls", "It rises"),
        right="It falls",
        reason="The norm falls, just as it would by evolution: it knows length, but not fatness.",
        settings=("genes", "condition"),
        show=what_it_does_not_prove,
        meanwhile=lambda room: lessons.confounded(0, -8),
    ),
    "6. A change of staging": Lesson(
        question=f"New staff stage the fish from {lessons.STAGED.step_year}. Has the norm moved?",
        prediction="They take 40% of the first-time spawners for immature. The true norm never "
        "changes. What will the estimated midpoints do?",
        choices=("They stay where they are", "They fall", "They rise"),
        right="They rise",
        reason="Missed spawners make the fish seem to mature larger, so the midpoints rise.",
        settings=("missed", "change"),
        show=a_change_of_staging,
        meanwhile=lambda room: _cached_restaged(),
    ),
    "7. When growth looks like evolution": Lesson(
        question="The fish grow faster every year. Can that alone move the estimated norm?",
        prediction="Over 20 cohorts, growth speeds up by 40%. Once mature, a fish grows half as "
        "fast, and the method is not told so. The true norm never changes. What will the estimated "
        "midpoints do?",
        choices=("They stay where they are", "They fall", "They rise"),
        right="They fall",
        reason="Fish mature younger and then slow down, so adults are short for their age, and "
        "seem to have matured small.",
        settings=("adults", "misread", "evolved", "told"),
        show=growth_or_evolution,
        meanwhile=lambda room: _cached_growing_faster(),
    ),
    "8. Fishing makes it evolve": Lesson(
        question="What does fishing do to the norm in 50 years?",
        prediction="These fish mature at about 60 cm. A trawl fishery starts to catch them hard "
        "from 40 cm on, mature or not. What will the norm do?",
        choices=("It stays where it is", "It falls", "It rises"),
        right="It falls",
        reason="Fish that wait to mature are mostly caught first, so those that mature small leave "
        "more young.",
        settings=("f", "mesh", "heritability", "spawners"),
        show=fishing_makes_it_evolve,
    ),
}
