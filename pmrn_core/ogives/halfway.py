"""Length or age at 50% maturity, as columns of a table, with what each rests on."""

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.model.norm import EXTRAPOLATED, OK
from pmrn_core.ogives.draws import summary
from pmrn_core.ogives.grid import Grid
from pmrn_core.ogives.lines import Curves

ONE_STATE = "all fish were mature, or none"
NO_OVERLAP = "mature and immature fish do not overlap"
NO_CURVE = "the share mature does not rise through 50%"
FALLS_BACK = "the share mature passes 50% and falls back"
# Past this many times the largest value seen, a 50% point is arithmetic and not biology.
_FARTHEST = 1.5
_QUARTILE = float(np.log(3))


def of_curves(name: str, grid: Grid, x: Floats, curves: Curves) -> pd.DataFrame:
    """A row for each year with fish, and last for all years. `x` is each fish's own value."""
    rows = grid.sampled
    return _table(name, grid, x, curves.halfway()[rows], curves.slope[rows], curves.separated[rows])


def of_logits(name: str, grid: Grid, x: Floats, logit: Floats) -> pd.DataFrame:
    """The same. The slope is that of the logistic curve that takes as long from 25% to 75%."""
    logit = logit[grid.sampled]
    point, local = crossing(logit, grid.x)
    early, late = (crossing(logit, grid.x, level)[0] for level in (-_QUARTILE, _QUARTILE))
    slope = 2 * _QUARTILE / np.where(late > early, late - early, np.nan)
    slope = np.where(np.isnan(slope), local, slope)
    table = _table(name, grid, x, point, slope, np.zeros(len(point), dtype=bool))
    seen = np.where(grid.totals(1.0)[grid.sampled] > 0, logit[..., 0], np.nan)
    falls_back = ((np.fmax.accumulate(seen, axis=1) > 0) & (seen < 0)).any(axis=1)
    table.loc[falls_back & (table[f"{name}_status"] == OK), f"{name}_status"] = FALLS_BACK
    return table


def crossing(logit: Floats, x: Floats, level: float = 0.0) -> tuple[Floats, Floats]:
    """Where (curve, point, draw) passes a level, and its slope there; NaN if it does not.

    Of several crossings, it is the one that best parts the points below from those above. The
    first and last pieces are continued for their own length.
    """
    if len(x) < 2:
        return np.full_like(logit[:, 0], np.nan), np.full_like(logit[:, 0], np.nan)
    total, least = np.zeros_like(logit[:, 0]), np.full_like(logit[:, 0], np.inf)
    before = np.zeros(total.shape, dtype=np.int64)
    for place in range(len(x) - 1):
        total += np.clip(logit[:, place] - level, -1, 1)
        np.putmask(before, total < least, place)
        np.minimum(least, total, out=least)
    first, second = (np.take_along_axis(logit, before[:, None] + k, 1)[:, 0] for k in (0, 1))
    rise, gap = np.where(second > first, second - first, np.nan), np.diff(x)[before]
    part = (level - first) / rise
    return np.where((part >= -1) & (part <= 2), x[before] + gap * part, np.nan), rise / gap


def _table(
    name: str, grid: Grid, x: Floats, point: Floats, slope: Floats, separated: Bools
) -> pd.DataFrame:
    n, mature = (grid.totals(each).sum(axis=1)[grid.sampled] for each in (1.0, grid.fish.mature))
    by_year = pd.Series(x).groupby(grid.row)
    least, most = np.append(by_year.min(), x.min()), np.append(by_year.max(), x.max())
    possible = (point[:, 0] > 0) & (point[:, 0] <= _FARTHEST * x.max())
    outside = (point[:, 0] < least) | (point[:, 0] > most)
    status = np.select(
        [(mature == 0) | (mature == n), ~possible, separated, outside],
        [ONE_STATE, NO_CURVE, NO_OVERLAP, EXTRAPOLATED],
        OK,
    )
    columns = summary(name, np.where(possible[:, None], point, np.nan))
    columns[f"{name}_low"] = np.maximum(columns[f"{name}_low"], 0)
    return pd.DataFrame(
        {
            "year": grid.labels[grid.sampled],
            "n": n.round().astype(np.int64),
            **columns,
            **summary(f"{name}_slope", np.where(possible[:, None], slope, np.nan)),
            f"{name}_status": status,
        }
    )
