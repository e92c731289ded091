"""The terms that covariates add to the likelihood model."""

from collections.abc import Iterator

import numpy as np

from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.methods.covariates.design import Design
from pmrn_core.methods.likelihood.layout import Quantity
from pmrn_core.methods.likelihood.shapes import Term

SINGLE_YEARS, RUNS_OF_YEARS = "years of maturing", "runs of years"
# In units of the mean size: for one s.d. of a covariate, for years, and for a year without a value.
_EFFECT_SD, _YEAR_SD, _LACKING_SD = 1.0, 0.05, 0.1
_AUTOCORRELATION, _SLOW_COMPONENTS = 0.8, 12


def covariate_terms(design: Design, grid_year: Ints, years: Ints) -> Iterator[Term]:
    """Yield a term for each covariate, and with yearly series the years' random effects.

    `grid_year` is each grid cell's year, and `years` those in which sampled fish were alive.
    """
    for index, shift in enumerate(design.of_fish):
        column = np.eye(len(design.of_fish))[:, [index]]
        yield Term(shift.label, Quantity.COVARIATE, column, _EFFECT_SD / shift.spread)
    if not design.yearly:
        return
    in_year = (grid_year[:, None] == years) * 1.0
    lacking = np.zeros(len(years), dtype=bool)
    for shift in design.yearly:
        values = shift.values.reindex(years).to_numpy()
        lacking |= np.isnan(values)
        column = in_year @ np.nan_to_num(values)[:, None]
        yield _in_year_of_maturing(shift.label, column, _EFFECT_SD / shift.spread)
    yield _in_year_of_maturing("years without a value", in_year[:, lacking], _LACKING_SD)
    # Years differ for other reasons too, singly and in runs. Without these terms, every fish would
    # count as separate evidence about the series.
    eigenvalues, eigenvectors = np.linalg.eigh(_AUTOCORRELATION ** np.abs(years[:, None] - years))
    slow = (eigenvectors * np.sqrt(eigenvalues))[:, -_SLOW_COMPONENTS:]
    yield _in_year_of_maturing(SINGLE_YEARS, in_year, _YEAR_SD, estimated_sd=True)
    yield _in_year_of_maturing(RUNS_OF_YEARS, in_year @ slow, _YEAR_SD, estimated_sd=True)


def _in_year_of_maturing(name: str, columns: Floats, sd: float, estimated_sd: bool = False) -> Term:
    return Term(name, Quantity.MIDPOINT, columns, sd, estimated_sd, in_norm=False)
