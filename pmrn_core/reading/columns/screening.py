"""Mistakes that would spoil a result, though every row can be read."""

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.notices import caution, grave
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded, listed, quoted, rows_text
from pmrn_core.reading.columns.dates import month_number, read_dates
from pmrn_core.reading.files.column import MISSING
from pmrn_core.reading.settings import SurveyReading
from pmrn_core.reading.sieve import Sieve

_MINOR_SHARE = 0.05
_MONTHS_IN_SEASON = 4
# A code's absence means something once this many fish should have had it.
_EXPECTED_FISH = 30
_SMALLER_BY = 0.25  # standard deviations
_WHY_SEASONS = (
    "Fish grow and change stage through the year, so filter on one season or split by it."
)


def note_seasons(sieve: Sieve, reading: SurveyReading) -> None:
    table, kept = sieve.table, sieve.kept
    if seasons := names.candidates("season", table.names):
        codes = table[seasons[0]].codes
        rows = {code: n for code, n in codes.counts(kept).items() if code != MISSING}
        if len(rows) > 1 and reading.by != seasons[0]:
            counts = listed(f"{quoted(code)} ({rows_text(n)})" for code, n in rows.items())
            main = max(rows, key=lambda code: rows[code])
            note = caution(
                "sampling", f"Seasons are mixed: {quoted(seasons[0])} is {counts}. {_WHY_SEASONS}"
            )
            sieve.note(note, kept & ~codes.rows_with([main]))
        return
    name, month = _months(sieve, reading)
    known = kept & (month >= 1) & (month <= 12)
    if not known.any() or name == reading.by:
        return
    rows_in = np.bincount(month[known].astype(int) - 1, minlength=12)
    windows = (np.arange(12)[:, None] + np.arange(_MONTHS_IN_SEASON)) % 12
    best = windows[rows_in[windows].sum(axis=1).argmax()]
    outside = known & ~np.isin(month, best + 1)
    if outside.sum() > _MINOR_SHARE * known.sum():
        sieve.note(
            caution(
                "sampling",
                f"Seasons are mixed: by {quoted(name)}, {outside.sum():,} rows lie outside months "
                f"{best[0] + 1} to {best[-1] + 1}, which hold the most. {_WHY_SEASONS}",
            ),
            outside,
        )


def _months(sieve: Sieve, reading: SurveyReading) -> tuple[str, Floats]:
    table = sieve.table
    for name in names.candidates("month", table.names):
        column = table[name]
        named = np.array([month_number(text) for text in column.values.to_pylist()])[column.index]
        return name, np.where(np.isnan(named), column.numbers("point"), named)
    for name in names.dates(table.names):
        try:
            return name, read_dates(table[name], reading.date_order, True).month
        except ChoiceNeeded:
            continue  # not worth a question, where the date does not give the year
    return "", np.full(len(table), np.nan)


def note_scale_changes(sieve: Sieve, reading: SurveyReading, year: Floats) -> None:
    """A well-used code that starts or stops partway through the series."""
    codes, kept = sieve.table[str(reading.maturity)].codes, sieve.kept
    if len(codes.labels) <= 2:
        return
    place, years = pd.factorize(year[kept], sort=True)
    shape = len(codes.labels), len(years)
    rows = np.bincount(codes.index[kept] * shape[1] + place, minlength=shape[0] * shape[1])
    rows = rows.reshape(shape)
    used = np.flatnonzero(rows.any(axis=1))
    if len(used) <= 2:
        return
    in_year, partial = rows.sum(axis=0), dict[str, list[str]]()
    for code in used:
        first, last = np.flatnonzero(rows[code])[[0, -1]]
        inside = in_year[first : last + 1].sum()
        share = rows[code].sum() / inside
        common = rows[code].sum() > in_year.sum() / 100
        if common and share > _MINOR_SHARE and share * (in_year.sum() - inside) > _EXPECTED_FISH:
            span = f"{years[first]:.0f} to {years[last]:.0f}"
            partial.setdefault(span, []).append(codes.labels[code])
    if partial:
        spans = (
            f"{listed(map(quoted, labels))} only in {span}" for span, labels in partial.items()
        )
        sieve.note(
            caution(
                "staging",
                f"The maturity scale seems to change between years: {'; '.join(spans)}. A change "
                "in staging can look like a change in maturation, so check that the codes are "
                "marked alike on every scale.",
            ),
            kept & codes.rows_with([code for labels in partial.values() for code in labels]),
        )


def note_lost_immature(
    sieve: Sieve,
    reading: SurveyReading,
    refused: dict[str, Bools],
    state: Floats,
    size: Floats,
    fish: Floats,
) -> None:
    """A filter, or a split, that takes mostly young, immature fish from the rest.

    `state` is the share of a row's `fish` that is mature.
    """
    table = sieve.table
    if not (reading.by or refused):
        return
    fish = np.where(np.isfinite(state) & (fish > 0), fish, 0)
    immature = np.round(fish * (1 - np.nan_to_num(state)))

    def share_immature(rows: Bools) -> float:
        return immature[rows].sum() / fish[rows].sum()

    if reading.by:
        refused = refused | {reading.by: refused.get(reading.by, False) | table[reading.by].missing}
    harmless = {reading.year, reading.cohort, reading.age}
    for role in "species", "season", "month":
        harmless |= set(names.all_candidates(role, table.names))
    for name in sorted(refused.keys() - harmless):
        lost = refused[name] & (fish > 0) & (size > 0)
        for other in refused.keys() - {name}:
            lost &= ~refused[other]
        rest, which = sieve.kept, ""
        threshold = max(0.7, share_immature(rest) + 0.2)
        if len(table[name].values) <= 50:
            codes = table[name].codes
            if name == reading.by and names.candidates("sex", [name]):
                lost = lost | sieve.kept  # a group of unsexed fish is lost to the others
            of_code, immature_of = codes.counts(lost * fish), codes.counts(lost * immature)
            young = [code for code, n in immature_of.items() if n > threshold * of_code[code]]
            lost, which = lost & codes.rows_with(young), f" with {' or '.join(map(quoted, young))}"
            rest = rest & ~lost
        if fish[lost].sum() < 10 or not rest.any() or (share := share_immature(lost)) <= threshold:
            continue
        # Fish as large as the rest that all look immature were sampled out of season.
        mean = np.average(size[rest], weights=fish[rest])
        spread = np.sqrt(np.average((size[rest] - mean) ** 2, weights=fish[rest]))
        if np.average(size[lost], weights=fish[lost]) < mean - _SMALLER_BY * spread:
            text = (
                f"Choosing by {quoted(name)} leaves out {fish[lost].sum():,.0f} fish{which}, of "
                f"which {share:.0%} are immature, against {share_immature(rest):.0%} of the rest. "
                "If these are young fish that could not be sexed or classed, the rest look too "
                "mature and the midpoints come out too low. Start at an older age, or pool the "
                "sexes."
            )
            many = fish[lost].sum() > immature[rest].sum() / 4
            sieve.note((grave if many else caution)("sampling", text), lost)
