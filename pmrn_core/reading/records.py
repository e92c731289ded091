"""The table behind a survey, kept so that a verdict can be checked against other readings."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from pmrn_core.data import DataError, Survey
from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.data.origin import Fish
from pmrn_core.reading import names
from pmrn_core.reading.columns import meanings, stages
from pmrn_core.reading.columns.seasons import months
from pmrn_core.reading.files.column import MISSING
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import SurveyReading

_MOST_CODES = 60
# Each of these adds checks to a verdict, and a saved analysis must replay with the checks it had.
_BY_FAMILIAR_NAME = ("country", "ship", "area", "mass")
_OPTIONS = {stages.MATURE: "mature", stages.IMMATURE: "immature", stages.LEFT_OUT: "leave_out"}


@dataclass(frozen=True, eq=False)
class FileRecords:
    """`reading` is `given` with every guess filled in, and `kept` the rows that it kept."""

    table: Table
    given: SurveyReading
    reading: SurveyReading
    kept: Ints
    read: Callable[[Table, SurveyReading], Survey]

    def columns_for(self, role: str) -> list[str]:
        if role in _BY_FAMILIAR_NAME:
            return names.all_candidates(role, self.table.names)
        return meanings.columns_for(self.table, role)

    def column_named(self, wanted: str, flag: str) -> str:
        return self.table.need(wanted, flag)

    def numbers(self, column: str, rows: Ints) -> Floats:
        return self.table[column].numbers(self.reading.decimal)[rows]

    def codes(self, column: str, rows: Ints) -> pd.Categorical:
        codes = self.table[column].codes
        labels = [label for label in codes.labels if label != MISSING]  # it is sorted last
        index = codes.index[rows]
        return pd.Categorical.from_codes(np.where(index < len(labels), index, -1), labels)

    def circumstances(self, rows: Ints) -> dict[str, pd.Categorical]:
        reading, table = self.reading, self.table
        used = {reading.year, reading.cohort, reading.age, reading.size, reading.count}
        used |= {reading.mature_count, reading.immature_count}
        used |= set(meanings.by_words(table, "reading", reading.size))
        used |= {*self.columns_for("year"), *self.columns_for("cohort"), *self.columns_for("age")}
        found = {
            name: self.codes(name, rows)
            for name in table.names
            if name not in used and len(np.unique(table[name].index[rows])) <= _MOST_CODES
        }
        name, month = months(table, reading.date_order)
        if name and name not in self.columns_for("month"):
            found[name] = pd.Categorical(month[rows]).rename_categories("month {:.0f}".format)
        return found

    def recoded(self, survey: Fish, codes: Sequence[str], state: str) -> Fish:
        marks = {
            option: [code for code in getattr(self.reading, option) or () if code not in codes]
            for option in _OPTIONS.values()
        }
        marks[_OPTIONS[state]] += codes
        return self._again(survey, self.given.with_values(marks))

    def of_all_ages(self, survey: Fish) -> Fish:
        if self.given.ages is None:
            return survey
        # Other ages may hold codes that were never marked; the second reading leaves those out.
        marks = {option: getattr(self.reading, option) for option in _OPTIONS.values()}
        for reading in self.given, self.given.with_values(marks):
            with suppress(DataError):
                return self._again(survey, replace(reading, ages=None))
        return survey

    def _again(self, survey: Fish, reading: SurveyReading) -> Fish:
        """Another reading, without the groups and rows that `survey` has shed since the first."""
        new = self.read(self.table, reading)
        assert isinstance(survey, Survey) and new.row is not None and survey.row is not None
        wanted = ~np.isin(new.row, np.setdiff1d(self.kept, survey.row))
        if new.group is not None and survey.group is not None:
            wanted &= pd.Series(new.group).isin(pd.unique(survey.group)).to_numpy()
        return cast(Fish, new if wanted.all() else new.select(wanted))
