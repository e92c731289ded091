"""What each lesson's figure shows, worked out from the numbers that are drawn."""

import numpy as np
import pandas as pd

from pmrn_core.data import ALL
from pmrn_core.data.words import beside
from pmrn_core.simulation.lessons import COD, Fished, Lives, Tested
from pmrn_core.trends.verdict import ROBUST


def maturing(lives: Lives, at_normal_growth: Lives | None) -> str:
    def means(each: Lives) -> str:
        fish = np.flatnonzero(each.matured >= 0)
        age, size = each.ages[each.matured[fish]], each.size[fish, each.matured[fish]]
        return f"at a mean age of {age.mean():.1f} and a mean length of {size.mean():.0f} cm"

    mature, fish = (lives.matured >= 0).sum(), len(lives.matured)
    who = "These fish" if mature == fish else f"By age {lives.ages[-1]}, {mature} of {fish} fish"
    text = f"{who} mature, {means(lives)}." if mature else "None of these fish reaches the norm."
    if at_normal_growth is None:
        return text
    return f"{text} With normal growth they mature {means(at_normal_growth)}."


def before_and_after(before: pd.DataFrame, after: pd.DataFrame) -> str:
    age = COD.reference_age
    old, new = (each.set_index("age").loc[age] for each in (before, after))
    return (
        f"At age {age}, the mean length is {old['mean_size']:.0f} cm before and "
        f"{new['mean_size']:.0f} cm after, and the proportion mature "
        f"{old['proportion_mature']:.0%} and {new['proportion_mature']:.0%}. The estimated "
        f"midpoint {_moves(new['midpoint'] - old['midpoint'])}."
    )


def confounded(rows: pd.DataFrame) -> str:
    seen, true = (_slope(rows, name) * np.ptp(rows["cohort"]) for name in ("midpoint", "true_line"))
    return f"In the survey the midpoint {_moves(seen)}. By evolution alone it {_moves(true)}."


def against_truth(tested: Tested) -> str:
    test, true = tested.trend.findings[ALL].test, round(_slope(tested.rows, "true_line"), 9)
    rate = f"is {beside(true, test.slope_low, test.slope_high, '+')} cm a year"
    holds = test.slope_low <= true <= test.slope_high
    lesson = ""
    if tested.trend.findings[ALL].support == ROBUST and not holds:
        lesson = " “Robust” says that there is a trend, and not that its size is right."
        if true * test.slope <= 0:
            lesson = " Even a robust verdict is wrong where no check covers the fault."
    return (
        f"The true trend {rate if true else 'is zero'}, so the interval above "
        f"{'holds' if holds else 'misses'} the truth.{lesson}"
    )


def evolved(fished: Fished) -> str:
    change = fished.change[-1]
    if abs(change) < 0.05:  # which would be written as 0.0
        return (
            f"In {fished.years[-1]} years the midpoint does not move{' visibly' if change else ''}."
        )
    return (
        f"In {fished.years[-1]} years the midpoint {'falls' if change < 0 else 'rises'} by "
        f"{abs(change):.1f} cm, to {fished.life.midpoint[0] + change:.1f} cm."
    )


def _slope(rows: pd.DataFrame, column: str) -> float:
    return float(np.polyfit(rows["cohort"], rows[column], 1)[0])


def _moves(change: float) -> str:
    if abs(change) < 1:
        return "hardly moves" if abs(change) > 1e-6 else "does not move"
    return f"{'falls' if change < 0 else 'rises'} by about {abs(change):.0f} cm"
