"""What else in the file changes outright in some year, such as gear, ship, month or scale."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pmrn_core.data import Survey
from pmrn_core.data.rows import CohortRows
from pmrn_core.data.words import quoted
from pmrn_core.reading.records import FileRecords, file_of
from pmrn_core.trends.drifts.columns import DAYS_IN_YEAR, EMPTY, Kind
from pmrn_core.trends.drifts.words import from_to
from pmrn_core.trends.drifts.yearly import Yearly

# Of the fish, the share that must differ across the year; and the most that may in a usual year.
_CHANGED, _USUAL = 0.5, 0.35
_SURVEYS_EACH_SIDE = 3
# A number must jump by this many of its s.d.s, and this many times as far as in a usual year.
_LEAST_SDS, _TIMES_USUAL, _LEAST_DAYS = 1.0, 5.0, 20
# A column that changes outright more often than this is drifting by small steps.
_MOST_CHANGES = 3
_MOST_CODES = 60


@dataclass(frozen=True)
class ColumnChange:
    """A lasting change in one column of the file, with a clause that describes it in `words`.

    `is_suspect` is false for a column that cannot bear on maturity, or only starts or stops.
    """

    column: str
    words: str
    is_suspect: bool


def outright_changes(data: CohortRows, columns: Sequence[Yearly]) -> dict[int, list[ColumnChange]]:
    """For each year, the columns that change from the survey before and stay changed."""
    if not isinstance(data, Survey) or data.origin is None:
        return {}
    maturity = str(data.origin.options.get("maturity"))
    numeric_changes = [each for yearly in columns for each in _changes_in_number(yearly)]
    numbers = {(year, change.column) for year, change in numeric_changes}
    coded = {yearly.column.name for yearly in columns if yearly.column.kind is Kind.CODE}
    changes = defaultdict(list)
    for year, change in (*_changes_in_codes(data, coded | {maturity}), *numeric_changes):
        if change.is_suspect or (year, change.column) not in numbers:
            changes[year].append(change)
    return dict(sorted(changes.items()))


def _changes_in_codes(survey: Survey, suspects: set[str]) -> Iterator[tuple[int, ColumnChange]]:
    if (records := file_of(survey)) is None:
        return
    years, index = np.unique(survey.year, return_inverse=True)
    for name, values in _coded_columns(records, survey):
        labels = [*map(quoted, values.categories), EMPTY]
        shares = np.zeros((len(years), len(labels)))
        np.add.at(shares, (index, values.codes), survey.count)  # a missing value's code is −1
        shares /= shares.sum(axis=1, keepdims=True)
        yearly = np.abs(np.diff(shares, axis=0)).sum(axis=1) / 2
        if not len(yearly) or np.median(yearly) > _USUAL:
            continue
        for at in np.flatnonzero(yearly >= _CHANGED) + 1:
            before = shares[max(0, at - _SURVEYS_EACH_SIDE) : at].mean(axis=0)
            after = shares[at : at + _SURVEYS_EACH_SIDE].mean(axis=0)
            lasting = np.abs(after - before).sum() / 2
            if name == records.reading.maturity:
                lasting = after[before < 0.01].sum()  # only new codes, not more fish of one stage
            if lasting >= _CHANGED:
                old, new = labels[np.argmax(before - after)], labels[np.argmax(after - before)]
                words = f"{quoted(name)} goes from {old} to {new}"
                is_suspect = name in suspects and EMPTY not in (old, new)
                yield int(years[at]), ColumnChange(name, words, is_suspect)


def _coded_columns(records: FileRecords, survey: Survey) -> Iterator[tuple[str, pd.Categorical]]:
    """The columns of few values that may say how these fish were sampled, and the month."""
    assert survey.row is not None
    roles, table = records.roles, records.table
    used = roles.fitted - {records.reading.maturity}
    used.update(name for role in ("year", "cohort", "age", "reading") for name in roles[role])
    for name in sorted(set(table.names) - used):
        if len(np.unique(table[name].index[survey.row])) <= _MOST_CODES:
            yield name, records.codes(name, survey.row)
    name, month = roles.months
    if name in roles["date"]:
        yield name, pd.Categorical(month[survey.row]).rename_categories("month {:.0f}".format)


def _changes_in_number(yearly: Yearly) -> list[tuple[int, ColumnChange]]:
    column, means, changes = yearly.column, yearly.means[:, 0], []
    if column.kind not in (Kind.NUMBER, Kind.DATE) or len(means) < 2 * _SURVEYS_EACH_SIDE:
        return []
    moves = np.diff(means)
    least = max(_LEAST_SDS * np.nanstd(column.values), _TIMES_USUAL * np.median(np.abs(moves)))
    least = max(least, _LEAST_DAYS / DAYS_IN_YEAR) if column.kind is Kind.DATE else least
    for at in np.flatnonzero(np.abs(moves) >= least) + 1:
        before = float(np.median(means[max(0, at - _SURVEYS_EACH_SIDE) : at]))
        after = float(np.median(means[at : at + _SURVEYS_EACH_SIDE]))
        if np.sign(moves[at - 1]) * (after - before) >= least:
            words = f"{quoted(column.name)} goes {from_to(column, before, after)}"
            changes.append((int(yearly.years[at]), ColumnChange(column.name, words, True)))
    return changes if len(changes) <= _MOST_CHANGES else []
