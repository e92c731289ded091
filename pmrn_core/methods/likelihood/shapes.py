"""Midpoint and log width on the cohort × age grid, as linear functions of the coefficients."""

from dataclasses import dataclass

import numpy as np

from pmrn_core.data import DataError
from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.numerics.penalised import Prior

AGE_SHAPES = ("linear", "smooth", "free")
COHORT_SHAPES = ("constant", "linear", "smooth", "free")
# Priors in units of the mean size. Those of free terms only keep a fit finite.
_FREE_SD = 1.0
_WIGGLE_SD = 0.1
_TYPICAL_WIDTH, _LOG_WIDTH_SD = 0.25, 1.5
_MOST_WIGGLES = 20
_MOST_COEFFICIENTS = 600


@dataclass(frozen=True, eq=False)
class Shapes:
    """Each matrix is (grid cell, coefficient); the last coefficient belongs to ε."""

    midpoint: Floats
    log_width: Floats
    prior: Prior

    def at(self, beta: Floats) -> tuple[Floats, Floats]:
        """Midpoint and width in units of the mean size, (..., grid cell)."""
        logs = np.clip(beta @ self.log_width.T, -8, 8)
        return 1 + beta @ self.midpoint.T, _TYPICAL_WIDTH * np.exp(logs)


def build(
    cohorts: Ints,
    ages: Ints,
    *,
    age_shape: str,
    cohort_shape: str,
    width_by_age: bool,
    trend_by_age: bool,
    starting_state: bool,
) -> Shapes:
    """With `starting_state`, the youngest age has an ogive of its own, outside the age shape."""
    maturing = ages[1:] if starting_state else ages

    def by_age(columns: Floats) -> Floats:
        padded = np.vstack([np.zeros((int(starting_state), columns.shape[1])), columns])
        return np.tile(padded, (len(cohorts), 1))

    def by_cohort(columns: Floats) -> Floats:
        return np.repeat(columns, len(ages), axis=0)

    level, age_line = by_age(np.ones((len(maturing), 1))), by_age(_line(maturing))
    cohort_line, start = by_cohort(_line(cohorts)), 1 - level
    # Each term: its columns, its s.d., and whether that is chosen from the data.
    midpoint = [(level, _FREE_SD, False), (start, _FREE_SD, False), (age_line, _FREE_SD, False)]
    if age_shape == "smooth":
        midpoint.append((by_age(_wiggles(maturing)), _WIGGLE_SD, True))
    elif age_shape == "free":
        midpoint.append((by_age(np.eye(len(maturing))), _FREE_SD, False))
    if cohort_shape != "constant":
        midpoint.append((cohort_line, _FREE_SD, False))
    if cohort_shape == "smooth" and len(cohorts) > 2:
        # Real cohorts scatter about any smooth curve, so each also has a shrunken step of its own.
        midpoint.append((by_cohort(_wiggles(cohorts)), _WIGGLE_SD, True))
        midpoint.append((by_cohort(np.eye(len(cohorts))), _WIGGLE_SD, True))
    elif cohort_shape == "free":
        midpoint.append((by_cohort(np.eye(len(cohorts))), _FREE_SD / 2, False))
    if trend_by_age and cohort_shape != "constant":
        midpoint.append((cohort_line * age_line, _FREE_SD / 2, False))
        midpoint.append((cohort_line * start, _FREE_SD / 2, False))
        if age_shape != "linear":
            midpoint.append((cohort_line * by_age(_wiggles(maturing)), _WIGGLE_SD, True))
    width = [(level + start, _LOG_WIDTH_SD, False), (start, _LOG_WIDTH_SD / 2, False)]
    if width_by_age:
        width.append((age_line, _LOG_WIDTH_SD / 2, False))

    midpoint, width = ([term for term in terms if term[0].any()] for terms in (midpoint, width))
    terms = [*midpoint, *width, (np.zeros_like(level), 1e3, False)]
    sizes = [columns.shape[1] for columns, _, _ in terms]
    if sum(sizes) > _MOST_COEFFICIENTS:
        raise DataError(
            f"These shapes need {sum(sizes):,} coefficients; the limit is {_MOST_COEFFICIENTS}. "
            "Choose a linear shape, or fewer cohorts."
        )
    columns = np.hstack([columns for columns, _, _ in terms])
    of_midpoint = np.repeat(np.arange(len(terms)) < len(midpoint), sizes)
    blocks = [place if chosen else -1 for place, (_, _, chosen) in enumerate(terms)]
    prior = Prior(np.repeat([sd for _, sd, _ in terms], sizes), np.repeat(blocks, sizes))
    return Shapes(columns * of_midpoint, columns * ~of_midpoint, prior)


def _line(values: Ints) -> Floats:
    return ((values - values.mean()) / (np.ptp(values) / 2 or 1))[:, None]


def _wiggles(values: Ints) -> Floats:
    """Departures from a line whose second differences are independent, of mean variance 1."""
    if len(values) < 3:
        return np.zeros((len(values), 0))
    knots = np.arange(values[0] + 1, values[-1])
    bends = np.maximum(values[:, None] - knots, 0).astype(float)
    line = np.hstack([np.ones((len(values), 1)), _line(values)])
    bends -= line @ np.linalg.lstsq(line, bends)[0]
    vectors, sizes, _ = np.linalg.svd(bends, full_matrices=False)
    basis = (vectors * sizes)[:, : min(_MOST_WIGGLES, len(values) - 2)]
    return basis / np.sqrt((basis**2).sum(axis=1).mean())
