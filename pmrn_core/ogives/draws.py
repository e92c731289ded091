"""Arrays whose last axis holds an estimate and then its draws."""

import numpy as np

from pmrn_core.data.arrays import Floats
from pmrn_core.numerics.resampling import percentiles

_FEWEST_DRAWS = 20
# A draw that has no value lies beyond one end of the interval, so few may be without one.
_MOST_FAILED = 0.025


def with_draws(estimate: Floats, errors: Floats, dtype: type = np.float64) -> Floats:
    """Stack the estimate and its draws, `estimate + errors`, along a last axis."""
    return np.concatenate([estimate[..., None], estimate[..., None] + errors], -1, dtype=dtype)


def summary(name: str, values: Floats) -> dict[str, Floats]:
    """The estimate and its 95% interval, as flat columns `name`, `name_low` and `name_high`."""
    values = values.reshape(-1, values.shape[-1])
    estimate, draws = values[:, 0].astype(np.float64), values[:, 1:]
    low, high = np.full((2, len(estimate)), np.nan)
    if draws.shape[1] >= _FEWEST_DRAWS:
        ends = percentiles(draws.T, [2.5, 97.5])
        low, high = np.where(np.isnan(draws).mean(axis=1) > _MOST_FAILED, np.nan, ends)
    return {
        name: estimate,
        f"{name}_low": np.minimum(low, estimate),
        f"{name}_high": np.maximum(high, estimate),
    }
