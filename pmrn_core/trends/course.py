"""The course of the midpoint across cohorts: flat, steady or bent.

A bend is tested as a quadratic term, and described by two joined lines, which a reader can quote.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, special

from pmrn_core.data.arrays import Floats
from pmrn_core.numerics.serial import Effect, SerialFit
from pmrn_core.trends import change
from pmrn_core.trends.change import SlopeTest
from pmrn_core.trends.series import Series

FLAT, STEADY, BENT = "flat", "steady", "bent"
FEWEST_FOR_A_BEND = 10
_FEWEST_EACH_SIDE = 3
_CURVE_POINTS, _COHORTS_FOR_EACH_KNOT, _MOST_KNOTS = 25, 8, 6
_LEAST_WEIGHT = 0.005


@dataclass(frozen=True)
class Turn:
    """A bend, as two joined lines. Their rates allow for the uncertainty in where they join."""

    cohort: float
    earliest: float
    latest: float
    before: Effect
    after: Effect
    corners: tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class Course:
    """The midpoint's course.

    Attributes:
        bend: The test of the quadratic term, whose coefficient stands in `slope`.
        turn: Only where the course is bent.
        curve: A smooth curve through the midpoints: `cohort`, `value`, `low` and `high`.
    """

    shape: str
    bend: SlopeTest
    turn: Turn | None
    curve: pd.DataFrame


def course_of(trend: SlopeTest) -> Course:
    """Classify the series behind a slope test as flat, steady or bent, and fit a curve to it."""
    series, test = _untilted_series(trend), bend(trend)
    if test.significant:
        return Course(BENT, test, _fit_turn(series), _smooth_curve(series))
    return Course(STEADY if trend.significant else FLAT, test, None, _smooth_curve(series))


def bend(trend: SlopeTest) -> SlopeTest:
    """Repeat a slope's regression with a quadratic term added, and test that term."""
    if not trend.ok:
        return trend
    series = _untilted_series(trend)
    if len(series) < FEWEST_FOR_A_BEND:
        return SlopeTest(status=f"a bend needs {FEWEST_FOR_A_BEND} cohorts with an estimate")
    time = series.middle - series.middle.mean()
    return change.coefficient(series, time**2, time, *trend.other_predictors)


def _untilted_series(trend: SlopeTest) -> Series:
    assert trend.series is not None
    return trend.series.untilted or trend.series


def _hinge_terms(cohorts: Floats, knot: float) -> list[Floats]:
    return [np.minimum(cohorts - knot, 0), np.maximum(cohorts - knot, 0)]


def _fit_turn(series: Series) -> Turn:
    knots = series.middle[_FEWEST_EACH_SIDE : len(series) - _FEWEST_EACH_SIDE]
    time = series.middle - series.middle.mean()
    weight = _knot_probabilities(series, knots, series.regress(time, time**2))
    # The scatter is better known about two lines than about the parabola that found them.
    two_lines = series.regress(*_hinge_terms(series.middle, knots[weight.argmax()]))
    weight = _knot_probabilities(series, knots, two_lines)
    best, below = knots[weight.argmax()], np.cumsum(weight)
    earliest, latest = knots[np.searchsorted(below, [0.025, 0.975])]
    likely = weight > _LEAST_WEIGHT
    fits = {knot: series.regress(*_hinge_terms(series.middle, knot)) for knot in knots[likely]}
    mixed = SerialFit.mixture(list(fits.values()), weight[likely] / weight[likely].sum())
    ends = np.array([series.middle[0], best, series.middle[-1]])
    hinges = np.transpose(_hinge_terms(ends, best))
    heights = [fits[best].effect(1, *row).estimate for row in hinges]
    return Turn(
        float(best),
        float(min(earliest, best)),
        float(max(latest, best)),
        mixed.effect(0, 1, 0),
        mixed.effect(0, 0, 1),
        tuple(zip(ends.tolist(), heights, strict=True)),
    )


def _knot_probabilities(series: Series, knots: Floats, fit: SerialFit) -> Floats:
    """How probable each knot is, if cohorts scatter as they do about another fit."""
    root = linalg.cholesky(series.covariance(fit.scatter, fit.autocorrelation), lower=True)

    def misfit(knot: float) -> float:
        hinge = _hinge_terms(series.middle, knot)
        columns = np.column_stack([np.ones(len(series)), *hinge, series.value])
        whitened = linalg.solve_triangular(root, columns, lower=True)
        fitted = whitened[:, :-1] @ np.linalg.lstsq(whitened[:, :-1], whitened[:, -1])[0]
        return float(np.sum((whitened[:, -1] - fitted) ** 2))

    misfits, freedom = np.array([misfit(knot) for knot in knots]), len(series) - 4
    # As in a t distribution, since the size of the scatter is itself estimated.
    return special.softmax(-(freedom + 1) / 2 * np.log1p((misfits - misfits.min()) / freedom))


def _smooth_curve(series: Series) -> pd.DataFrame:
    """Fit a natural cubic spline with its 95% band, with a knot for about every eighth cohort."""
    count = min(len(series) // _COHORTS_FOR_EACH_KNOT + 2, _MOST_KNOTS)
    knots = np.quantile(series.middle, np.linspace(0, 1, count))

    def basis(at: Floats) -> Floats:
        x, k = ((each - knots[0]) / np.ptp(knots) for each in (at, knots))
        cubes = np.maximum(x[:, None] - k, 0) ** 3
        scaled = (cubes[:, :-1] - cubes[:, -1:]) / (k[-1] - k[:-1])
        return np.column_stack([x, scaled[:, :-1] - scaled[:, -1:]])

    fit = series.regress(*basis(series.middle).T)
    cohorts = np.linspace(knots[0], knots[-1], _CURVE_POINTS)
    return change.band(fit, cohorts, basis(cohorts))
