"""A table of fish to a `Survey`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pmrn_core.data import DataError, Survey
from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.data.notices import caution
from pmrn_core.reading import datras
from pmrn_core.reading.choices import quoted
from pmrn_core.reading.columns import mature_counts, names, roles, screening, sizes, stages
from pmrn_core.reading.columns.ages import read_ages
from pmrn_core.reading.columns.cohorts import read_cohorts
from pmrn_core.reading.columns.counts import guess_count, read_counts
from pmrn_core.reading.columns.doubts import Fish, doubtful_codes
from pmrn_core.reading.columns.filters import apply_filters, read_groups
from pmrn_core.reading.columns.hauls import read_hauls
from pmrn_core.reading.columns.maturity import read_history, read_maturity, stage_table
from pmrn_core.reading.columns.roles import COUNTS, HISTORY
from pmrn_core.reading.columns.unaged import drop_unaged
from pmrn_core.reading.datras_raising import raising_factors
from pmrn_core.reading.files.column import code_key
from pmrn_core.reading.files.containers import Files
from pmrn_core.reading.files.join import open_table
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.records import FileRecords
from pmrn_core.reading.settings import FROM_HL, SurveyReading
from pmrn_core.reading.sieve import Sieve

ROLES = (
    *("year", "cohort", "age", "size", "maturity", "count", *COUNTS, "by", "species"),
    *("raising", "haul", *HISTORY, "previous_size"),
)


def read_survey(files: Files, *, join: Files | None = None, **options: Any) -> Survey:
    """Read records of individual fish from CSV, a workbook, R data, Parquet or an archive.

    Columns are guessed where that is safe. The options are the reading flags of `pmrn fit`, such
    as `size="TL"`, `mature=["M", "S"]`, `where={"Sex": "F", "Year": (1990, 2005)}`,
    `ages=(1, 6)` and `by="Sex"`. `join="stations.csv", on="station"` adds a station table's
    columns. The result's `origin` says what was read and left out.

    Raises:
        DataError: The file cannot be read, or could be read in more than one way.
    """
    reading = SurveyReading.from_dict(options)
    return survey_from(open_table(files, join, reading.to_dict()), reading)


def assign_columns(table: Table, given: SurveyReading) -> SurveyReading:
    """The reading with every column named, or "" where there is none."""
    reading = mature_counts.with_count_columns(table, given)
    if (length := datras.length_class(table)) and given.size is None:
        reading = replace(reading, size=length)
    if given.raising is None and "HL" in table.companions:
        reading = replace(reading, raising=FROM_HL)
    if any(getattr(given, role) for role in HISTORY):
        reading = reading.with_values({role: getattr(reading, role) or "" for role in HISTORY})
    reading = roles.assign(table, reading, ROLES)
    marks = [role for role in HISTORY if getattr(reading, role)]
    reading = reading.with_values(dict.fromkeys(marks[1:], ""))
    if given.count is None and not reading.count and not _is_counted(reading):
        reading = replace(reading, count=guess_count(table, reading))
    return reading


def _is_counted(reading: SurveyReading) -> bool:
    return bool(reading.mature_count or reading.immature_count)


@dataclass(frozen=True, eq=False)
class _Rows:
    """What is known of every row before maturity codes are looked at."""

    sieve: Sieve
    reading: SurveyReading
    refused: dict[str, Bools]
    cohort: Floats
    age: Floats
    size: Floats
    count: Floats
    mature_count: Floats | None
    unit: str
    is_datras: bool


def _read_rows(table: Table, given: SurveyReading) -> _Rows:
    reading = assign_columns(table, given)
    spawners = reading.spawners_only or any(getattr(reading, role) for role in HISTORY)
    counted = _is_counted(reading)
    roles.require(
        table, reading, "year", "age", "size", *(() if spawners or counted else ("maturity",))
    )
    if given.size is None and names.is_mean(str(reading.size)):
        raise DataError(
            f"Column {quoted(reading.size)} holds means, not the sizes of single fish. Read the "
            "file as lengths at age, for the Bayesian method; or if they are single fish, choose "
            "the column yourself (`--size`)."
        )
    sieve = Sieve(table)
    sieve.summary += roles.describe(reading, ROLES)
    if kind := table.find("RecordType"):
        sieve.drop(table[kind].matches("^(HH|HL|RecordType)$"), "not a CA record")
    refused = apply_filters(sieve, reading)
    age = read_ages(sieve, reading)
    sieve.sound = sieve.sound & np.isfinite(age)  # a row of units is no fish
    cohort = read_cohorts(sieve, reading, age, bool(given.year and given.cohort))
    length = datras.length_class(table)
    if reading.size == length:
        size, unit = datras.read_lengths(sieve), "cm"
        sieve.summary.append(("Lengths", "DATRAS classes, converted to cm at the class centre"))
    else:
        size, unit = sizes.read_sizes(sieve, reading)
    if counted:
        count, mature = mature_counts.read_mature_counts(sieve, reading)
    else:
        count, mature = read_counts(sieve, reading, given.count is None), None
    size = sizes.screen_sizes(sieve, reading, size, age)
    drop_unaged(sieve, reading, size, age, count)
    unit = sizes.settle_unit(sieve, reading, size, unit)
    return _Rows(
        sieve, reading, refused, cohort, age, size, count, mature, unit, length is not None
    )


def stages_in(table: Table, given: SurveyReading) -> tuple[dict[str, int], dict[str, str | None]]:
    """The fish of each maturity code, and its meaning or None, for the user to confirm."""
    rows = _read_rows(table, given)
    if not rows.reading.maturity:
        return {}, {}
    fish, meaning = stage_table(rows.sieve, rows.reading, rows.count, rows.is_datras)
    if rows.is_datras and given.mature is None:
        meaning |= {code: None for code in meaning if code_key(code) in stages.DOUBTFUL}
    return fish, meaning


def survey_from(table: Table, given: SurveyReading) -> Survey:
    rows = _read_rows(table, given)
    sieve, reading = rows.sieve, rows.reading
    group = read_groups(sieve, reading)
    state, codes = np.ones(len(table)), dict[str, list[str]]()
    if reading.maturity:
        state, codes = read_maturity(sieve, reading, rows.count, rows.is_datras)
    state, first_time = read_history(sieve, reading, state, rows.age)
    if rows.mature_count is not None:
        state = rows.mature_count / np.where(rows.count > 0, rows.count, np.nan)
    elif not reading.maturity:
        all_first = first_time is None or (first_time[sieve.kept] == 1).all()
        taken = "first-time spawners" if all_first else "mature: first-time or repeat spawners"
        sieve.note(
            caution(
                "staging", f"There is no maturity column, so all the fish are taken as {taken}."
            )
        )
        first_time = state if first_time is None else first_time
    raising = _read_raising(rows)
    haul = read_hauls(sieve, reading.haul, rows.cohort + rows.age) if reading.haul else None
    previous = None
    if reading.previous_size:
        previous = table[reading.previous_size].numbers(reading.decimal)
        previous = np.where(previous >= 0, previous, np.nan)
    doubtful = {}
    if sieve.kept.any():
        _screen(rows, state)
        if reading.maturity:
            # Without the age range, since the youngest fish show best what a code means.
            judged = sieve.sound & (rows.size > 0) & (rows.count > 0) & (rows.age >= 0)
            for refused in rows.refused.values():
                judged &= ~refused
            fish = Fish(rows.age, rows.size, np.where(judged, rows.count, 0))
            doubtful = doubtful_codes(sieve, reading, codes, fish, rows.is_datras)

    options = reading.to_dict() | codes | {"spawners_only": reading.spawners_only or None}
    options |= {role: getattr(reading, role) or None for role in COUNTS}
    row = np.flatnonzero(sieve.kept)
    records = FileRecords(table, given, reading.with_values(codes), row, survey_from)
    origin = replace(sieve.origin(options), doubtful=doubtful, records=records)
    optional = {"group": group, "raising": raising, "haul": haul, "first_time": first_time}
    columns: dict[str, Any] = {
        "cohort": rows.cohort,
        "age": rows.age,
        "size": rows.size,
        "count": rows.count,
    }
    columns |= {"mature": state, "previous_size": previous, **optional}
    by_state: dict[str, Any] = {}
    if rows.mature_count is not None:
        row, by_state = _by_state(row, rows.count, rows.mature_count)
    chosen = slice(None) if sieve.kept.all() and not by_state else row
    kept: dict[str, Any] = {k: v[chosen] for k, v in columns.items() if v is not None} | by_state
    return Survey(
        **kept,
        row=row,
        unit=rows.unit,
        size_name=sizes.size_name(str(reading.size)),
        ages_chosen=reading.ages is not None,
        origin=origin,
    )


def _by_state(row: Ints, count: Floats, mature: Floats) -> tuple[Ints, dict[str, Any]]:
    """Each row once for its immature fish and once for its mature ones, where it has any."""
    fish = np.column_stack([count[row] - mature[row], mature[row]])
    place, state = np.nonzero(fish)
    return row[place], {"count": fish[place, state], "mature": state}


def _screen(rows: _Rows, state: Floats) -> None:
    sieve, reading = rows.sieve, rows.reading
    screening.note_seasons(sieve, reading)
    if reading.maturity:
        screening.note_scale_changes(sieve, reading, rows.cohort + rows.age)
    if reading.maturity or rows.mature_count is not None:
        screening.note_lost_immature(sieve, reading, rows.refused, state, rows.size, rows.count)
    for name in names.candidates("sex", sieve.table.names)[:1]:
        sexes = sieve.table[name].codes.counts(sieve.kept)
        mixed = sum(n > sieve.kept.sum() / 10 for n in sexes.values()) > 1
        if mixed and name != reading.by and name not in rows.refused:
            sieve.note(
                caution(
                    "sampling",
                    f"The sexes are pooled, though they often mature at different sizes. Split by "
                    f"{quoted(name)}, or filter on it.",
                )
            )


def _read_raising(rows: _Rows) -> Floats | None:
    sieve, reading, table = rows.sieve, rows.reading, rows.sieve.table
    if not reading.raising:
        return None
    if reading.raising not in table.names:
        usable = (rows.age >= 0) & (rows.age != 99) & (rows.count > 0)
        if reading.maturity:
            usable &= ~table[reading.maturity].missing
        return raising_factors(sieve, rows.count, usable) if sieve.kept.any() else None
    if reading.raising == reading.count:
        raise DataError(
            f"Column {quoted(reading.count)} is given as both count and raising factor. For a "
            "raising factor alone, add `--count none`."
        )
    column = table[reading.raising]
    raising = column.numbers(reading.decimal)
    sieve.drop_unreadable(column, raising, "raising factor")
    sieve.drop(raising <= 0, "impossible raising factor")
    return raising
