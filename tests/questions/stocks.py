"""Invented surveys that each leave one thing open."""

import numpy as np
import pandas as pd

from pmrn_core.questions.interview import interview
from pmrn_core.reading.files.join import open_table
from pmrn_core.reading.kinds import guess_kind
from tests.reading.fish import as_file


def two_sexes(male_l50=26, rows=1500, seed=0):
    """Females mature at 34 cm."""
    rng = np.random.default_rng(seed)
    age, male = rng.integers(1, 7, rows), rng.random(rows) < 0.5
    length = np.round(55 * (1 - np.exp(-0.27 * age)) * rng.normal(1, 0.12, rows))
    return pd.DataFrame(
        {
            "year": rng.integers(2001, 2005, rows),
            "age": age,
            "length": length,
            "sex": np.where(male, "M", "F"),
            "maturity": (rng.logistic(length, 2.5) > np.where(male, male_l50, 34)).astype(int),
        }
    )


def one_sex(**details):
    return two_sexes(34, **details).drop(columns="sex")


def asked(source, answers=None, **options):
    source = as_file(source) if isinstance(source, pd.DataFrame) else source
    table = open_table([source], None, options)
    return interview(table, guess_kind(table, options), options, answers)


def about(found, topic):
    (question,) = (question for question in found.questions if question.topic == topic)
    return question


def meanings(found):
    return {code.code: code.meaning for code in found.codes.codes}
