"""The surveys that the likelihood model cannot fit."""

import numpy as np

from pmrn_core.data import DataError, Survey
from pmrn_core.methods.base import too_few

MIN_OF_EACH = 10


def refuse_unfit(survey: Survey, starting_state: bool) -> None:
    if few := too_few(int(survey.count[survey.mature].sum()), survey.fish, MIN_OF_EACH):
        raise DataError(f"There is too little to fit: {few}. Check the codes and the filters.")
    if starting_state and np.ptp(survey.age) == 0:
        raise DataError(
            f"All the fish are of a single age, {survey.age[0]}, so those that matured this "
            "year cannot be told from the rest. Widen the age range; or, if no fish matures "
            f"younger, set the first age of maturation (`--first-age {survey.age[0]}`)."
        )
    if not _rises_with_size(survey):
        raise DataError(
            "Among fish of one age, the proportion mature does not rise with size, so there is "
            "no reaction norm in size to fit. Check that the mature and immature codes are not "
            "swapped, and that the size column is the right one."
        )


def _rises_with_size(survey: Survey) -> bool:
    """Whether mature fish are on the whole the larger of their age."""
    fish = np.maximum(np.bincount(survey.age, survey.count), 1)
    mean = np.bincount(survey.age, survey.count * survey.size) / fish
    mixed = np.bincount(survey.age, survey.count * survey.mature) % fish > 0
    excess = survey.count * (survey.size / mean[survey.age] - 1)
    return bool(excess[survey.mature & mixed[survey.age]].sum() > 1e-9)
