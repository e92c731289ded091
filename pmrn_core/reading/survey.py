"""A table of fish to a `Survey`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Never

import numpy as np

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Floats
from pmrn_core.data.cures import Cure, Refusal
from pmrn_core.data.notices import caution, remark
from pmrn_core.data.options import Range, documenting
from pmrn_core.data.rows import YEARS
from pmrn_core.data.words import quoted
from pmrn_core.reading import datras
from pmrn_core.reading.columns import screening, sizes
from pmrn_core.reading.columns.ages import note_age_classes
from pmrn_core.reading.columns.animals import offer_id, read_animals
from pmrn_core.reading.columns.assignment import COUNTS
from pmrn_core.reading.columns.back_calculated import (
    as_sightings,
    offer_sizes_at_age,
    read_sizes_at_age,
)
from pmrn_core.reading.columns.filters import read_groups
from pmrn_core.reading.columns.hauls import read_hauls
from pmrn_core.reading.columns.maturity import read_history, read_maturity, spawning_ages
from pmrn_core.reading.columns.scales import marked_by_scale, note_clashing_scales
from pmrn_core.reading.columns.survey_roles import (
    assign_columns,
    is_one_row_per_animal,
)
from pmrn_core.reading.columns.units import (
    check_kinds_of_length,
    note_mixed_units,
    note_unit_by_year,
)
from pmrn_core.reading.files.containers import Files
from pmrn_core.reading.files.join import open_table
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.jumps import with_jumps_noted
from pmrn_core.reading.records import FileRecords
from pmrn_core.reading.rows import Rows, read_rows
from pmrn_core.reading.settings import NONE, Codes, Columns, Filters, SurveyReading, options_among
from pmrn_core.reading.sieve import Need


@documenting(SurveyReading)
def read_survey(
    files: Files,
    *,
    join: Files | None = None,
    year: str | int | None = None,
    cohort: str | int | None = None,
    age: str | int | None = None,
    round_ages: str | None = None,
    where: Filters | None = None,
    ages: Range | None = None,
    by: str | None = None,
    species: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    size: str | None = None,
    unit: str | None = None,
    count: str | None = None,
    on: Columns | None = None,
    join_sheet: str | None = None,
    maturity: str | None = None,
    mature: Codes | None = None,
    immature: Codes | None = None,
    leave_out: Codes | None = None,
    maturity_scale: str | None = None,
    mature_on: Codes | None = None,
    immature_on: Codes | None = None,
    mature_count: str | None = None,
    immature_count: str | None = None,
    share_mature: str | None = None,
    lower_edges: bool | None = None,
    raising: str | None = None,
    haul: Columns | None = None,
    first_time: str | None = None,
    spawning_zones: str | None = None,
    spawning_age: str | None = None,
    spawners_only: bool = False,
    previous_size: str | None = None,
    id: Columns | None = None,
    sizes_at_age: str | None = None,
    age_unit: str | None = None,
    age_class: int | None = None,
    same_fish: Columns | None = None,
    age_readings: Columns | None = None,
    odd_sizes: str | None = None,
    roles: Mapping[str, str] | None = None,
    **misspelt: Never,
) -> Survey:
    """Read records of individual fish from CSV, a workbook, R data, Parquet or an archive.

    Columns are guessed where that is safe. The options are the reading flags of `pmrn fit`, such
    as `size="TL"`, `mature=["M", "S"]`, `where={"Sex": "F", "Year": (1990, 2005)}` and
    `by="Sex"`. `join="stations.csv", on="station"` adds a station table's columns. The result's
    `origin` says what was read and left out.

    Args:
        files: A path, a list of paths that are read as one table, or a DataFrame.
        join: A table of stations, whose columns are added to the fish's.

    Raises:
        DataError: The file cannot be read, or could be read in more than one way.
        SettingsError: An option is misspelt, or has a value that it cannot take.

    Example:
        >>> import pmrn_core as pmrn
        >>> survey = pmrn.read_survey("sample_data/cod_survey.csv", ages=(2, 5))
        >>> survey.fish
        14400
        >>> survey.origin.left_out_by_reason()
        {'age outside 2 to 5': 7200}
    """
    reading = SurveyReading.from_dict(options_among(locals()))
    return survey_from(open_table(files, join, reading.to_dict()), reading)


def survey_from(table: Table, given: SurveyReading) -> Survey:
    reading = assign_columns(table, given)
    if not is_one_row_per_animal(reading):
        records = read_records(table, given)
        return with_jumps_noted(records.select(*records.needs))
    options = reading.to_dict() | dict.fromkeys(("spawners_only", "share_mature", *COUNTS))
    records = replace(read_records(*as_sightings(table, reading)), given=given, options=options)
    return records.select(*records.needs)


def read_records(table: Table, given: SurveyReading) -> FileRecords:
    """Read every fish of the table, and settle groups, codes and duplicates over them all."""
    rows = read_rows(table, given)
    sieve, reading = rows.sieve, rows.reading
    group = read_groups(sieve, reading, rows.count)
    check_kinds_of_length(rows, given.size is None)
    state, codes, unmarked = np.ones(len(table)), dict[str, list[str]](), None
    by_scale = marked_by_scale(sieve, reading)
    if reading.maturity:
        state, codes, unmarked = read_maturity(rows, by_scale)
    followed = bool(reading.spawning_age and (reading.id or reading.sizes_at_age))
    if followed and not (reading.maturity or reading.spawners_only):
        state = _state_by_spawning_age(rows)
    state, first_time = read_history(sieve, reading, state, rows.age)
    if rows.mature_count is not None:
        state = rows.mature_count / np.where(rows.count > 0, rows.count, np.nan)
    elif not reading.maturity and (reading.spawners_only or not followed):
        all_first = first_time is None or (first_time[sieve.kept] == 1).all()
        taken = "first-time spawners" if all_first else "mature: first-time or repeat spawners"
        text = f"There is no maturity column, so all the fish are taken as {taken}."
        sieve.note(caution("staging.no_maturity_column", text))
        first_time = state if first_time is None else first_time

    columns: dict[str, Any] = {
        "age_readings": rows.age_readings,
        "group": group,
        "mature": state,
        "first_time": first_time,
    }
    with sieve.judging(Need.FISH, Need.AGE):  # only the shares at age are raised
        columns["raising"] = _read_raising(rows)
    if reading.haul:
        columns["haul"] = read_hauls(sieve, reading.haul, rows.year)
    if reading.previous_size:
        previous = table[reading.previous_size].numbers(reading.decimal)
        columns["previous_size"] = np.where(previous >= 0, previous, np.nan)
    if reading.age:
        with sieve.judging(*Need):
            columns |= _life_histories(rows, state, first_time)
    doubtful = {}
    if rows.measured.any():
        _note_sampling_problems(rows, state, group)
        if reading.maturity and not reading.id:
            note_clashing_scales(rows, state)
            doubtful = screening.doubtful_codes(rows, codes, by_scale)

    options = reading.to_dict() | codes | {"spawners_only": reading.spawners_only or None}
    options |= {role: getattr(reading, role) or None for role in (*COUNTS, "share_mature")}
    options["age"] = reading.age or NONE
    # Ogives look for hauls unless they are told that there are none.
    options["haul"] = None if given.haul is None else reading.haul
    choices = [tuple(Need), *([] if reading.id else [(Need.SIZE,), (Need.AGE, Need.COHORT)])]
    return FileRecords(
        rows=rows,
        roles=sieve.roles,
        columns={name: values for name, values in columns.items() if values is not None},
        labels={
            "unit": rows.unit,
            "size_name": sizes.size_name(reading.size or "length"),
            "age_unit": reading.age_unit or YEARS,
            "ages_chosen": reading.ages is not None,
            "has_ages": bool(reading.age),
            "has_sizes": bool(reading.size),
            "has_years": bool(reading.year or reading.cohort or reading.id or not reading.in_years),
        },
        given=given,
        reading=reading.with_values(codes),
        options=options,
        doubtful=doubtful,
        by_scale=by_scale,
        needs=next((n for n in choices if (sieve.kept & sieve.having(*n)).any()), choices[0]),
        unmarked=unmarked,
    )


def _state_by_spawning_age(rows: Rows) -> Floats:
    column = rows.sieve.table[str(rows.reading.spawning_age)]
    text = f"Fish are mature from their age in {quoted(column.name)}, and immature without one."
    rows.sieve.note(remark("staging.from_spawning_age", text))
    first = column.numbers(rows.reading.decimal)
    return ((first > 0) & (first <= rows.age)).astype(float)


def _life_histories(rows: Rows, state: Floats, first_time: Floats | None) -> dict[str, Any]:
    """The survey's columns that follow each fish through its life."""
    sieve, reading, columns = rows.sieve, rows.reading, dict[str, Any]()
    if reading.id:
        marked = first_time if reading.first_time else None
        columns["animal"], columns["first_time"] = read_animals(rows, state, marked)
    elif rows.mature_count is None:
        offer_id(rows, state)
    if not reading.sizes_at_age:
        if not (reading.id or reading.previous_size or reading.sizes_at_age == ""):
            offer_sizes_at_age(sieve)
    elif sieve.kept.any() and not reading.id:
        paths = columns["sizes_at_age"] = read_sizes_at_age(sieve, reading, rows.size, rows.age)
        if not reading.previous_size:
            last = np.where(sieve.kept, rows.age - 1, -1).astype(np.int64)
            previous = paths[np.arange(len(last)), last]
            columns["previous_size"] = np.where(last >= 0, previous, np.nan)
        columns["spawning_age"] = spawning_ages(sieve.table, reading, rows.age, state)
    return columns


def _note_sampling_problems(rows: Rows, state: Floats, group: np.ndarray | None) -> None:
    sieve, reading = rows.sieve, rows.reading
    if reading.maturity and reading.in_years:
        screening.note_scale_changes(rows)
    if reading.maturity or rows.mature_count is not None:
        screening.note_lost_immature(rows, state)
    note_mixed_units(rows, state)
    note_unit_by_year(rows, state, group)
    with sieve.judging(Need.AGE):
        if sieve.kept.any():
            note_age_classes(sieve, reading, rows.age)


def _read_raising(rows: Rows) -> Floats | None:
    sieve, reading, table = rows.sieve, rows.reading, rows.sieve.table
    if not reading.raising:
        return None
    if reading.raising not in table.names:
        usable = (rows.age >= 0) & (rows.age != 99) & (rows.count > 0)
        if reading.maturity:
            usable &= ~table[reading.maturity].missing
        return datras.raising_factors(sieve, rows.count, usable) if sieve.kept.any() else None
    if reading.raising == reading.count:
        raise Refusal(
            f"Column {quoted(reading.count)} is given as both count and raising factor. For a "
            "raising factor alone, add `--count none`.",
            Cure("Use it as a raising factor alone", {"count": ""}),
        )
    column = table[reading.raising]
    raising = column.numbers(reading.decimal)
    sieve.drop_unreadable(column, raising, "raising factor")
    sieve.drop(raising <= 0, "impossible raising factor")
    return raising
