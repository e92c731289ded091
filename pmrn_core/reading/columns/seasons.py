"""The time of year at which each fish was caught, and a warning where seasons are mixed."""

from contextlib import suppress

import numpy as np

from pmrn_core.data.arrays import Floats
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import caution
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded, listed, quoted, rows_text
from pmrn_core.reading.columns import meanings
from pmrn_core.reading.columns.dates import month_numbers, read_dates
from pmrn_core.reading.files.column import MISSING
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import SurveyReading
from pmrn_core.reading.sieve import Sieve

_MINOR_SHARE = 0.05
_MONTHS_IN_SEASON = 4
_WHY = "Fish grow and change stage through the year, so filter on one season or split by it."


def months(table: Table, date_order: str | None) -> tuple[str, Floats]:
    """The column of months or dates, and each row's month. "" and NaN where there is none."""
    for name in names.candidates("month", table.names):
        return name, month_numbers(table[name])
    for name in names.dates(table.names):
        with suppress(ChoiceNeeded):  # not worth a question, where the date does not give the year
            return name, read_dates(table[name], date_order, True).month
    for name in meanings.by_words(table, "month"):
        return name, month_numbers(table[name])
    for name in filter(names.is_date, meanings.by_words(table, "year")):
        with suppress(ChoiceNeeded):
            return name, read_dates(table[name], date_order, True).month
    return "", np.broadcast_to(np.nan, len(table))


def note_seasons(sieve: Sieve, reading: SurveyReading, state: Floats) -> None:
    """The cure keeps the season with the most mature fish: out of season, adults look immature."""
    table = sieve.table
    for name in meanings.columns_for(table, "season")[:1]:
        _note_named_seasons(sieve, reading, name, state)
        return
    name, month = months(table, reading.date_order)
    if not name or name == reading.by:
        return
    known = sieve.kept & (month >= 1) & (month <= 12)
    place = month[known].astype(np.int64) - 1
    windows = (np.arange(12)[:, None] + np.arange(_MONTHS_IN_SEASON)) % 12
    rows, mature = (
        np.bincount(place, each, 12)[windows].sum(axis=1) for each in (None, state[known])
    )
    if rows.max() >= (1 - _MINOR_SHARE) * known.sum():
        return
    best = windows[np.lexsort((-rows, -mature))[0]] + 1
    inside = known & np.isin(month, best)
    first, *_, last = [*best[np.isin(best, month[inside])]] * 2
    season = f"month {first}" if first == last else f"months {first} to {last}"
    text = (
        f"Seasons are mixed: by {quoted(name)}, {rows_text((known & ~inside).sum())} lie outside "
        f"{season}, when most mature fish were caught. {_WHY}"
    )
    cure = None
    if name in meanings.columns_for(table, "month"):
        cure = Cure(
            f"Keep only {season}", {"where": {name: list(table[name].codes.counts(inside))}}
        )
    sieve.note(caution("seasons", text, cure), known & ~inside)


def _note_named_seasons(sieve: Sieve, reading: SurveyReading, name: str, state: Floats) -> None:
    codes = sieve.table[name].codes
    rows = {code: n for code, n in codes.counts(sieve.kept).items() if code != MISSING}
    if len(rows) < 2 or reading.by == name:
        return
    mature = codes.counts(np.where(sieve.kept, state, 0))
    main = max(rows, key=lambda code: (mature.get(code, 0), rows[code]))
    outside = sieve.kept & ~codes.rows_with([main])
    counts = listed(f"{quoted(code)} ({rows_text(n)})" for code, n in rows.items())
    text = (
        f"Seasons are mixed: {rows_text(outside.sum())} lie outside {quoted(name)} {quoted(main)}, "
        f"when most mature fish were caught. The column holds {counts}. {_WHY}"
    )
    cure = Cure(f"Keep only {name} {main}", {"where": {name: [main]}})
    sieve.note(sieve.rank_of(outside)("seasons", text, cure), outside)
