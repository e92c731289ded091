"""Estimates against the truth: averaged within each replicate, and then across replicates."""

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Floats

CELL_COLUMNS = [
    *("cohort", "age", "true_midpoint", "true_width"),
    *("midpoint", "width", "midpoint_low", "midpoint_high"),
]
_KEYS = ["scenario", "method"]
_SCORES = [
    *("midpoint_mean", "midpoint_error", "width_mean", "width_error", "slope_mean", "slope_error"),
    *("estimated_share", "midpoint_bias", "width_bias", "slope_bias", "curvature_mean"),
    *("coverage", "shared_midpoint_error", "shared_share"),
]


def by_replicate(cells: pd.DataFrame) -> pd.DataFrame:
    """Score each replicate. Errors are absolute; `shared_` uses cells all methods estimated."""
    estimated = cells["midpoint"].notna()
    error, width_error = (cells[name] - cells[f"true_{name}"] for name in ("midpoint", "width"))
    cell = [cells[name] for name in ("scenario", "replicate", "cohort", "age")]
    shared = estimated.groupby(cell, observed=True).transform("all")
    covered = cells["true_midpoint"].between(cells["midpoint_low"], cells["midpoint_high"])
    scores = cells[[*_KEYS, "replicate"]].assign(
        midpoint_mean=cells["midpoint"],
        midpoint_error=error.abs(),
        midpoint_bias=error,
        width_mean=cells["width"],
        width_error=width_error.abs(),
        width_bias=width_error,
        estimated_share=estimated,
        coverage=covered.astype(float).where(cells["midpoint_low"].notna()),
        intervals=cells["midpoint_low"].notna(),
        shared_midpoint_error=error.abs().where(shared),
        shared_share=shared,
    )
    grouped = scores.groupby([*_KEYS, "replicate"], observed=True)
    table = grouped.mean()
    values = cells[["cohort", "age", "midpoint", "true_midpoint"]].to_numpy()
    shapes = np.array([_slope_and_curvature(values[grouped.indices[key]]) for key in table.index])
    table[["slope_mean", "slope_bias", "curvature_mean"]] = shapes
    return table.assign(slope_error=np.abs(shapes[:, 1])).reset_index()


def _slope_and_curvature(values: Floats) -> tuple[float, float, float]:
    """The slope across ages, how far it is from the truth's at those ages, and the curvature.

    Each cohort has its own level, or a trend across cohorts would pass for a slope across ages.
    """
    cohort, age, midpoint, truth = values[np.isfinite(values[:, 2])].T
    levels = cohort[:, None] == np.unique(cohort)

    def highest_term(*powers: Floats) -> Floats:
        design = np.column_stack([levels, *powers])
        terms, _, rank, _ = np.linalg.lstsq(design, np.column_stack([midpoint, truth]))
        return terms[-1] if rank == design.shape[1] else np.full(2, np.nan)

    slope, true_slope = highest_term(age)
    return slope, slope - true_slope, highest_term(age, age**2)[0]


def summarise(cells: pd.DataFrame) -> pd.DataFrame:
    replicates = by_replicate(cells)
    grouped = replicates.groupby(_KEYS, observed=True)
    table = grouped[_SCORES].mean().join(grouped[_SCORES].sem().add_suffix("_se"))
    # Every interval counts once, however few a replicate has.
    covered = replicates.assign(covered=replicates["coverage"] * replicates["intervals"])
    sums = covered.groupby(_KEYS, observed=True)[["covered", "intervals"]].sum()
    table["coverage"] = sums["covered"] / sums["intervals"]
    return table.assign(replicates=grouped.size()).reset_index().astype(dict.fromkeys(_KEYS, str))
