"""The ages at which a stock matures."""

import numpy as np

from pmrn_core.data import Survey

# Adults that look immature keep the ogive under 1, so "all mature" is relative to its plateau.
_SHARE_OF_PLATEAU = 0.95
_FISH_FOR_PLATEAU = 30
# Ages kept past the plateau: they show how many adults look immature.
_AGES_PAST_PLATEAU = 2


def maturing_ages(survey: Survey) -> tuple[int, int]:
    """From the age before the first mature fish to just past the age where nearly all are."""
    youngest, oldest = int(survey.age.min()), int(survey.age.max())
    if not survey.mature.any():
        return youngest, oldest
    low = max(youngest, int(survey.age[survey.mature].min()) - 1)
    fish = np.bincount(survey.age, survey.count)
    share = np.bincount(survey.age, survey.count * survey.mature) / np.maximum(fish, 1)
    sampled = fish >= _FISH_FOR_PLATEAU
    plateau = share[sampled].max(initial=0)
    if plateau < 0.8:
        return low, oldest
    reached = int(np.argmax(sampled & (share >= _SHARE_OF_PLATEAU * plateau)))
    return low, min(oldest, reached + _AGES_PAST_PLATEAU)
