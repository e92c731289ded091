"""The three questions put to a series: a trend, two periods, and a difference between groups.

Each answer is one row of a table, whose `status` is `ok` or the reason why there is no number.
"""

from typing import Any

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Floats
from pmrn_core.data.options import Range
from pmrn_core.model.norm import OK
from pmrn_core.numerics.serial import Effect, SerialFit
from pmrn_core.trends.series import Series

FEWEST_COHORTS = 5
FEWEST_IN_PERIOD = 3
_BAND_POINTS = 9

LEVEL = 0.05

Row = dict[str, Any]
# A slope's row also keeps what it was fitted to, so that a bend can be tested in the same way.
SERIES, BESIDES = "series", "besides"


def moved(row: Row | None) -> bool:
    return row is not None and row["status"] == OK and bool(row["p_value"] < LEVEL)


def _named(name: str, effect: Effect, p_name: str = "p_value") -> Row:
    return {
        name: effect.estimate,
        f"{name}_low": effect.low,
        f"{name}_high": effect.high,
        p_name: effect.p_value,
    }


def _extent(series: Series) -> Row:
    if not len(series):
        return {"cohorts": 0}
    return {
        "cohorts": len(series),
        "first_cohort": series.cohort.min(),
        "last_cohort": series.last_cohort.max(),
    }


def _too_few(count: int, what: str) -> str:
    have = {0: "no cohort has", 1: "only 1 cohort has"}.get(count, f"only {count} cohorts have")
    return f"{have} {what}; the test needs {FEWEST_COHORTS}"


def slope(series: Series, *besides: Floats) -> Row:
    """The change per year, after any other predictors."""
    if len(series) < FEWEST_COHORTS:
        return _extent(series) | {"status": _too_few(len(series), "a usable estimate")}
    return coefficient(series, _from_centre(series), *besides) | {BESIDES: besides}


def coefficient(series: Series, *predictors: Floats) -> Row:
    """That of the first predictor, under the name `slope`."""
    design = np.column_stack([np.ones(len(series)), *predictors])
    if np.linalg.matrix_rank(design) <= len(predictors):
        return _extent(series) | {"status": "the trend cannot be told from the other change"}
    return _slope_row(series, series.regress(*predictors))


def slope_and_line(series: Series) -> tuple[Row, pd.DataFrame]:
    """The change per year, and the fitted line with its band."""
    if len(series) < FEWEST_COHORTS:
        return slope(series), pd.DataFrame()
    fit, row = series.regress(_from_centre(series)), {"years": np.ptp(series.middle)}
    cohorts = np.linspace(series.middle.min(), series.middle.max(), _BAND_POINTS)
    band = [fit.effect(1, cohort - cohorts.mean()) for cohort in cohorts]
    line = pd.DataFrame(
        [(cohort, at.estimate, at.low, at.high) for cohort, at in zip(cohorts, band, strict=True)],
        columns=["cohort", "value", "low", "high"],
    )
    return _slope_row(series, fit) | row | {"mean": band[_BAND_POINTS // 2].estimate}, line


def _from_centre(series: Series) -> Floats:
    return series.middle - (series.middle.min() + series.middle.max()) / 2


def _slope_row(series: Series, fit: SerialFit) -> Row:
    spread = {"scatter": fit.scatter, "autocorrelation": fit.autocorrelation}
    effect = fit.effect(*np.eye(fit.mean.shape[1])[1])
    fitted_to = {SERIES: series, BESIDES: ()}
    return _named("slope", effect) | {"status": OK} | spread | _extent(series) | fitted_to


def between_periods(series: Series, first: Range, second: Range) -> Row:
    """The mean of the second period less that of the first."""
    early, late = series.within(first), series.within(second)
    row: Row = {"first_cohorts": early.sum(), "second_cohorts": late.sum()}
    if min(early.sum(), late.sum()) < FEWEST_IN_PERIOD:
        return row | {
            "status": f"the periods have {early.sum()} and {late.sum()} cohorts with a usable "
            f"estimate; the test needs {FEWEST_IN_PERIOD} in each"
        }
    means = series.period_means((first, second))
    row |= _named("first_mean", means.effect(1, 0)) | _named("second_mean", means.effect(0, 1))
    return row | _named("difference", means.effect(-1, 1)) | {"status": OK}


def between_groups(differences: Series) -> Row:
    """The mean and the trend of two groups' differences, cohort by cohort.

    Pairing by cohort removes the good and bad years that both groups lived through.
    """
    if len(differences) < FEWEST_COHORTS:
        status = _too_few(len(differences), "a usable estimate in both groups")
        return _extent(differences) | {"status": status}
    fit = differences.regress(differences.middle - differences.middle.mean())
    return (
        _extent(differences)
        | _named("difference", fit.effect(1, 0))
        | _named("slope_difference", fit.effect(0, 1), "slope_p_value")
        | {"status": OK}
    )
