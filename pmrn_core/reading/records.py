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
from pmrn_core.reading.columns.meanings import ColumnRoles
from pmrn_core.reading.columns.stages import OPTION_OF
from pmrn_core.reading.files.column import MISSING
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import SurveyReading


@dataclass(frozen=True, eq=False)
class FileRecords:
    """The table behind a survey, with the means to read it again.

    `reading` is `given` with every guess filled in, and `kept` the rows that it kept.
    """

    roles: ColumnRoles
    given: SurveyReading
    reading: SurveyReading
    kept: Ints
    read: Callable[[Table, SurveyReading], Survey]

    @property
    def table(self) -> Table:
        return self.roles.table

    def columns_for(self, role: str) -> list[str]:
        return self.roles[role]

    def column_named(self, wanted: str, flag: str) -> str:
        return self.table.need(wanted, flag)

    def numbers(self, column: str, rows: Ints) -> Floats:
        return self.table[column].numbers(self.reading.decimal)[rows]

    def codes(self, column: str, rows: Ints) -> pd.Categorical:
        codes = self.table[column].codes
        labels = [label for label in codes.labels if label != MISSING]  # it is sorted last
        index = codes.index[rows]
        return pd.Categorical.from_codes(np.where(index < len(labels), index, -1), labels)

    def recoded(self, survey: Fish, codes: Sequence[str], state: str) -> Fish:
        marks = {
            option: [code for code in getattr(self.reading, option) or () if code not in codes]
            for option in OPTION_OF.values()
        }
        marks[OPTION_OF[state]] += codes
        return self._read_again(survey, self.given.with_values(marks))

    def of_all_ages(self, survey: Fish) -> Fish:
        if self.given.ages is None:
            return survey
        # Other ages may hold codes that were never marked; the second reading leaves those out.
        marks = {option: getattr(self.reading, option) for option in OPTION_OF.values()}
        for reading in self.given, self.given.with_values(marks):
            with suppress(DataError):
                return self._read_again(survey, replace(reading, ages=None))
        return survey

    def _read_again(self, survey: Fish, reading: SurveyReading) -> Fish:
        """Read the table anew, without the groups and rows that `survey` has since shed."""
        new = self.read(self.table, reading)
        assert isinstance(survey, Survey) and new.row is not None and survey.row is not None
        wanted = ~np.isin(new.row, np.setdiff1d(self.kept, survey.row))
        if new.group is not None and survey.group is not None:
            wanted &= pd.Series(new.group).isin(pd.unique(survey.group)).to_numpy()
        return cast(Fish, new if wanted.all() else new.select(wanted))


def file_of(survey: Survey) -> FileRecords | None:
    """The file that a survey was read from, if it was read from one."""
    records = survey.origin.records if survey.origin and survey.row is not None else None
    return records if isinstance(records, FileRecords) else None
