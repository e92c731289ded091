"""Which column, if any, counts the fish in a row. A mistake either way spoils the result."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pmrn_core.data.arrays import Floats
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import caution, grave, remark
from pmrn_core.data.words import quoted, rows_text
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.files.column import Column, matches
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import SizeReading
from pmrn_core.reading.sieve import Sieve

# A column with no more values than this, such as sex or area, may be one that a table is split by.
_FEW_VALUES = 12
_FIRST_ROWS = 300
_ROWS_TO_JUDGE = 20
_MOST_STAGED, _IMPOSSIBLE = 1e5, 999_999_999


def guess_count(table: Table, reading: SizeReading) -> str:
    """Guess the column of counts, or "", in a file where none is plainly named as one.

    A vague name such as `n` must also behave like a count. Any other that does is a question.
    """
    assigned = [
        getattr(reading, role, "") for role in ("year", "cohort", "age", "size", "maturity")
    ]
    keys = [name for name in assigned if name in table.names]
    if not (reading.age or reading.size) or (reading.size and reading.size not in keys):
        return ""
    taken = {value for value in reading.to_dict().values() if isinstance(value, str)}
    unused = [name for name in table.fish_names if name not in taken]
    for name in names.all_candidates("vague_count", unused):
        if _is_integer(table, name, 0) and _behaves_like_count(table, name, keys):
            return name
    if not reading.size or len(table) < _ROWS_TO_JUDGE:
        return ""
    for name in unused:
        if names.is_known(name) or not _is_integer(table, name, 0.05):
            continue
        if _sizes_are_coarse(table, keys, reading.size) and _behaves_like_count(table, name, keys):
            raise ChoiceNeeded(
                f"No two rows have the same year, age, size and state, as in a table of counts. If "
                f"{quoted(name)} counts the fish in each row, say so (`--count {name}`); if each "
                "row is one fish, say that (`--count none`).",
                {f"{name} counts the fish": {"count": name}, "Each row is one fish": {"count": ""}},
            )
    return ""


def _is_integer(table: Table, name: str, share_of_ones: float) -> bool:
    first = pc.utf8_trim_whitespace(table.cells[name][:_FIRST_ROWS]).combine_chunks()
    ones = matches(first, r"^1([.,]0+)?$").mean()
    return bool(matches(first, r"^\d[\d, ]*(\.0+)?$").mean() > 0.9 and ones >= share_of_ones)


def _numbers_the_rows(table: Table, name: str) -> bool:
    """Whether nearly every row has another value, or the values run on by one, as no counts do."""
    if len(table) < _ROWS_TO_JUDGE:
        return False
    running = np.mean(np.diff(table[name].numbers("point")) == 1) > 0.8
    return bool(running or len(table[name].values) > 0.9 * len(table))


def _behaves_like_count(table: Table, name: str, keys: list[str]) -> bool:
    """Whether rows never repeat, and this column is no serial number and no cell's total."""
    if _numbers_the_rows(table, name):
        return False
    others = [
        n for n in table.names if n not in (name, *keys) and len(table[n].values) <= _FEW_VALUES
    ]
    rows = pd.DataFrame({n: table[n].index for n in (*keys, *others)})
    if rows.duplicated().any():
        return False
    cell = [rows[n] for n in keys if names.stem(n) == "age" or n == keys[0]]
    by_cell = pd.Series(table[name].numbers("point")).groupby(cell)
    totals = by_cell.transform("size") == table[name].numbers("point")
    return len(table) == by_cell.ngroups or not totals.all()


def _sizes_are_coarse(table: Table, keys: list[str], size: str) -> bool:
    """Whether sizes are so coarse that single fish would surely have shared some."""
    sizes = pd.Series(table[size].numbers(table[size].likely_decimal))
    steps = np.diff(np.unique(sizes.dropna()))
    by_cell = sizes.groupby([table[n].index for n in keys if n != size] or np.zeros(len(table)))
    rows = by_cell.count()
    classes = (by_cell.max() - by_cell.min()) / np.median(steps if len(steps) else 1) + 1
    return bool((rows * (rows - 1) / (2 * classes)).sum() > 10)


def read_counts(sieve: Sieve, reading: SizeReading, guessed: bool) -> Floats:
    if not reading.count:
        vague = names.all_candidates("vague_count", sieve.table.fish_names) if guessed else []
        counting = [name for name in vague if not _numbers_the_rows(sieve.table, name)]
        if vague and not counting:
            text = f"Each row is taken as one fish, since {quoted(vague[0])} only numbers the rows."
            sieve.note(remark("reading.row_numbers", text))
        elif vague := counting:
            text = f"Each row is taken as one fish, though {quoted(vague[0])} may count several."
            cure = Cure(f"{vague[0]} counts the fish", {"count": vague[0]})
            sieve.note(caution("reading.count_unused", text, cure))
        return np.ones(len(sieve.table))
    column = sieve.table[reading.count]
    count = column.numbers(reading.decimal, whole=True)
    sieve.drop_unreadable(column, count, "count")
    sieve.exclude(count == 0, "count is 0")
    sieve.drop(count < 0, "impossible count")
    as_raising = Cure("Use it as a raising factor", {"count": "", "raising": column.name})
    check_large_counts(sieve, column, count, as_raising)
    fractional = sieve.kept & (count != np.round(count))
    if fractional.any():
        row = int(fractional.argmax())
        raise ChoiceNeeded(
            f"Column {quoted(column.name)} is {quoted(column.text(row))} in "
            f"{sieve.table.location(row)}, which is not a whole number of fish. Raised numbers "
            "would make the intervals too narrow. Correct it, or count each row as one fish and "
            f"use the column as a raising factor (`--count none --raising {column.name}`).",
            {as_raising.label: as_raising.reading},
            sieve.table.first(fractional),
        )
    return count


def check_large_counts(sieve: Sieve, column: Column, count: Floats, cure: Cure | None) -> None:
    """Refuse, drop or warn of counts too large to have been staged: slips, codes or raised ones."""
    if not (large := sieve.kept & (count > _MOST_STAGED)).any():
        return
    vast = large & (count >= _IMPOSSIBLE)
    row = int(np.where(large, count, 0).argmax())
    finding = f"{quoted(column.name)} gives {count[row]:,.0f} fish in {sieve.table.location(row)}"
    if vast.sum() > max(2, sieve.kept.sum() / 100) or (vast == sieve.kept).all():
        raise ChoiceNeeded(
            f"Column {finding}, far more than can have been staged. Give the numbers that were "
            "sampled. Numbers raised to the catch or the stock can serve only as a raising factor.",
            {cure.label: cure.reading} if cure else {},
            sieve.table.first(vast),
        )
    if vast.any():
        text = f"Left out: {rows_text(vast.sum())} with an impossible count: {finding}."
        sieve.leave_out(vast, "impossible count", caution("reading.impossible_counts", text))
        check_large_counts(sieve, column, count, cure)
        return
    text = (
        f"Column {finding}, more than can have been staged, so the intervals are probably far too "
        "narrow. Give the numbers that were sampled, not raised numbers."
    )
    sieve.note(grave("reading.raised_counts", text, cure), large)
