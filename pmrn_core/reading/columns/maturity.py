"""Each fish's maturity, and whether it is spawning for the first time."""

import re

import numpy as np

from pmrn_core.data import DataError
from pmrn_core.data.arrays import Floats
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import caution, grave, remark
from pmrn_core.data.words import listed, quoted, rows_text
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.columns import stages
from pmrn_core.reading.columns.stages import IMMATURE, LEFT_OUT, MATURE
from pmrn_core.reading.files.column import MISSING, code_key
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.rows import Rows
from pmrn_core.reading.settings import SurveyReading
from pmrn_core.reading.sieve import Need, Sieve

MAX_CODES = 60
_LABELS = {
    MATURE: "Mature codes",
    IMMATURE: "Immature codes",
    LEFT_OUT: "Codes left out",
    None: "Unmarked codes",
}
_FIRST_WORDS = {"first": True, "first-time": True, "recruit": True, "repeat": False}


class UnmarkedCodes(ChoiceNeeded):
    """Some maturity codes could mean either. `summary` is the reading so far."""

    summary: tuple[tuple[str, str], ...] = ()


def stage_table(
    rows: Rows, reading: SurveyReading, count: Floats
) -> tuple[dict[str, int], dict[str, str | None]]:
    """Count the fish of each code among the rows kept so far, and say what every code means."""
    sieve, column = rows.sieve, rows.maturity
    if len(column.values) > 100 * MAX_CODES or len(column.codes.labels) > MAX_CODES + 1:
        raise DataError(
            f"Column {quoted(column.name)} has over {MAX_CODES} values, so it does not hold "
            "maturity codes. Choose another (`--maturity`)."
        )
    fish = column.codes.counts(np.where(sieve.kept, count, 0))
    fish.pop(MISSING, None)
    numerals = {code: index for index, code in enumerate(("i", *stages.ROMAN), 1)}
    if fish.keys() & {"II", "ii"}:
        fish = dict(sorted(fish.items(), key=lambda item: numerals.get(code_key(item[0]), 0)))
    # Proposed from the whole column, so that no filter changes what a code means.
    everywhere = [code for code in column.codes.counts(sieve.sound) if code != MISSING]
    proposal = stages.propose(column.name, everywhere, rows.is_datras)
    # A stray code among the unaged fish must not put the plain codes of the others in doubt.
    of_aged = column.codes.counts(sieve.sound & np.isfinite(rows.age)).keys() - {MISSING}
    plain = stages.propose(column.name, of_aged, rows.is_datras)
    meaning = stages.decide(reading, {c: plain.get(c) or proposal[c] for c in everywhere})
    return fish, meaning


def read_maturity(
    rows: Rows, by_scale: Floats
) -> tuple[Floats, dict[str, list[str]], UnmarkedCodes | None]:
    """Every row's state (1, 0 or NaN); each state's codes, as reading options; and what is open.

    `by_scale` is the state of the rows whose code is marked for their scale, and NaN elsewhere. An
    unmarked code that only incomplete fish have stops only the analyses that use those fish.
    """
    sieve, reading, column, general = rows.sieve, rows.reading, rows.maturity, np.isnan(by_scale)
    fish, meaning = stage_table(rows, reading, np.where(general, rows.count, 0))
    of = {state: [code for code in fish if meaning[code] == state] for state in _LABELS}
    for meant, codes in of.items():
        if codes:
            sieve.summary.append((_LABELS[meant], stages.with_fish(codes, fish, MAX_CODES)))
    error, unmarked = None, general & column.codes.rows_with(of[None])
    if of[None]:
        error = UnmarkedCodes(
            f"Column {quoted(column.name)} has codes that are not marked mature or immature: "
            f"{stages.with_fish(of[None], fish)}. Give each to `--mature`, `--immature` or "
            "`--leave-out`, in a list such as `A,B`."
        )
        error.summary = tuple(sieve.summary)
        complete = sieve.having(*Need)
        if (unmarked & complete).any() or not complete.any():
            raise error
    _note_codes(rows, fish, of)
    values = [stages.STATE_OF.get(str(meaning.get(code)), np.nan) for code in column.codes.labels]
    state = np.where(general, np.array(values, dtype=float)[column.codes.index], by_scale)
    for value, name in (1, MATURE), (0, IMMATURE):
        # A code such as `none` or `-` is missing, unless the user gives it a meaning.
        for code in (c for c in getattr(reading, name) or () if code_key(c) == MISSING):
            state[column.matches(f"^{re.escape(code)}$")] = value
            of[name].append(code)
    sieve.drop(column.missing & np.isnan(state), "no maturity", Need.STAGE)
    for code in of[LEFT_OUT]:
        coded, why = general & column.codes.rows_with([code]), f"maturity code {code} is left out"
        sieve.exclude(coded, why, Need.STAGE, "maturity code is left out")
    sieve.exclude(np.isnan(state), "maturity code is not marked", Need.STAGE)
    marked = {"mature": of[MATURE], "immature": of[IMMATURE], "leave_out": of[LEFT_OUT]}
    return state, marked, error


def _note_codes(rows: Rows, fish: dict[str, int], of: dict[str | None, list[str]]) -> None:
    sieve, reading, codes = rows.sieve, rows.reading, rows.maturity.codes
    if rows.is_datras and (reading.mature is None or reading.immature is None):
        text = (
            "The split of the ICES stages into mature and immature is a proposal, "
            "model-labelled from the stages' names. ICES makes no such split, so check it."
        )
        sieve.note(caution("staging.ices_proposal", text))
    developing = [code for code in of[MATURE] if code_key(code).endswith("developing")]
    if developing and reading.mature is None:
        text = (
            f"Fish staged {stages.with_fish(developing, fish)} count as mature, as in the standard "
            "reproductive phases. If such fish may not spawn this season, mark them otherwise."
        )
        sieve.note(remark("staging.developing", text))
    resting = [code for code in of[MATURE] if code_key(code) in stages.RESTING]
    if rows.is_datras and resting:
        text = (
            f"Resting or skipping fish, {stages.with_fish(resting, fish)}, count as mature, "
            "since they have matured before."
        )
        sieve.note(remark("staging.resting", text))
    said = {code_key(code) for code in reading.leave_out or ()}
    unlisted = [code for code in of[LEFT_OUT] if code_key(code) not in said]
    if unlisted and reading.mature is not None and reading.immature is not None:
        left_out = stages.with_fish(unlisted, fish)
        text = f"Codes marked neither mature nor immature are left out: {left_out}."
        rank = sieve.rank_of(sieve.kept & codes.rows_with(unlisted))
        sieve.note(rank("staging.unmarked_codes", text))
    roman = [code for code in fish if code_key(code) in stages.ROMAN]
    if roman and set(roman) <= set(of[LEFT_OUT]) and "i" in map(code_key, of[IMMATURE]):
        without_roman = {
            code: LEFT_OUT if code_key(code) == "i" else str(state)
            for state, marked in of.items()
            for code in marked
        }
        text = (
            "Stage `I` is kept while the rest of the Roman scale is left out, which keeps only "
            "the immature fish of those samples and biases the norm. Leave out all of it, or none."
        )
        cure = Cure("Leave out stage I too", stages.as_options(without_roman))
        sieve.note(grave("staging.partial_scale", text, cure), sieve.kept & codes.rows_with(["i"]))
    present = set(map(code_key, codes.labels))
    given = (*(reading.mature or ()), *(reading.immature or ()))
    if absent := [code for code in given if code_key(code) not in present]:
        text = f"No fish has the maturity code {listed(map(quoted, absent))}."
        sieve.note(caution("staging.unused_code", text))


def read_history(
    sieve: Sieve, reading: SurveyReading, state: Floats, age: Floats
) -> tuple[Floats, Floats | None]:
    """The maturity, with earlier spawners counted as mature; and 1 for first-time spawners."""
    table = sieve.table
    if reading.first_time:
        first = _read_first_time(sieve, reading, state)
        clash = sieve.kept & (first == 1) & (state == 0)
        sieve.drop(clash, "marked both immature and first-time spawner")
        return state, first
    if (earlier := _years_since_first_spawning(table, reading, age)) is None:
        return state, None
    resting = sieve.kept & (earlier > 0) & (state == 0)
    if resting.any():
        text = (
            "Fish staged as immature that have spawned before count as mature "
            f"({rows_text(resting.sum())})."
        )
        sieve.note(remark("staging.spawned_before", text), resting)
    return np.where(resting, 1, state), np.where(earlier >= 0, earlier == 0, np.nan)


def _years_since_first_spawning(table: Table, reading: SurveyReading, age: Floats) -> Floats | None:
    if reading.spawning_zones:
        return table[reading.spawning_zones].numbers(reading.decimal)
    if not reading.spawning_age:
        return None
    first_age = table[reading.spawning_age].numbers(reading.decimal)
    return np.where(first_age > 0, age - first_age, np.nan)


def spawning_ages(
    table: Table, reading: SurveyReading, age: Floats, state: Floats
) -> Floats | None:
    """Each mature fish's age at first spawning, where a column gives it."""
    if (earlier := _years_since_first_spawning(table, reading, age)) is None:
        return None
    known = (state == 1) & (earlier >= 0) & (earlier < age) & (earlier % 1 == 0)
    return np.where(known, age - earlier, np.nan)


def _read_first_time(sieve: Sieve, reading: SurveyReading, state: Floats) -> Floats:
    if reading.first_time in (reading.maturity, reading.mature_count):
        rank = remark if reading.id else caution  # an animal's later rows are left out anyway
        text = "Every mature fish is taken as a first-time spawner."
        sieve.note(rank("staging.all_first_time", text))
        return state
    codes = sieve.table[str(reading.first_time)].codes
    used = [code for code in codes.counts(sieve.having(*Need)) if code != MISSING]
    meaning = stages.yes_or_no(used) or _FIRST_WORDS
    if not all(code_key(code) in meaning for code in used):
        raise DataError(
            f"Column {quoted(reading.first_time)} holds {listed(map(quoted, used))}. It must be 1 "
            "or yes for first-time spawners and 0 or no for others. For a number of earlier "
            "spawnings use `--spawning-zones`, and for an age `--spawning-age`."
        )
    return np.array([meaning.get(code_key(c), np.nan) for c in codes.labels], float)[codes.index]
