"""The growth that the likelihood model traces fish back along."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pmrn_core.data.arrays import Floats, sums
from pmrn_core.methods.likelihood.layout import Quantity
from pmrn_core.methods.likelihood.lives import Lives, Survival
from pmrn_core.methods.likelihood.model import Model
from pmrn_core.methods.likelihood.paths import Growth, trace_back
from pmrn_core.methods.likelihood.sample import Sample
from pmrn_core.methods.likelihood.settings import LikelihoodSettings
from pmrn_core.methods.likelihood.shapes import Shapes
from pmrn_core.methods.likelihood.slowed_lives import SlowedLives
from pmrn_core.model.adult_growth import ImmatureGrowth, immature_growth
from pmrn_core.numerics.penalised import ROUGH, maximise

Strata = Sequence[ImmatureGrowth]
_MOST_ROUNDS, _TOLERANCE = 4, 0.003


@dataclass(frozen=True, eq=False)
class Start:
    """Starting values for the coefficients and their prior s.d.s, with the matching growth."""

    growth: Strata
    beta: Floats
    sd: Floats | None


def growth_as_seen(sample: Sample) -> Strata:
    return [ImmatureGrowth.as_seen(each.mean / sample.scale, each.cv) for each in sample.strata]


def with_slowed_adults(
    settings: LikelihoodSettings,
    sample: Sample,
    form: Shapes,
    start: Start,
    fitted_by: LikelihoodSettings | None,
    rounds: int = _MOST_ROUNDS,
) -> Start:
    """Return a start whose growth and norm allow for the adults' different growth rate.

    Growth depends on when fish matured, and that on the norm, so the two are fitted in turn.
    `fitted_by` are the settings that gave the start's coefficients, if they come from a fit.
    """

    def fitted(settings: LikelihoodSettings, growth: Strata) -> Start:
        model = model_of(settings, sample, growth, form)
        mode = maximise(model.value, model.local, start.beta, form.prior, start.sd, ROUGH)
        return Start(growth, mode.beta, mode.sd)

    if fitted_by is None:
        start = fitted(replace(settings, adult_growth=1), start.growth)
    elif fitted_by.adult_growth != 1:
        for _ in range(_MOST_ROUNDS):  # back to the growth that those coefficients were fitted with
            growth = _growth_without_maturation(fitted_by, sample, start.growth, form, start.beta)
            start = replace(start, growth=growth)
    for _ in range(rounds):
        growth = _growth_without_maturation(settings, sample, start.growth, form, start.beta)
        if _largest_change(start.growth, growth, sample) < _TOLERANCE:
            return replace(start, growth=growth)
        start = fitted(settings, growth)
    return start


def _growth_without_maturation(
    settings: LikelihoodSettings, sample: Sample, fitted_with: Strata, form: Shapes, beta: Floats
) -> Strata:
    """Growth as it would be if no fish matured, given a norm and the growth behind its fit."""
    cases, fish = sample.classes.cases, sample.classes.fish_in_cases
    shift = cases.covariates @ (form.of(Quantity.COVARIATE) @ beta)
    shift += (form.of(Quantity.YEAR_SHIFT) @ beta)[cases.year]
    shifts = sums(cases.stratum, fish * shift) / sums(cases.stratum, fish)
    midpoint, width = (each.reshape(sample.grid.cv.shape) for each in form.midpoint_and_width(beta))
    survival = _survival(settings).weight(np.arange(len(sample.grid.ages)))
    return [
        immature_growth(
            seen.mean / sample.scale,
            # One CV for each age: a thin cell's own would be noise in the density of sizes.
            np.tile(np.sqrt(np.mean(seen.cv**2, axis=0)), (len(seen.cv), 1)),
            before,
            (midpoint + moved, width),
            settings.growth,
            settings.adult_growth,
            survival,
        )
        for seen, before, moved in zip(sample.strata, fitted_with, shifts, strict=True)
    ]


def _largest_change(before: Strata, after: Strata, sample: Sample) -> float:
    """Return the largest change in log mean size at any one age, averaged over its fish."""
    cases, fish, ages = sample.classes.cases, sample.classes.fish_in_cases, len(sample.grid.ages)
    change = np.array([np.log(b.mean / a.mean).ravel() for a, b in zip(before, after, strict=True)])
    moved = sums(cases.grid_index % ages, fish * np.abs(change[cases.stratum, cases.grid_index]))
    return float(np.max(moved / (sums(cases.grid_index % ages, fish) + 1)))


def model_of(settings: LikelihoodSettings, sample: Sample, strata: Strata, form: Shapes) -> Model:
    cases = sample.classes.cases
    mean, cv = np.array([each.mean for each in strata]), np.array([each.cv for each in strata])
    growth = Growth(settings.growth, mean, cv)
    paths = trace_back(cases.size / sample.scale, cases.grid_index, cases.stratum, growth)
    if cases.known_sizes is not None:
        paths = paths.with_known(cases.known_sizes / sample.scale)
    lives = Lives(paths, _survival(settings))
    if settings.adult_growth != 1:
        lives = SlowedLives(paths, _survival(settings), growth, settings.adult_growth)
    return Model(sample.classes, lives, form, settings.epsilon)


def _survival(settings: LikelihoodSettings) -> Survival:
    return Survival(settings.survival_ratio, settings.survival_timing)
