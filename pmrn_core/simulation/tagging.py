"""Animals that are tagged at the youngest age, and looked for every year."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pmrn_core.simulation.faults import with_true_ages
from pmrn_core.simulation.observation import Catch, observe
from pmrn_core.simulation.population import Fortune, follow
from pmrn_core.simulation.scenario import Scenario


def sightings(
    scenario: Scenario, fortunes: list[Fortune], rng: np.random.Generator
) -> pd.DataFrame:
    """A row for each time that an animal is seen. `sample_size` are tagged in each cohort."""
    tagged = scenario.sample_size
    tagging = replace(
        with_true_ages(scenario),
        cohort_size=tagged,
        sample_by_age=None,
        stratified=False,
    )
    parts = []
    for index, fortune in enumerate(fortunes):
        for age, each in zip(tagging.ages, follow(tagging, fortune, rng), strict=True):
            alive = each.fish.any(axis=0)
            seen = np.flatnonzero(alive & (rng.random(tagged) >= tagging.missed_sightings))
            state = each.fish.argmax(axis=0)[seen]
            when = np.full((2, len(seen)), [[tagging.first_cohort + index], [age]])
            size, condition = each.size[state, seen], each.condition[seen]
            parts.append((index * tagged + seen + 1, *when, size, state, condition))
    tag, *columns = map(np.concatenate, zip(*parts, strict=True))
    survey, weight = observe(tagging, Catch(*columns), "survey", rng)
    table = pd.DataFrame(
        {
            "id": tag,
            "year": survey.year,
            "age": survey.age,
            "length": survey.size,
            "mature": survey.mature * 1,
        }
    )
    return table.assign(weight=weight) if tagging.has_condition else table
