"""The methods written the plain way, as a study's own script would have them.

They share no code with the product. The benchmarks time them, and the tests compare with them.
"""

import warnings

import numpy as np
import statsmodels.api as sm
from scipy.special import expit

LOGITS_PER_WIDTH = 2 * np.log(3)


def glm(outcome, design, weights=None):
    with warnings.catch_warnings(action="ignore"):
        return sm.GLM(outcome, design, sm.families.Binomial(), var_weights=weights).fit().params


def line(outcome, size, weights=None):
    return glm(outcome, np.column_stack([np.ones(len(size)), size]), weights)


def by_cell(fish, rng=None):
    """{(cohort, age): (size, mature)}, resampled within cells if there is an `rng`."""
    cells = {}
    for key, rows in fish.groupby(["cohort", "age"]).indices.items():
        picked = rows if rng is None else rng.choice(rows, len(rows))
        cells[key] = fish["size"].to_numpy()[picked], fish["mature"].to_numpy(float)[picked]
    return cells


def _midpoint(size, now, before):
    raw = np.clip((now - before) / np.maximum(1 - before, 1e-300), 0, 1)
    intercept, slope = line(raw, size, np.maximum(1 - before, 1e-300))
    return -intercept / slope


def barot(cells, wanted):
    """The midpoint of each wanted (cohort, age), under the `shift` rule."""
    needed = {(cohort, age - back) for cohort, age in wanted for back in (0, 1)}
    ogives = {key: line(cells[key][1], cells[key][0]) for key in needed if cells[key][1].any()}
    found = {}
    for cohort, age in wanted:
        size = cells[cohort, age][0]
        earlier = size - size.mean() + cells[cohort, age - 1][0].mean()
        a, b = ogives[cohort, age]
        c, d = ogives.get((cohort, age - 1), (-np.inf, 0))
        found[cohort, age] = _midpoint(size, expit(a + b * size), expit(c + d * earlier))
    return found


def barot_pooled(cells, wanted):
    """`size + age + cohort`, with each cell's own mean size for growth."""
    cohorts, ages = (np.unique([key[k] for key in cells]) for k in (0, 1))

    def design(cohort, age, size):
        levels = np.append(ages == age, cohorts[1:] == cohort)
        return np.column_stack([size, np.tile(levels, (len(size), 1))])

    rows = np.vstack([design(*key, size) for key, (size, _) in cells.items()])
    beta = glm(np.concatenate([mature for _, mature in cells.values()]), rows)
    found = {}
    for cohort, age in wanted:
        size = cells[cohort, age][0]
        earlier = size - size.mean() + cells[cohort, age - 1][0].mean()
        now, before = design(cohort, age, size), design(cohort, age - 1, earlier)
        found[cohort, age] = _midpoint(size, expit(now @ beta), expit(before @ beta))
    return found


def heino(cells, ogive, wanted):
    """`cells` hold first-time spawners at consecutive ages; `ogive` is by age."""
    found = {}
    for cohort in sorted({key[0] for key in cells}):
        size, share = np.empty(0), np.empty(0)
        for age in sorted((key[1] for key in cells if key[0] == cohort), reverse=True):
            spawners, m = (
                cells[cohort, age][0],
                (ogive[age] - ogive[age - 1]) / (1 - ogive[age - 1]),
            )
            outcome = np.append(np.ones(len(spawners)), np.zeros(len(size)))
            weight = np.append(np.full(len(spawners), m / len(spawners)), (1 - m) * share)
            size = np.append(spawners, size)
            if (cohort, age) in wanted:
                intercept, slope = line(outcome, size, weight * len(spawners) / m)
                found[cohort, age] = -intercept / slope
            size, share = size * (age - 1) / age, weight / weight.sum()
    return found


def bayes(classes, ogive, norms, rng, fish=15, replicates=150):
    """The paper's algorithm for one cohort: the likelihood of each (S6, slope, width).

    `classes` maps each age from 1 to its class centres and their shares. Vectorised over norms,
    with the chance of being mature worked out once for each class.
    """
    likelihood = np.ones(len(norms))
    for age, observed in ogive.items():
        centres, shares = classes[age]
        ranks = np.cumsum(shares) - shares / 2
        immature = np.ones((len(centres), len(norms)))
        for earlier in range(1, age + 1):
            then, their = classes[earlier]
            size = then[np.minimum(np.searchsorted(np.cumsum(their), ranks), len(then) - 1)]
            midpoint = norms[:, 0] + (earlier - 6) * norms[:, 1]
            immature *= expit(-LOGITS_PER_WIDTH * (size[:, None] - midpoint) / norms[:, 2])
        drawn = rng.choice(len(centres), (replicates, fish), p=shares)
        for part in np.array_split(np.arange(len(norms)), 24):
            mature = rng.random((replicates, fish, len(part))) > immature[:, part][drawn]
            likelihood[part] *= (mature.sum(axis=1) == round(fish * observed)).mean(axis=0)
    return likelihood


def every_fish(scenario, first_time_only, rng):
    """Follow each fish of a cohort, and return {age: (size, mature)} of the samples."""
    start = scenario.first_size * (1 + scenario.size_cv * rng.standard_normal(scenario.cohort_size))
    size, mature, samples = start.copy(), np.zeros(len(start), bool), {}
    adult_survival = scenario.adult_survival or scenario.survival
    for age, growth in zip(scenario.ages, np.diff(scenario.growth, append=0), strict=True):
        logit = LOGITS_PER_WIDTH * (size - scenario.midpoint) / scenario.width
        maturing = ~mature & (rng.random(len(size)) < expit(logit))
        mature |= maturing
        pool = np.flatnonzero(maturing) if first_time_only else np.arange(len(size))
        picked = rng.choice(pool, min(len(pool), scenario.sample_size), replace=False)
        samples[age] = size[picked], mature[picked]
        if mature.all() or age == scenario.oldest_age:
            break
        if min(scenario.survival, adult_survival) < 1:
            alive = rng.random(len(size)) < np.where(mature, adult_survival, scenario.survival)
            start, size, mature = start[alive], size[alive], mature[alive]
        size += start * growth * np.where(mature, scenario.adult_growth, 1)
    return samples
