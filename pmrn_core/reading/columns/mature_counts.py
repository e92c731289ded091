"""Rows that count their mature and immature fish, in place of giving one fish a code."""

from dataclasses import replace

import numpy as np

from pmrn_core.data import DataError, SettingsError
from pmrn_core.data.arrays import Floats
from pmrn_core.data.notices import caution, remark
from pmrn_core.data.words import quoted, rows_text
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.columns import assignment
from pmrn_core.reading.columns.assignment import COUNTS
from pmrn_core.reading.columns.counts import check_large_counts
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import NONE, SurveyReading
from pmrn_core.reading.sieve import Sieve


def with_count_columns(table: Table, given: SurveyReading) -> SurveyReading:
    """The reading with its columns of counts filled in; if it has any, with no maturity codes."""
    if share := _share_column(table, given):
        total = given.count or assignment.guess(table, "count", "n")
        others = dict.fromkeys(("maturity", *COUNTS, *assignment.HISTORY), "")
        return given.with_values({"share_mature": share, "count": total, **others})
    reading = assignment.assign(table, given, [role for role in COUNTS if getattr(given, role)])
    reading = reading.with_values({r: "" for r in COUNTS if getattr(reading, r) is None})
    first_time = table.find(given.first_time) if given.first_time else None
    # As with codes, the column of maturity may also be that of first-time spawners.
    all_first = first_time == (reading.mature_count or _first_candidate(table, "n_mature"))
    history = given.spawning_zones or given.spawning_age or (given.first_time and not all_first)
    said = given.maturity or given.spawners_only or history
    if not (reading.mature_count or reading.immature_count):
        if said or given.mature_count is not None:
            return reading
        reading = replace(reading, mature_count=_guess_mature_count_column(table, given))
        if not reading.mature_count:
            return reading
    elif said:
        raise SettingsError(
            "Counts of mature fish (`--mature-count`) take the place of maturity codes and of "
            "spawning history. Give one or the other. If all the mature fish have just matured, "
            "give their count as `--first-time` too."
        )
    if reading.mature_count and given.immature_count is None and not given.count:
        reading = replace(reading, immature_count=_first_candidate(table, "n_immature"))
    if not reading.mature_count and given.mature_count is None and not given.count:
        column = _first_candidate(table, "n_mature") or _column_named_mature(table)
        reading = replace(reading, mature_count=column)
    if given.count is None:
        both = reading.mature_count and reading.immature_count
        total = "" if both else assignment.guess(table, "count", "n")
        reading = replace(reading, count=total)
    reading = replace(reading, maturity="", spawning_zones="", spawning_age="")
    return replace(reading, first_time=first_time or "")


def _share_column(table: Table, given: SurveyReading) -> str:
    """The column of shares mature, which is guessed only where no codes or counts are to be had."""
    if given.share_mature is not None:
        return "" if given.share_mature.casefold() == NONE else given.share_mature
    if given.maturity or given.spawners_only or any(getattr(given, role) for role in COUNTS):
        return ""
    if any(names.candidates(role, table.fish_names) for role in ("n_mature", "n_immature")):
        return ""
    coded = names.all_candidates("maturity", table.fish_names)
    for name in names.all_candidates("proportion", table.fish_names):
        values = table[name].without(r"\s*%$").numbers(table[name].likely_decimal)
        fractions = bool(((values > 0) & (values < 1)).any()) and not (values > 1).any()
        fractions = fractions or table[name].matches(r"\d\s*%$").mean() > 0.5
        if (name in coded and fractions) or (not coded and "mat" in names.key(name)):
            return name
    return ""


def _read_shares(sieve: Sieve, reading: SurveyReading) -> tuple[Floats, Floats]:
    column = sieve.table[str(reading.share_mature)]
    if not reading.count:
        raise DataError(
            f"Column {quoted(column.name)} gives shares mature, but no column says of how many "
            "fish, and the intervals need that. Choose that column (`--count`), or add one."
        )
    fish = _read_count_column(sieve, reading, reading.count, is_part=False)
    sieve.exclude(fish == 0, "count is 0")
    share = column.without(r"\s*%$").numbers(reading.decimal)
    sieve.drop_unreadable(column, share, "share mature")
    if np.mean(share[sieve.kept] > 1) > 0.2 or column.matches("%$").any():
        sieve.note(remark("reading.percentages", f"{quoted(column.name)} is read as percentages."))
        share = share / 100
    sieve.drop((share < 0) | (share > 1), "impossible share mature")
    return fish, np.round(fish * share)


def _first_candidate(table: Table, vocabulary: str) -> str:
    return next(iter(names.candidates(vocabulary, table.fish_names)), "")


def _column_named_mature(table: Table) -> str:
    return next((name for name in table.fish_names if names.stem(name) in ("mature", "mat")), "")


def _rough_counts(table: Table, name: str) -> Floats:
    """Read a column as counts for a guess; NaN throughout unless it holds whole numbers."""
    values = table[name].numbers("point")
    values = np.where(table[name].missing, 0, values)
    whole = np.mean(values == np.round(values)) > 0.9
    return values if whole else np.full(len(values), np.nan)


def _guess_mature_count_column(table: Table, given: SurveyReading) -> str:
    counted, bare = _first_candidate(table, "n_mature"), _column_named_mature(table)
    if counted and not names.candidates("maturity", table.fish_names):
        return counted
    other = _first_candidate(table, "n_immature")
    total = table.find(given.count or "") or _first_candidate(table, "n")
    if not bare or not (other or total) or given.mature or given.immature:
        return ""
    mature = _rough_counts(table, bare)
    if other:
        fish = mature + _rough_counts(table, other)
        # One 1 in each row marks single fish, and a sum of 100 throughout is percentages.
        if not (fish > 1).any():
            return ""
        if np.nanmin(fish) < 99 or np.nanmax(fish) > 101:
            return bare
        question = f"{quoted(bare)} and {quoted(other)} add up to 100, as percentages would."
    else:
        fish = _rough_counts(table, total)
        if not ((mature == 0).any() and (mature > 1).any()) or not np.mean(mature <= fish) > 0.99:
            return ""
        question = f"{quoted(bare)} is never more than {quoted(total)}, as a count would be."
    raise ChoiceNeeded(
        f"{question} If it counts the mature fish in each row, say so (`--mature-count {bare}`); "
        f"if it holds maturity codes, say that (`--maturity {bare}`). Percentages will not do: "
        "the intervals need the numbers of fish.",
        {
            f"{bare} counts the mature fish": {"mature_count": bare},
            f"{bare} holds maturity codes": {"maturity": bare},
        },
    )


def read_mature_counts(sieve: Sieve, reading: SurveyReading) -> tuple[Floats, Floats]:
    """Each row's fish, and how many of them are mature."""
    if reading.mature or reading.immature:
        raise SettingsError(
            "These rows count their mature fish, so they have no codes to mark. Leave out "
            "`--mature` and `--immature`, or choose the column of codes (`--maturity`)."
        )
    if reading.share_mature:
        return _read_shares(sieve, reading)
    named = {role: getattr(reading, role) for role in (*COUNTS, "count") if getattr(reading, role)}
    if len(named) < 2:
        raise DataError(
            f"Column {quoted(next(iter(named.values())))} counts only some of a row's fish. Choose "
            "also the column that counts all of them (`--count`), or the columns for both kinds "
            "(`--mature-count` and `--immature-count`)."
        )
    read = {
        role: _read_count_column(sieve, reading, name, role in COUNTS)
        for role, name in named.items()
    }
    fish = read["count"] if "count" in read else read[COUNTS[0]] + read[COUNTS[1]]
    mature = read[COUNTS[0]] if COUNTS[0] in read else fish - read[COUNTS[1]]
    wrong = (mature > fish) | (mature < 0)
    if len(read) == 3:
        wrong |= mature + read[COUNTS[1]] != fish
    if (wrong := wrong & sieve.kept).any():
        row = int(wrong.argmax())
        cells = ", ".join(f"{quoted(name)} {read[role][row]:g}" for role, name in named.items())
        text = (
            f"The counts do not add up in {rows_text(wrong.sum())}: {sieve.table.location(row)} "
            f"has {cells}."
        )
        if wrong.sum() > max(2, sieve.kept.sum() / 20):
            raise ChoiceNeeded(
                f"{text} Check which column counts the mature fish (`--mature-count`) and which "
                "all of them (`--count`). Percentages will not do.",
                rows=sieve.table.first(wrong),
            )
        notice = sieve.rank_of(wrong)("reading.impossible_counts", f"{text} They are left out.")
        sieve.leave_out(wrong, "the counts do not add up", notice)
    sieve.exclude(fish == 0, "count is 0")
    return fish, mature


def _read_count_column(sieve: Sieve, reading: SurveyReading, name: str, is_part: bool) -> Floats:
    column = sieve.table[name]
    count = column.numbers(reading.decimal, whole=True)
    empty = column.missing & sieve.kept
    # To leave these out would take the smallest immature and the largest mature fish.
    if is_part and empty.any() and not (count == 0).any():
        text = f"{quoted(name)} is never 0, so its {empty.sum():,} empty cells are read as 0."
        sieve.note(remark("reading.empty_as_zero", text))
        count = np.where(empty, 0, count)
    else:
        if is_part and empty.any():
            text = (
                f"Left out: {rows_text(empty.sum())} with nothing in {quoted(name)}. If that means "
                "no fish, write 0 there: without these rows the norm is biased."
            )
            sieve.leave_out(empty, "no count", caution("reading.empty_counts", text))
        sieve.drop_unreadable(column, count, "count")
    sieve.drop(np.isnan(count), "count cannot be read")
    sieve.drop(count < 0, "impossible count")
    check_large_counts(sieve, column, count, None)
    if (fractional := sieve.kept & (count != np.round(count))).any():
        row = int(fractional.argmax())
        raise DataError(
            f"Column {quoted(name)} is {quoted(column.text(row))} in {sieve.table.location(row)}, "
            "which is not a whole number of fish. Give the numbers that were sampled, not "
            "proportions or raised numbers."
        )
    return count
