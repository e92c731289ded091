"""Which method suits the data, and why."""

import numpy as np

from pmrn_core.data import Inputs, Survey
from pmrn_core.methods import METHODS, Method
from pmrn_core.methods.barot.cellwise import usable_cells

# Direct regression leaves out the mature fish of unknown history, which biases it if they are many.
_KNOWN_HISTORY = 0.8
_FISH_FOR_DIRECT = 10


def recommend(inputs: Inputs) -> tuple[type[Method], str]:
    """The method, and one sentence that says why."""
    name, why = _choose(inputs)
    return METHODS[name], why


def _choose(inputs: Inputs) -> tuple[str, str]:
    survey = inputs.data
    if not isinstance(survey, Survey):
        return "bayes", "It is the only method that works from tables, without individual fish."
    if survey.mature.all() and (survey.first_time is not None or inputs.ogive is not None):
        return "heino", "Only spawners were sampled, so the immature fish have to be rebuilt."
    if _suits_direct(survey):
        return "direct", (
            "First-time spawners and immature fish are both known, so maturing is observed "
            "directly and nothing need be assumed about growth or survival."
        )
    if survey.single_year:
        return "likelihood", (
            "It uses every fish and can work from a single year, assuming that cohorts are alike."
        )
    reasons = [usable_cells(part.cells())["reason"] for _, part in survey.split()]
    usable = sum((reason == "").sum() for reason in reasons)
    return "likelihood", (
        "It uses every fish and shares information across ages and cohorts, where Barot's "
        f"cell-by-cell method can use {usable} of your {sum(map(len, reasons))} cohort × age cells."
    )


def _suits_direct(survey: Survey) -> bool:
    """Whether most first-time spawners lie in cells that can be fitted on their own."""
    if survey.first_time is None:
        return False
    known = ~np.isnan(survey.first_time)
    if (
        survey.count[known & survey.mature].sum()
        < _KNOWN_HISTORY * survey.count[survey.mature].sum()
    ):
        return False
    at_risk = ~survey.mature | (survey.first_time == 1)
    if not at_risk.any():
        return False
    usable = spawners = 0
    for _, part in survey.select(at_risk).split():
        cells = part.cells()
        rarer = np.minimum(cells["n_mature"], cells["n"] - cells["n_mature"])
        usable += cells.loc[rarer >= _FISH_FOR_DIRECT, "n_mature"].sum()
        spawners += cells["n_mature"].sum()
    return usable > spawners / 2
