"""Each row's size, in one unit."""

import re

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import caution, grave, remark
from pmrn_core.data.words import capitalised, quoted, rows_text
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.files.column import Column
from pmrn_core.reading.settings import SizeReading, SurveyReading
from pmrn_core.reading.sieve import Need, Sieve

_SUFFIX = r"\s*(mm|cm|m)$"
# Fish of one age do not differ this much in length, while metric units differ tenfold.
_ODD_RATIO = 5
_FISH_FOR_MEDIAN = 5
_LARGEST_YEARLING_CM = 100
_ROWS_FOR_MEDIANS = 20_000
_DASH = "(?:[-–—]|to)"
_RANGE = rf"^[\d.,]+\s*{_DASH}\s*[\d.,]+$"
_OPEN_CLASS = r"^[<>≤≥]|\d\s*\+$"
# Classes are wide past this share of the median size.
_FEWEST_CLASSES, _MOST_CLASSES, _WIDE_CLASS = 4, 60, 0.07
# With no ages to judge by: young fish are truly far smaller than the rest, but they are few.
_FEW_SMALL = 0.1
# With no age to judge it by, a size this many times beyond all the aged fish is taken as a slip.
_BEYOND_AGED = 2
CONVERT = Cure("Convert them to the unit of the rest", {"odd_sizes": "convert"})


def read_sizes(sieve: Sieve, reading: SizeReading) -> tuple[Floats, str]:
    """The sizes, and their unit where the file states it in the header, a column or the cells."""
    table, column = sieve.table, sieve.table[str(reading.size)]
    unit_columns = names.candidates("unit", table.names) if names.is_length(column.name) else []
    stated = {}
    if column.matches(r"\d" + _SUFFIX).any():
        stated = {unit: column.matches(rf"\d\s*{unit}$") for unit in ("mm", "cm", "m")}
        column = column.without(_SUFFIX)
    elif unit_columns:
        stated = {unit: table[unit_columns[0]].matches(f"^{unit}$") for unit in names.MM_PER_UNIT}
    if reading.lower_edges or _is_in_classes(column):
        size = _class_centres(sieve, column, reading.decimal)
    else:
        size = column.numbers(reading.decimal)
        sieve.drop_unreadable(column, size, "size")
        sieve.drop(size <= 0, "impossible size")

    stated = {unit: rows for unit, rows in stated.items() if (rows & sieve.kept).any()}
    if not stated:
        above = re.search(r"\b(mm|cm)\b", table.preamble) if names.is_length(column.name) else None
        return size, names.unit_in(column.name) or (above[1] if above else "")
    unit = reading.unit if reading.unit in stated else max(stated, key=lambda u: stated[u].sum())
    for other, rows in stated.items():
        size = np.where(rows, size * names.MM_PER_UNIT[other] / names.MM_PER_UNIT[str(unit)], size)
    if len(stated) > 1:
        text = f"The file gives lengths in {' and '.join(stated)}; all are converted to {unit}."
        sieve.note(remark("sizes.converted", text))
    return size, str(unit)


def _is_in_classes(column: Column) -> bool:
    ranges = column.matches(_RANGE)
    return bool(ranges.any() and (ranges | column.matches(_OPEN_CLASS)).mean() > 0.5)


def _class_centres(sieve: Sieve, column: Column, decimal: str | None) -> Floats:
    """The centres of classes written as ranges (`20-25`, `<20`, `60+`) or as lower edges."""
    edge = column.without(rf"^[<>≤≥]=?\s*|\s*({_DASH}\s*[\d.,]+|\+)$").numbers(decimal)
    sieve.drop_unreadable(column, edge, "size")
    sieve.drop(edge < 0, "impossible size")
    steps = np.diff(np.unique(edge[sieve.kept]))
    step = float(np.median(steps)) if len(steps) else 0.0
    # `20-24` is followed by `25-29`, so a class reaches to where the next one starts.
    top = column.without(rf"^[\d.,]+\s*{_DASH}\s*").numbers(decimal)
    ranges = column.matches(_RANGE)
    gap = max(0.0, step - np.nanmedian((top - edge)[ranges])) if ranges.any() else 0.0
    sieve.summary.append(("Classes", "each is taken at its centre"))
    open_ended = np.where(
        column.matches("^[<≤]"), np.fmax(edge - step / 2, edge / 2), edge + step / 2
    )
    return np.where(ranges, (edge + top + gap) / 2, open_ended)


def ask_about_classes(sieve: Sieve, reading: SizeReading, size: Floats) -> None:
    """Warn where wide classes are named by round numbers, which may be their lower edges."""
    column = sieve.table[str(reading.size)]
    if reading.lower_edges is not None or len(column.values) > _MOST_CLASSES:
        return
    values = np.unique(size[sieve.kept])
    if len(values) < _FEWEST_CLASSES or column.matches(_RANGE).any():
        return
    width, median = float(np.diff(values).min()), np.median(size[sieve.kept])
    is_wide = width >= _WIDE_CLASS * median and (width > 1 or bool(reading.count))
    if is_wide and np.allclose(values / width, np.round(values / width)):
        example = values[len(values) // 2]
        text = (
            f"Sizes are in classes {width:g} wide, and each number is taken as the centre of its "
            f"class. If {example:g} means {example:g} to {example + width:g}, all sizes are "
            f"{width / 2:g} too small."
        )
        sieve.offer(grave("sizes.class_edges", text), "They are the lower edges", lower_edges=True)


def settle_unit(
    sieve: Sieve, reading: SizeReading, size: Floats, stated: str, age: Floats | None = None
) -> str:
    """Choose the unit to show, as set, stated or guessed, and record which in the summary."""
    unit, source = stated, "as the file says"
    if reading.unit is not None:
        unit, source = reading.unit, "as set"
    elif not stated and names.is_length(str(reading.size)) and sieve.kept.any():
        rare = np.count_nonzero(sieve.kept) / 100
        over_3, over_220 = (np.count_nonzero(sieve.kept & (size > s)) > rare for s in (3, 220))
        yearlings = size[sieve.kept & (age == 1)] if age is not None and reading.in_years else []
        in_mm = over_220 or (len(yearlings) > rare and np.mean(yearlings) > _LARGEST_YEARLING_CM)
        in_mm = in_mm or names.suggests("shell_size", str(reading.size))
        unit = "mm" if in_mm else "cm" if over_3 else "m"
        source = "guessed from the sizes; it is only a label, and `--unit` sets it"
        sieve.unit_is_guess = True
    if reading.unit and stated and reading.unit != stated:
        text = f"The sizes are in {stated} but are labelled {quoted(unit)}; none is converted."
        sieve.note(
            caution("sizes.mislabelled", text, Cure(f"Label them {stated}", {"unit": stated}))
        )
    sieve.summary.append(("Unit", f"{quoted(unit)} ({source})" if unit else "not stated"))
    return unit


def size_name(column: str) -> str:
    """A label such as `Length`, `Carapace width` or `Weight`, from the name of the column."""
    parts = names.words(column)
    if names.is_length(column) and not (names.suggests("shell_size", column) or "width" in parts):
        return {"cw": "Carapace width", "cl": "Carapace length"}.get(names.stem(column), "Length")
    if re.fullmatch(r"[\w .()\[\]-]+", column):
        column = " ".join(word for word in parts if word not in names.UNITS) or column
    return capitalised(column)


def screen_sizes(sieve: Sieve, reading: SurveyReading, size: Floats, age: Floats) -> Floats:
    """Deal with lengths that no fish of that age could have, such as those in another unit.

    A fish with no age is judged against the range of those that have one.
    """
    if not names.is_length(str(reading.size)):
        return size
    if reading.odd_sizes != "keep":
        with sieve.judging(Need.FISH, Need.AGE, Need.SIZE):
            size = _screen_by_age(sieve, reading, size, age)
    aged = size[sieve.kept & np.isfinite(age + size)]
    unaged = np.isnan(age)
    if len(aged) < _FISH_FOR_MEDIAN or reading.odd_sizes == "keep":
        return size
    if reading.odd_sizes == "convert":
        beyond = np.log10(size / np.clip(size, aged.min() / 1.2, aged.max() * 1.2))
        size = np.where(unaged, size / 10 ** (np.sign(beyond) * np.ceil(np.abs(beyond))), size)
    odd = (size > _BEYOND_AGED * aged.max()) | (size < aged.min() / _BEYOND_AGED**2)
    sieve.drop(unaged & odd, "length is implausible")
    return size


def in_another_unit(size: Floats) -> Bools:
    """Of fish with no ages, those that are so much smaller or larger as to suggest another unit."""
    median = np.median(size)
    small = size < median / _ODD_RATIO
    odd = (size > _ODD_RATIO * median) | (small & (small.mean() > _FEW_SMALL))
    return odd & (odd.sum() > max(4, len(size) / 100))


def _screen_by_age(sieve: Sieve, reading: SurveyReading, size: Floats, age: Floats) -> Floats:
    """In a file with no ages, all fish are of age 0, and are judged against each other."""
    if not (kept := sieve.kept).any():
        return size
    years = np.where(kept, age, 0).astype(np.int64)
    medians = _median_size_by_age(size[kept], years[kept])
    if medians.empty:
        return size
    ages = np.arange(years.max() + 1)
    typical = np.interp(ages, medians.index, medians)
    # Age 0 runs from larvae to fingerlings, and a thinly sampled young age has no median.
    known = (ages > 0) & (ages >= medians.index[0])
    low = np.where(known, typical / _ODD_RATIO, 0)
    high = _ODD_RATIO * np.where(known, typical, medians.max())
    odd = kept & ((size < low[years]) | (size > high[years]))
    if not reading.age:
        odd[kept] |= in_another_unit(size[kept])
    if not odd.any():
        return size
    if reading.odd_sizes == "convert":
        converted = size / 10.0 ** _powers_of_ten_off(size, age, kept)
        moved = kept & (converted != size)
        text = f"{moved.sum():,} lengths in another unit are converted to the unit of the rest."
        sieve.note(sieve.rank_of(moved)("sizes.outliers_converted", text), moved)
        return converted
    row = int(odd.argmax())
    at_age = f" at age {age[row]:.0f}" if reading.age else ""
    example = (
        f"{sieve.table.location(row)} has {size[row]:g}{at_age}, where the median is "
        f"{typical[years[row]]:.4g}"
    )
    mixed = reading.odd_sizes is None and odd.sum() > max(4, kept.sum() / 100)
    if mixed and not reading.age:
        return size  # they may be young fish, which only their maturity can show
    if mixed:
        raise ChoiceNeeded(
            f"Column {quoted(reading.size)} seems to mix units, such as mm and cm. {odd.sum():,} "
            f"lengths are far from the rest at their age: {example}. Convert them to the commonest "
            "unit (`--odd-sizes convert`), leave them out (`leave-out`) or keep them (`keep`).",
            {
                "Convert them to the commonest unit": {"odd_sizes": "convert"},
                "Leave them out": {"odd_sizes": "leave-out"},
                "Keep them as they are": {"odd_sizes": "keep"},
            },
            sieve.table.first(odd),
        )
    text = (
        f"Left out: {rows_text(odd.sum())} whose length is far from the rest"
        f"{' at that age' if reading.age else ''}, as after a slip or in another unit. For one, "
        f"{example}."
    )
    notice = sieve.rank_of(odd)("sizes.outliers", text, None if reading.odd_sizes else CONVERT)
    sieve.leave_out(odd, f"length is implausible{' for the age' if reading.age else ''}", notice)
    return size


def _median_size_by_age(size: Floats, age: Ints) -> pd.Series:
    """The median size at each age with enough fish, from a fixed sample of a large file."""
    if len(size) > 2 * _ROWS_FOR_MEDIANS:
        rows = np.random.default_rng(0).integers(len(size), size=_ROWS_FOR_MEDIANS)
        size, age = size[rows], age[rows]
    by_age = pd.Series(size).groupby(age)
    return by_age.median()[by_age.size() >= _FISH_FOR_MEDIAN]


def _powers_of_ten_off(size: Floats, age: Floats, kept: Bools) -> Floats:
    """The powers of ten by which each length stands off from those in the commonest unit."""
    logs = np.log10(np.where(kept, size, 1))
    # The fraction of log10 is the same in every metric unit: its circular mean locates an age.
    ages, index = np.unique(age[kept], return_inverse=True)
    turn = 2 * np.pi * logs[kept]
    centre = np.arctan2(np.bincount(index, np.sin(turn)), np.bincount(index, np.cos(turn)))
    sampled = np.bincount(index) >= _FISH_FOR_MEDIAN
    centre = centre[sampled] / (2 * np.pi)
    growth = (np.diff(centre) + 0.3) % 1 - 0.3
    curve = centre[0] + np.r_[0, np.cumsum(growth)]
    decades = np.round(logs - np.interp(np.nan_to_num(age), ages[sampled], curve))
    values, counts = np.unique(decades[kept], return_counts=True)
    return np.where(kept, decades - values[counts.argmax()], 0)
