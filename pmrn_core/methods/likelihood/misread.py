"""The classes of a survey whose ages are misread, each a mixture of true ages."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from pmrn_core.data import DataError, Survey, limits
from pmrn_core.data.arrays import Floats, Ints, sums
from pmrn_core.methods.covariates.design import Design
from pmrn_core.methods.likelihood.classes import Cases, covariate_labels, strata_and_covariates
from pmrn_core.methods.likelihood.settings import LikelihoodSettings
from pmrn_core.model.size_at_age import SizeAtAge, fit_cells
from pmrn_core.model.tally import Tally, tally
from pmrn_core.model.true_ages import Readings, true_ages

# Fish are pooled in steps of size this many times narrower than the spread at one age.
_STEPS_IN_AN_SD = 3.5
# A true age outside the ages used counts if this share of its fish is read as one of them.
_LEAST_READ_INSIDE = 0.08
_LEAST_WEIGHT = 0.004


def mixture_of(
    settings: LikelihoodSettings, design: Design, by_read_age: SizeAtAge, starting_state: bool
) -> tuple[Tally, list[SizeAtAge], Cases]:
    """Class the fish by read age, and give each class its true ages and growth by true age."""
    survey = design.survey
    ages, chances = _ages_and_chances(settings, survey, starting_state)
    # Without years, all fish are of one survey and one cohort, whatever their age.
    dates = survey.year if survey.has_cohorts else np.zeros_like(survey.year)
    years, year = np.unique(dates, return_inverse=True)
    born = years[:, None] - ages if survey.has_cohorts else np.zeros_like(ages)
    cohorts, row = np.unique(born, return_inverse=True)
    grid_index = row.reshape(len(years), len(ages)) * len(ages) + np.arange(len(ages))

    step = max(float(np.median(by_read_age.cv)), 0.02) / _STEPS_IN_AN_SD
    labels = [year, np.floor(np.log(survey.size) / step), *covariate_labels(design)]
    keys = pd.DataFrame(dict(enumerate(labels)))
    lot = keys.groupby(list(keys)).ngroup().to_numpy()
    size = sums(lot, survey.count * survey.size) / sums(lot, survey.count)
    stratum, covariates = strata_and_covariates(design, lot)
    lot_year = np.zeros(len(size), dtype=np.int64)
    lot_year[lot] = year
    read = survey.age - ages[0]
    fish, raised = (
        sums(lot * len(ages) + read, count, len(size) * len(ages)).reshape(len(size), -1)
        for count in (survey.count, survey.raised_count)
    )

    strata, (weight, by_mean) = [], np.zeros((2, *fish.shape))
    for level in range(stratum.max() + 1):
        lots, cells = stratum == level, survey.select(design.stratum == level).cells()
        readings = Readings(
            lot_year[lots], size[lots], fish[lots], raised[lots], grid_index, chances
        )
        fit = true_ages(readings, fit_cells(cells, cohorts, ages, by_read_age.variances))
        strata.append(fit.growth)
        weight[lots], by_mean[lots] = fit.weight, fit.by_mean

    pooled = replace(survey, size=size[lot], raising=None, previous_size=None)
    counted = tally(pooled, apart=[lot.astype(float)])
    example_row = np.zeros(len(counted.size), dtype=np.int64)
    example_row[counted.of_row] = np.arange(len(survey))
    class_lot, class_read = lot[example_row], read[example_row]
    mixture, of_lot, age = _mixture_matrix(weight[class_lot] * chances.T[class_read], class_lot)
    cases = Cases(
        size=size[of_lot],
        grid_index=grid_index[lot_year[of_lot], age],
        stratum=stratum[of_lot],
        year=lot_year[of_lot],
        covariates=covariates[of_lot],
        mixture=mixture,
        weight_by_mean=by_mean[of_lot, age],
    )
    return counted, strata, cases


def _mixture_matrix(weight: Floats, lot: Ints) -> tuple[sparse.csr_array, Ints, Ints]:
    """Turn (class, true age) weights into the mixture, and each case's lot and true age."""
    weight = weight / weight.sum(axis=1, keepdims=True)
    weight[weight < _LEAST_WEIGHT] = 0
    weight /= weight.sum(axis=1, keepdims=True)
    of_class, age = np.nonzero(weight)
    cases, case = np.unique(lot[of_class] * weight.shape[1] + age, return_inverse=True)
    mixture = sparse.csr_array((weight[of_class, age], (of_class, case)))
    return mixture, *np.divmod(cases, weight.shape[1])


def _ages_and_chances(
    settings: LikelihoodSettings, survey: Survey, starting_state: bool
) -> tuple[Ints, Floats]:
    """The true ages, and P(read | true) for the ages that fish were read as."""
    every = np.arange(min(2 * survey.age.max() + 2, limits.MAX_AGE) + 1)
    youngest, oldest = survey.age.min(), survey.age.max()
    chances = settings.reading_chances(every) * ((every >= youngest) & (every <= oldest))
    included = chances.sum(axis=1) >= _LEAST_READ_INSIDE
    # Where hardly any fish of the youngest age are mature, younger ones change nothing.
    included &= every >= (1 if starting_state else youngest)
    ages = np.arange(every[included].min(initial=youngest), every[included].max(initial=oldest) + 1)
    chances = chances[np.ix_(ages, ages)]
    if len(never := np.intersect1d(ages[chances.sum(axis=0) < 1e-9], survey.age)):
        raise DataError(
            f"By the table of ageing error no fish is ever read as age {never[0]}, but some in "
            "the survey are. Check the table and its first age (`--age-error-first-age`)."
        )
    return ages, chances
