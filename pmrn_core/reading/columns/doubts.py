"""Maturity codes that may not mean what they are marked as."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import grave, remark
from pmrn_core.reading.choices import quoted
from pmrn_core.reading.columns import stages
from pmrn_core.reading.files.column import Codes, code_key
from pmrn_core.reading.settings import SurveyReading
from pmrn_core.reading.sieve import Sieve

_STATES = {option: state for state, option in stages.OPTION_OF.items()}
# Stages that may hold both fish that have spawned and fish that never have.
_AMBIGUOUS_IN_DATRAS = (*stages.DOUBTFUL, *stages.RESTING, "b", "52")
_AMBIGUOUS_WORDS = ("rest", "skip", "regenerat", "recover", "inactive")
_SHARE_THAT_MATTERS = 0.02
_SMALLEST, _COMMON, _FEWEST_FISH = 0.05, 0.1, 10
# Fish this much rarer among the young than among the large are simply early to mature.
_RISE = 0.75


@dataclass(frozen=True, eq=False)
class Fish:
    """Every row's age, size and count, with a count of 0 for rows that are not evidence."""

    age: Floats
    size: Floats
    count: Floats


def doubtful_codes(
    sieve: Sieve,
    reading: SurveyReading,
    marked: Mapping[str, list[str]],
    fish: Fish,
    is_datras: bool,
) -> dict[str, str]:
    """Warn of doubtful codes, and return those to check a trend against, each with its state.

    `marked` has the codes of each state, as reading options.
    """
    codes = sieve.table[str(reading.maturity)].codes
    states = {code: _STATES[option] for option, listed in marked.items() for code in listed}
    numbers = codes.counts(fish.count)
    total = sum(numbers.get(code, 0) for code in states)
    misplaced = _mature_codes_among_young(codes, states, fish)
    doubtful = {}
    for code, state in states.items():
        key, number = code_key(code), numbers.get(code, 0)
        named = key in _AMBIGUOUS_IN_DATRAS if is_datras else key.startswith(_AMBIGUOUS_WORDS)
        if code in misplaced or (named and number >= _SHARE_THAT_MATTERS * total):
            doubtful[code] = state
        if state != stages.MATURE:
            continue
        known = is_datras and key in stages.DOUBTFUL
        text = f"Maturity code {quoted(code)} ({number:,} fish) is counted as mature"
        if code in misplaced:
            text += f", yet {misplaced[code]} have it."
            text += " It is “resting” by name." if known else ""
        else:
            text += ", yet some countries give this “resting” stage to young fish."
        if code in misplaced or (known and code in doubtful):
            text += (
                " If such fish have never spawned, the midpoints are too low and a trend may be "
                "false or hidden. Look up how the code was used, and mark it immature or leave it "
                "out if in doubt."
            )
            cure = Cure(
                f"Leave out code {code}", stages.as_options(states | {code: stages.LEFT_OUT})
            )
            sieve.note(
                grave("staging.doubtful_code", text, cure), sieve.kept & codes.rows_with([code])
            )
        elif known:
            sieve.note(
                remark("staging.doubtful_code", f"{text} Too few fish have it to matter much.")
            )
    return doubtful


def _mature_codes_among_young(
    codes: Codes, states: Mapping[str, str], fish: Fish
) -> dict[str, str]:
    """Find mature codes that alone are common in small or young fish, with that share in words."""
    mature = [code for code, state in states.items() if state == stages.MATURE]
    if len(mature) < 2:
        return {}
    staged = [code for code, state in states.items() if state != stages.LEFT_OUT]
    count = np.where(codes.rows_with(staged), fish.count, 0)
    rows = np.flatnonzero(count)
    if len(rows) == 0:
        return {}

    def up_to(values: Floats, share: float) -> Bools:
        return values <= np.quantile(
            values[rows], share, weights=count[rows], method="inverted_cdf"
        )

    large = codes.counts(count * ~up_to(fish.size, 0.5))
    misplaced = {}
    for what, values in ("smallest", fish.size), ("youngest", fish.age):
        if not np.ptp(values[rows]):  # as with no ages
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
