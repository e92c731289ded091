"""Each row's age, in whole years."""

import numpy as np
import pyarrow.compute as pc

from pmrn_core.data import DataError, SettingsError, limits
from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import remark
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded, quoted, rows_text
from pmrn_core.reading.columns import age_classes
from pmrn_core.reading.files.column import Column, matches
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import Reading, SurveyReading
from pmrn_core.reading.sieve import Sieve

_PLUS = r"\+$|^(>|≥)|plus$"
_YES = r"^(1|1[.,]0+|y|yes|t|true|x)$"
PLUS_GROUP = "plus group, which has no one cohort"
MANY = 0.05
"""Past this share of rows, a fault is a convention that only the user can explain."""


def read_ages(sieve: Sieve, reading: Reading) -> Floats:
    column = _age_column(sieve.table, str(reading.age))
    check_age_unit(sieve.table, reading)
    bare = column.without(r"\s*(\+|plus|years?|yrs?|y)$|^(>=?|≥)\s*")
    with np.errstate(over="ignore"):
        value = np.round(bare.value_numbers(reading.decimal), 6)
    whole = np.floor(value + 0.5 if reading.round_ages == "nearest" else value)
    if width := reading.to_dict().get("age_class"):
        whole = age_classes.centres(value, width)
    age = whole[column.index]
    sieve.drop_unreadable(column, age, "age")
    if not reading.keeps_plus_group:
        _drop_plus_group(sieve, reading, column, age)

    # The tests are made on the distinct values; `rows` counts the rows that each still has.
    rows = np.bincount(column.index[sieve.kept], minlength=len(value))

    def drop(values: Bools, reason: str) -> None:
        sieve.drop(column.rows_where(values), reason)
        rows[values] = 0

    limit = limits.MAX_AGE if reading.in_years else limits.MAX_OTHER_AGE
    drop((value < 0) | (value > limit), "impossible age")
    oldest = value[(rows > 0) & ~np.isin(value, names.AGE_CODES)].max(initial=0)
    if column.name in sieve.table.names and reading.in_years:
        drop(
            np.isin(value, [code for code in names.AGE_CODES if code > 1.3 * oldest]),
            "impossible age",
        )
    part = np.round(np.where(rows > 0, value, 0) % 1, 6)
    if part.any() and not width:
        _handle_fractional_ages(sieve, reading, column, part[column.index])
    if reading.ages is not None:
        low, high = reading.ages
        outside = f"age under {low:g}" if high >= limit else f"age outside {low:g} to {high:g}"
        sieve.exclude(column.rows_where((whole < low) | (whole > high)), outside)
    return age


def check_age_unit(table: Table, reading: Reading) -> None:
    unit = names.time_unit_in(str(reading.age)) if reading.age in table.names else ""
    given = reading.to_dict().get("age_unit")
    if not unit or unit == given:
        return
    text = f"Column {quoted(reading.age)} gives ages in {unit}."
    if not isinstance(reading, SurveyReading):
        raise DataError(f"{text} Give whole years.")
    raise ChoiceNeeded(
        f"{text} For an experiment, or for short-lived animals, say so (`--age-unit {unit}`): no "
        "year is then used. For a yearly survey, give whole years.",
        {f"Ages are in {unit}": {"age_unit": unit, "year": None}},
    )


def _age_column(table: Table, name: str) -> Column:
    if name in table.names:
        return table[name]
    for column in names.candidates("age", table.names):
        if not (table[column].missing | table[column].codes.rows_with([name])).all():
            raise SettingsError(
                f"`--age {name}` would give every fish that age, but column {quoted(column)} holds "
                f"others. To keep only the fish of that age, use `--ages {name}..{name}`."
            )
    return Column.constant(name, len(table))


def _drop_plus_group(sieve: Sieve, reading: Reading, column: Column, age: Floats) -> None:
    table = sieve.table
    if flag := table.find("PlusGr"):
        sieve.drop(table[flag].matches(r"^\+$"), PLUS_GROUP)
    plus = column.rows_where(matches(column.values, _PLUS))
    for name in names.candidates("plus_group", table.names):
        plus = plus | table[name].matches(f"{_PLUS}|{_YES}")
    for name in table.names:
        if not names.is_known(name) and name not in reading.to_dict().values():
            plus = plus | _unnamed_plus_group(table, name, age, sieve.kept)
    if not plus.any():
        return
    if (plus & sieve.kept).sum() > 0.9 * sieve.kept.sum() and np.ptp(age[sieve.kept]) > 0:
        text = "Nearly every age ends in +, so `2+` is read as age 2, not as a plus group."
        sieve.note(remark("ages.plus_sign", text))
    else:
        sieve.drop(plus, PLUS_GROUP)


def _unnamed_plus_group(table: Table, name: str, age: Floats, kept: Bools) -> Bools:
    """The rows marked `+`, if this column marks only the oldest age and is otherwise empty."""
    if pc.any(pc.equal(table.cells[name], "+")).as_py():
        plus = table[name].matches(r"^\+$")
        marked = age[plus & kept]
        only_plus = (plus | table[name].missing).all()
        if only_plus and len(marked) and 0 < age[kept].max() == marked.min() > age[kept].min():
            return plus
    return np.zeros(len(table), dtype=bool)


def _handle_fractional_ages(sieve: Sieve, reading: Reading, column: Column, part: Floats) -> None:
    fractional = sieve.kept & (part > 0)
    row = int(fractional.argmax())
    example = f"such as {quoted(column.text(row))} in {sieve.table.location(row)}"
    if reading.round_ages:
        way = "down" if reading.round_ages == "down" else "to the nearest year, with halves up"
        sieve.note(
            remark("ages.rounded", f"The ages of {rows_text(fractional.sum())} are rounded {way}.")
        )
    elif np.ptp(part[sieve.kept]) == 0:
        sieve.note(
            remark(
                "ages.fraction_dropped",
                f"Every age has the fraction {part[row]:g}, which is dropped.",
            )
        )
    elif fractional.sum() > max(2, MANY * sieve.kept.sum()):
        raise ChoiceNeeded(
            f"Column {quoted(column.name)} holds {fractional.sum():,} ages that are not whole, "
            f"{example}. If the fraction is the time since the fish's birthday, round down "
            "(`--round-ages down`); if ages are estimates, to the nearest (`nearest`).",
            {
                "Round down: 2.5 is 2": {"round_ages": "down"},
                "Round to the nearest: 2.5 is 3": {"round_ages": "nearest"},
            },
            sieve.table.first(fractional),
        )
    else:
        text = f"Left out: {rows_text(fractional.sum())} whose age is not whole, {example}."
        cure = Cure("Keep them, with ages rounded down", {"round_ages": "down"})
        notice = sieve.rank_of(fractional)("ages.not_whole", text, cure)
        sieve.leave_out(fractional, "age is not a whole number", notice)
