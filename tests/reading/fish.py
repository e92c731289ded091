"""Invented fish, and the comparison of two readings of them."""

import numpy as np
import pandas as pd

from pmrn_core.reading import Source


def invented(seed=0, rows=400):
    rng = np.random.default_rng(seed)
    age = rng.integers(1, 7, rows)
    length = np.round(55 * (1 - np.exp(-0.27 * age)) * rng.normal(1, 0.1, rows))
    return pd.DataFrame(
        {
            "year": rng.integers(2001, 2005, rows),
            "age": age,
            "length": length,
            "mature": (rng.logistic(length, 3) > 30).astype(int),
        }
    )


def as_file(table, name="fish.csv", encoding="utf-8"):
    return Source(name, table.to_csv(index=False).encode(encoding))


def tally(survey):
    """The number of fish of each kind, however they were split into rows."""
    table = survey.to_frame()
    return table.groupby([name for name in table if name != "count"])["count"].sum().to_dict()


def notes(data):
    return " ".join(data.origin.notes)


def cures(data):
    return " ".join(note.cure.flags for note in data.origin.notes if note.cure)


def cured(read, file, note, **options):
    """The file read again, as after a press of this notice's button."""
    return read(file, **note.cure.applied_to(options))
