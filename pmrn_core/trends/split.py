"""Growth or norm? The change in age and size at maturation between two periods, in its two parts.

Growth and the norm together give the distribution of age and size at maturation, before mortality.
It is worked out for the four pairings of early and late growth with the early and late norm. Each
part is the mean of its two differences, so the parts sum to the total.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pmrn_core.data import Inputs
from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.model.maturation import first_maturation, norm_probability
from pmrn_core.model.periods import Periods
from pmrn_core.numerics.resampling import NORMAL_95
from pmrn_core.trends import change, indicators
from pmrn_core.trends.series import Cells

AGE, SIZE = "age at maturation", "size at maturation"
PARTS = "growth", "norm", "total"
_SCORES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(21)
# Ages past the last with an estimate that fish are followed for; the rest then count as maturing.
_AGES_BEYOND = 3


@dataclass(frozen=True)
class Change:
    """A change from the first period to the second, with its 95% interval."""

    estimate: float
    low: float
    high: float


Split = dict[tuple[str, str], Change]
"""The change in each quantity, for each part."""


@dataclass(frozen=True, eq=False)
class Profiles:
    """A value by age in each period, (period, age), and the s.e. of the change in its level."""

    ages: Ints
    values: Floats
    error: float

    def at(self, ages: Ints) -> Floats:
        return np.array([np.interp(ages, self.ages, values) for values in self.values])


def split(midpoints: Cells, inputs: Inputs, periods: Periods) -> Split | str:
    """Split the change between two periods into growth and norm, or say why that is impossible."""
    data = inputs.data
    if reason := indicators.why_growth_is_unknown(inputs):
        return reason
    if (norm := period_profiles(midpoints, periods)) is None:
        return f"each period needs {change.FEWEST_IN_PERIOD} cohorts with an estimate"
    ages = np.arange(max(data.age.min(), norm.ages[0] - 1), norm.ages[-1] + _AGES_BEYOND + 1)
    cells = data.cells()
    cv = (cells["sd_size"] / cells["mean_size"]).groupby(cells["age"]).median().dropna()
    growth = growth_profiles(inputs, midpoints, ages, periods)
    if growth is None or cv.empty:
        return "the data do not give size at age, with its spread, in both periods"
    ages = ages[(ages >= growth.ages[0]) & (ages <= growth.ages[-1])]
    spread = 1 + _SCORES[:, None] * np.interp(ages, cv.index, cv)  # (path, age)
    table = midpoints.table
    widths = [table.loc[table["cohort"].between(*period), "width"].median() for period in periods]

    def parts(norm_error: float, growth_error: float) -> Floats:
        """Each part's change, (part, quantity), with the changes in level moved by so many s.e."""
        late = np.array([[-0.5], [0.5]])
        midpoint = norm.at(ages) + late * norm_error * norm.error
        mean = np.exp(growth.at(ages) + late * growth_error * growth.error)
        both = np.empty((2, 2, 2))  # (period of growth, period of the norm, quantity)
        for g, n in np.ndindex(2, 2):
            both[g, n] = _mean_maturation(ages, mean[g] * spread, midpoint[n], widths[n])
        by_growth = (both[1] - both[0]).mean(axis=0)
        by_norm = (both[:, 1] - both[:, 0]).mean(axis=0)
        return np.array([by_growth, by_norm, by_growth + by_norm])

    # The errors are those of the tests between periods, so they hold the scatter between cohorts.
    value = parts(0, 0)
    half_width = np.hypot(*((parts(*ends) - parts(*-ends)) / 2 for ends in NORMAL_95 * np.eye(2)))
    ends = np.stack([value, value - half_width, value + half_width], axis=-1)
    return {
        (quantity, part): Change(*ends[row, column].tolist())
        for column, quantity in enumerate((AGE, SIZE))
        for row, part in enumerate(PARTS)
    }


def _mean_maturation(ages: Ints, size: Floats, midpoint: Floats, width: float) -> Floats:
    """Mean age and size at maturation, over growth paths, (path, age)."""
    maturing = norm_probability(size, midpoint, width)[:, :-1]  # the rest mature at the last age
    share = first_maturation(maturing) * _WEIGHTS[:, None] / _WEIGHTS.sum()
    return np.array([(share * ages).sum(), (share * size).sum()])


def growth_profiles(
    inputs: Inputs, midpoints: Cells, ages: Ints, periods: Periods
) -> Profiles | None:
    """Each period's log mean size at age, over the cohorts that have midpoints."""
    sizes = indicators.size_at_age(inputs, ages).in_span_of(midpoints)
    value = sizes.table["value"].to_numpy()
    logs = Cells.independent(sizes.table.assign(value=np.log(value)), sizes.variance / value**2)
    return period_profiles(logs, periods)


def period_profiles(cells: Cells, periods: Periods) -> Profiles | None:
    """Each period's value by age: its mean level, plus each age's offset from its cohorts."""
    series = cells.across_ages()
    if not change.can_compare(series, periods):
        return None
    means = series.period_means(periods)
    table = cells.table.assign(weight=cells.weights, offset=cells.offsets)
    by_age = []
    for period, level in zip(periods, means.mean[0], strict=True):
        within = table[table["cohort"].between(*period)].dropna(subset="offset")
        weighted = within[["weight"]].assign(offset=within["offset"] * within["weight"])
        sums = weighted.groupby(within["age"]).sum()
        by_age.append(level + sums["offset"] / sums["weight"])
    both = pd.concat(by_age, axis=1).sort_index().dropna()
    difference = means.effect(-1, 1)
    error = (difference.high - difference.low) / (2 * NORMAL_95)
    return Profiles(both.index.to_numpy(), both.to_numpy().T, error) if len(both) else None
