"""Each row's age: in whole years, or in classes of days, weeks or months."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pmrn_core.data import DataError, SettingsError, limits
from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import caution, grave, remark
from pmrn_core.data.words import listed, quoted, rows_text
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.files.column import Column
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import Reading, SurveyReading
from pmrn_core.reading.sieve import Need, Sieve

_PLUS = r"\+$|^(>|≥)|plus$"
_YES = r"^(1|1[.,]0+|y|yes|t|true|x)$"
_NOT_AGED = (88, 99, 999)
PLUS_GROUP = "plus group, which has no one cohort"
MANY = 0.05
"""Past this share of rows, a fault is a convention that only the user can explain."""
_FEWEST_ROWS = 5
# Past this share of oversized fish, the small ones of age 0 cannot be trusted either.
_MANY_OVERSIZED = 0.1
# A fish that stands alone must be this much larger than the large ones of two years older.
_ALONE = 1.2
_MANY_AGES, _MOST_CLASSES = 30, 12
_WIDTHS = {
    "days": (2, 5, 7, 10, 15, 30, 60, 90, 180, 365),
    "weeks": (2, 4, 8, 13, 26, 52),
    "months": (2, 3, 6, 12),
}
# Hardly any stock has half its samples older than this many years.
_TOO_OLD = 80
_FEWEST_AT_A_CHECK = 10


def read_ages(sieve: Sieve, reading: Reading) -> Floats:
    column = _age_column(sieve.table, str(reading.age))
    check_age_unit(sieve.table, reading)
    bare = column.without(r"\s*(\+|plus|years?|yrs?|y)$|^(>=?|≥)\s*")
    with np.errstate(over="ignore"):
        value = np.round(bare.numbers(reading.decimal), 6)
    age = np.floor(value + 0.5 if reading.round_ages == "nearest" else value)
    if width := reading.to_dict().get("age_class"):
        age = np.floor(value / width) * width + width // 2  # at width 30, 30 to 59 become 45
    sieve.drop_unreadable(column, age, "age")
    _drop_plus_group(sieve, reading, column, age)
    limit = limits.MAX_AGE if reading.in_years else limits.MAX_OTHER_AGE
    sieve.drop((value < 0) | (value > limit), "impossible age")
    if column.name in sieve.table.names and reading.in_years:
        sieve.drop(np.isin(value, not_aged_codes(value[sieve.kept])), "impossible age")
    part = np.round(np.where(sieve.kept, value, 0) % 1, 6)
    if part.any() and not width:
        _handle_fractional_ages(sieve, reading, column, part)
    if reading.ages is not None:
        low, high = reading.ages
        why = f"age under {low:g}" if high >= limit else f"age outside {low:g} to {high:g}"
        sieve.exclude(((age < low) | (age > high)) & sieve.having(Need.AGE), why, Need.IN_RANGE)
    return age


def not_aged_codes(ages: Floats) -> list[int]:
    """The numbers that stand for "not aged", unless the real ages come near them."""
    oldest = ages[(ages >= 0) & ~np.isin(ages, _NOT_AGED)].max(initial=0)
    return [code for code in _NOT_AGED if code > 1.3 * oldest]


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
    return Column(name, pa.array([name]), np.zeros(len(table), dtype=np.int64))


def _drop_plus_group(sieve: Sieve, reading: Reading, column: Column, age: Floats) -> None:
    table = sieve.table
    if flag := table.find("PlusGr"):
        sieve.drop(table[flag].matches(r"^\+$"), PLUS_GROUP, Need.COHORT)
    plus = column.matches(_PLUS)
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
        sieve.drop(plus, PLUS_GROUP, Need.COHORT)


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
        text = f"The ages of {rows_text(fractional.sum())} are rounded {way}."
        sieve.note(remark("ages.rounded", text))
    elif np.ptp(part[sieve.kept]) == 0:
        text = f"Every age has the fraction {part[row]:g}, which is dropped."
        sieve.note(remark("ages.fraction_dropped", text))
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
        text = (
            f"Taken as not aged: {rows_text(fractional.sum())} whose age is not whole, {example}."
        )
        cure = Cure("Keep them, with ages rounded down", {"round_ages": "down"})
        notice = sieve.rank_of(fractional)("ages.not_whole", text, cure)
        sieve.leave_out(fractional, "age is not a whole number", notice)


def drop_unaged(
    sieve: Sieve, reading: SurveyReading, size: Floats, age: Floats, count: Floats
) -> None:
    """Take the age from fish of age 0 that are too large for it: their 0 means "not aged"."""
    judged = sieve.having(*set(Need) - {Need.IN_RANGE})
    zero = judged & (age == 0)
    if reading.odd_sizes == "keep" or not zero.any():
        return
    rows = np.flatnonzero(judged)
    group = sieve.table[sieve.roles.by[0]].codes.index[rows] if reading.by else np.zeros(len(rows))
    unaged = np.zeros(len(age), dtype=bool)
    for indices in pd.Series(rows).groupby(group).indices.values():
        in_group = rows[indices]
        unaged[in_group] = _too_large_for_age_zero(size[in_group], age[in_group], count[in_group])
    if not unaged.any():
        return
    sieve.forgive(unaged, Need.IN_RANGE)
    which = "all" if (unaged == zero).all() else "some of the"
    text = (
        f"Taken as not aged: {which} fish of age 0 ({rows_text(unaged.sum())}). Their sizes run up "
        f"to {size[unaged].max():g}, which is too large for that age."
    )
    cure = Cure("Keep them: they are of age 0", {"odd_sizes": "keep"})
    notice = sieve.rank_of(unaged)("ages.zero_as_unaged", text, cure)
    sieve.leave_out(unaged, "age 0 seems to mean not aged", notice)


def _too_large_for_age_zero(size: Floats, age: Floats, count: Floats) -> Bools:
    """Mark the unaged rows. A true age 0 is smaller than most fish two years older, all year."""
    zero = age == 0
    ages, rows = np.unique(age[~zero], return_counts=True)
    ages = ages[rows >= _FEWEST_ROWS]
    if not zero.any() or not len(ages):
        return np.zeros(len(age), dtype=bool)
    older = age == (ages[ages >= 2][0] if ages[-1] >= 2 else 1)
    # Autumn's age 0 is as large as spring's age 1, so only the largest of those are a yardstick.
    shares = (0.5, 0.95) if ages[-1] >= 2 else (0.95, 1)
    large, too_large = np.quantile(size[older], shares, weights=count[older], method="inverted_cdf")
    many = count[zero & (size > large)].sum() > max(2, _MANY_OVERSIZED * count[zero].sum())
    if many and size[zero].max() > too_large:
        return zero
    return zero & (size > _ALONE * too_large)


def note_age_classes(sieve: Sieve, reading: SurveyReading, age: Floats) -> None:
    """Propose classes where there are too many ages, and describe those that were made."""
    if reading.in_years and (reading.age_unit or not np.any(sieve.kept & (age > _TOO_OLD))):
        return
    kept, unit, width = age[sieve.kept], reading.age_unit or "days", reading.age_class
    ages, rows = np.unique(kept, return_counts=True)
    if width:
        sieve.summary.append(("Age classes", f"{width} {unit} wide, each named by its centre"))
        if len(empty := np.setdiff1d(np.arange(ages[0], ages[-1], width), ages)):
            text = (
                f"No animal is in the age class of {listed((f'{a:g}' for a in empty), 3)} {unit}, "
                "so the next class is a longer step than the others. Wider classes would avoid "
                "that."
            )
            young, old = np.quantile(kept, [0.05, 0.95])
            rank = caution if ((empty > young) & (empty < old)).any() else remark
            sieve.note(rank("ages.empty_class", text))
        return
    many = len(ages) > _MANY_AGES and unit in _WIDTHS
    regular_checks = reading.id and np.median(rows) >= _FEWEST_AT_A_CHECK
    proposal = {"age_class": _propose_width(kept, unit)} if many else {}
    if reading.in_years and np.median(kept) > _TOO_OLD:
        text = (
            f"The ages in {quoted(reading.age)} are read as years, but run from {ages[0]:g} to "
            f"{ages[-1]:g}, as ages in days would."
        )
        cure = Cure("Ages are in days", {"age_unit": unit, "year": "", **proposal})
        sieve.note(grave("ages.look_like_days", text, cure))
    elif many and not reading.in_years and not regular_checks:
        text = (
            f"Each of the {len(ages):,} different ages counts as one step, with about "
            f"{np.median(rows):.0f} animals in it, so the ages should be put into classes. The "
            "probability of maturing is then that of maturing within one class."
        )
        cure = Cure(f"Use classes of {proposal['age_class']} {unit}", proposal)
        sieve.note(grave("ages.many_steps", text, cure))


def _propose_width(age: Floats, unit: str) -> int:
    span = np.ptp(np.quantile(age, [0.01, 0.99]))
    widths = _WIDTHS[unit]
    return next((width for width in widths if span <= _MOST_CLASSES * width), widths[-1])
