"""Could a column that drifts over the years have made the trend, or hidden one?"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyarrow as pa
from scipy.optimize import isotonic_regression

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Floats, sums
from pmrn_core.data.words import listed, quoted
from pmrn_core.methods.likelihood.solution import LikelihoodFit
from pmrn_core.reading.columns.meanings import ColumnRoles
from pmrn_core.reading.records import file_of
from pmrn_core.trends.change import LEVEL, SlopeTest
from pmrn_core.trends.checks.base import Check, Subject
from pmrn_core.trends.drifts.association import Association, Residuals
from pmrn_core.trends.drifts.columns import DAYS_IN_YEAR, Kind, Recorded
from pmrn_core.trends.drifts.words import way_moved, what_drifted
from pmrn_core.trends.drifts.yearly import Yearly

_STEPS = 10_000
# However fast the youngest fish grow, none is made less than this share of its length.
_LEAST_SHARE = 0.5
_MOST_REFITS, _MOST_JUMPS, _COLLINEAR = 3, 2, 0.9
# A refit is worth its time if the drift could shift the midpoint by this share of the mean size,
# and by this share of the largest change that the main test allows.
_LEAST_SHIFT, _LEAST_OF_TREND = 0.005, 0.1
# The share of a column's variance within years that shows its effect at all, and well.
_HARDLY_VARIES, _VARIES = 0.05, 0.2
_DAYS_THAT_CHANGE_STAGES = 30


@dataclass(frozen=True, eq=False)
class _Suspect:
    """A column to hold fixed.

    Attributes:
        effect: Its association with maturity, where that is beyond chance.
        covariate: The shift of each row's midpoint, up to a factor that the refit estimates.
        size_ratio: For a date, each row's size over its size on the usual date.
        drift_shift: What the drift could shift over the series, as a share of the mean size.
        max_shift: The largest shift that the fish leave possible.
    """

    yearly: Yearly
    effect: Association | None
    covariate: Floats | None
    size_ratio: Floats | None
    drift_shift: float
    max_shift: float


def name_of_check(column: Recorded) -> str:
    """The name of the check that holds this column fixed, whether or not that check is made."""
    if column.kind is Kind.CONDITION:
        return "condition allowed for"
    return f"{quoted(column.name)} allowed for"


def checks(subject: Subject) -> Iterator[Check]:
    if (diagnostics := subject.likelihood) is None:
        return
    solution, columns = diagnostics.solution, subject.columns
    drifting = [each for each in columns if each.drifts and not _already_allowed_for(subject, each)]
    if not drifting:
        return
    residuals = Residuals(solution)
    screened = [_screen(each, solution, residuals, LEVEL / len(drifting)) for each in drifting]
    steepest = max(abs(subject.test.slope_low), abs(subject.test.slope_high))
    largest_change = steepest * np.ptp(solution.years) / solution.sample.scale
    least = max(_LEAST_OF_TREND * largest_change, _LEAST_SHIFT)
    suspects = [each for each in screened if each.drift_shift >= least]
    suspects = _drop_collinear(sorted(suspects, key=lambda each: -each.drift_shift))
    for suspect in suspects[:_MOST_REFITS]:
        yield _check_of_one_column(subject, suspect)
    if len(suspects) > 1:
        yield _check_of_all_columns(subject, suspects)

    # A column that changes outright once or twice has the check for a jump, and one that has an
    # effect has been held fixed. Any other stays a doubt, unless the fish can clear it.
    changes = subject.changes.values()
    jumps = Counter(change.column for of_year in changes for change in of_year if change.is_suspect)
    doubts = [
        each.yearly
        for each in screened
        if not (0 < jumps[each.yearly.column.name] <= _MOST_JUMPS or each.effect)
        and _is_confounded(each, largest_change)
    ]
    if doubts:
        yield _confounded_check(doubts)


def _already_allowed_for(subject: Subject, yearly: Yearly) -> bool:
    """Whether the fit already allows for this column, or another check does."""
    assert subject.records is not None
    name, sexes = yearly.column.name, subject.records.columns_for("sex")
    return yearly.column.kind is Kind.CONDITION or name in sexes or subject.has_covariate(name)


def _screen(
    yearly: Yearly, solution: LikelihoodFit, residuals: Residuals, level: float
) -> _Suspect:
    association = residuals.association(yearly)
    effect = association if association.p_value < level else None
    drift_shift = abs(effect.drift_shift) if effect else 0.0
    row_shifts, max_shift = association.row_shifts, association.max_shift
    if yearly.column.kind is not Kind.DATE:
        return _Suspect(yearly, effect, row_shifts, None, drift_shift, max_shift)
    size_ratio = growth_since_usual_date(solution.survey, yearly.filled)
    by_growth = residuals.weighted_slope(np.log(size_ratio)) * np.ptp(yearly.years)
    # Fish may not grow evenly through the year. Dates that vary within a survey can show that.
    covariate = row_shifts if effect or yearly.share_within_years >= _VARIES else None
    drift_shift = max(drift_shift, abs(by_growth))
    return _Suspect(yearly, effect, covariate, size_ratio, drift_shift, max_shift)


def _drop_collinear(suspects: Sequence[_Suspect]) -> list[_Suspect]:
    """Keep only the first of any columns that say the same, such as a country and its one ship."""
    kept: list[_Suspect] = []
    for suspect in suspects:
        values = suspect.covariate if suspect.size_ratio is None else None
        others = [each.covariate for each in kept if each.covariate is not None]
        if values is None or all(np.corrcoef(values, other)[0, 1] < _COLLINEAR for other in others):
            kept.append(suspect)
    return kept


def _is_confounded(suspect: _Suspect, largest_change: float) -> bool:
    """Whether a column varies too little within surveys for the fish to clear it."""
    yearly = suspect.yearly
    days = abs(yearly.change[0]) * DAYS_IN_YEAR
    if yearly.column.kind is Kind.DATE and days < _DAYS_THAT_CHANGE_STAGES:
        return False
    return yearly.share_within_years < _HARDLY_VARIES or suspect.max_shift > largest_change / 2


def _check_of_one_column(subject: Subject, suspect: _Suspect) -> Check:
    column, drift = suspect.yearly.column, what_drifted(suspect.yearly)
    name = quoted(column.name)
    return Check(
        name=name_of_check(column),
        phrase=f"{'among fish of the same' if column.kind is Kind.CODE else 'at a fixed'} {name}",
        meaning=f"Over the years {drift}, {_why_it_matters(suspect)}. That may be the cause.",
        look_up=_what_to_look_up(column, drift),
        test=partial(_test_adjusted, subject, [suspect]),
        seen_in_file=True,
    )


def _why_it_matters(suspect: _Suspect) -> str:
    yearly, effect, (first, last) = suspect.yearly, suspect.effect, suspect.yearly.ends
    when = "later" if last > first else "earlier"
    if effect is None:
        return f"and fish caught {when} are {'larger' if last > first else 'smaller'} for their age"
    shift = effect.effects[0] * (last - first)
    if yearly.column.kind is Kind.CODE:
        fish, shift = "and such fish", effect.effects[yearly.level] - effect.row_shifts.mean()
    elif yearly.column.kind is Kind.DATE:
        fish = f"and fish caught {when}"
    elif way_moved(yearly):
        fish = "where fish"
    else:
        fish = f"and fish with {'higher' if last > first else 'lower'} values"
    return f"{fish} are {'more' if shift < 0 else 'less'} often mature for their age and size"


def _what_to_look_up(column: Recorded, drift: str) -> str:
    name = quoted(column.name)
    if column.kind is Kind.CODE:
        return f"whether fish of each {name} were sampled and staged alike"
    if column.kind is Kind.DATE and not column.roles:
        return f"whether {name} is the month. If it is not, say what it is (`--roles`)"
    if column.kind is Kind.DATE:
        return f"how fish grow and change stage through the year, since {drift}"
    # Where a fish is caught can be a result of its maturity, since spawners move.
    return f"why {drift}: the sampling may have changed, or the fish themselves"


def _check_of_all_columns(subject: Subject, suspects: Sequence[_Suspect]) -> Check:
    names = listed((quoted(each.yearly.column.name) for each in suspects), _MOST_REFITS)
    return Check(
        name=f"{names} allowed for together",
        phrase=f"allowing for {names} together",
        meaning="Each drifts over the years and bears on maturity, so they may be the cause.",
        look_up=f"why {names} changed over the years",
        test=partial(_test_adjusted, subject, suspects),
    )


def _confounded_check(confounded: Sequence[Yearly]) -> Check:
    """A check that cannot be made, because these columns' drifts are confounded with the trend."""
    names = listed((quoted(each.column.name) for each in confounded), _MOST_REFITS)
    why = "they change gradually, and hardly within a survey, so their effects"
    if len(confounded) == 1:
        why = f"{what_drifted(confounded[0])}, and a change this gradual"
    # What a date does to sizes can be worked out, and has a check of its own.
    on = " on staging" if [each.column.kind for each in confounded] == [Kind.DATE] else ""
    return Check(
        name=f"the drift in {names}",
        phrase=f"for an effect of {names}{on}",
        look_up=f"whether {names} could bear on maturity or on staging",
        test=partial(SlopeTest, status=f"{why} cannot be told from the trend"),
    )


def _test_adjusted(subject: Subject, suspects: Sequence[_Suspect]) -> SlopeTest:
    """Test the trend with the suspects held fixed.

    Several columns make one covariate, as each one more would multiply the classes of fish.
    """
    assert subject.likelihood is not None
    solution = subject.likelihood.solution
    fish, method = replace(solution.survey, ages_chosen=True), solution.settings
    for size_ratio in (each.size_ratio for each in suspects if each.size_ratio is not None):
        fish = replace(fish, size=fish.size / size_ratio)
    if shifts := [each.covariate for each in suspects if each.covariate is not None]:
        fish, name = with_covariate(fish, np.sum(shifts, axis=0))
        method = method.with_values({"covariate": [*(method.covariate or ()), name]})
    return subject.refit(replace(subject.inputs, data=fish), method)


def with_covariate(survey: Survey, values: Floats) -> tuple[Survey, str]:
    """Add these values to the survey's file as a column; return the survey and the column name."""
    records = file_of(survey)
    assert records is not None and survey.origin is not None
    name = "the drift held fixed"
    while name in records.table.names:
        name += "'"
    # Cells are text, and whole numbers read the same under either decimal mark.
    cells = np.zeros(len(records.table), dtype=np.int64)
    cells[survey.row] = np.round(_STEPS * (values - values.min()) / (np.ptp(values) or 1))
    text = records.table.cells.append_column(name, pa.array(cells).cast(pa.string()))
    roles = ColumnRoles(replace(records.table, cells=text), records.reading)
    records = replace(records, roles=roles)
    return replace(survey, origin=replace(survey.origin, records=records)), name


def growth_since_usual_date(survey: Survey, passed: Floats) -> Floats:
    """Each fish's size over its size on the mean date, along the curve of mean size at age.

    `passed` is the part of the year that had passed when it was caught.
    """
    ages, age = np.unique(survey.age, return_inverse=True)
    if len(ages) < 2:
        return np.ones(len(survey))
    fish = sums(age, survey.raised_count)
    means = isotonic_regression(sums(age, survey.raised_count * survey.size) / fish, weights=fish).x
    late = passed - np.average(passed, weights=survey.count)
    # The end pieces are continued, as `np.interp` would not do; SciPy's splines are slow to import.
    when = survey.age + late
    piece = np.clip(np.searchsorted(ages, when) - 1, 0, len(ages) - 2)
    size = means[piece] + (when - ages[piece]) * (np.diff(means) / np.diff(ages))[piece]
    ratio = size / means[age]
    return np.clip(ratio, _LEAST_SHARE, 1 / _LEAST_SHARE)
