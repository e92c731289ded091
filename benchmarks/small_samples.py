"""Write the tables of docs/ogives.md on small samples: `python -m benchmarks.small_samples`."""

import numpy as np
import pandas as pd
from scipy import special

import pmrn_core as pmrn
from benchmarks.markdown import fill, table
from pmrn_core.simulation.workers import run_all

L50, STEEPNESS, SAMPLES, SERIES, YEARS = 35.0, 0.35, 400, 40, 12


def staged(rng, length, l50, shift=0.0):
    return (rng.random(len(length)) < special.expit(STEEPNESS * (length - l50) + shift)) * 1


def two_sexes(fish, seed):
    """One sample with so many fish of each sex. Males mature 4 cm shorter."""
    rng = np.random.default_rng([fish, seed])
    sample = pd.DataFrame({"length_cm": rng.lognormal(np.log(35), 0.25, 2 * fish).round(1)})
    sample["sex"] = np.repeat(["F", "M"], fish)
    return sample.assign(mature=staged(rng, sample["length_cm"], L50 - 4 * (sample["sex"] == "M")))


def _one_sample(fish, seed):
    ogives = pmrn.fit_ogives(pmrn.read_survey(two_sexes(fish, seed), by="sex"))
    females, difference = ogives.table("l50").iloc[0], ogives.table("groups").iloc[0]
    return (
        females["l50_low"] <= L50 <= females["l50_high"],
        females["l95_low"] <= L50 + special.logit(0.95) / STEEPNESS <= females["l95_high"],
        difference["difference_low"] <= -4 <= difference["difference_high"],
    )


def one_sample(seeds=range(1, SAMPLES + 1)):
    rows = []
    for fish in 60, 300:
        covered = np.mean(run_all(_one_sample, [(fish, seed) for seed in seeds]), axis=0)
        rows.append([fish, *(f"{share:.1%}" for share in covered)])
    return table(["Fish in each group", "L50", "L95", "Difference in L50"], rows)


def _few_hauls(hauls, schooling, smooth, seed):
    """Each haul of 50 fish has its own mean length, and its own log odds of being mature."""
    rng = np.random.default_rng([hauls, seed])
    haul = np.repeat(np.arange(YEARS * hauls), 50)
    year, l50 = haul // hauls, rng.normal(L50, 1.5, YEARS)
    length = rng.lognormal(rng.normal(np.log(35), 0.08, YEARS * hauls)[haul], 0.22).round(1)
    mature = staged(rng, length, l50[year], rng.normal(0, schooling, YEARS * hauls)[haul])
    fish = pd.DataFrame({"year": 2001 + year, "haul": haul, "length_cm": length, "mature": mature})
    rows = pmrn.fit_ogives(pmrn.read_survey(fish), smooth=smooth).table("l50")[:-1]
    return np.mean((rows["l50_low"] <= l50) & (l50 <= rows["l50_high"]))


def few_hauls(seeds=range(1, SERIES + 1)):
    rows = []
    for hauls, schooling in (3, 1.2), (4, 1.2), (4, 0.5):
        tasks = ([(hauls, schooling, s, seed) for seed in seeds] for s in ("auto", "none"))
        rows.append([hauls, schooling, *(f"{np.mean(run_all(_few_hauls, t)):.0%}" for t in tasks)])
    return table(["Hauls a year", "S.d. of a haul's log odds", "Smoothed", "`--smooth none`"], rows)


if __name__ == "__main__":
    fill("ogives.md", "one_sample", one_sample())
    fill("ogives.md", "few_hauls", few_hauls())
