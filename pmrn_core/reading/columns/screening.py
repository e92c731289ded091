"""Mistakes that would spoil a result, though every row can be read."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pmrn_core.data import limits
from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import caution, grave, remark
from pmrn_core.data.words import listed, quoted
from pmrn_core.reading.columns import stages
from pmrn_core.reading.files.column import code_key
from pmrn_core.reading.rows import Rows
from pmrn_core.reading.settings import SurveyReading

_MINOR_SHARE = 0.05
# A code's absence means something once this many fish should have had it.
_EXPECTED_FISH = 30
_SLIGHT_LOSS, _GRAVE_LOSS = 0.02, 0.25
_SMALLER_BY = 0.25  # standard deviations
_STATES = {option: state for state, option in stages.OPTION_OF.items()}
# Stages that may hold both fish that have spawned and fish that never have.
_AMBIGUOUS_IN_DATRAS = (*stages.DOUBTFUL, *stages.RESTING, "b", "52")
_AMBIGUOUS_WORDS = ("rest", "skip", "regenerat", "recover", "inactive")
_SHARE_THAT_MATTERS = 0.02
_SMALLEST, _COMMON, _FEWEST_FISH = 0.05, 0.1, 10
# Fish this much rarer among the young than among the large are simply early to mature.
_RISE = 0.75


def note_scale_changes(fish: Rows) -> None:
    """Warn where a well-used maturity code starts or stops partway through the series."""
    sieve, codes, kept = fish.sieve, fish.maturity.codes, fish.sieve.kept
    if len(codes.labels) <= 2:
        return
    index, years = pd.factorize(fish.year[kept], sort=True)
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
        text = (
            "The maturity scale seems to change between years, which can look like a change "
            f"in maturation. The codes: {'; '.join(spans)}. Check that they are marked alike "
            "on every scale."
        )
        suspect = codes.rows_with([code for labels in partial.values() for code in labels])
        sieve.note(caution("staging.scale_changes", text), kept & suspect)


def note_lost_immature(rows: Rows, state: Floats) -> None:
    """Warn of a filter, or a split, that takes mostly young, immature fish from the rest.

    `state` is the share of a row's fish that is mature.
    """
    sieve, reading, refused = rows.sieve, rows.reading, rows.refused
    if not (reading.by or refused):
        return
    table, size = sieve.table, rows.size
    fish = np.where(np.isfinite(state) & (rows.count > 0), rows.count, 0)
    immature = np.round(fish * (1 - np.nan_to_num(state)))

    def share_immature(among: Bools) -> float:
        return immature[among].sum() / fish[among].sum()

    refused = refused | {by: refused.get(by, False) | table[by].missing for by in sieve.roles.by}
    harmless = {reading.year, reading.cohort, reading.age}
    for role in "species", "season", "month":
        harmless |= set(sieve.roles[role])
    for name in sorted(refused.keys() - harmless):
        lost = refused[name] & (fish > 0) & (size > 0)
        for other in refused.keys() - {name}:
            lost &= ~refused[other]
        rest, which = rows.measured, ""
        threshold = max(0.7, share_immature(rest) + 0.2)
        if len(table[name].values) <= 50:
            codes = table[name].codes
            if name in sieve.roles.by and name in sieve.roles["sex"]:
                lost = lost | rest  # a group of unsexed fish is lost to the others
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
            cure = _later_start_cure(reading, rows.age, lost, np.where(rest, immature, 0), fish)
            sieve.note(rank("sampling.lost_immature", text, cure), lost)


def _later_start_cure(
    reading: SurveyReading, age: Floats, lost: Bools, immature: Floats, fish: Floats
) -> Cure | None:
    """A cure that starts at the first age with few lost fish, if enough immature ones remain."""
    _, high = reading.ages or (0, limits.MAX_AGE if reading.in_years else limits.MAX_OTHER_AGE)
    for start in np.unique(age[(immature > 0) & (age >= 0)])[1:]:
        left = immature[age >= start].sum()
        if left < max(_EXPECTED_FISH, immature.sum() / 10):
            break
        if fish[lost & (age >= start)].sum() <= _MINOR_SHARE * left:
            return Cure(f"Start at age {start:g}", {"ages": (float(start), float(high))})
    return None


def doubtful_codes(rows: Rows, marked: Mapping[str, list[str]], by_scale: Floats) -> dict[str, str]:
    """Warn of doubtful codes, and return those to check a trend against, each with its state.

    `marked` has the codes of each state, as reading options. Rows marked `by_scale` are not judged.
    """
    sieve, codes, is_datras = rows.sieve, rows.maturity.codes, rows.is_datras
    # Without the age range, since the youngest fish show best what a code means.
    judged = rows.passed_filters & (rows.size > 0) & (rows.count > 0)
    count = np.where(judged & np.isnan(by_scale), rows.count, 0)
    states = {code: _STATES[option] for option, listed in marked.items() for code in listed}
    numbers = codes.counts(count)
    total = sum(numbers.get(code, 0) for code in states)
    misplaced = _mature_codes_among_young(rows, states, count)
    doubtful = {}
    for code, state in states.items():
        key, number = code_key(code), numbers.get(code, 0)
        named = key in _AMBIGUOUS_IN_DATRAS if is_datras else key.startswith(_AMBIGUOUS_WORDS)
        if code in misplaced or (named and number >= _SHARE_THAT_MATTERS * total):
            doubtful[code] = state
        resting = is_datras and key in stages.DOUBTFUL
        if state != stages.MATURE or not (resting or code in misplaced):
            continue
        text = f"Maturity code {quoted(code)} ({number:,} fish) is counted as mature"
        if code in misplaced:
            text += f", yet {misplaced[code]} have it."
            text += " It is “resting” by name." if resting else ""
        else:
            text += ", yet some countries give this “resting” stage to young fish."
        if code not in doubtful:
            text += " Too few fish have it to matter much."
            sieve.note(remark("staging.doubtful_code", text))
            continue
        text += (
            " If such fish have never spawned, the midpoints are too low and a trend may be false "
            "or hidden. Look up how the code was used, and mark it immature or leave it out if in "
            "doubt."
        )
        cure = Cure(f"Leave out code {code}", stages.as_options(states | {code: stages.LEFT_OUT}))
        sieve.note(grave("staging.doubtful_code", text, cure), sieve.kept & codes.rows_with([code]))
    return doubtful


def _mature_codes_among_young(
    fish: Rows, states: Mapping[str, str], count: Floats
) -> dict[str, str]:
    """Find mature codes that alone are common in small or young fish, with that share in words."""
    mature = [code for code, state in states.items() if state == stages.MATURE]
    if len(mature) < 2:
        return {}
    staged = [code for code, state in states.items() if state != stages.LEFT_OUT]
    codes = fish.maturity.codes
    count = np.where(codes.rows_with(staged), count, 0)
    rows = np.flatnonzero(count)
    if len(rows) == 0:
        return {}

    def up_to(values: Floats, share: float) -> Bools:
        known = rows[np.isfinite(values[rows])]
        return values <= np.quantile(
            values[known], share, weights=count[known], method="inverted_cdf"
        )

    large = codes.counts(count * ~up_to(fish.size, 0.5))
    misplaced = {}
    for what, values in ("smallest", fish.size), ("youngest", fish.age):
        if not np.fmax.reduce(values[rows]) > np.fmin.reduce(values[rows]):  # as with no ages
            continue
        young = codes.counts(count * up_to(values, _SMALLEST))
        all_mature = sum(young.get(code, 0) for code in mature)
        for code in mature:
            number = young.get(code, 0)
            share = number / sum(young.values())
            later = large.get(code, 0) / max(1, sum(large.values()))
            alone = number > 0.75 * all_mature and all_mature < 0.9 * sum(young.values())
            if number >= _FEWEST_FISH and share >= max(_COMMON, _RISE * later) and alone:
                misplaced[code] = f"{share:.0%} of the {what} fish"
    return misplaced
