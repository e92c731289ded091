"""One group's fish as the likelihood model takes them: in classes, with their growth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pmrn_core.data import Inputs, Survey
from pmrn_core.data.arrays import Floats, Ints, sums
from pmrn_core.methods.covariates.design import FACTOR, Design, design_of
from pmrn_core.methods.likelihood.model import Classes
from pmrn_core.methods.likelihood.paths import trace_back
from pmrn_core.methods.likelihood.refusals import refuse_unfit
from pmrn_core.methods.likelihood.settings import LikelihoodSettings
from pmrn_core.model.size_at_age import SizeAtAge, fit_size_at_age
from pmrn_core.model.tally import Tally, tally

# With under this share mature at the youngest age, hardly any can have matured before it.
_HARDLY_ANY = 0.03
_COVARIATE_STEPS = 9


@dataclass(frozen=True, kw_only=True, eq=False)
class Sample:
    """All that a fit is made from.

    Attributes:
        cells: `Survey.cells()`.
        strata: The growth of each set of factor levels, on the grid of `growth`.
        starting_state: Whether the youngest age's mature fish may have matured earlier.
    """

    design: Design
    cells: pd.DataFrame
    counted: Tally
    growth: SizeAtAge
    strata: Sequence[SizeAtAge]
    starting_state: bool

    @property
    def survey(self) -> Survey:
        return self.design.survey

    @property
    def years(self) -> Ints:
        return np.unique(self.cells["cohort"] + self.cells["age"])

    @property
    def years_lived(self) -> Ints:
        """Those in which any of the fish may have matured."""
        return np.arange(self.growth.cohorts[0] + self.growth.ages[0], self.years[-1] + 1)

    @property
    def place(self) -> Ints:
        """Each cell's place on the growth model's grid."""
        return self.growth.place(self.cells["cohort"].to_numpy(), self.cells["age"].to_numpy())

    @property
    def scale(self) -> float:
        """The mean size, which is the model's unit."""
        return float(np.average(self.counted.size, weights=self.counted.observed.total[0]))

    def classes(self, rule: str) -> Classes:
        """`rule` is the growth rule."""
        design, counted, survey = self.design, self.counted, self.survey
        mature, total = counted.observed.mature[0], counted.observed.total[0]
        stratum = np.zeros(len(total), dtype=np.int64)
        stratum[counted.of_row] = design.stratum
        covariates = np.zeros((len(total), len(design.of_fish)))
        for column, shift in enumerate(design.of_fish):
            covariates[:, column] = sums(counted.of_row, survey.count * shift.values) / total
        place = self.place[counted.cell]
        paths = trace_back(counted.size, place, stratum, self.strata, rule, self.scale)
        if survey.sizes_at_age is not None:
            known = np.empty((len(total), len(self.growth.ages)))
            known[counted.of_row] = survey.sizes_at_age[:, self.growth.ages]
            paths = paths.with_known(known / self.scale)
        year = np.searchsorted(self.years, self.cells["cohort"] + self.cells["age"])
        return Classes(mature, total, year[counted.cell], covariates, paths)


def sample_of(settings: LikelihoodSettings, inputs: Inputs, earlier: Sample | None) -> Sample:
    """What an `earlier` sample of the same fish has worked out is taken over."""
    design = design_of(settings, inputs)
    survey = design.survey
    starting_state = _has_starting_state(survey, settings.first_age)
    refuse_unfit(survey, starting_state)
    same = earlier is not None and _same_fish(earlier.survey, survey)
    if earlier is not None and same:
        growth = earlier.growth
    else:
        growth = fit_size_at_age(survey, like=earlier.growth if earlier else None)
    if earlier is not None and same and _labels(earlier.design) == _labels(design):
        counted, strata = earlier.counted, earlier.strata
    else:
        known = [] if survey.sizes_at_age is None else list(survey.sizes_at_age[:, growth.ages].T)
        counted = tally(survey, coarse=True, apart=[*_covariate_classes(design), *known])
        strata = _strata(design, growth)
    return Sample(
        design=design,
        cells=survey.cells(),
        counted=counted,
        growth=growth,
        strata=strata,
        starting_state=starting_state,
    )


def _has_starting_state(survey: Survey, first_age: int | None) -> bool:
    youngest = survey.age == survey.age.min()
    share = np.average(survey.mature[youngest], weights=survey.count[youngest])
    # An experiment's first step runs from birth.
    from_birth = survey.age.min() in (0, first_age) or not survey.in_years
    return bool(share > _HARDLY_ANY and not from_birth)


def _labels(design: Design) -> list[str]:
    return [shift.label for shift in design.of_fish]


def _strata(design: Design, growth: SizeAtAge) -> Sequence[SizeAtAge]:
    if not design.stratum.any():
        return [growth]
    parts = [design.survey.select(design.stratum == k) for k in range(design.stratum.max() + 1)]
    return [fit_size_at_age(part, like=growth, same_grid=True) for part in parts]


def _covariate_classes(design: Design) -> list[Floats]:
    """What keeps fish in separate classes. Numbers are binned, and a class takes their mean."""
    steps = np.linspace(-2.5, 2.5, _COVARIATE_STEPS)
    numbers = [s.values.to_numpy() / s.spread for s in design.of_fish if s.kind != FACTOR]
    levels = [design.stratum.astype(float)] if design.stratum.any() else []
    return [*levels, *(np.searchsorted(steps, values).astype(float) for values in numbers)]


def _same_fish(first: Survey, second: Survey) -> bool:
    return len(first) == len(second) and first.to_frame().equals(second.to_frame())
