"""Which columns of a file have each role: as the user says, or by their names and values."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Floats
from pmrn_core.data.roles import ASSIGNABLE, FEMALES, MALES, ROLES, sex_of
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.columns.dates import month_numbers, read_dates
from pmrn_core.reading.files.column import MISSING, Column, code_key
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import Reading, SurveyReading

UNSEXED = re.compile(r"[uijx]|9+|-\d+|.*\?|(un|ind|imm|juv|not).*")
_WRITTEN_DATE = re.compile(r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})\b.*")
_NEARLY_ALL = 0.8
_ROWS_TO_JUDGE, _ROWS_TO_GLANCE, _MOST_SEX_CODES = 5_000, 40, 50
# The least correlation with size that makes a column believable as age or maturity.
_FOLLOWS_SIZE = 0.2
# Body mass grows with about the cube of length, and log mass scatters little around that line.
_MASS_POWERS, _MASS_SCATTER, _FEWEST_WEIGHED = (2.4, 3.7), 0.25, 30
_OPTIONS_OF_COLUMNS = (
    *("year", "cohort", "age", "size", "count", "mature_count", "immature_count", "maturity"),
    *("share_mature", "raising", "first_time", "spawning_zones", "spawning_age", "previous_size"),
)


class ColumnRoles:
    """The columns that have each role in one reading of a table. Each role is resolved once."""

    def __init__(self, table: Table, reading: Reading | None = None) -> None:
        self.table, self._reading = table, reading
        given = (reading.roles or {}) if isinstance(reading, SurveyReading) else {}
        self.assigned = {table.need(column, "--roles"): role for column, role in given.items()}
        self._resolved: dict[str, list[str]] = {}

    def __getitem__(self, role: str) -> list[str]:
        """The columns with this role, the likeliest first."""
        if role not in self._resolved:
            assigned = [column for column, its_role in self.assigned.items() if its_role == role]
            overruled = {
                n for n, its in self.assigned.items() if role in ASSIGNABLE or its == "other"
            }
            guessed = [column for column in self._guess(role) if column not in overruled]
            self._resolved[role] = assigned + guessed
        return self._resolved[role]

    def first(self, role: str) -> str | None:
        return next(iter(self[role]), None)

    def of(self, column: str) -> list[str]:
        """The roles of a column; none if its meaning is unknown."""
        return [role for role in ROLES if column in self[role]]

    @cached_property
    def by(self) -> list[str]:
        """The columns that the data are split by."""
        by = self._reading.by if self._reading else None
        return self.table.need_all(by, "--by") if by else []

    @cached_property
    def fitted(self) -> set[str]:
        """The columns that the fish themselves are read from."""
        return {getattr(self._reading, name, None) or "" for name in _OPTIONS_OF_COLUMNS} - {""}

    def assignable(self) -> dict[str, str]:
        """Each column's role, among those that a user can give, as a settings file records them."""
        chosen: dict[str, str] = {}
        for role in ASSIGNABLE:
            chosen |= {name: role for name in self[role] if name not in {*chosen, *self.fitted}}
        return chosen

    @cached_property
    def months(self) -> tuple[str, Floats]:
        """The column of months or dates, and each row's month. "" and NaN where there is none."""
        order = self._reading.date_order if self._reading else None
        for name in self["month"]:
            return name, month_numbers(self.table[name])
        for name in self["date"]:
            with suppress(ChoiceNeeded):  # not worth a question, unless the date gives the year
                return name, read_dates(self.table[name], order, True).month
        return "", np.broadcast_to(np.nan, len(self.table))

    def _guess(self, role: str) -> list[str]:
        # Sorted, so that the order of the file's columns decides nothing.
        familiar = names.all_candidates(role, sorted(self.table.names))
        columns = familiar + sorted(by_words(self.table, role))
        by_values = {"sex": self._sex_columns, "date": self._date_columns}
        by_values["mass"] = self._mass_columns
        if not columns and role in by_values:
            columns = list(by_values[role]())
        return sorted(columns, key=lambda name: not names.is_preferred(role, name))

    @cached_property
    def _sample_cells(self) -> dict[str, list[str]]:
        """A few filled cells of each unused column, which spare reading all of a large file."""
        rows = np.linspace(0, len(self.table) - 1, _ROWS_TO_GLANCE).astype(np.int64)
        cells = self.table.cells.take(rows if len(self.table) else rows[:0]).to_pydict()
        free = sorted(cells.keys() - self.fitted)
        return {name: [str(cell).strip() for cell in cells[name] if cell] for name in free}

    def _sex_columns(self) -> Iterator[str]:
        """Columns that hold F and M, and otherwise only codes for unsexed fish."""
        for name, cells in self._sample_cells.items():
            if any(map(sex_of, cells)) and len(self.table[name].values) <= _MOST_SEX_CODES:
                keys = {code_key(label) for label in self.table[name].codes.labels} - {MISSING}
                sexes = {sex_of(key) for key in keys if not UNSEXED.fullmatch(key)}
                if sexes == {FEMALES, MALES} and not names.candidates("maturity", [name]):
                    yield name

    def _date_columns(self) -> Iterator[str]:
        """Columns of dates that fall in the year of capture, unlike a date of data entry."""
        year = getattr(self._reading, "year", None)
        if year not in self.table.names:
            return
        for name, cells in self._sample_cells.items():
            if cells and all(map(_WRITTEN_DATE.fullmatch, cells)):
                same = _rough_years(self.table[name]) == _rough_years(self.table[str(year)])
                if same[~self.table[name].missing].mean() >= _NEARLY_ALL:
                    yield name

    def _mass_columns(self) -> Iterator[str]:
        """Columns of unknown name that grow as body mass does, the closest fit first."""
        size = getattr(self._reading, "size", None)
        if size not in self.table.names:
            return
        rows = slice(None, None, len(self.table) // _ROWS_TO_JUDGE + 1)
        length, scatters = rough_numbers(self.table[str(size)])[rows], {}
        for name in self._sample_cells:
            if not names.is_known(name) and not names.suggests("outcome", name):
                scatters[name] = _allometric_scatter(length, rough_numbers(self.table[name])[rows])
        yield from (n for n in sorted(scatters, key=scatters.__getitem__) if scatters[n] < np.inf)


def by_words(table: Table, role: str, size: str | None = None) -> list[str]:
    """The columns of unfamiliar name whose words and values fit a role.

    `size` is the column that ages and maturity must go with.
    """
    columns = [name for name in names.suggested(role, table.names) if holds(table[name], role)]
    if size in table.names and role in ("age", "reading", "maturity"):
        return [n for n in columns if _correlates_with_size(table[n], role, table[str(size)])]
    return columns


def rough_numbers(column: Column) -> Floats:
    """Read numbers for a guess, which must raise no question. A plus sign or a unit is dropped."""
    bare = column.without(r"\s*(\+|plus|years?|yrs?|y|mm|cm|m)$|^(>=?|≥)\s*")
    return bare.numbers(bare.likely_decimal)


def holds(column: Column, role: str) -> bool:
    """Whether a column's values are ones that the role can have."""
    most, limits = ROLES[role].most_codes, ROLES[role].limits
    if column.missing_values.all():
        return False
    if most is not None:
        return len(column.values) <= 10 * most and len(column.codes.counts(~column.missing)) <= most
    if limits is None:
        return True
    readers: dict[str, Callable[[Column], Floats]] = {"month": month_numbers}
    readers |= dict.fromkeys(("year", "cohort", "date"), _rough_years)
    values = readers.get(role, rough_numbers)(column)[~column.missing]
    varied = role != "size" or len(column.values) > min(4, len(values) / 2)
    return bool(varied and np.mean((values >= limits[0]) & (values <= limits[1])) >= _NEARLY_ALL)


def _rough_years(column: Column) -> Floats:
    try:
        return read_dates(column, None, names.is_date(column.name)).year
    except ChoiceNeeded:  # they are dates, in an order that is asked about later
        return read_dates(column, "ymd", True).year


def _allometric_scatter(length: Floats, values: Floats) -> float:
    """The s.d. of log values about a power of length; infinite unless they are like body mass."""
    known = (length > 0) & (values > 0)
    x, y = np.log(length[known]), np.log(values[known])
    if known.sum() < _FEWEST_WEIGHED or np.ptp(np.quantile(x, [0.2, 0.8])) == 0:
        return np.inf
    # Medians and quartiles, since a file has slips and codes for a missing value.
    small, large = x <= np.quantile(x, 0.2), x >= np.quantile(x, 0.8)
    run, rise = (np.median(logs[large]) - np.median(logs[small]) for logs in (x, y))
    power = rise / run
    scatter = float(np.ptp(np.quantile(y - power * x, [0.25, 0.75]))) / 1.35
    like_mass = _MASS_POWERS[0] <= power <= _MASS_POWERS[1] and scatter < _MASS_SCATTER
    return scatter if like_mass else np.inf


def _correlates_with_size(column: Column, role: str, size: Column) -> bool:
    """Whether a column goes with size, as ages and stages do and a reader's number does not."""
    rows = slice(None, None, len(size.index) // _ROWS_TO_JUDGE + 1)
    values = column.codes.index if role == "maturity" else rough_numbers(column)
    known = np.where(column.missing, np.nan, values)
    fish = pd.DataFrame({"value": known[rows], "size": rough_numbers(size)[rows]}).dropna().rank()
    if fish.nunique().min() < 2:
        return role == "age"
    if role == "maturity":
        fish["value"] = fish.groupby("value")["size"].transform("mean")
    return bool(fish["value"].nunique() > 1 and fish["value"].corr(fish["size"]) > _FOLLOWS_SIZE)
