"""The settings about growth and survival that several methods share."""

from typing import Any

from pmrn_core.data import limits
from pmrn_core.data.options import option
from pmrn_core.model.growth import GROWTH_RULES
from pmrn_core.model.maturation import SURVIVAL_TIMINGS

SLOWEST_ADULTS, FASTEST_ADULTS = 0.2, 1.5


def growth_option(default: str) -> Any:
    return option(
        default,
        "How fish grew",
        "A fish's earlier sizes are worked out by assuming that all fish of its cohort grew by the "
        "same amount (shift), by the same proportion (proportional), or kept their place from "
        "smallest to largest (rank).",
        choices=tuple(GROWTH_RULES),
    )


def adult_growth_option() -> Any:
    return option(
        1.0,
        "Growth of adults",
        "A mature fish's yearly growth in size, divided by that of an immature fish of the same "
        "age and size: 0.5 means half as fast.",
        low=SLOWEST_ADULTS,
        high=FASTEST_ADULTS,
    )


def survival_ratio_option() -> Any:
    return option(
        1.0,
        "Survival ratio",
        "Yearly survival of mature fish divided by that of immature fish of the same age and size.",
        low=0.05,
        high=20,
    )


def survival_timing_option(default: str) -> Any:
    return option(
        default,
        "Adult survival starts",
        "In the year in which a fish is maturing, or only once it has spawned; this matters only "
        "where the survival ratio is not 1.",
        choices=SURVIVAL_TIMINGS,
    )


def first_age_option() -> Any:
    return option(
        None,
        "First age of maturation",
        "Declares that no fish matures younger, so that this age gets an estimate even where the "
        "year before was not sampled.",
        low=0,
        high=limits.MAX_OTHER_AGE,
    )


def describe_survival(ratio: float, timing: str) -> str:
    if ratio == 1:
        return "Mature and immature fish were assumed to survive equally well."
    start = "in the year of maturing" if timing == "maturing" else "after the first spawning"
    return (
        f"Mature fish were assumed to survive {ratio:g} times as well as immature fish, "
        f"starting {start}."
    )


def describe_adult_growth(ratio: float) -> str:
    if ratio == 1:
        return "Mature fish were assumed to grow like immature fish of the same age and size."
    return (
        f"Mature fish were assumed to grow {ratio:g} times as fast as immature fish of the same "
        "age and size."
    )
