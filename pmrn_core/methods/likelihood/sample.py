"""One group's fish as the likelihood model takes them: in classes, with their growth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pmrn_core.data import DataError, Inputs, Survey
from pmrn_core.data.arrays import Ints
from pmrn_core.methods.base import too_few
from pmrn_core.methods.covariates.design import Design, design_of
from pmrn_core.methods.likelihood.classes import (
    Cases,
    Classes,
    covariate_labels,
    strata_and_covariates,
)
from pmrn_core.methods.likelihood.misread import mixture_of
from pmrn_core.methods.likelihood.settings import LikelihoodSettings
from pmrn_core.model.size_at_age import SizeAtAge, fit_size_at_age
from pmrn_core.model.tally import Tally, tally

MIN_OF_EACH = 10
# With under this share mature at the youngest age, hardly any can have matured before it.
_HARDLY_ANY = 0.03


@dataclass(frozen=True, kw_only=True, eq=False)
class Sample:
    """All that a fit is made from.

    Attributes:
        cells: `Survey.cells()`.
        by_read_age: The growth of all the fish, with their ages taken as read.
        strata: The growth of each set of factor levels, by true age, all on one grid.
        starting_state: Whether the youngest age's mature fish may have matured earlier.
        made_for: The settings that the classes depend on.
    """

    design: Design
    cells: pd.DataFrame
    counted: Tally
    classes: Classes
    by_read_age: SizeAtAge
    strata: Sequence[SizeAtAge]
    starting_state: bool
    made_for: tuple[object, ...]

    @property
    def survey(self) -> Survey:
        return self.design.survey

    @property
    def grid(self) -> SizeAtAge:
        """A growth model, for its cohorts and ages."""
        return self.strata[0]

    @cached_property
    def years(self) -> Ints:
        return np.unique(self.cells["cohort"] + self.cells["age"])

    @property
    def years_lived(self) -> Ints:
        """The years in which any of the fish may have matured."""
        return np.arange(self.grid.cohorts[0] + self.grid.ages[0], self.years[-1] + 1)

    @cached_property
    def grid_index(self) -> Ints:
        """Each cell's index on the flattened cohort × age grid."""
        return self.grid.grid_index(self.cells)

    @property
    def scale(self) -> float:
        """The mean size, which is the model's unit."""
        return float(np.average(self.counted.size, weights=self.classes.total))


def sample_of(settings: LikelihoodSettings, inputs: Inputs, earlier: Sample | None) -> Sample:
    """Class one group's fish and fit their growth, reusing what it can of an `earlier` sample."""
    design = design_of(settings, inputs)
    survey, cells = design.survey, design.survey.cells()
    starting_state = _has_starting_state(survey, settings.first_age)
    _refuse_unfit(survey, starting_state)
    back_calculated = survey.sizes_at_age is not None and settings.uses_back_calculated_sizes
    labels = [shift.label for shift in design.of_fish]
    ageing = settings.age_error, settings.age_error_first_age
    made_for = labels, starting_state, back_calculated, ageing
    if earlier is not None and _same_fish(earlier.survey, survey):
        if earlier.made_for == made_for:
            return replace(earlier, design=design)
        growth = earlier.by_read_age
    else:
        growth = fit_size_at_age(survey, like=earlier.by_read_age if earlier else None)
    year = np.unique(cells["cohort"] + cells["age"], return_inverse=True)[1]
    if settings.age_error:
        counted, strata, cases = mixture_of(settings, design, growth, starting_state)
    else:
        counted, cases = _cases_at_read_ages(design, growth, year, back_calculated)
        strata = _growth_by_stratum(design, growth)
    observed = counted.observed
    return Sample(
        design=design,
        cells=cells,
        counted=counted,
        classes=Classes(observed.mature[0], observed.total[0], year[counted.cell], cases),
        by_read_age=growth,
        strata=strata,
        starting_state=starting_state,
        made_for=made_for,
    )


def _cases_at_read_ages(
    design: Design, growth: SizeAtAge, year: Ints, back_calculated: bool
) -> tuple[Tally, Cases]:
    """Build the classes and cases with ages taken as read. `year` is each cell's year index."""
    survey, sizes, known = design.survey, np.empty((len(design.survey), 0)), None
    if back_calculated and survey.sizes_at_age is not None:
        sizes = survey.sizes_at_age[:, growth.ages]
    counted = tally(survey, coarse=True, apart=[*covariate_labels(design), *sizes.T])
    if back_calculated:
        known = np.empty((len(counted.size), len(growth.ages)))
        known[counted.of_row] = sizes
    stratum, covariates = strata_and_covariates(design, counted.of_row)
    return counted, Cases(
        size=counted.size,
        grid_index=growth.grid_index(survey.cells())[counted.cell],
        stratum=stratum,
        year=year[counted.cell],
        covariates=covariates,
        known_sizes=known,
    )


def _has_starting_state(survey: Survey, first_age: int | None) -> bool:
    youngest = survey.age == survey.age.min()
    share = np.average(survey.mature[youngest], weights=survey.count[youngest])
    # An experiment's first step runs from birth.
    from_birth = survey.age.min() in (0, first_age) or not survey.in_years
    return bool(share > _HARDLY_ANY and not from_birth)


def _growth_by_stratum(design: Design, growth: SizeAtAge) -> list[SizeAtAge]:
    if not design.stratum.any():
        return [growth]
    parts = [design.survey.select(design.stratum == k) for k in range(design.stratum.max() + 1)]
    return [fit_size_at_age(part, like=growth, same_grid=True) for part in parts]


def _same_fish(first: Survey, second: Survey) -> bool:
    if first is second:
        return True
    return len(first) == len(second) and first.to_frame().equals(second.to_frame())


def _refuse_unfit(survey: Survey, starting_state: bool) -> None:
    """Raise a `DataError` if these fish cannot give a reaction norm."""
    if few := too_few(int(survey.count[survey.mature].sum()), survey.fish, MIN_OF_EACH):
        raise DataError(f"There is too little to fit: {few}. Check the codes and the filters.")
    if starting_state and np.ptp(survey.age) == 0:
        raise DataError(
            f"All the fish are of a single age, {survey.age[0]}, so those that matured this "
            "year cannot be told from the rest. Widen the age range; or, if no fish matures "
            f"younger, set the first age of maturation (`--first-age {survey.age[0]}`)."
        )
    if not _rises_with_size(survey):
        raise DataError(
            "Among fish of one age, the proportion mature does not rise with size, so there is "
            "no reaction norm in size to fit. Check that the mature and immature codes are not "
            "swapped, and that the size column is the right one."
        )


def _rises_with_size(survey: Survey) -> bool:
    """Whether mature fish are on the whole the larger of their age."""
    fish = np.maximum(np.bincount(survey.age, survey.count), 1)
    mean = np.bincount(survey.age, survey.count * survey.size) / fish
    mixed = np.bincount(survey.age, survey.count * survey.mature) % fish > 0
    excess = survey.count * (survey.size / mean[survey.age] - 1)
    return bool(excess[survey.mature & mixed[survey.age]].sum() > 1e-9)
