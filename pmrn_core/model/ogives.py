"""Age-only ogives: looked up in a table, counted from staged fish, or by Gulland's method."""

import numpy as np
import pandas as pd

from pmrn_core.data import AgeOgive, Survey
from pmrn_core.data.arrays import Floats, Ints


def ogive_at(ogive: AgeOgive, cohort: Ints, age: Ints) -> tuple[Floats, Floats]:
    """Look up the proportion mature and its sample size; NaN where the table has none."""
    keys = pd.MultiIndex.from_arrays([ogive.cohort, ogive.age])
    wanted = pd.MultiIndex.from_arrays(
        [np.zeros_like(cohort) if ogive.every_cohort else cohort, age]
    )
    row = keys.get_indexer(wanted)
    n = np.full(len(ogive), np.nan) if ogive.n is None else ogive.n
    proportion = np.where(row < 0, np.nan, ogive.proportion_mature[row])
    return proportion, np.where(row < 0, np.nan, n[row])


def staged_ogive(survey: Survey) -> AgeOgive:
    """Count the ogive from staged fish, weighted by raising factors, with its effective n."""
    cells = survey.cells()
    return AgeOgive(
        cohort=cells["cohort"].to_numpy(),
        age=cells["age"].to_numpy(),
        proportion_mature=cells["proportion_mature"].clip(0, 1).to_numpy(),
        n=cells["n_effective"].to_numpy(),
    )


def gulland_ogive(
    first_share: Floats, survival_ratio: float = 1, timing: str = "spawned"
) -> Floats:
    """The ogive from f, first-time spawners over all spawners, with ages on the last axis.

    All fish are taken to be mature at the last age. A share q = o(a)(1 − f(a)) of the fish at age
    a are repeat spawners; undoing one year's survival of them, and of the rest, gives o(a−1).
    """
    ogive = np.ones_like(first_share, dtype=float)
    for age in range(first_share.shape[-1] - 1, 0, -1):
        now = ogive[..., age]
        repeat = now * (1 - first_share[..., age])
        adults = now if timing == "maturing" else repeat  # those that had the adults' survival
        ogive[..., age - 1] = repeat / (adults + survival_ratio * (1 - adults))
    return ogive
