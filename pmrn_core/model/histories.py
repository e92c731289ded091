"""Fish with back-calculated sizes and an age at first spawning, as a record for each age."""

import numpy as np

from pmrn_core.data import DataError, Survey
from pmrn_core.data.arrays import Ints


def has_past(survey: Survey) -> bool:
    """Whether the fish have back-calculated sizes and an age at first spawning."""
    return survey.sizes_at_age is not None and survey.spawning_age is not None


def at_every_age(survey: Survey) -> tuple[Survey, Ints]:
    """Return a record for each age of each fish, and each record's row in `survey`.

    A mature fish with no age at first spawning has none.
    """
    assert survey.sizes_at_age is not None and survey.spawning_age is not None
    sizes, every = survey.sizes_at_age.copy(), np.arange(len(survey))
    last = sizes[every, survey.age]
    sizes[every, survey.age] = np.where(np.isnan(last), survey.size, last)
    first = np.where(survey.mature, survey.spawning_age, np.inf)
    fish, age = np.nonzero(np.isfinite(sizes) & ~np.isnan(first)[:, None])
    if not (age == first[fish]).any():
        raise DataError("No fish has a size at its age of first spawning. Check both columns.")
    clusters = survey.clusters
    records = Survey(
        cohort=survey.cohort[fish],
        age=age,
        size=sizes[fish, age],
        mature=age >= first[fish],
        first_time=(age == first[fish]) * 1.0,
        count=survey.count[fish],
        animal=fish if clusters is None else clusters[fish],
        unit=survey.unit,
        size_name=survey.size_name,
        age_unit=survey.age_unit,
    )
    return records, fish


def at_risk(survey: Survey) -> Ints:
    """The rows of immature fish and first-time spawners."""
    return np.flatnonzero(~survey.mature | (survey.first_time == 1))
