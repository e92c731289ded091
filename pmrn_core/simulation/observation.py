"""The fish as a survey or a tagging study records them, errors and all."""

from dataclasses import astuple, dataclass, replace

import numpy as np
import pandas as pd

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.model.age_error import reading_chances
from pmrn_core.simulation.faults import ageing_table_of, with_true_ages
from pmrn_core.simulation.population import Fortune, follow
from pmrn_core.simulation.scenario import Scenario

LENGTH_CLASSES = 25
MEASURED_PER_AGED = 20
"""A stratified survey measures this many fish for each one that it ages."""
_GRAMS_PER_CUBIC_CM = 0.01


@dataclass(frozen=True, eq=False)
class Catch:
    """The fish as they are. `state` is 0 immature, 1 first-time spawner, 2 or more repeat."""

    cohort: Ints
    age: Ints
    size: Floats
    state: Ints
    condition: Floats


def observe(
    scenario: Scenario, caught: Catch, kind: str, rng: np.random.Generator
) -> tuple[Survey, Floats]:
    """Record a catch with the scenario's errors; return the survey and each fish's weight."""
    cohort, age, size, state, condition = astuple(caught)
    weight = _GRAMS_PER_CUBIC_CM * size**3 * condition
    raising = None
    if scenario.stratified and kind != "tables":
        aged, raising = _stratify(cohort + age, size, rng)
        cohort, age, size, state = cohort[aged], age[aged], size[aged], state[aged]
        weight = weight[aged]
    year = cohort + age
    if scenario.ageing_error or scenario.ageing_cv or ageing_table_of(scenario):
        age = _read_ages(scenario, age, rng)
        # A single cohort's neighbours are taken as alike.
        cohort = cohort if scenario.cohorts == 1 else year - age
    if scenario.staging_error and kind != "spawners":
        wrong = rng.random(len(age)) < scenario.staging_error
        state = np.where(wrong, state == 0, state)
    if kind != "spawners":
        state = _miss_mature_fish(scenario, year, state, rng)
    if scenario.size_class:
        size = np.maximum(np.round(size / scenario.size_class), 1) * scenario.size_class
    survey = Survey(
        cohort=cohort,
        age=age,
        size=size,
        mature=state > 0,
        first_time=(state == 1) * 1.0 if kind in ("history", "spawners") else None,
        raising=raising,
        unit="cm",
        ages_chosen=True,
    )
    return survey, weight.round(2)


def sightings(
    scenario: Scenario, fortunes: list[Fortune], rng: np.random.Generator
) -> pd.DataFrame:
    """Tag `sample_size` of each cohort at the youngest age; return a row for each sighting."""
    tagged = scenario.sample_size
    tagging = replace(
        with_true_ages(scenario), cohort_size=tagged, sample_by_age=None, stratified=False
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


def _read_ages(scenario: Scenario, age: Ints, rng: np.random.Generator) -> Ints:
    """Return the ages as misread. A reading outside the ages sampled is put right."""
    read = age
    if scenario.ageing_error:
        read = age + rng.choice([-1, 1], len(age)) * (rng.random(len(age)) < scenario.ageing_error)
    if published := ageing_table_of(scenario):
        table, first_age = published
        chances = reading_chances(table, scenario.ages, first_age)
        chances = chances + np.diag(1 - chances.sum(axis=1))
        below = chances.cumsum(axis=1)[age - scenario.youngest_age]
        read = read - age + scenario.youngest_age + (rng.random((len(age), 1)) > below).sum(axis=1)
    elif scenario.ageing_cv:
        read = read + np.round(rng.normal(0, scenario.ageing_cv * age)).astype(np.int64)
    return np.where((read >= scenario.youngest_age) & (read <= scenario.oldest_age), read, age)


def _miss_mature_fish(
    scenario: Scenario, year: Ints, state: Ints, rng: np.random.Generator
) -> Ints:
    if not (scenario.staging_noise or scenario.missed_adults or scenario.missed_spawners):
        return state
    after = year >= scenario.first_year_after_step
    noise = np.minimum(rng.exponential(scenario.staging_noise, np.ptp(year) + 1), 0.9)
    seen = (1 - noise[year - year.min()]) * (1 - scenario.missed_adults * after)
    seen *= 1 - scenario.missed_spawners * (after & (state == 1))
    return np.where(rng.random(len(year)) < seen, state, 0)


def _stratify(year: Ints, size: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """The fish that are aged, up to a quota in each year and length class, and their raising."""
    length_class = ((size - size.min()) / (np.ptp(size) or 1) * (LENGTH_CLASSES - 1e-9)).astype(int)
    aged, raising = [], []
    for rows in pd.Series(year).groupby(year).indices.values():
        rows = rng.permutation(rows)
        classes = length_class[rows]
        rank = pd.Series(classes).groupby(classes).cumcount().to_numpy()
        chosen = np.argsort(rank, kind="stable")[: max(1, len(rows) // MEASURED_PER_AGED)]
        aged.append(rows[chosen])
        aged_classes = classes[chosen]
        raising.append(np.bincount(classes)[aged_classes] / np.bincount(aged_classes)[aged_classes])
    return np.concatenate(aged), np.concatenate(raising)
