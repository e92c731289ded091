"""Mistakes that would spoil a result, though every row can be read."""

import numpy as np
import pandas as pd

from pmrn_core.data import limits
from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import caution, grave, remark
from pmrn_core.reading.choices import listed, quoted
from pmrn_core.reading.settings import SurveyReading
from pmrn_core.reading.sieve import Sieve

_MINOR_SHARE = 0.05
# A code's absence means something once this many fish should have had it.
_EXPECTED_FISH = 30
_SLIGHT_LOSS, _GRAVE_LOSS = 0.02, 0.25
_SMALLER_BY = 0.25  # standard deviations


def note_scale_changes(sieve: Sieve, reading: SurveyReading, year: Floats) -> None:
    """Warn where a well-used maturity code starts or stops partway through the series."""
    codes, kept = sieve.table[str(reading.maturity)].codes, sieve.kept
    if len(codes.labels) <= 2:
        return
    index, years = pd.factorize(year[kept], sort=True)
    shape = len(codes.labels), len(years)
    rows = np.bincount(codes.index[kept] * shape[1] + index, minlength=shape[0] * shape[1])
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
                "staging.scale_changes",
                "The maturity scale seems to change between years, which can look like a change "
                f"in maturation. The codes: {'; '.join(spans)}. Check that they are marked alike "
                "on every scale.",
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
    age: Floats,
) -> None:
    """Warn of a filter, or a split, that takes mostly young, immature fish from the rest.

    `state` is the share of a row's `fish` that is mature.
    """
    table = sieve.table
    if not (reading.by or refused):
        return
    fish = np.where(np.isfinite(state) & (fish > 0), fish, 0)
    immature = np.round(fish * (1 - np.nan_to_num(state)))

    def share_immature(rows: Bools) -> float:
        return immature[rows].sum() / fish[rows].sum()

    refused = refused | {by: refused.get(by, False) | table[by].missing for by in sieve.roles.by}
    harmless = {reading.year, reading.cohort, reading.age}
    for role in "species", "season", "month":
        harmless |= set(sieve.roles[role])
    for name in sorted(refused.keys() - harmless):
        lost = refused[name] & (fish > 0) & (size > 0)
        for other in refused.keys() - {name}:
            lost &= ~refused[other]
        rest, which = sieve.kept, ""
        threshold = max(0.7, share_immature(rest) + 0.2)
        if len(table[name].values) <= 50:
            codes = table[name].codes
            if name in sieve.roles.by and name in sieve.roles["sex"]:
                lost = lost | sieve.kept  # a group of unsexed fish is lost to the others
            of_code, immature_of = codes.counts(lost * fish), codes.counts(lost * immature)
            young = [code for code, n in immature_of.items() if n > threshold * of_code[code]]
            lost = lost & codes.rows_with(young)
            which = f" (coded {' or '.join(map(quoted, young))})"
            rest = rest & ~lost
        if fish[lost].sum() < 10 or not rest.any() or (share := share_immature(lost)) <= threshold:
            continue
        # Fish as large as the rest that all look immature were sampled out of season.
        mean = np.average(size[rest], weights=fish[rest])
        spread = np.sqrt(np.average((size[rest] - mean) ** 2, weights=fish[rest]))
        if np.average(size[lost], weights=fish[lost]) < mean - _SMALLER_BY * spread:
            text = (
                f"Choosing by {quoted(name)} leaves out {fish[lost].sum():,.0f} fish that are "
                f"mostly immature, so the rest may seem to mature too small. Of these{which}, "
                f"{share:.0%} are immature, against {share_immature(rest):.0%} of the rest. If "
                "they were too young to be sexed or classed, the rest look too mature. Start at an "
                "older age, or pool the sexes."
            )
            # They matter by their share of the immature fish, among which they are missed.
            part = fish[lost].sum() / max(1, immature[rest].sum())
            if part <= _SLIGHT_LOSS:
                sieve.note(remark("sampling.lost_immature", text), lost)
                continue
            sieve.mark_loss_reported(f"no value in {name}")
            rank = grave if part > _GRAVE_LOSS else caution
            cure = _later_start_cure(reading, age, lost, np.where(rest, immature, 0), fish)
            sieve.note(rank("sampling.lost_immature", text, cure), lost)


def _later_start_cure(
    reading: SurveyReading, age: Floats, lost: Bools, immature: Floats, fish: Floats
) -> Cure | None:
    """A cure that starts at the first age with few lost fish, if enough immature ones remain."""
    _, high = reading.ages or (0, limits.MAX_AGE if reading.in_years else limits.MAX_OTHER_AGE)
    for start in np.unique(age[immature > 0])[1:]:
        left = immature[age >= start].sum()
        if left < max(_EXPECTED_FISH, immature.sum() / 10):
            break
        if fish[lost & (age >= start)].sum() <= _MINOR_SHARE * left:
            return Cure(f"Start at age {start:g}", {"ages": (float(start), float(high))})
    return None
