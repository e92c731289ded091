"""Each fish's own sizes at earlier ages, in columns such as `L1`, `L2`."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pmrn_core.data import DataError, limits
from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import caution, grave, remark
from pmrn_core.data.rows import AGE_UNITS
from pmrn_core.data.words import listed, quoted, rows_text
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.columns.assignment import COUNTS, HISTORY
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import SurveyReading
from pmrn_core.reading.sieve import Sieve

_NUMBERED = re.compile(r"(.*?[^0-9])([0-9]{1,5})")
# A fish's latest earlier size, over its size at capture.
_USUAL_SHARE, _LEAST_SHARE, _MOST_SHARE = 0.8, 0.35, 1.1
_MEASURING_ERROR = 0.05
_MANY = 0.2
_NEVER = r"^(0|no|never|immature|inf)$"


def _numbered_columns(table: Table) -> dict[str, dict[int, str]]:
    """The columns whose names end in a number, by what stands before it."""
    runs: dict[str, dict[int, str]] = defaultdict(dict)
    for name in table.fish_names:
        if match := _NUMBERED.fullmatch(name):
            runs[match[1]][int(match[2])] = name
    return runs


def prefixes(table: Table) -> list[str]:
    return [prefix for prefix, run in _numbered_columns(table).items() if len(run) > 1]


def size_columns(table: Table, prefix: str) -> dict[int, str]:
    """The columns named by this prefix and an age, keyed by that age, the youngest first."""
    runs = _numbered_columns(table)
    alike = [start for start in runs if names.key(start) == names.key(prefix)]
    if prefix not in runs and len(alike) != 1:
        raise DataError(
            f"There are no columns such as {quoted(prefix + '1')} and {quoted(prefix + '2')} "
            f"(`--sizes-at-age`). The columns are {table.listing()}."
        )
    return dict(sorted(runs[prefix if prefix in runs else alike[0]].items()))


def likely_prefix(table: Table) -> str:
    """The prefix of the first run of numbered columns whose values rise, as sizes do; or ""."""
    for prefix in prefixes(table):
        columns = [table[name] for name in size_columns(table, prefix).values()][:2]
        first, second = (column.numbers(column.likely_decimal) for column in columns)
        both = (first > 0) & (second > 0)
        if both.any() and (second[both] > first[both]).mean() > 0.9:
            return prefix
    return ""


def offer_sizes_at_age(sieve: Sieve) -> None:
    if prefix := likely_prefix(sieve.table):
        first, second, *_ = map(quoted, size_columns(sieve.table, prefix).values())
        text = (
            f"The columns {first}, {second} and so on look like each fish's sizes at earlier ages. "
            "They can replace the growth rule."
        )
        sieve.offer(
            remark("sizes.back_calculated", text), "Use the fish's own sizes", sizes_at_age=prefix
        )


def read_sizes_at_age(sieve: Sieve, reading: SurveyReading, size: Floats, age: Floats) -> Floats:
    """Read earlier sizes as (row, age from 0), in the unit at capture; NaN if unknown or faulty."""
    table, kept = sieve.table, sieve.kept
    columns = size_columns(table, str(reading.sizes_at_age))
    ages = np.arange(max(*columns, int(age[kept].max(initial=0))) + 1)
    if len(ages) * len(table) > limits.MAX_SIZES_AT_AGE:
        raise DataError(
            f"{len(table):,} fish at {len(ages):,} ages is past the limit of "
            f"{limits.MAX_SIZES_AT_AGE:,} earlier sizes. Split the file."
        )
    paths = np.full((len(table), len(ages)), np.nan)
    for at_age, name in columns.items():
        paths[:, at_age] = table[name].numbers(reading.decimal)
    paths[~(paths > 0) | ~kept[:, None]] = np.nan
    named = f"{quoted(next(iter(columns.values())))} to {quoted(columns[max(columns)])}"
    sieve.summary.append(("Sizes at each age", named))

    beyond = ages > age[:, None]
    extra = (np.isfinite(paths) & beyond).any(axis=1)
    paths[beyond] = np.nan
    paths /= _unit_factor(sieve, paths, size, named)
    _note_age_mismatch(sieve, paths, size, age, extra)
    faulty = np.fmax.reduce(paths, axis=1) > _MOST_SHARE * size
    faulty |= (paths < (1 - _MEASURING_ERROR) * np.fmax.accumulate(paths, axis=1)).any(axis=1)
    if faulty.any():
        text = (
            f"In {rows_text(faulty.sum())} the back-calculated sizes fall, or pass the size at "
            "capture. They are set aside, and the growth rule stands in."
        )
        sieve.note(sieve.rank_of(faulty)("sizes.falling_path", text), faulty)
    paths[faulty] = np.nan
    needed = np.isin(ages, list(columns)) if not reading.in_years else ages >= 1
    lacking = kept & ~faulty & (np.isnan(paths) & needed & (ages < age[:, None])).any(axis=1)
    if lacking.any():
        text = (
            f"In {rows_text(lacking.sum())} a back-calculated size is missing. The growth rule "
            "stands in."
        )
        sieve.note(sieve.rank_of(lacking)("sizes.missing_in_path", text), lacking)
    text = (
        "Back-calculated sizes at young ages come mostly from fish that lived to be old, which "
        "are often the slow growers. Compare with a fit that does not use them."
    )
    sieve.note(remark("sampling.survivors", text))
    return paths


def _unit_factor(sieve: Sieve, paths: Floats, size: Floats, named: str) -> float:
    share = (np.fmax.reduce(paths, axis=1) / np.where(size > 0, size, np.nan))[sieve.kept]
    if np.isnan(share).all():
        raise DataError(f"The columns {named} hold no sizes for these fish (`--sizes-at-age`).")
    usual = float(np.nanquantile(share, 0.75))
    factor = 10.0 ** np.round(np.log10(usual / _USUAL_SHARE))
    finding = f"The latest size in {named} is about {usual:.3g} times the size at capture"
    if not _LEAST_SHARE < usual / factor < _MOST_SHARE:
        raise DataError(
            f"{finding}, so they are not the same measure. Give back-calculated body sizes, in the "
            "unit of the size at capture (`--sizes-at-age`)."
        )
    if factor != 1:
        text = f"{finding}, so the units differ. They are multiplied by {1 / factor:g}."
        sieve.note(caution("sizes.path_unit", text))
    return float(factor)


def _note_age_mismatch(
    sieve: Sieve, paths: Floats, size: Floats, age: Floats, extra: Bools
) -> None:
    """Warn where the number of back-calculated sizes disagrees with the fish's age."""
    fish = max(1, sieve.kept.sum())
    if extra.any():
        text = (
            f"In {rows_text(extra.sum())} there are back-calculated sizes at ages beyond the "
            "fish's own, so those fish may be a year older than recorded. This happens when the "
            "edge of an otolith is counted after the growing season. Those sizes are not used. If "
            "such fish were staged for the coming spawning, correct their age, or filter on one "
            "season."
        )
        rank = grave if extra.sum() > _MANY * fish else sieve.rank_of(extra)
        sieve.note(rank("ages.path_too_long", text), extra)
    last_year = np.clip(np.nan_to_num(age) - 1, 0, paths.shape[1] - 1).astype(np.int64)
    early = np.isclose(paths[np.arange(len(paths)), last_year], size, rtol=0.002) & (age > 0)
    if early.sum() > _MANY * fish:
        text = (
            f"In {rows_text(early.sum())} the size a year before capture equals the size at "
            "capture, as if they had not grown. Check that the columns' numbers are the ages."
        )
        sieve.note(grave("ages.path_shifted", text), early)


def as_sightings(table: Table, reading: SurveyReading) -> tuple[Table, SurveyReading]:
    """Unpivot to a row for each sighting, with its reading. `reading` has its columns assigned."""
    prefix = str(reading.sizes_at_age)
    columns = size_columns(table, prefix)
    if not reading.spawning_age:
        raise DataError(
            "With one row for each animal, choose the column of its age at maturation "
            f"(`--spawning-age`) from {table.listing()}. For back-calculated sizes, choose the age "
            "and size at capture (`--age`, `--size`)."
        )
    if reading.age_unit is None and len(columns) > 1 and np.diff(list(columns)).min() > 1:
        raise ChoiceNeeded(
            f"The columns {listed(map(quoted, columns.values()), 4)} are not a year apart. Say "
            "what their numbers count (`--age-unit`).",
            {f"Ages are in {unit}": {"age_unit": unit} for unit in AGE_UNITS},
        )
    filled = np.column_stack([~table[name].missing for name in columns.values()])
    unseen = ~filled.any(axis=1)
    filled[unseen, 0] = True  # so that the row is reported
    row, index = np.nonzero(filled)
    sizes = pa.chunked_array([c for name in columns.values() for c in table.cells[name].chunks])

    column = table[reading.spawning_age]
    matured = column.numbers(reading.decimal)
    never = column.missing | column.matches(_NEVER)
    age = np.array(list(columns))[index]
    mature = (~never)[row] & (age >= matured[row])
    flaws = {**table.flaws, "age at maturation cannot be read": ~never & ~(matured > 0)}

    cells = table.cells.drop_columns(list(columns.values())).take(row)
    measure = prefix.strip(" _.-")
    added = {
        "age": ("age", age),
        "size": (
            "length" if names.key(measure) == "l" else measure,
            sizes.take(index * len(table) + row),
        ),
        "maturity": ("mature", mature.astype(int)),
    } | ({} if reading.id else {"id": ("row of the animal", row + 1)})
    roles = {}
    for role, (name, values) in added.items():
        while name in cells.column_names:
            name += " (at each age)"
        text = values if isinstance(values, pa.ChunkedArray) else pa.array(values).cast(pa.string())
        cells, roles[role] = cells.append_column(name, text), name
    note = (
        f"An animal with no age in {quoted(column.name)} had not matured when it was last seen "
        f"({rows_text(never.sum())})."
    )
    notes = [remark("animals.never_matured", note)] if never.any() else []
    if reading.year in table.names and not reading.cohort:
        note = (
            f"Column {quoted(reading.year)} is not used, since a row spans several years, so all "
            "animals are fitted together. To part them, give their year of birth (`--cohort`)."
        )
        cure = Cure(f"{reading.year} is the year of birth", {"cohort": reading.year, "year": ""})
        notes.append(caution("ages.year_unused", note, cure))
    how = "one row for each animal, so each size in it counts as a row"
    long = replace(table, flaws=flaws, notes=(*table.notes, *notes)).reshaped(cells, row, how)
    # A year would be that of only one of the sightings.
    none = dict.fromkeys(("year", "sizes_at_age", "previous_size", *HISTORY, *COUNTS), "")
    return long, reading.with_values(
        none | roles | dict.fromkeys(("mature", "immature", "leave_out"))
    )
