"""The three questions put to a series: a trend, two periods, and a difference between groups."""

from dataclasses import dataclass, replace
from math import nan

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Floats
from pmrn_core.model.norm import OK
from pmrn_core.model.periods import Periods
from pmrn_core.numerics.serial import Effect, SerialFit
from pmrn_core.trends.series import Series

FEWEST_COHORTS = 5
FEWEST_IN_PERIOD = 3
LEVEL = 0.05
_BAND_POINTS = 9

TableRow = dict[str, object]


@dataclass(frozen=True, kw_only=True, eq=False)
class SlopeTest:
    """The test of a change per year, with its 95% interval.

    Attributes:
        status: `ok`, or the reason why there is no number.
        series, other_predictors: What was fitted, so that a bend can be tested in the same way.
        scatter, autocorrelation: The s.d. and autocorrelation of the true values about the line.
        mean: The line's height at its middle.
        note: A sentence on what a refit showed besides the trend.
    """

    status: str = OK
    slope: float = nan
    slope_low: float = nan
    slope_high: float = nan
    p_value: float = nan
    series: Series | None = None
    other_predictors: tuple[Floats, ...] = ()
    scatter: float = nan
    autocorrelation: float = nan
    mean: float = nan
    note: str = ""

    @property
    def ok(self) -> bool:
        return self.status == OK

    @property
    def significant(self) -> bool:
        return bool(self.p_value < LEVEL)

    @property
    def interval_width(self) -> float:
        return self.slope_high - self.slope_low

    @property
    def cohort_span(self) -> tuple[int, int]:
        assert self.series is not None
        return int(self.series.cohort.min()), int(self.series.last_cohort.max())

    def columns(self) -> TableRow:
        """The test's numbers and texts, as a row of a table."""
        row: TableRow = {
            name: value for name, value in vars(self).items() if isinstance(value, str | float)
        }
        if self.series is not None:
            row["cohorts"] = len(self.series)
        if self.series:
            row["first_cohort"], row["last_cohort"] = self.cohort_span
        return row

    def named(self, prefix: str) -> TableRow:
        """The slope and its interval, as columns whose names start with this."""
        return {f"{prefix}_{k}": v for k, v in vars(self).items() if k.startswith("slope")}

    def __getitem__(self, column: str) -> object:
        return self.columns()[column]


def effect_columns(name: str, effect: Effect) -> TableRow:
    return {name: effect.estimate, f"{name}_low": effect.low, f"{name}_high": effect.high}


def _too_few_status(count: int, what: str) -> str:
    have = {0: "no cohort has", 1: "only 1 cohort has"}.get(count, f"only {count} cohorts have")
    return f"{have} {what}; the test needs {FEWEST_COHORTS}"


def slope(series: Series, *other_predictors: Floats) -> SlopeTest:
    """Test the change per year, after any other predictors."""
    if len(series) < FEWEST_COHORTS:
        return SlopeTest(status=_too_few_status(len(series), "a usable estimate"), series=series)
    test = coefficient(series, _centred_cohorts(series), *other_predictors)
    return replace(test, other_predictors=other_predictors)


def coefficient(series: Series, *predictors: Floats) -> SlopeTest:
    """Test the coefficient of the first predictor, which the result calls its `slope`."""
    design = np.column_stack([np.ones(len(series)), *predictors])
    if np.linalg.matrix_rank(design) <= len(predictors):
        return SlopeTest(status="the trend cannot be told from the other change", series=series)
    return _slope_test(series, series.regress(*predictors))


def slope_and_line(series: Series) -> tuple[SlopeTest, pd.DataFrame]:
    """The test of the change per year, and the fitted line with its band."""
    if len(series) < FEWEST_COHORTS:
        return slope(series), pd.DataFrame()
    fit = series.regress(_centred_cohorts(series))
    cohorts = np.linspace(series.middle.min(), series.middle.max(), _BAND_POINTS)
    line = band(fit, cohorts, (cohorts - cohorts.mean())[:, None])
    return replace(_slope_test(series, fit), mean=float(line["value"][_BAND_POINTS // 2])), line


def band(fit: SerialFit, cohorts: Floats, predictors: Floats) -> pd.DataFrame:
    """The fitted value and its 95% band at these cohorts, each with a row of `predictors`."""
    effects = (fit.effect(1, *row) for row in predictors)
    values = [(at.estimate, at.low, at.high) for at in effects]
    return pd.DataFrame(values, columns=["value", "low", "high"]).assign(cohort=cohorts)


def _centred_cohorts(series: Series) -> Floats:
    return series.middle - (series.middle.min() + series.middle.max()) / 2


def _slope_test(series: Series, fit: SerialFit) -> SlopeTest:
    effect = fit.effect(*np.eye(fit.mean.shape[1])[1])
    return SlopeTest(
        slope=effect.estimate,
        slope_low=effect.low,
        slope_high=effect.high,
        p_value=effect.p_value,
        series=series,
        scatter=fit.scatter,
        autocorrelation=fit.autocorrelation,
    )


def can_compare(series: Series, periods: Periods) -> bool:
    return min(series.within(period).sum() for period in periods) >= FEWEST_IN_PERIOD


def between_periods(series: Series, periods: Periods) -> TableRow:
    """Each period's mean, and the second less the first, as a row of the table `periods`."""
    early, late = (series.within(period).sum() for period in periods)
    row: TableRow = {"first_cohorts": early, "second_cohorts": late}
    if not can_compare(series, periods):
        return row | {
            "status": f"the periods have {early} and {late} cohorts with a usable estimate; the "
            f"test needs {FEWEST_IN_PERIOD} in each"
        }
    means = series.period_means(periods)
    row |= effect_columns("first_mean", means.effect(1, 0))
    row |= effect_columns("second_mean", means.effect(0, 1))
    return row | _difference_columns(means.effect(-1, 1))


def between_groups(differences: Series) -> TableRow:
    """The mean and the trend of two groups' differences, as a row of the table `groups`.

    Pairing by cohort removes the good and bad years that both groups lived through.
    """
    row: TableRow = {"cohorts": len(differences)}
    if len(differences) < FEWEST_COHORTS:
        return row | {
            "status": _too_few_status(len(differences), "a usable estimate in both groups")
        }
    fit = differences.regress(differences.middle - differences.middle.mean())
    level, trend = fit.effect(1, 0), fit.effect(0, 1)
    row |= effect_columns("slope_difference", trend) | {"slope_p_value": trend.p_value}
    return row | _difference_columns(level)


def _difference_columns(effect: Effect) -> TableRow:
    return effect_columns("difference", effect) | {"p_value": effect.p_value, "status": OK}
