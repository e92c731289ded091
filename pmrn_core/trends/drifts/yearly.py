"""How a column changes from survey to survey."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy import special

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Floats, Ints, sums
from pmrn_core.data.rows import CohortRows
from pmrn_core.methods.likelihood.diagnostics import LikelihoodDiagnostics
from pmrn_core.model.norm import Diagnostics
from pmrn_core.trends.change import LEVEL
from pmrn_core.trends.drifts.columns import DAYS_IN_YEAR, EMPTY, OTHERS, Kind, Recorded, recorded_in

_FEWEST_SURVEYS, _SURVEYS_AT_AN_END = 5, 3
# The least change over the series that is a drift: in s.d.s of a number, and in a code's share.
_LEAST_SDS, _LEAST_SHARE, _LEAST_DAYS = 0.1, 0.05, 5


@dataclass(frozen=True, eq=False)
class Yearly:
    """A column by survey year, over the years in which it has values.

    Attributes:
        means: (year, level) each code's share of the fish; or one column, the mean of a number.
        year: Each row's year.
    """

    column: Recorded
    years: Ints
    means: Floats
    year: Ints

    @cached_property
    def _centred_years(self) -> Floats:
        return self.years - self.years.mean()

    @cached_property
    def slopes(self) -> Floats:
        """The change per year in each mean. Surveys weigh alike, much as a trend's cohorts do."""
        return self._centred_years @ self.means / (self._centred_years @ self._centred_years)

    @property
    def change(self) -> Floats:
        """The change in each mean along its fitted line, from the first survey to the last."""
        return self.slopes * np.ptp(self.years)

    @cached_property
    def level(self) -> int:
        """The index of the code that best shows the drift: a gain, unless a loss is far larger."""
        if self.column.kind is not Kind.CODE:
            return 0
        first, last = self._means_at_ends
        gain = np.where(np.isin(self.column.labels, [EMPTY, OTHERS]), 0, last - first)
        return int(np.argmax(np.maximum(gain, -gain / 2)))

    @property
    def _means_at_ends(self) -> tuple[Floats, Floats]:
        count = min(_SURVEYS_AT_AN_END, len(self.years) // 2)
        return self.means[:count].mean(axis=0), self.means[-count:].mean(axis=0)

    @property
    def ends(self) -> tuple[float, float]:
        """The mean of the number, or the share of `level`, in the first and the last surveys."""
        first, last = self._means_at_ends
        return float(first[self.level]), float(last[self.level])

    @property
    def drifts(self) -> bool:
        """Whether the column trends over the years by more than a little, and beyond chance."""
        if len(self.years) < _FEWEST_SURVEYS:
            return False
        trend = np.outer(self._centred_years, self.slopes)
        residuals = self.means - self.means.mean(axis=0) - trend
        freedom = len(self.years) - 2
        error = np.sqrt((residuals**2).sum(axis=0) / freedom / (self._centred_years**2).sum())
        p_values = 2 * special.stdtr(freedom, -np.abs(self.slopes) / (error + 1e-12))
        if self.column.kind is Kind.CODE:
            large, tests = np.abs(self.change).sum() / 2 >= _LEAST_SHARE, len(p_values) - 1
        elif self.column.kind is Kind.DATE:
            large, tests = abs(self.change[0]) * DAYS_IN_YEAR >= _LEAST_DAYS, 1
        else:
            large, tests = abs(self.change[0]) >= _LEAST_SDS * np.nanstd(self.column.values), 1
        return bool(large and p_values.min() * tests < LEVEL)

    @cached_property
    def filled(self) -> Floats:
        """Each row's number, or where it has none, the mean of its survey or the nearest ones."""
        values = self.column.values
        return np.where(
            np.isnan(values), np.interp(self.year, self.years, self.means[:, 0]), values
        )

    @cached_property
    def share_within_years(self) -> float:
        """The share of variance within years. A code counts as the mean year of its fish."""
        rows = np.isin(self.year, self.years)
        values, year = self.filled[rows], np.searchsorted(self.years, self.year[rows])
        if self.column.kind is Kind.CODE:
            level = np.unique(values, return_inverse=True)[1]
            values = (sums(level, self.year[rows] * 1.0) / np.bincount(level))[level]
        within = values - (sums(year, values) / np.bincount(year))[year]
        return float(within.var() / (values.var() or 1))


def _summarise_by_year(column: Recorded, survey: Survey) -> Yearly:
    known = np.isfinite(column.values)
    if EMPTY in column.labels:
        # An empty cell is a code like any other, but not in a year that has nothing else.
        known = np.isin(survey.year, survey.year[column.values != column.labels.index(EMPTY)])
    years, year = np.unique(survey.year[known], return_inverse=True)
    count, values = survey.count[known] * 1.0, column.values[known]
    fish = sums(year, count)
    if column.kind is Kind.CODE:
        levels = len(column.labels)
        totals = sums(year * levels + values.astype(np.int64), count, len(years) * levels)
    else:
        totals = sums(year, count * values)
    return Yearly(column, years, totals.reshape(len(years), -1) / fish[:, None], survey.year)


# Several checks and a figure ask about the same fish.
_CACHE: WeakKeyDictionary[Survey, list[Yearly]] = WeakKeyDictionary()


def yearly_columns(data: CohortRows, fit: Diagnostics | None) -> list[Yearly]:
    """Summarise each possible confounder by year: for the likelihood's fish, else for `data`."""
    survey = fit.solution.survey if isinstance(fit, LikelihoodDiagnostics) else data
    if not isinstance(survey, Survey):
        return []
    if not survey.in_years or len(np.unique(survey.year)) < _FEWEST_SURVEYS:
        return []
    if survey not in _CACHE:
        _CACHE[survey] = [_summarise_by_year(column, survey) for column in recorded_in(survey)]
    return _CACHE[survey]
