"""Fish whose share mature is a known logistic curve in length."""

import numpy as np
import pandas as pd
from scipy import special

import pmrn_core as pmrn
from tests.reading.fish import as_file


def stock(years=range(2001, 2007), fish=300, seed=0, l50=lambda year: 40):
    rng = np.random.default_rng(seed)
    year = np.repeat(list(years), fish)
    age = rng.integers(1, 8, len(year))
    length = np.round(70 * (1 - np.exp(-0.25 * age)) * rng.lognormal(0, 0.12, len(year)))
    mature = rng.random(len(year)) < special.expit(0.25 * (length - l50(year)))
    return pd.DataFrame({"year": year, "age": age, "length_cm": length, "mature": mature * 1})


def read(fish, **options):
    return pmrn.read_survey(as_file(fish), **options)


def ogives(fish, reading=None, **settings):
    return pmrn.fit_ogives(read(fish, **(reading or {})), **{"bootstrap": 200} | settings)
