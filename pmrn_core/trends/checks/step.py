"""Could one lasting change in the survey have made the trend, or hidden one?

A short series seldom shows the year of a jump, so a trend must survive one in any year. A year is
named only where the fish, the size at 50% maturity or a column of the file point to it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Floats
from pmrn_core.data.words import listed, quoted
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.methods.likelihood.diagnostics import LikelihoodDiagnostics
from pmrn_core.methods.likelihood.method import WithStep
from pmrn_core.methods.likelihood.years import StepEffect, step_effects, step_indices
from pmrn_core.reading.jumps import find_jump
from pmrn_core.trends import change, course
from pmrn_core.trends.change import SlopeTest
from pmrn_core.trends.checks.base import Check, Subject
from pmrn_core.trends.midpoints import midpoint_trend
from pmrn_core.trends.series import Series

SHARE_UNDER_ANY_JUMP = 0.55
"""The share of its slope that a trend must keep. With half, 1 in 12 simulated jumps would pass."""
# The best of many years is tested, so this stands for about 5% in all.
_EVIDENT = 0.005
_MOST_RECORDED_STEPS, _LEAST_INFLUENCE = 2, 0.1
_CAUSES = "stagers, maturity scale, dates, gear or how fish were measured"


def checks(subject: Subject) -> Iterator[Check]:
    diagnostics, data, main = subject.likelihood, subject.inputs.data, subject.test
    scan = _scan_midpoints(subject) if diagnostics is None else _scan_fish(subject, diagnostics)
    best = min(scan.p_values, key=scan.p_values.__getitem__)
    seen = [best] if scan.p_values[best] < _EVIDENT else []
    # The scan can miss a jump that is plain in the ogives, once the cohorts have taken it up.
    if isinstance(data, Survey) and (jump := find_jump(data)) and jump.year not in seen:
        seen.append(jump.year)
    for year in seen:
        test = scan.test if diagnostics is None else partial(_refit, subject, diagnostics)
        check = _named_year_check(subject, year, partial(test, year))
        yield replace(check, must_stay_significant=True, essential=True)

    suspect = {y for y, changes in subject.changes.items() if any(c.is_suspect for c in changes)}
    slopes = {year: slope for year, slope in scan.slopes.items() if year in suspect - {*seen}}
    recorded = _influential_years(main, slopes)
    for year in recorded:
        yield _named_year_check(subject, year, partial(scan.test, year))

    # The year that fits best is the one that could hide a trend, or make a bend.
    unnamed = [best] if not main.significant or course.bend(main).significant else []
    if main.significant:
        worst = min(scan.slopes, key=lambda year: scan.slopes[year] / main.slope)
        if not (seen or unnamed) or _only_other_years_fail(main, scan, worst, [*seen, *recorded]):
            unnamed = [worst]
    for year in (year for year in unnamed if year not in (*seen, *recorded)):
        yield _any_year_check(year, partial(scan.test, year))


@dataclass(frozen=True)
class _Scan:
    """The results of fitting a step in each year in which one may start, by year.

    Attributes:
        slopes: The trend that is left, if cohorts scatter as they do in the main test.
        p_values: Those of the steps themselves.
        test: The whole test of the trend that is left.
    """

    slopes: dict[int, float]
    p_values: dict[int, float]
    test: Callable[[int], SlopeTest]


def _only_other_years_fail(main: SlopeTest, scan: _Scan, worst: int, named: list[int]) -> bool:
    def fails(year: int) -> bool:
        return scan.test(year).slope / main.slope < SHARE_UNDER_ANY_JUMP

    return fails(worst) and not any(fails(year) for year in named if year in scan.slopes)


def _scan_fish(subject: Subject, diagnostics: LikelihoodDiagnostics) -> _Scan:
    effects, main = step_effects(diagnostics.solution), subject.test
    series = {y: _with_step(subject.midpoints.across_ages(), each) for y, each in effects.items()}
    return _Scan(
        {y: each.slope_given(main.scatter, main.autocorrelation) for y, each in series.items()},
        {year: effect.p_value for year, effect in effects.items()},
        lambda year: change.slope(series[year]),
    )


def _scan_midpoints(subject: Subject) -> _Scan:
    """Seek a step in the midpoints themselves, which is the only way without staged fish."""
    cells, series = subject.midpoints.table, subject.midpoints.across_ages()
    years = np.unique(cells["cohort"] + cells["age"])

    def exposure(year: int) -> Floats:
        """For each cohort, the share of its midpoints that come after the step."""
        after = (cells["cohort"] + cells["age"] >= year).groupby(cells["cohort"]).mean()
        return after[series.cohort].to_numpy()

    def test(year: int) -> SlopeTest:
        return change.slope(series, exposure(year))

    candidates = years[step_indices(len(years))].tolist()
    steps = {y: change.coefficient(series, exposure(y), series.middle) for y in candidates}
    return _Scan(
        {year: test(year).slope if steps[year].ok else subject.test.slope for year in steps},
        {year: step.p_value if step.ok else 1.0 for year, step in steps.items()},
        test,
    )


def _with_step(series: Series, step: StepEffect) -> Series:
    root = step.error_root.reindex(series.cohort, method="nearest").to_numpy()
    return replace(
        series,
        value=series.value + step.shift.reindex(series.cohort, method="nearest").to_numpy(),
        error=series.error + root @ root.T,
        untilted=series.untilted and _with_step(series.untilted, step),
    )


def _refit(subject: Subject, diagnostics: LikelihoodDiagnostics, year: int) -> SlopeTest:
    """Refit the likelihood with a step in this year, and test the trend that is left."""
    method = replace(WithStep(**diagnostics.solution.settings.to_dict()), step_year=year)
    return midpoint_trend(fit_inputs(subject.inputs, method, None, {subject.group: diagnostics}))


def _influential_years(main: SlopeTest, slopes: dict[int, float]) -> list[int]:
    """The years whose steps change the slope most, and by enough; all years if there are few."""
    if len(slopes) <= _MOST_RECORDED_STEPS:
        return list(slopes)

    def effect(year: int) -> float:
        # A trend is at risk from what takes it away, and the lack of one from a change either way.
        moved = main.slope - slopes[year]
        return moved / main.slope if main.significant else 2 * abs(moved) / main.interval_width

    most = sorted(slopes, key=effect, reverse=True)[:_MOST_RECORDED_STEPS]
    return sorted(year for year in most if effect(year) >= _LEAST_INFLUENCE)


def _named_year_check(subject: Subject, year: int, test: Callable[[], SlopeTest]) -> Check:
    changes = subject.changes.get(year, [])
    name, look_up = f"a step in {year}", f"what changed in the survey in {year}: "
    changed, meaning = {each.column: each.words for each in changes}, ""
    if changed:
        name += f" (a change in {listed(map(quoted, changed), 3)})"
    look_up += f"in the file, {listed(changed.values(), 3)}" if changed else _CAUSES
    if suspects := [each.words for each in changes if each.is_suspect]:
        meaning = f"That is when {suspects[0]}, which may be the cause."
    before = subject.years[subject.years < year].max(initial=subject.years[0])
    return Check(
        name=name,
        phrase=f"allowing for a jump between the surveys of {before} and {year}",
        meaning=meaning,
        look_up=look_up,
        test=test,
        least_share=SHARE_UNDER_ANY_JUMP,
        seen_in_file=True,
    )


def _any_year_check(year: int, test: Callable[[], SlopeTest]) -> Check:
    """The check for a jump in any year. Only its name has the year, since that may be noise."""
    return Check(
        name=f"a step in {year}",
        phrase="allowing for a jump in any one year",
        meaning="This series is too short or too noisy to tell a trend from a jump in the survey.",
        look_up=f"whether {_CAUSES} changed at any time in the series",
        test=test,
        least_share=SHARE_UNDER_ANY_JUMP,
        essential=True,
    )
