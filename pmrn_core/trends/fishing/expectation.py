"""The course of the midpoint that fishing predicts for one group."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pmrn_core.data import Inputs
from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.data.mortality import MortalityTable, rates_at
from pmrn_core.data.words import listed_runs, quoted, span
from pmrn_core.reading.mortality import FISHING
from pmrn_core.trends import power
from pmrn_core.trends.change import SlopeTest
from pmrn_core.trends.fishing.selection import ADULT_GROWTH_BOUNDS, Fishery, selection_per_year
from pmrn_core.trends.fishing.settings import MORTALITIES, SPAWNERS, FishingSettings
from pmrn_core.trends.fishing.stock import life_history
from pmrn_core.trends.series import Cells

COULD, PART = "could explain it", "could explain only a part"
OTHER_WAY, TOO_LITTLE = "pushes the other way", "too little to show"
# Fish are followed for this many natural lifespans, 1 / M, past the oldest age with a midpoint.
_LIFESPANS, _OLDEST = 7, 100


@dataclass(frozen=True, eq=False)
class Expectation:
    """What selection by fishing should have done to the midpoint.

    Attributes:
        test: The trend that was seen.
        slope, low, high: The expected change a year, and its range over `heritabilities` and,
            unless it was set, over adult growth.
        course: By `cohort`, the change since the first: `value`, `low` and `high`.
        adult_growth: As set, or as `inferred` from the norm's suiting the unfished stock.
        gaps: A sentence for each file that lacks years or ages.
    """

    settings: FishingSettings
    test: SlopeTest
    slope: float
    low: float
    high: float
    course: pd.DataFrame
    phenotypic_sd: float
    adult_growth: float
    inferred: bool
    gaps: tuple[str, ...]

    @property
    def heritabilities(self) -> tuple[float, float]:
        return _half_and_twice(self.settings.heritability)

    @property
    def heritability_needed(self) -> float:
        """That at which fishing alone would give the slope seen; NaN if it pushes the other way."""
        if self.slope * self.test.slope <= 0:
            return np.nan
        return self.settings.heritability * self.test.slope / self.slope

    @property
    def most(self) -> float:
        """The greatest expected rate in the direction of the trend; negative if none goes so."""
        return self.high if self.test.slope > 0 else -self.low

    @property
    def overlaps_trend(self) -> bool:
        """Whether the expected range meets the interval of the trend that was seen."""
        return self.test.slope_low <= self.high and self.low <= self.test.slope_high

    @property
    def conclusion(self) -> str:
        test = self.test
        if not test.significant and abs(self.slope) < power.smallest_trend([test]):
            return TOO_LITTLE
        if self.overlaps_trend:
            return COULD
        if self.most <= 0:
            return OTHER_WAY if self.slope else TOO_LITTLE
        return PART if self.most < abs(test.slope) else COULD


def _half_and_twice(heritability: float) -> tuple[float, float]:
    return heritability / 2, min(1.0, 2 * heritability)


def expected_change(
    inputs: Inputs,
    midpoints: Cells,
    test: SlopeTest,
    settings: FishingSettings,
    phenotypic_sd: float | None,
    adult_growth: float | None,
) -> Expectation | str:
    """Work out the course that fishing predicts over the tested cohorts, or say why not."""
    assert settings.fishing_mortality is not None and settings.natural_mortality is not None
    first, last = test.cohort_span
    cohorts, last_age = np.arange(first, last + 1), max(midpoints.ages)
    for table in _tables(settings).values():
        if table.years and not np.isin(cohorts, table.years).any():
            return (
                f"{quoted(table.name)} is for {span(table.years[0], table.years[-1])}, but these "
                f"cohorts were born in {span(first, last)}"
            )
    least = rates_at(settings.natural_mortality, cohorts, np.array([_OLDEST])).mean()
    oldest = int(min(_OLDEST, last_age + _LIFESPANS / max(least, 1e-3)))
    seen = life_history(inputs, midpoints, oldest)
    if isinstance(seen, str):
        return seen
    years = np.arange(first - oldest, last + 1)
    natural = rates_at(settings.natural_mortality, years, seen.ages)
    fishing = rates_at(settings.fishing_mortality, years, seen.ages)
    fishery = Fishery(settings.fishery_l50, settings.fishery_on == SPAWNERS)
    if settings.is_by_age:
        fishing, fishery = fishing * (seen.ages >= _tables(settings)[FISHING].ages[0]), Fishery()

    usual = fishing[oldest:].mean(axis=0)
    ratios = [adult_growth] if adult_growth else ADULT_GROWTH_BOUNDS
    lives = [seen.with_adult_growth(ratio, usual, fishery) for ratio in ratios]
    if not adult_growth:
        lives.insert(0, seen.adapted(natural[oldest:].mean(axis=0), usual, fishery))
    selection = np.array([selection_per_year(life, natural, fishing, fishery) for life in lives])
    phenotypic_sd = phenotypic_sd or seen.threshold_sd()
    change = phenotypic_sd**2 * (selection.cumsum(axis=1) - selection[:, :1])
    heritabilities = settings.heritability, *_half_and_twice(settings.heritability)
    courses = np.vstack([each * change for each in heritabilities])  # the first is the estimate
    slopes = [_slope_as_tested(test, cohorts, course) for course in courses]
    ends = {"low": courses.min(axis=0), "high": courses.max(axis=0)}
    return Expectation(
        settings,
        test,
        slopes[0],
        min(slopes),
        max(slopes),
        pd.DataFrame({"cohort": cohorts, "value": courses[0], **ends}),
        phenotypic_sd,
        lives[0].adult_growth,
        inferred=not adult_growth,
        gaps=tuple(_gaps(settings, np.arange(first - last_age, last + 1), last_age)),
    )


def _slope_as_tested(test: SlopeTest, cohorts: Ints, course: Floats) -> float:
    """The slope of a course, with the cohorts weighted as they are in the test of the trend."""
    assert test.series is not None
    series = replace(test.series, value=np.interp(test.series.middle, cohorts, course))
    return series.slope_given(test.scatter, test.autocorrelation)


def _tables(settings: FishingSettings) -> dict[str, MortalityTable]:
    values = {kind: getattr(settings, name) for name, kind in MORTALITIES.items()}
    return {kind: each for kind, each in values.items() if isinstance(each, MortalityTable)}


def _gaps(settings: FishingSettings, years: Ints, last_age: int) -> Iterator[str]:
    for kind, table in _tables(settings).items():
        opening, frame = f"The {kind} mortality in {quoted(table.name)}", table.frame
        if table.years and len(lacking := np.setdiff1d(years, table.years)):
            yield f"{opening} lacks {listed_runs(lacking)}, so the nearest years stand in."
        if table.ages and len(lacking := np.setdiff1d(np.arange(1, last_age + 1), table.ages)):
            outcome = "the nearest ages stand in"
            if kind == FISHING and table.ages[0] > 1:
                outcome += f", and fish under age {table.ages[0]} count as unfished"
            noun = "ages" if len(lacking) > 1 else "age"
            yield f"{opening} lacks {noun} {listed_runs(lacking)}, so {outcome}."
        if len(gappy := np.intersect1d(frame.index[frame.isna().any(axis=1)], years)):
            empty = f"has empty cells in {listed_runs(gappy)}"
            yield f"{opening} {empty}, so the nearest ages stand in."
