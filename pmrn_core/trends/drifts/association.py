"""Whether a column goes with maturity among fish of the same year, age and size.

It is a score test on the residuals of the likelihood's fit, so it needs no refit.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse, special

from pmrn_core.data.arrays import Floats, sums
from pmrn_core.methods.likelihood.layout import Quantity
from pmrn_core.methods.likelihood.solution import LikelihoodFit
from pmrn_core.trends.drifts.columns import Kind
from pmrn_core.trends.drifts.yearly import Yearly

# In units of the mean size. It keeps at zero a difference between codes that never share a year.
_EFFECT_SD = 0.1


@dataclass(frozen=True, eq=False)
class Association:
    """A column's effect on maturity, as shifts of the midpoint in units of the mean size.

    Attributes:
        effects: The shift for each code, or for one unit of a number.
        row_shifts: The shift for each row of the survey.
        drift_shift: The shift that the column's drift would make over the series.
        max_shift: The largest such shift, either way, that the fish leave possible.
        p_value: For the null hypothesis that the drift makes no shift.
    """

    effects: Floats
    row_shifts: Floats
    drift_shift: float
    max_shift: float
    p_value: float


class Residuals:
    """Each fish's score and information for a shift of its own midpoint."""

    def __init__(self, solution: LikelihoodFit) -> None:
        survey, model, state = solution.survey, solution.model, solution.state
        slopes = model.slopes(state, np.ones(len(state.mature)))
        by_shift = slopes[:, model.shapes.layout.indices(Quantity.YEAR_SHIFT)].sum(axis=1)
        of_row = solution.sample.counted.of_row
        p, by_shift = state.mature[of_row], np.asarray(by_shift)[of_row]
        self._score = survey.count * by_shift * (survey.mature - p) / (p * (1 - p))
        self._weight = survey.count * by_shift**2 / (p * (1 - p))
        self._survey_year = survey.year
        self._year = np.unique(survey.year, return_inverse=True)[1]
        self._cell = pd.factorize(self._year * (survey.age.max() + 1) + survey.age)[0]
        self._cell_weight = sums(self._cell, self._weight) + 1e-12
        size = self._centre_in_cells(np.log(survey.size))
        curves = (size, size**2, size**3, size * (survey.age - survey.age.mean()))
        self._sizes = np.column_stack([self._centre_in_cells(curve) for curve in curves])
        weighted = self._sizes.T * self._weight
        self._on_sizes = np.linalg.pinv(weighted @ self._sizes) @ weighted

    def _centre_in_cells(self, values: Floats) -> Floats:
        return values - (sums(self._cell, self._weight * values) / self._cell_weight)[self._cell]

    def _residualise(self, values: Floats) -> Floats:
        """The residuals of these values, after year, age and size are regressed out."""
        within = self._centre_in_cells(values)
        return within - self._sizes @ (self._on_sizes @ within)

    def weighted_slope(self, values: Floats) -> float:
        """The change per year in these values, weighting fish by their information."""
        return float(np.polyfit(self._survey_year, values, 1, w=np.sqrt(self._weight))[0])

    def association(self, yearly: Yearly) -> Association:
        """Test whether a column of the file goes with maturity, at a given year, age and size.

        A categorical column gets one test: whether the categories that became more common differ
        from those that became rarer. Only that difference can make a trend.
        """
        values, rows = yearly.filled, np.arange(len(yearly.filled))
        if yearly.column.kind is Kind.CODE:
            unit, shape = 1.0, (len(rows), len(yearly.column.labels))
            design = sparse.csc_array((np.ones(len(rows)), (rows, values.astype(np.int64))), shape)
        else:
            unit = float(values.std()) or 1.0
            design = sparse.csc_array((values[:, None] - values.mean()) / unit)
        levels = np.eye(design.shape[1])
        information, score = np.empty(levels.shape), np.empty(len(levels))
        for index, level in enumerate(levels):
            residual = self._residualise(design @ level)
            information[index] = (self._weight * residual) @ design
            score[index] = self._score @ residual
        precision = information + levels / _EFFECT_SD**2
        effects, contrast = np.linalg.solve(precision, np.c_[score, yearly.change / unit]).T
        drift_shift, row_shifts = float(contrast @ score), design @ effects
        # Fish of one haul are alike, so the variance is also taken from how the years disagree.
        score_left = self._score - self._weight * self._residualise(row_shifts)
        by_year = sums(self._year, self._residualise(design @ contrast) * score_left)
        variance = max(contrast @ information @ contrast, by_year @ by_year, 1e-18)
        p_value = 2 * special.stdtr(len(by_year) - 1, -abs(drift_shift) / np.sqrt(variance))
        max_shift = abs(drift_shift) + 2 * float(np.sqrt(contrast @ yearly.change / unit))
        return Association(effects / unit, row_shifts, drift_shift, max_shift, float(p_value))
