"""Could one lasting change in the survey have made the trend, or hidden one?

The best step is always fitted, significant or not: a step too small to prove can still make a
trend. So is a step where the size at 50% maturity jumps, or a column of the file changes outright.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Floats
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.methods.likelihood.diagnostics import LikelihoodDiagnostics
from pmrn_core.methods.likelihood.method import WithStep
from pmrn_core.methods.likelihood.years import best_step, step_places
from pmrn_core.reading.choices import listed, quoted
from pmrn_core.reading.jumps import find_jump
from pmrn_core.trends import change
from pmrn_core.trends.change import SlopeTest
from pmrn_core.trends.checks.base import Check, Subject
from pmrn_core.trends.circumstances import Change, outright_changes
from pmrn_core.trends.drifts.steps import slope_changes
from pmrn_core.trends.drifts.yearly import yearly_columns
from pmrn_core.trends.midpoints import midpoint_trend
from pmrn_core.trends.series import Series

_MOST_OTHER_STEPS, _GOOD_PART, _DRAWS_FOR_A_SLOPE = 2, 0.1, 200


def checks(subject: Subject) -> Iterator[Check]:
    found, data, years = subject.likelihood, subject.inputs.data, subject.years
    best = _best_for_midpoints(subject) if found is None else best_step(found.solution)
    changes = outright_changes(data, yearly_columns(data, found))
    suspects = {
        year: those
        for year in years[step_places(len(years))].tolist()
        if year != best and (those := [each for each in changes.get(year, []) if each.is_suspect])
    }
    chosen = _worth_a_refit(subject, list(suspects))
    check = _check(subject, best, changes.get(best, []), is_best=True)
    if passed := [year for year in suspects if year not in chosen]:
        columns = listed(dict.fromkeys(quoted(c.column) for y in passed for c in suspects[y]), 3)
        footnote = (
            f"The file also records sudden changes in {listed(passed, 4)}, in {columns}. A quick "
            "estimate shows a jump there to matter less, so those years were not refitted."
        )
        check = replace(check, footnote=footnote)
    yield check
    # The scan can miss a jump that is plain in the ogives, once the cohorts have taken it up.
    jump = find_jump(data) if isinstance(data, Survey) else None
    if jump is not None and jump.year != best:
        yield _check(subject, jump.year, changes.get(jump.year, []), is_best=True)
        chosen = [year for year in chosen if year != jump.year]
    yield from (_check(subject, year, suspects[year], is_best=False) for year in chosen)


def _worth_a_refit(subject: Subject, years: list[int]) -> list[int]:
    """Of many steps, those that would change the slope most, if that is a good part of it."""
    if len(years) <= _MOST_OTHER_STEPS:
        return years
    test, found = subject.test, subject.likelihood
    if found is None:
        slopes = [_regress(subject, year).slope for year in years]
        changes = np.nan_to_num(np.array(slopes) - test.slope)
    else:
        series, cohorts = subject.midpoints.across_ages(), found.solution.sample.grid.cohorts
        weight = np.interp(cohorts, series.middle, _weights(series) ** 2, left=0, right=0)
        changes = slope_changes(found.solution, years, weight)
    # A trend is at risk from what takes it away, and the lack of one from a change either way.
    share = -changes / test.slope
    if not test.significant:
        share = 2 * np.abs(changes) / (test.slope_high - test.slope_low)
    most = np.argsort(-share, kind="stable")[:_MOST_OTHER_STEPS]
    return sorted(years[place] for place in most if share[place] >= _GOOD_PART)


def _weights(series: Series) -> Floats:
    """Of each cohort's residual, were cohorts to scatter as much as they are in error."""
    variance = np.diag(series.error)
    return 1 / np.sqrt(variance + (np.median(variance) or 1.0))


def _check(subject: Subject, year: int, changes: list[Change], *, is_best: bool) -> Check:
    """A step that a column suggests is judged by its slope alone, as there may be several."""
    name, look_up = f"a step in {year}", f"what changed in the survey in {year}: "
    changed, meaning = {each.column: each.words for each in changes}, ""
    if changed:
        name += f" (a change in {listed(map(quoted, changed), 3)})"
        look_up += f"in the file, {listed(changed.values(), 3)}"
    else:
        look_up += "stagers, maturity scale, dates, gear or how fish were measured"
    if suspects := [each.words for each in changes if each.is_suspect]:
        meaning = f"That is when {suspects[0]}, which may be the cause."
    before = subject.years[subject.years < year].max(initial=subject.years[0])
    test = partial(_regress, subject, year)
    if (found := subject.likelihood) is not None:
        draws = found.solution.settings.bootstrap
        draws = draws if is_best else min(draws, _DRAWS_FOR_A_SLOPE)
        test = partial(_refit, subject, found, year, draws)
    return Check(
        group=subject.group,
        name=name,
        phrase=f"allowing for a jump between the surveys of {before} and {year}",
        meaning=meaning,
        look_up=look_up,
        test=test,
        keeps_power=is_best,
        essential=is_best,
    )


def _refit(subject: Subject, found: LikelihoodDiagnostics, year: int, draws: int) -> SlopeTest:
    method = replace(WithStep(**found.solution.settings.to_dict()), bootstrap=draws, step_year=year)
    return midpoint_trend(fit_inputs(subject.inputs, method, None, {subject.group: found}))


def _exposure(subject: Subject, year: int) -> Floats:
    """For each cohort of the series, the share of its midpoints that come after the step."""
    cells = subject.midpoints.table
    after = (cells["cohort"] + cells["age"] >= year).groupby(cells["cohort"]).mean()
    return after[subject.midpoints.across_ages().cohort].to_numpy()


def _regress(subject: Subject, year: int) -> SlopeTest:
    """Without staged fish, the step can be sought only in the midpoints themselves."""
    return change.slope(subject.midpoints.across_ages(), _exposure(subject, year))


def _best_for_midpoints(subject: Subject) -> int:
    series, cells = subject.midpoints.across_ages(), subject.midpoints.table
    years = np.unique(cells["cohort"] + cells["age"])
    weight = _weights(series)

    def misfit(year: int) -> float:
        design = np.column_stack([np.ones(len(series)), series.middle, _exposure(subject, year)])
        design, value = design * weight[:, None], series.value * weight
        return float(np.sum((value - design @ np.linalg.lstsq(design, value)[0]) ** 2))

    return int(min(years[step_places(len(years))], key=misfit))
