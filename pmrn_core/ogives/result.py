"""The ogives of every group, as tables."""

from dataclasses import dataclass

import pandas as pd

from pmrn_core.data import DataError, SettingsError, Survey
from pmrn_core.data.notices import Notice
from pmrn_core.ogives.settings import OgiveSettings

AGES, L50, OVERALL, LENGTHS, FLR = "ages", "l50", "overall", "lengths", "flr"
TABLE_NAMES = AGES, L50, OVERALL, LENGTHS, FLR


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OgiveTables:
    """In each table, a row with no year is of all the years together.

    Attributes:
        survey: The fish with an age, if any have one. Its `origin` accounts for the others too.
        settings: With the plus group that the file itself has, if none was chosen.
        warnings: Those of the reading and of the estimate, the gravest first.
        by_age: Empty where there are no ages.
        jumps: For a group with a jump in staging, the first year after it.
        hauled: The groups in which hauls were resampled.
        guessed_haul: The column that was taken to name the hauls, if the user named none.
    """

    survey: Survey
    settings: OgiveSettings
    warnings: tuple[Notice, ...]
    by_age: pd.DataFrame
    by_length: pd.DataFrame
    halfway: pd.DataFrame
    jumps: dict[str, int]
    hauled: frozenset[str]
    guessed_haul: str

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(self.halfway["group"].unique())

    def table_names(self) -> tuple[str, ...]:
        return TABLE_NAMES if len(self.by_age) else (L50, LENGTHS)

    def table(self, name: str | None = None) -> pd.DataFrame:
        """`ages`, or another of `table_names()`. Where there are no ages, `l50` comes first."""
        name = self.table_names()[0] if name is None else name
        if name not in TABLE_NAMES:
            raise SettingsError(
                f"There is no table `{name}`. Choose from {', '.join(TABLE_NAMES)}."
            )
        if name in (L50, LENGTHS):
            return (self.halfway if name == L50 else self.by_length).copy()
        self.need_ages()
        overall = self.by_age["year"].isna()
        if name == OVERALL:
            return self.by_age[overall].drop(columns="year").reset_index(drop=True)
        cells = self.by_age[~overall].astype({"year": "int64"}).reset_index(drop=True)
        if name == AGES:
            return cells
        long = cells.rename(columns={"mature": "data", "group": "unit"})
        return long[["age", "year", "data", *(["unit"] if len(self.groups) > 1 else [])]]

    def need_ages(self) -> None:
        if self.by_age.empty:
            raise DataError(
                "These fish have no ages, so there is no share mature at age. If the file has "
                "ages, choose their column (`--age`)."
            )

    def one_group(self, group: str | None) -> str:
        if group is None and len(self.groups) == 1:
            return self.groups[0]
        if group not in self.groups:
            raise SettingsError(f"Choose a `group` from {', '.join(self.groups)}.")
        return str(group)
