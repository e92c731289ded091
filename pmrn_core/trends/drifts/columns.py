"""The columns that may say how, where and when the fish were sampled, each as what it holds."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pandas as pd

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Floats, Ints, sums
from pmrn_core.reading import name_words, names
from pmrn_core.reading.columns.seasons import months
from pmrn_core.reading.files.column import MISSING
from pmrn_core.reading.records import FileRecords

EMPTY, OTHERS = "empty", "others"
DAYS_IN_YEAR = 365.25
_MOST_LEVELS, _MOST_CODES = 40, 500
# Whole numbers with no more values than this are codes; an `id` with more numbers the samples.
_FEW_VALUES, _FEW_IDS, _LONG_CODE = 12, 25, 10_000
_MOST_FISH, _NEARLY_ALL, _TAILS = 0.5, 0.9, 0.005
_FOLLOWS_SIZE, _TELLS_MATURITY = 0.8, 0.7
_SIZE_CLASSES, _FEWEST_TO_JUDGE = 20, 50
_USED = (
    "year cohort age size count mature_count immature_count maturity raising first_time "
    "spawning_zones spawning_age previous_size by"
)
_USED_ROLES = "year cohort age size mass count month species unit plus_group"
_OUTCOME = re.compile(
    r"gonad|ovar|testis|testes|oocyte|egg|fecund|liver|hepat|spawn|matur|^(gsi|hsi|roe|mat|stage)$"
)
_HOW_STAGED = re.compile(
    r"^(meth|scale|key|protocol|convention|by$|stager|reader|observer|staff|source|type|system)"
)
_BOOKKEEPING = re.compile(
    r"calculat|updated|modified|created|entered|comment|remark|^(notes?|spec|species|record)$"
)
_IDENTIFIER = re.compile(r"^(id|no|nr|num|number|key|index|row|serial|tag|set|tow|haul|station)$")
_NUMBERS_SAMPLES = re.compile(
    r"(scale|fish|haul|tow|set|st|sample|serial|trip|cruise)(id|no|nr|number)"
)
_CODE = re.compile(r"^(code|cde|cd|stat|rect|rectangle|square|gear|type)$")
_DAY_OF_YEAR = {"julianday", "julian", "jday", "doy", "dayofyear", "yday", "yearday"}


class Kind(Enum):
    NUMBER = auto()
    CODE = auto()
    DATE = auto()
    CONDITION = auto()


@dataclass(frozen=True, eq=False)
class Recorded:
    """One column, for each row of a survey.

    Attributes:
        values: NaN where missing. A code is its place in `labels`, a date the part of the year
            that has passed, and condition the log of mass over the usual mass at that length.
    """

    name: str
    kind: Kind
    values: Floats
    labels: tuple[str, ...] = ()


def file_of(survey: Survey) -> FileRecords | None:
    records = survey.origin.records if survey.origin and survey.row is not None else None
    return records if isinstance(records, FileRecords) else None


def recorded_in(survey: Survey) -> Iterator[Recorded]:
    """Without what the fit uses, what maturity or size causes, and what only numbers the fish."""
    if (records := file_of(survey)) is None:
        return
    assert survey.row is not None
    yield from _time_of_year(records, survey)
    yield from _condition(records, survey)
    like_fish = _like_fish(survey)
    for name in _candidates(records):
        column = _as_held(records, name, survey)
        if column is not None and not _is_outcome(column, survey, like_fish):
            yield column


def _candidates(records: FileRecords) -> Iterator[str]:
    table, reading = records.table, records.reading
    used = {getattr(reading, role) for role in _USED.split()}
    used.update(name for role in _USED_ROLES.split() for name in records.columns_for(role))
    # Such as `L1`, `L2`, `L3`: the sizes of one fish at each age.
    numbered = Counter(name.rstrip("0123456789") for name in table.names)
    for name in table.names:
        words, key = name_words.words_in(name), names.key(name)
        outcome = _any(_OUTCOME, words) and not _any(_HOW_STAGED, words)
        of_time = names.is_date(name) or key in {*_DAY_OF_YEAR, "day", "quarter", "qtr"}
        of_fish = numbered[name.rstrip("0123456789")] > 3 or key in ("lngtcode", "areatype")
        if not (name in used or outcome or of_time or of_fish or _any(_BOOKKEEPING, words)):
            yield name


def _any(pattern: re.Pattern[str], words: frozenset[str]) -> bool:
    return any(map(pattern.search, words))


def _as_held(records: FileRecords, name: str, survey: Survey) -> Recorded | None:
    column, words = records.table[name], name_words.words_in(name)
    present = ~column.missing[survey.row]
    cells = column.index[survey.row][present]
    distinct = len(np.unique(cells))
    is_id = _any(_IDENTIFIER, words)
    if (
        distinct < 2
        or _NUMBERS_SAMPLES.fullmatch(names.key(name))
        or (is_id and distinct > _FEW_IDS)
    ):
        return None
    numbers = column.numbers(records.reading.decimal or column.likely_decimal)[survey.row]
    known = numbers[np.isfinite(numbers)]
    whole = bool((known == np.round(known)).all())
    named = any(name in records.columns_for(role) for role in ("country", "ship", "area"))
    # Such as a vessel's registration: a measurement this large would have more values.
    named |= distinct <= _MOST_LEVELS and bool((known >= _LONG_CODE).all())
    coded = whole and (distinct <= _FEW_VALUES or is_id or named or _any(_CODE, words))
    if len(known) >= _NEARLY_ALL * len(cells) and not coded:
        serial = whole and distinct > _NEARLY_ALL * len(cells)
        if serial or len(known) < _MOST_FISH * len(survey):
            return None
        values = np.clip(numbers, *np.quantile(known, [_TAILS, 1 - _TAILS]))
        return Recorded(name, Kind.NUMBER, values) if np.nanstd(values) > 0 else None
    if distinct > _MOST_CODES:
        return None
    # The name of a cruise says no more than its year does.
    years = pd.Series(survey.year[present]).groupby(cells).nunique()
    if distinct > _FEW_VALUES / 2 and (years == 1).mean() >= _NEARLY_ALL:
        return None
    codes = column.codes
    fish = sums(codes.index[survey.row], survey.count, len(codes.labels))
    common = np.sort(np.argsort(-fish, kind="stable")[: min(_MOST_LEVELS, (fish > 0).sum())])
    place = np.full(len(fish), float(len(common)))
    place[common] = np.arange(len(common))
    labels = [EMPTY if codes.labels[k] == MISSING else codes.labels[k] for k in common]
    labels += [OTHERS] if len(common) < (fish > 0).sum() else []
    return Recorded(name, Kind.CODE, place[codes.index[survey.row]], tuple(labels))


def _like_fish(survey: Survey) -> Ints:
    """A number for each set of fish of one year, age and size."""
    steps = np.quantile(survey.size, np.linspace(0, 1, _SIZE_CLASSES + 1)[1:-1])
    keys = {"year": survey.year, "age": survey.age, "size": np.searchsorted(steps, survey.size)}
    return pd.DataFrame(keys).groupby(list(keys)).ngroup().to_numpy()


def _is_outcome(column: Recorded, survey: Survey, like_fish: Ints) -> bool:
    """Whatever its name, whether it is another measure of size, age, year or maturity."""
    values = pd.Series(column.values)
    if column.kind is Kind.NUMBER:
        ranks = values.rank(pct=True)
        follows = (ranks.corr(pd.Series(each).rank()) for each in (survey.size, survey.age))
        years = pd.Series(survey.year - column.values)
        if max(map(abs, follows)) > _FOLLOWS_SIZE or years.nunique() == 1:
            return True
        values = np.ceil(ranks * _SIZE_CLASSES)
    level = pd.factorize(values, use_na_sentinel=False)[0]

    def mean_by(index: Ints, of_rows: Floats) -> Floats:
        return (sums(index, survey.count * of_rows) / sums(index, survey.count))[index]

    surprise = survey.mature - mean_by(like_fish, survey.mature.astype(float))
    told = mean_by(level, survey.mature.astype(float))
    told -= mean_by(like_fish, told)
    weight = survey.count * (surprise != 0)
    spread = np.sqrt((weight @ told**2) * (weight @ surprise**2))
    enough = weight.sum() >= _FEWEST_TO_JUDGE and spread > 1e-9
    return bool(enough and weight @ (told * surprise) > _TELLS_MATURITY * spread)


def _time_of_year(records: FileRecords, survey: Survey) -> Iterator[Recorded]:
    """From the finest of a day of the year, a month with its day, and a quarter."""
    table = records.table

    def within(name: str, last: int) -> Floats:
        numbers = table[name].numbers("point")[survey.row]
        return np.where((numbers >= 1) & (numbers <= last), numbers, np.nan)

    days = [name for name in table.names if names.key(name) in _DAY_OF_YEAR]
    found = [(name, (within(name, 366) - 0.5) / DAYS_IN_YEAR) for name in days]
    name, month = months(table, records.reading.date_order)
    if name:
        month = month[survey.row]
        day = np.nan_to_num(within(of_month, 31), nan=16) if (of_month := table.find("day")) else 16
        passed = (month - 1) / 12 + (day - 0.5) / DAYS_IN_YEAR
        found.append((name, np.where((month >= 1) & (month <= 12), passed, np.nan)))
    quarters = [name for name in records.columns_for("season") if "season" not in names.key(name)]
    found += [(name, (within(name, 4) - 0.5) / 4) for name in quarters]
    for name, passed in found:
        if np.isfinite(passed).mean() >= _MOST_FISH and np.nanstd(passed) > 1e-9:
            yield Recorded(name, Kind.DATE, _in_order_of_growth(passed, survey))
            return


def _in_order_of_growth(passed: Floats, survey: Survey) -> Floats:
    """A winter survey's December comes before its January, unless those fish are a year longer."""
    late, early = passed > 0.75, passed < 0.25
    if not (late.any() and early.any()) or ((passed > 0.4) & (passed < 0.6)).any():
        return passed
    logs = pd.Series(np.log(survey.size))
    for_age = logs - logs.groupby(survey.age).transform("mean")
    a_year = np.polyfit(survey.age, logs, 1)[0]
    older = for_age[late].mean() - for_age[early].mean() > a_year / 3
    return passed if older else passed - (passed > 0.5)


def _condition(records: FileRecords, survey: Survey) -> Iterator[Recorded]:
    for name in records.columns_for("mass")[:1]:
        column = records.table[name]
        mass = column.numbers(records.reading.decimal or column.likely_decimal)[survey.row]
        weighed, length = mass > 0, np.log(survey.size)
        if name == records.reading.size or len(np.unique(length[weighed])) < _FEW_VALUES:
            return
        logs = np.log(np.where(weighed, mass, np.nan))
        apart = logs - np.polyval(np.polyfit(length[weighed], logs[weighed], 1), length)
        yield Recorded(
            name, Kind.CONDITION, np.clip(apart, *np.nanquantile(apart, [_TAILS, 1 - _TAILS]))
        )
