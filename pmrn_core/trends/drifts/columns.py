"""The columns that may say how, where and when the fish were sampled, each as what it holds."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pandas as pd

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Floats, Ints, sums
from pmrn_core.data.roles import ROLES
from pmrn_core.reading.columns.back_calculated import likely_prefix, size_columns
from pmrn_core.reading.files.column import MISSING, Column
from pmrn_core.reading.records import FileRecords, file_of

EMPTY, OTHERS = "empty", "others"
DAYS_IN_YEAR = 365.25
_MOST_LEVELS, _MOST_CODES = 40, 500
# Whole numbers with no more values than this are codes; an `id` with more numbers the samples.
_FEW_VALUES, _FEW_IDS, _LONG_CODE = 12, 25, 10_000
_MOST_FISH, _NEARLY_ALL, _TAILS = 0.5, 0.9, 0.005
_FOLLOWS_SIZE, _FOLLOWS_MATURITY = 0.8, 0.7
_SIZE_CLASSES, _FEWEST_TO_JUDGE = 20, 50
_FEWEST_MONTHS, _MONTHS_IN_A_SURVEY = 3, 3


class Kind(Enum):
    NUMBER = auto()
    CODE = auto()
    DATE = auto()
    CONDITION = auto()


@dataclass(frozen=True, eq=False)
class Recorded:
    """One column of the file, with a value for each row of a survey.

    Attributes:
        values: NaN where missing. A code is its index in `labels`, a date the part of the year
            that has passed, and condition the log of mass over the usual mass at that length.
        roles: Those of `ROLES` that it has; none if its meaning is unknown.
    """

    name: str
    kind: Kind
    values: Floats
    labels: tuple[str, ...] = ()
    roles: tuple[str, ...] = ()


def recorded_in(survey: Survey) -> Iterator[Recorded]:
    """Yield the columns that could confound a trend.

    Left out is what the fit uses, what maturity or size causes, and what only numbers the fish.
    """
    if (records := file_of(survey)) is None:
        return
    assert survey.row is not None
    date = _time_of_year(records, survey)
    yield from [date] if date else []
    yield from _condition_column(records, survey)
    strata = _strata(survey)
    for name in _candidate_columns(records):
        if date and (name == date.name or name in records.roles["season"]):
            continue
        column = _read_column(records, name, survey)
        if column is not None and not _is_outcome(column, survey, strata):
            yield column


def _candidate_columns(records: FileRecords) -> Iterator[str]:
    roles = records.roles
    # Such as `L1`, `L2`, `L3`: the sizes of one fish at each age.
    prefix = records.reading.sizes_at_age or likely_prefix(records.table)
    earlier_sizes = size_columns(records.table, prefix).values() if prefix else ()
    for name in sorted(set(records.table.names) - {*roles.fitted, *roles.by}):
        if name not in earlier_sizes and all(ROLES[role].screened for role in roles.of(name)):
            yield name


def _read_column(records: FileRecords, name: str, survey: Survey) -> Recorded | None:
    """Read a column as numbers or as codes; None if it only numbers the fish, hauls or cruises."""
    column, roles = records.table[name], tuple(records.roles.of(name))
    present = ~column.missing[survey.row]
    cells = column.index[survey.row][present]
    distinct = len(np.unique(cells))
    numbers = column.numbers(records.reading.decimal or column.likely_decimal)[survey.row]
    known = numbers[np.isfinite(numbers)]
    whole = bool((known == np.round(known)).all())
    numeric = len(known) >= _NEARLY_ALL * len(cells)
    # Such as a vessel's registration: a measurement this large would have more values.
    long_codes = distinct <= _MOST_LEVELS and bool((known >= _LONG_CODE).all())
    named_codes = any(ROLES[role].coded for role in roles)
    coded = not numeric or (whole and (distinct <= _FEW_VALUES or long_codes or named_codes))
    # The name of a cruise, or the number of a haul, says no more than its year does.
    of_one_year = (pd.Series(survey.year[present]).groupby(cells).nunique() == 1).mean()
    fewest_names = _FEW_VALUES / 2 if coded else 2 * len(np.unique(survey.year))
    if distinct < 2 or (whole and distinct > fewest_names and of_one_year >= _NEARLY_ALL):
        return None
    if not coded:
        values = np.clip(numbers, *np.quantile(known, [_TAILS, 1 - _TAILS]))
        usable = len(known) >= _MOST_FISH * len(survey) and np.nanstd(values) > 0
        return Recorded(name, Kind.NUMBER, values, roles=roles) if usable else None
    if distinct > (_FEW_IDS if {"station", "identifier"} & {*roles} else _MOST_CODES):
        return None
    codes = column.codes
    fish = sums(codes.index[survey.row], survey.count, len(codes.labels))
    common = np.sort(np.argsort(-fish, kind="stable")[: min(_MOST_LEVELS, (fish > 0).sum())])
    level = np.full(len(fish), float(len(common)))
    level[common] = np.arange(len(common))
    labels = [EMPTY if codes.labels[k] == MISSING else codes.labels[k] for k in common]
    labels += [OTHERS] if len(common) < (fish > 0).sum() else []
    return Recorded(name, Kind.CODE, level[codes.index[survey.row]], tuple(labels), roles)


def _strata(survey: Survey) -> Ints:
    """Each row's stratum: an index shared by the fish of one year, age and size class."""
    steps = np.quantile(survey.size, np.linspace(0, 1, _SIZE_CLASSES + 1)[1:-1])
    keys = {"year": survey.year, "age": survey.age, "size": np.searchsorted(steps, survey.size)}
    return pd.DataFrame(keys).groupby(list(keys)).ngroup().to_numpy()


def _is_outcome(column: Recorded, survey: Survey, strata: Ints) -> bool:
    """Whether a column, whatever its name, is another measure of size, age, year or maturity."""
    values = pd.Series(column.values)
    if column.kind is Kind.NUMBER:
        ranks = values.rank(pct=True)
        follows = (ranks.corr(pd.Series(each).rank()) for each in (survey.size, survey.age))
        years = pd.Series(survey.year - column.values)
        if max(map(abs, follows)) > _FOLLOWS_SIZE or years.nunique() == 1:
            return True
        values = np.ceil(ranks * _SIZE_CLASSES)
    level = pd.factorize(values, use_na_sentinel=False)[0]

    def mean_by(index: Ints, row_values: Floats) -> Floats:
        return (sums(index, survey.count * row_values) / sums(index, survey.count))[index]

    residual = survey.mature - mean_by(strata, survey.mature.astype(float))
    predicted = mean_by(level, survey.mature.astype(float))
    predicted -= mean_by(strata, predicted)
    weight = survey.count * (residual != 0)
    spread = np.sqrt((weight @ predicted**2) * (weight @ residual**2))
    enough = weight.sum() >= _FEWEST_TO_JUDGE and spread > 1e-9
    return bool(enough and weight @ (predicted * residual) > _FOLLOWS_MATURITY * spread)


def _time_of_year(records: FileRecords, survey: Survey) -> Recorded | None:
    """When fish were caught, from the finest column that shows it."""
    for name, passed in _date_candidates(records, survey):
        if np.isfinite(passed).mean() >= _MOST_FISH and np.nanstd(passed) > 1e-9:
            values = _unwrap_winter(passed, survey)
            return Recorded(name, Kind.DATE, values, roles=tuple(records.roles.of(name)))
    return None


def _date_candidates(records: FileRecords, survey: Survey) -> Iterator[tuple[str, Floats]]:
    roles = records.roles

    def within(name: str, last: int) -> Floats:
        numbers = records.table[name].numbers("point")[survey.row]
        return np.where((numbers >= 1) & (numbers <= last), numbers, np.nan)

    for name in roles["day_of_year"]:
        yield name, (within(name, 366) - 0.5) / DAYS_IN_YEAR
    name, month = roles.months
    if name:
        month = month[survey.row]
        day = np.nan_to_num(within(roles["day"][0], 31), nan=16) if roles["day"] else 16
        passed = (month - 1) / 12 + (day - 0.5) / DAYS_IN_YEAR
        yield name, np.where((month >= 1) & (month <= 12), passed, np.nan)
    for quarter in roles["season"]:
        yield quarter, (within(quarter, 4) - 0.5) / 4
    for unknown in [] if name else _candidate_columns(records):
        if not roles.of(unknown) and _could_be_months(records.table[unknown], survey):
            yield unknown, (within(unknown, 12) - 1) / 12 + 15.5 / DAYS_IN_YEAR


def _could_be_months(column: Column, survey: Survey) -> bool:
    """Whether a column holds whole numbers from 1 to 12, of which a survey spans only a few."""
    if len(column.values) > 2 * _FEW_VALUES:
        return False
    values = pd.Series(column.numbers("point")[survey.row])
    months = values.dropna().unique()
    if len(months) < _FEWEST_MONTHS or not np.isin(months, range(1, 13)).all():
        return False
    by_survey = values.groupby(survey.year)
    spread = (by_survey.max() - by_survey.min()).median()
    return bool(spread <= _MONTHS_IN_A_SURVEY and spread < np.ptp(months))


def _unwrap_winter(passed: Floats, survey: Survey) -> Floats:
    """Put a winter survey's December before its January, unless those fish are a year longer."""
    late, early = passed > 0.75, passed < 0.25
    if not (late.any() and early.any()) or ((passed > 0.4) & (passed < 0.6)).any():
        return passed
    logs = pd.Series(np.log(survey.size))
    for_age = logs - logs.groupby(survey.age).transform("mean")
    a_year = np.polyfit(survey.age, logs, 1)[0]
    older = for_age[late].mean() - for_age[early].mean() > a_year / 3
    return passed if older else passed - (passed > 0.5)


def _condition_column(records: FileRecords, survey: Survey) -> Iterator[Recorded]:
    for name in records.columns_for("mass")[:1]:
        column = records.table[name]
        mass = column.numbers(records.reading.decimal or column.likely_decimal)[survey.row]
        weighed, length = mass > 0, np.log(survey.size)
        if name == records.reading.size or len(np.unique(length[weighed])) < _FEW_VALUES:
            return
        logs = np.log(np.where(weighed, mass, np.nan))
        residual = logs - np.polyval(np.polyfit(length[weighed], logs[weighed], 1), length)
        values = np.clip(residual, *np.nanquantile(residual, [_TAILS, 1 - _TAILS]))
        yield Recorded(name, Kind.CONDITION, values, roles=("mass",))
