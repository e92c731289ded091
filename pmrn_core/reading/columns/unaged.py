"""Fish that were never aged, and were entered as age 0."""

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.cures import Cure
from pmrn_core.reading.choices import rows_text
from pmrn_core.reading.settings import SurveyReading
from pmrn_core.reading.sieve import Sieve

_FEWEST_ROWS = 5
# Past this share of oversized fish, the small ones of age 0 cannot be trusted either.
_MANY = 0.1
# A fish that stands alone must be this much larger than the large ones of two years older.
_ALONE = 1.2


def drop_unaged(
    sieve: Sieve, reading: SurveyReading, size: Floats, age: Floats, count: Floats
) -> None:
    """Leave out fish of age 0 that are too large for it, since their 0 means "not aged"."""
    zero = sieve.kept & (age == 0)
    if reading.odd_sizes == "keep" or not zero.any():
        return
    rows = np.flatnonzero(sieve.kept)
    group = sieve.table[sieve.roles.by[0]].codes.index[rows] if reading.by else np.zeros(len(rows))
    unaged = np.zeros(len(age), dtype=bool)
    for indices in pd.Series(rows).groupby(group).indices.values():
        in_group = rows[indices]
        unaged[in_group] = _too_large_for_age_zero(size[in_group], age[in_group], count[in_group])
    if not unaged.any():
        return
    which = "all" if (unaged == zero).all() else "some of the"
    text = (
        f"Left out: {which} fish of age 0 ({rows_text(unaged.sum())}), because 0 seems to mean "
        f"“not aged”. Their sizes run up to {size[unaged].max():g}, which is too large for that "
        "age."
    )
    cure = Cure("Keep them: they are of age 0", {"odd_sizes": "keep"})
    notice = sieve.rank_of(unaged)("ages.zero_as_unaged", text, cure)
    sieve.leave_out(unaged, "age 0 seems to mean not aged", notice)


def _too_large_for_age_zero(size: Floats, age: Floats, count: Floats) -> Bools:
    """Mark the unaged rows. A true age 0 is smaller than most fish two years older, all year."""
    zero = age == 0
    ages, rows = np.unique(age[~zero], return_counts=True)
    ages = ages[rows >= _FEWEST_ROWS]
    if not zero.any() or not len(ages):
        return np.zeros(len(age), dtype=bool)
    older = age == (ages[ages >= 2][0] if ages[-1] >= 2 else 1)
    # Autumn's age 0 is as large as spring's age 1, so only the largest of those are a yardstick.
    shares = (0.5, 0.95) if ages[-1] >= 2 else (0.95, 1)
    large, too_large = np.quantile(size[older], shares, weights=count[older], method="inverted_cdf")
    many = count[zero & (size > large)].sum() > max(2, _MANY * count[zero].sum())
    if many and size[zero].max() > too_large:
        return zero
    return zero & (size > _ALONE * too_large)
