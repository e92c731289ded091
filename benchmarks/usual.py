"""The usual series: as short, thin and noisy as those that people have. All of it is simulated.

It has 18 surveys in 20 years, each of 250 females from 20 hauls. Nothing is shared with the checks.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from benchmarks.stocks import COD, FIRST_YEAR

YEARS, FISH, HAULS = 20, 250, 20
JUMP_YEAR = FIRST_YEAR + YEARS // 2
_GAPS, _CAUGHT_FOR_EACH_KEPT = 2, 20


@dataclass(frozen=True)
class Truth:
    """What changes over the series. A jump comes in the middle year."""

    fall: float = 0.0  # of the midpoint, as a share for each cohort
    spawners_missed_before: float = 0.08  # of first-time spawners; 8% after the jump
    adults_caught_after: float = 1.0  # relative to before the jump
    ageing_cv: float = 0.06


def cohort_shifts(stock, truth, seed):
    """By cohort, what the true norm adds to the stock's."""
    cohorts = np.arange(FIRST_YEAR - stock.ages[1], FIRST_YEAR + YEARS)
    scatter = stock.scatter * np.random.default_rng([seed, 0]).standard_normal(len(cohorts))
    middle = JUMP_YEAR - stock.reference_age
    return pd.Series(scatter - truth.fall * stock.midpoint * (cohorts - middle), cohorts)


def usual_series(truth, seed, stock=COD):
    rng, shifts = np.random.default_rng([seed, 1]), cohort_shifts(stock, truth, seed)
    recruits = pd.Series(rng.lognormal(0, 0.5, len(shifts)), shifts.index)
    years = FIRST_YEAR + np.arange(YEARS)
    gaps = rng.choice(np.setdiff1d(years[1:-1], JUMP_YEAR), _GAPS, replace=False)
    surveys = (_survey(y, stock, truth, shifts, recruits, rng) for y in np.setdiff1d(years, gaps))
    return pd.concat(surveys, ignore_index=True)


def _survey(year, stock, truth, shifts, recruits, rng):
    ages, count = np.arange(stock.ages[0], stock.ages[1] + 1), FISH * _CAUGHT_FOR_EACH_KEPT
    in_gear = special.expit(1.5 * (ages - stock.ages[0]) - 0.5)
    abundance = recruits[year - ages].to_numpy() * np.exp(-stock.mortality * ages) * in_gear
    age = rng.choice(ages, count, p=abundance / abundance.sum())
    haul = rng.integers(HAULS, size=count)
    in_b = (rng.random(HAULS) < special.expit(0.4 * rng.standard_normal()))[haul]
    month = int(np.clip(np.round(3 + 0.7 * rng.standard_normal()), 1, 12))
    shift = shifts[year - age].to_numpy() + 0.03 * stock.midpoint * (in_b - 0.5)
    size, matured = _lives(stock, age, shift, (month - 3) / 12, rng)

    def missed(share):
        return special.expit(special.logit(share) + 0.5 * rng.standard_normal())

    of_spawners = truth.spawners_missed_before if year < JUMP_YEAR else 0.08
    seen = rng.random(count) >= np.where(matured == age, missed(of_spawners), missed(0.03))
    read_age = np.round(age * (1 + truth.ageing_cv * rng.standard_normal(count)))
    fish = pd.DataFrame(
        {
            "year": year,
            "age": np.maximum(read_age, 1).astype(int),
            "length_cm": (2 * size).round() / 2,
            "mature": ((matured > 0) & seen) * 1,
            "weight": (0.01 * size**3 * rng.lognormal(0, 0.08, count)).round(1),
            "haul": haul,
            "month": month,
            "depth": (150 + 35 * rng.standard_normal(HAULS)).round()[haul],
            "area": np.where(in_b, "B", "A"),
        }
    )
    odds = rng.lognormal(0, 0.5, HAULS)[haul]
    odds *= truth.adults_caught_after if year >= JUMP_YEAR else 1
    chance = np.where(matured > 0, odds, 1)
    return fish.iloc[rng.choice(count, FISH, replace=False, p=chance / chance.sum())]


def _lives(stock, age, shift, years_late, rng):
    """Each fish's size when it is caught, and its age at maturation: 0 if it is immature."""
    limit = stock.size_limit * (1 + 0.08 * rng.standard_normal(len(age)))
    size, matured = np.zeros(len(age)), np.zeros(len(age), dtype=int)

    def gain(at):
        uneven = np.maximum(1 + stock.uneven_growth * rng.standard_normal(len(age)), 0.05)
        usual = limit * np.exp(-stock.k * at) * np.expm1(stock.k)
        return usual * uneven * np.where(matured > 0, stock.adult_growth, 1)

    for now in range(1, age.max() + 1):
        size += (now <= age) * gain(now)
        chance = special.expit(2 * np.log(3) * (size - stock.norm(now) - shift) / stock.width)
        matured[(now <= age) & (matured == 0) & (rng.random(len(age)) < chance)] = now
    return size + years_late * gain(age + 1), matured
