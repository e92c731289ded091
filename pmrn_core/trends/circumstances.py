"""What else in the file changes in a given year, such as gear, ship, month or maturity scale."""

import numpy as np

from pmrn_core.data import Survey
from pmrn_core.data.rows import CohortRows
from pmrn_core.reading.choices import quoted

# Of the fish, the share that must differ across the year; and the most that may in a usual year.
_CHANGED, _USUAL = 0.5, 0.35
_SURVEYS_EACH_SIDE = 3


def changes_in(data: CohortRows, year: int) -> dict[str, str]:
    """Each column that changes from the survey before this one and stays changed, in words."""
    if not isinstance(data, Survey) or data.row is None or data.origin is None:
        return {}
    years, place = np.unique(data.year, return_inverse=True)
    at, found = int(np.searchsorted(years, year)), {}
    if data.origin.records is None or not 0 < at < len(years):
        return {}
    for name, values in data.origin.records.circumstances(data.row).items():
        labels = [*map(quoted, values.categories), "empty"]
        shares = np.zeros((len(years), len(labels)))
        np.add.at(shares, (place, values.codes), data.count)  # a missing value's code is −1
        shares /= shares.sum(axis=1, keepdims=True)
        before = shares[max(0, at - _SURVEYS_EACH_SIDE) : at].mean(axis=0)
        after = shares[at : at + _SURVEYS_EACH_SIDE].mean(axis=0)
        yearly = np.abs(np.diff(shares, axis=0)).sum(axis=1) / 2
        lasting = np.abs(after - before).sum() / 2
        if name == data.origin.options.get("maturity"):
            lasting = after[before < 0.01].sum()  # only new codes, not more fish of one stage
        if min(yearly[at - 1], lasting) >= _CHANGED and np.median(yearly) <= _USUAL:
            old, new = labels[np.argmax(before - after)], labels[np.argmax(after - before)]
            found[name] = f"{quoted(name)} goes from {old} to {new}"
    return found
