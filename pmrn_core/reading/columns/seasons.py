"""Whether a file's fish were caught in several seasons, and whether those seasons differ."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import remark
from pmrn_core.data.words import name_months, quoted
from pmrn_core.reading import names
from pmrn_core.reading.columns.dates import read_dates
from pmrn_core.reading.columns.meanings import ColumnRoles
from pmrn_core.reading.columns.sexes import StagedFish, odds_differ, size_classes
from pmrn_core.reading.files.column import MISSING
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import Reading
from pmrn_core.reading.sieve import Sieve

_MINOR_SHARE, _MONTHS_IN_SEASON, _MONTHS_IN_ONE_SAMPLE = 0.05, 4, 8
# Sizes at age differ between seasons past both: in standard errors, and as a share of the size.
_CLEAR_Z, _LEAST_GROWTH = 2.58, 0.02


@dataclass(frozen=True, eq=False)
class Seasons:
    """The seasons among some fish. The warning and the question on the upload page both use this.

    Attributes:
        rows: For each season's name, its rows among the fish.
        filters: For each season, the column's values in it. Dates cannot be filtered on.
        main: The season with the most mature fish: out of season, adults look immature.
        share: The main season's share of the fish.
        differ: Whether the other seasons differ from it in maturity or in size at age.
    """

    column: str
    rows: dict[str, Bools]
    filters: dict[str, list[str]]
    main: str
    share: float
    differ: bool

    def only(self, season: str, label: str) -> Cure:
        return Cure(label, {"where": {self.column: self.filters[season]}})


def compare_seasons(roles: ColumnRoles, fish: StagedFish) -> Seasons | None:
    """Compare the fish's seasons; None unless a fair share of them are of another season."""
    named = roles.first("season")
    column = named or roles.months[0]
    if not column:
        return None
    rows = _seasons_by_name(roles, column, fish) if named else _seasons_by_month(roles, fish)
    if len(rows) < 2:
        return None
    mature = fish.count * fish.mature
    main = max(rows, key=lambda name: (mature[rows[name]].sum(), fish.count[rows[name]].sum()))
    others = np.any([chosen for name, chosen in rows.items() if name != main], axis=0)
    share = 1 - fish.count[others].sum() / fish.count.sum()
    if share > 1 - _MINOR_SHARE and not named:
        return None
    filters = {}
    if named or column in roles["month"]:
        codes = roles.table[column].codes
        for name, chosen in rows.items():
            filters[name] = [codes.labels[k] for k in np.unique(codes.index[fish.row[chosen]])]
    return Seasons(column, rows, filters, main, share, _seasons_differ(fish, rows[main], others))


def _seasons_by_name(roles: ColumnRoles, column: str, fish: StagedFish) -> dict[str, Bools]:
    codes = roles.table[column].codes
    index = codes.index[fish.row]
    used = (k for k in np.flatnonzero(np.bincount(index)) if codes.labels[k] != MISSING)
    return {f"{column} {codes.labels[k]}": index == k for k in used}


def _seasons_by_month(roles: ColumnRoles, fish: StagedFish) -> dict[str, Bools]:
    """Group the fish into windows of a few months, the fullest first."""
    month = roles.months[1][fish.row]
    known = (month >= 1) & (month <= 12)
    left = np.bincount(month[known].astype(int) - 1, fish.count[known], 12)
    windows = (np.arange(12)[:, None] + np.arange(_MONTHS_IN_SEASON)) % 12
    seasons = {}
    while left.any():
        window = windows[left[windows].sum(axis=1).argmax()]
        months = window[left[window] > 0] + 1
        seasons[name_months(months)] = np.isin(month, months)
        left[window] = 0
    return seasons


def _seasons_differ(every: StagedFish, main: Bools, others: Bools) -> bool:
    """Whether seasons differ in the share mature at a given age and size, or in size at age."""
    fish, chosen = every.sample()
    main, others, size_class = main[chosen], others[chosen], size_classes(fish.size)
    if not (main.any() and others.any()):
        return False
    age = pd.factorize(fish.age)[0]
    if odds_differ(fish, main, others, pd.factorize(age * (size_class.max() + 1) + size_class)[0]):
        return True
    log_size, count = np.log(fish.size), fish.count
    residual = log_size - (np.bincount(age, count * log_size) / np.bincount(age, count))[age]
    first, second = (np.average(residual[rows], weights=count[rows]) for rows in (main, others))
    variance = np.average(residual**2, weights=count)
    variance *= 1 / count[main].sum() + 1 / count[others].sum()
    return bool(abs(first - second) > max(_LEAST_GROWTH, _CLEAR_Z * np.sqrt(variance)))


def note_mixed_seasons(sieve: Sieve, fish: StagedFish) -> None:
    """Warn where seasons that differ are fitted as one."""
    seasons = compare_seasons(sieve.roles, fish)
    if seasons is None or seasons.column in sieve.roles.by:
        return
    outside = np.zeros(len(sieve.table), dtype=bool)
    for name, rows in seasons.rows.items():
        outside[fish.row[rows]] = name != seasons.main
    text = (
        f"Seasons are mixed: by {quoted(seasons.column)}, {1 - seasons.share:.0%} of the fish are "
        f"from outside {quoted(seasons.main)}, when most mature fish were caught."
    )
    cure = seasons.only(seasons.main, f"Keep only {seasons.main}") if seasons.filters else None
    if not seasons.differ:
        text += " The seasons show no clear difference in size at age or maturity."
        sieve.note(remark("seasons.alike", text, cure), outside)
        return
    text += " Fish grow and change stage through the year, so filter on one season or split by it."
    sieve.note(sieve.rank_of(outside)("seasons.mixed", text, cure), outside)


def year_of_one_season(table: Table, reading: Reading) -> str:
    """The later year, if all the dates that give the year lie in one season over New Year."""
    if reading.year not in table.names or not names.is_date(str(reading.year)):
        return ""
    dates = read_dates(table[str(reading.year)], reading.date_order, True)
    months = (12 * dates.year + dates.month)[np.isfinite(dates.year)]
    if not len(months) or not np.ptp(months) < _MONTHS_IN_ONE_SAMPLE:
        return ""
    first, last = np.nanmin(dates.year), np.nanmax(dates.year)
    return f"{last:.0f}" if first < last else ""
