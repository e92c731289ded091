"""The effects of yearly series, estimated apart from the norm and then given to it as known.

Years differ for many reasons, singly and in runs, so the evidence for an effect is the number of
years and not of fish. Terms for those years would also move the norm. They are therefore used only
to estimate the effect, and a series that explains nothing leaves the norm as it was.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from pmrn_core.data.arrays import Floats
from pmrn_core.methods.likelihood.layout import Quantity
from pmrn_core.methods.likelihood.model import Model
from pmrn_core.methods.likelihood.sample import Sample
from pmrn_core.methods.likelihood.shapes import Term
from pmrn_core.numerics.penalised import Mode

# In units of the mean size: for one s.d. of a series, and for a year without a value.
_EFFECT_SD, _LACKING_SD = 1.0, 0.1
_YEAR_SDS, _YEAR_SD_PRIOR = np.geomspace(0.002, 0.4, 18), 0.15
_YEAR_SD, _AUTOCORRELATION = 0.05, 0.8
_SINGLE, _RUNS = "years of maturing", "runs of years"


@dataclass(frozen=True, eq=False)
class YearlyEffects:
    """Each series' effect in units of the mean size, and the lower root of their covariance."""

    effect: Floats
    root: Floats

    def offset(self, sample: Sample) -> Floats:
        """What the series add to the midpoint of each cell of the grid."""
        return _in_year(sample) @ np.nan_to_num(_values(sample)) @ self.effect

    def errors(self, sample: Sample) -> Floats:
        """Independent errors of `offset`, (cell, source): the effects', then the lacking years'."""
        values, spread = _values(sample), [shift.spread for shift in sample.design.yearly]
        unknown = np.abs(np.isnan(values) * spread * self.effect).sum(axis=1)
        lacking = unknown[:, None] * _runs(sample)
        return _in_year(sample) @ np.hstack([np.nan_to_num(values) @ self.root, lacking])


def _in_year(sample: Sample) -> Floats:
    """Indicators of the year in which each cell's fish decide, (cell, year)."""
    return (
        np.add.outer(sample.grid.cohorts, sample.grid.ages).reshape(-1, 1) == sample.years_lived
    ) * 1.0


def _values(sample: Sample) -> Floats:
    return np.transpose(
        [shift.values.reindex(sample.years_lived) for shift in sample.design.yearly]
    )


def _runs(sample: Sample) -> Floats:
    """A root of the correlations of years that come in runs."""
    years = sample.years_lived
    return np.linalg.cholesky(_AUTOCORRELATION ** np.abs(years[:, None] - years))


def midpoint_slopes(model: Model, beta: Floats, columns: Floats) -> tuple[Floats, Floats, Floats]:
    """For further terms of the midpoint: their score, information and cross-information."""
    state = model.state(beta)
    residual, factor = model.standardised(state)
    slopes = model.slopes(state, factor)
    of_cells = slopes[:, model.shapes.layout.indices(Quantity.MIDPOINT)].T.tocsr()
    return (
        of_cells @ residual @ columns,
        columns.T @ (of_cells @ of_cells.T @ columns),
        columns.T @ (of_cells @ slopes @ model.shapes.quantities),
    )


def year_terms(sample: Sample) -> list[Term]:
    """Random effects of the years of maturing, singly and in runs."""
    in_year = _in_year(sample)
    return [
        Term(name, Quantity.MIDPOINT, columns, _YEAR_SD, estimated_sd=True)
        for name, columns in ((_SINGLE, in_year), (_RUNS, in_year @ _runs(sample)))
    ]


def estimate_effects(sample: Sample, model: Model, mode: Mode, dispersion: float) -> YearlyEffects:
    """Take one Newton step from a fit with the `year_terms`, which is the same for any series.

    A few decades cannot pin down the s.d. of single years and that of runs, so the effects are
    averaged over both.
    """
    values, runs = _values(sample), _runs(sample)
    score, information, cross = midpoint_slopes(model, mode.beta, _in_year(sample))
    known, each = np.nan_to_num(values), np.eye(len(values))
    single, in_runs = model.shapes.named(_SINGLE), model.shapes.named(_RUNS)
    rest = ~(single | in_runs)
    precision = mode.precision[np.ix_(rest, rest)]
    information -= cross[:, rest] @ linalg.solve(precision, cross[:, rest].T, assume_a="pos")
    score += information @ (mode.beta[single] + runs @ mode.beta[in_runs])
    score, information = score / dispersion, information / dispersion
    to_series = np.diag([(_EFFECT_SD / shift.spread) ** 2 for shift in sample.design.yearly])
    fixed = known @ to_series @ known.T + np.diag(np.isnan(values).any(axis=1) * _LACKING_SD**2)

    gain, correlation = to_series @ known.T, runs @ runs.T
    weights, means, covariances = [], [], []
    for sds in itertools.product(_YEAR_SDS, repeat=2):
        prior = fixed + sds[0] ** 2 * each + sds[1] ** 2 * correlation
        matrix = each + information @ prior
        weighted, shrunk = np.split(np.linalg.solve(matrix, np.c_[score, information]), [1], axis=1)
        evidence = (score @ prior @ weighted[:, 0] - np.linalg.slogdet(matrix)[1]) / 2
        # An exponential prior on each s.d., on the grid's log scale.
        weights.append(evidence + np.sum(np.log(sds) - np.array(sds) / _YEAR_SD_PRIOR))
        means.append(gain @ weighted[:, 0])
        covariances.append(to_series - gain @ shrunk @ gain.T)
    weight = special.softmax(weights)
    effect = weight @ means
    spread = np.array(means) - effect
    covariance = np.tensordot(weight, covariances, 1) + spread.T * weight @ spread
    return YearlyEffects(effect, np.linalg.cholesky(covariance))
