"""The growth of adults against that of immature fish, measured from individual histories.

Only the first year after maturing is used. Until then both kinds of fish grew as immature fish,
and at a given age and size it is chance which of them matured, so like is compared with like.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Ints, sums

_FEWEST_OF_EACH = 20
_SIZE_CLASSES = 8


@dataclass(frozen=True)
class MeasuredGrowth:
    ratio: float
    low: float
    high: float
    adults: int

    @property
    def sentence(self) -> str:
        return (
            f"In this file, fish grew {self.ratio:.2f} times as fast after maturing as immature "
            f"fish like them (95% interval {self.low:.2f} to {self.high:.2f}; {self.adults:,} "
            "adults)."
        )


def measure_adult_growth(survey: Survey) -> MeasuredGrowth | None:
    """None where the file does not show enough fish growing just after they had matured."""
    years = _tagged(survey) if survey.animal is not None else _back_calculated(survey)
    if years is None or (years := years.dropna()).empty:
        return None
    rank = years.groupby("age")["size"].rank(pct=True)
    keys = [years["cohort"], years["age"], np.ceil(rank * _SIZE_CLASSES)]
    alike = years.groupby(keys).ngroup().to_numpy()
    fish, adult, gain = (years[name].to_numpy(float) for name in ("fish", "adult", "gain"))
    adults, immature = sums(alike, fish * adult)[alike], sums(alike, fish * (1 - adult))[alike]
    # Mantel and Haenszel's weights: a set of like fish counts as far as it holds both kinds.
    weight = fish * np.where(adult, immature, adults) / (adults + immature)
    compared = [int(fish[(weight > 0) & (adult == kind)].sum()) for kind in (1, 0)]
    above, below = weight @ (gain * adult), weight @ (gain * (1 - adult))
    if min(compared) < _FEWEST_OF_EACH or min(above, below) <= 0:
        return None
    ratio = above / below
    # The sets are independent, and each one's gap from the common ratio shows the error.
    gaps = sums(alike, weight * gain * np.where(adult, 1, -ratio))
    reach = np.exp(1.96 * np.sqrt(gaps @ gaps) / above) if np.count_nonzero(gaps) > 9 else np.nan
    if np.isnan(reach):
        return None
    return MeasuredGrowth(float(ratio), float(ratio / reach), float(ratio * reach), compared[0])


def _years(survey: Survey, rows: np.ndarray, age: Ints, **columns: np.ndarray) -> pd.DataFrame:
    """A year's `gain` from a `size` at an age; `adult` if the fish had just matured."""
    return pd.DataFrame(
        {"cohort": survey.cohort[rows], "age": age, "fish": survey.count[rows], **columns}
    )


def _back_calculated(survey: Survey) -> pd.DataFrame | None:
    if survey.spawning_age is None:
        return None
    sizes, every = survey.sizes_at_age, np.arange(len(survey))
    if sizes is None:
        if survey.previous_size is None:
            return None
        sizes = np.full((len(survey), survey.age.max() + 1), np.nan)
        sizes[every, np.maximum(survey.age - 1, 0)] = survey.previous_size
        sizes[every, survey.age] = survey.size
    matured = np.where(survey.mature, survey.spawning_age, np.inf)
    ages = np.arange(sizes.shape[1] - 1)
    rows, age = np.nonzero((ages <= matured[:, None]) & (ages < survey.age[:, None]))
    size = sizes[rows, age]
    gain = sizes[rows, age + 1] - size
    return _years(
        survey, rows, age.astype(np.int64), size=size, gain=gain, adult=age == matured[rows]
    )


def _tagged(survey: Survey) -> pd.DataFrame | None:
    """The survey ends each animal's records at maturation, so the next year is in its file."""
    origin = survey.origin
    if origin is None or origin.records is None or survey.row is None or not survey.in_years:
        return None
    records, options, rows = origin.records, origin.options, np.arange(origin.rows_read)
    clock = options.get("age") or options.get("year")
    if not clock or survey.first_time is None:
        return None
    tags = [records.codes(name, rows).codes for name in str(options["id"]).split(",")]
    time, size = (records.numbers(name, rows) for name in (clock, options["size"]))
    seen = pd.Series(size, pd.MultiIndex.from_arrays([*tags, np.floor(time)]))
    seen = seen[~seen.index.duplicated(keep=False) & (size > 0)]
    next_year = [*(tag[survey.row] for tag in tags), np.floor(time[survey.row]) + 1]
    gain = seen.reindex(pd.MultiIndex.from_arrays(next_year)).to_numpy() - size[survey.row]
    every = np.arange(len(survey))
    return _years(survey, every, survey.age, size=survey.size, gain=gain, adult=survey.first_time)
