"""What a file held, in brief. A settings file keeps this, to say next year what has changed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from pmrn_core.data import LengthsAtAge, SettingsError, Survey
from pmrn_core.data.words import listed, listed_runs, quoted, rounded
from pmrn_core.ogives.selection import select_fish
from pmrn_core.reading.files.column import MISSING, code_key
from pmrn_core.reading.records import file_of

_MOST_VALUES, _MOST_NAMED = 500, 6
_OTHER_UNIT = 2.0  # an inch is 2.54 cm


@dataclass(frozen=True)
class Contents:
    """A digest of a data file. It holds no single fish, only totals and names.

    Attributes:
        values: The values in each column that the fish were split or chosen by, and the species.
        years: For each year: its fish, the mature ones, and the sums of their ages and sizes.
    """

    columns: list[str]
    unit: str
    values: dict[str, list[str]]
    years: dict[str, list[float]]

    @classmethod
    def of(cls, data: Survey | LengthsAtAge, *, every_fish: bool) -> Self:
        """Digest the data; with `every_fish`, also those of its file that only ogives use."""
        count = np.ones(len(data)) if data.count is None else data.count
        mature, size = (data.mature, data.size) if isinstance(data, Survey) else (0, data.length)
        year = data.year if data.in_years else data.cohort
        fish = {"year": year, "count": count, "mature": mature, "age": data.age, "size": size}
        rows = pd.DataFrame(fish)
        if every_fish and isinstance(data, Survey):
            rows = select_fish(data, None).fish
        terms = rows[["mature", "age", "size"]].astype(float).mul(rows["count"], axis=0)
        years = pd.concat([rows["count"], terms], axis=1).groupby(rows["year"]).sum().round(3)
        columns, values = [], {}
        if isinstance(data, Survey) and (records := file_of(data)):
            table, where = records.table, records.reading.where or {}
            chosen = {
                table.need(name, "--where") for name in where if isinstance(where[name], list)
            }
            for name in sorted(
                {*records.roles.by, *chosen, *records.roles["species"][:1]} - records.roles.fitted
            ):
                if len(table[name].values) <= _MOST_VALUES:
                    values[name] = [code for code in table[name].codes.labels if code != MISSING]
            columns = list(table.names)
        return cls(columns, data.unit, values, {str(k): list(v) for k, *v in years.itertuples()})

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        try:
            values = {str(k): list(map(str, each)) for k, each in saved["values"].items()}
            years = {
                str(int(k)): [float(v[i]) for i in range(4)] for k, v in saved["years"].items()
            }
            return cls(list(map(str, saved["columns"])), str(saved["unit"]), values, years)
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise SettingsError(
                "In the settings, `data` lacks valid `contents`. Save the settings again."
            ) from error

    def surprises(self, old: "Contents") -> Iterator[str]:
        """Describe new values or a new unit: slips that the saved choices might handle wrongly."""
        for name in self.values.keys() & old.values.keys():
            known = set(map(code_key, old.values[name]))
            if new := [quoted(code) for code in self.values[name] if code_key(code) not in known]:
                yield f"Column {quoted(name)} has new values: {listed(new, _MOST_NAMED)}."
        if self.unit and old.unit and self.unit != old.unit:
            yield f"The unit of size was {quoted(old.unit)}, and is now {quoted(self.unit)}."
        shared = self.years.keys() & old.years.keys()
        now, then = (each._mean_size(shared or set(each.years)) for each in (self, old))
        if now and then and not 1 / _OTHER_UNIT < now / then < _OTHER_UNIT:
            yield (
                f"The mean size was {rounded(then, 3)} and is now {rounded(now, 3)}, as after a "
                "change of unit."
            )

    def changes(self, old: "Contents") -> Iterator[str]:
        """Describe how these data differ from the old ones, in sentences."""
        added, gone = self.years.keys() - old.years.keys(), old.years.keys() - self.years.keys()
        both = self.years.keys() & old.years.keys()
        edited = {
            year for year in both if not np.allclose(self.years[year], old.years[year], 1e-9, 0.01)
        }
        if added:
            yield f"New: {self._fish_in(added):,.0f} fish of {_years(added)}."
        else:
            yield "No year has been added to the fish that are used. Check any filter on the years."
        if gone:
            yield f"No longer there: the {old._fish_in(gone):,.0f} fish of {_years(gone)}."
        if edited:
            yield (
                f"Changed: the records of {_years(edited)}, which had {old._fish_in(edited):,.0f} "
                f"fish and now have {self._fish_in(edited):,.0f}."
            )
        elif both:
            yield f"The totals of {_years(both)} are as they were."
        for what, one, other in ("New", self, old), ("Missing", old, self):
            if names := [quoted(name) for name in one.columns if name not in other.columns]:
                yield f"{what} columns: {listed(names, _MOST_NAMED)}."

    def _mean_size(self, years: set[str]) -> float:
        return sum(self.years[year][3] for year in years) / max(1, self._fish_in(years))

    def _fish_in(self, years: set[str]) -> float:
        return sum(self.years[year][0] for year in years)


def _years(years: set[str]) -> str:
    return "the sample" if years == {"0"} else listed_runs(map(int, years))
