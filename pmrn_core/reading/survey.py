"""A table of fish to a `Survey`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Never

import numpy as np

from pmrn_core.data import SettingsError, Survey, limits
from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.data.cures import Cure, Refusal
from pmrn_core.data.notices import caution, remark
from pmrn_core.data.options import Range, documenting
from pmrn_core.data.rows import YEARS
from pmrn_core.reading import datras, names
from pmrn_core.reading.choices import ChoiceNeeded, quoted
from pmrn_core.reading.columns import assignment, mature_counts, screening, sizes
from pmrn_core.reading.columns.age_readings import AgeReadings, read_age_readings
from pmrn_core.reading.columns.ages import check_age_unit, drop_unaged, note_age_classes, read_ages
from pmrn_core.reading.columns.animals import Sightings, offer_id, read_animals
from pmrn_core.reading.columns.assignment import COUNTS, HISTORY
from pmrn_core.reading.columns.back_calculated import (
    as_sightings,
    offer_sizes_at_age,
    read_sizes_at_age,
)
from pmrn_core.reading.columns.cohorts import read_cohorts
from pmrn_core.reading.columns.counts import read_counts
from pmrn_core.reading.columns.doubts import Fish, doubtful_codes
from pmrn_core.reading.columns.filters import apply_filters, read_groups
from pmrn_core.reading.columns.hauls import read_hauls
from pmrn_core.reading.columns.maturity import read_history, read_maturity, spawning_ages
from pmrn_core.reading.columns.scales import marked_by_scale, note_clashing_scales
from pmrn_core.reading.columns.seasons import note_mixed_seasons
from pmrn_core.reading.columns.sexes import StagedFish, note_pooled_sexes
from pmrn_core.reading.columns.survey_roles import (
    ROLES,
    assign_columns,
    empty_columns,
    is_counted,
    is_one_row_per_animal,
)
from pmrn_core.reading.files.containers import Files
from pmrn_core.reading.files.join import open_table
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.jumps import with_jumps_noted
from pmrn_core.reading.records import FileRecords
from pmrn_core.reading.settings import NONE, Codes, Columns, Filters, SurveyReading, options_among
from pmrn_core.reading.sieve import Sieve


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


@dataclass(frozen=True, eq=False)
class Rows:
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
    readings: AgeReadings
    missing_columns: Refusal | None


def read_rows(table: Table, given: SurveyReading) -> Rows:
    reading = assign_columns(table, given)
    spawners = reading.spawners_only or any(getattr(reading, role) for role in HISTORY)
    counted, dated = is_counted(reading), reading.in_years and not reading.id
    if dated and names.time_unit_in(str(reading.age)):
        check_age_unit(table, reading)  # before a year is asked for, which such ages do not need
    # Staged fish with an age or a size give ogives. What a norm lacks is reported when fitting it.
    for_a_norm = [*(["year"] if dated else []), "age", "size"]
    missing = assignment.missing_columns(table, reading, *for_a_norm)
    staged = counted or bool(reading.maturity)
    followed = reading.id or reading.sizes_at_age or reading.previous_size
    if (
        followed
        or isinstance(missing, ChoiceNeeded)
        or not (staged and (reading.age or reading.size))
    ):
        needs_stage = [] if spawners or counted else ["maturity"]
        assignment.require(table, reading, *for_a_norm, *needs_stage)
    if not (aged := bool(reading.age)):
        reading = replace(reading, cohort="", spawning_age="", ages=None, age_class=None)
    if reading.id and (counted or reading.count):
        raise SettingsError(
            "An id names one animal, so its row cannot count several. Leave out the id (`--id`) "
            "or the counts (`--count none`)."
        )
    if given.size is None and names.is_mean(str(reading.size)):
        raise Refusal(
            f"Column {quoted(reading.size)} holds means, not the sizes of single fish. Read the "
            "file as lengths at age, for the Bayesian method; or if they are single fish, choose "
            "the column yourself (`--size`).",
            Cure("They are the sizes of single fish", {"size": reading.size}),
        )
    sieve = Sieve(table, reading)
    sieve.summary += assignment.describe(reading, ROLES)
    for name in empty_columns(table, given).values():
        sieve.note(caution("columns.empty", f"Column {quoted(name)} is empty, and is not used."))
    if kind := table.find("RecordType"):
        sieve.exclude(table[kind].matches("^(HH|HL|RecordType)$"), "not a CA record")
    refused = apply_filters(sieve, reading)
    readings = read_age_readings(sieve, reading)
    age = read_ages(sieve, reading) if aged else np.zeros(len(table))
    sieve.sound = sieve.sound & np.isfinite(age)  # a row of units is no fish
    cohort = read_cohorts(sieve, reading, age, bool(given.year and given.cohort))
    if dated and not (reading.year or reading.cohort):
        cohort = -age
    length = datras.length_class(table)
    if not reading.size:
        size, unit = np.ones(len(table)), ""
    elif reading.size == length:
        size, unit = datras.read_lengths(sieve), "cm"
        sieve.summary.append(("Lengths", "DATRAS classes, converted to cm at the class centre"))
    else:
        size, unit = sizes.read_sizes(sieve, reading)
    if counted:
        count, mature = mature_counts.read_mature_counts(sieve, reading)
    else:
        count, mature = read_counts(sieve, reading, given.count is None), None
    if reading.size:
        size = sizes.screen_sizes(sieve, reading, size, age)
        if reading.size != length:
            sizes.ask_about_classes(sieve, reading, size)
        if aged and dated:
            drop_unaged(sieve, reading, size, age, count)
        unit = sizes.settle_unit(sieve, reading, size, unit, age)
    return Rows(
        sieve,
        reading,
        refused,
        cohort,
        age,
        size,
        count,
        mature,
        unit,
        length is not None,
        readings,
        missing,
    )


def survey_from(table: Table, given: SurveyReading) -> Survey:
    reading = assign_columns(table, given)
    if not is_one_row_per_animal(reading):
        return with_jumps_noted(_survey_of_rows(table, given))
    survey = _survey_of_rows(*as_sightings(table, reading))
    assert survey.origin is not None
    options = reading.to_dict() | dict.fromkeys(("spawners_only", "share_mature", *COUNTS))
    saved = {name: value for name, value in options.items() if value is not None}
    return replace(survey, origin=replace(survey.origin, options=saved))


def _survey_of_rows(table: Table, given: SurveyReading) -> Survey:
    rows = read_rows(table, given)
    sieve, reading = rows.sieve, rows.reading
    group = read_groups(sieve, reading, rows.count)
    state, codes = np.ones(len(table)), dict[str, list[str]]()
    by_scale = marked_by_scale(sieve, reading)
    if reading.maturity:
        state, codes = read_maturity(sieve, reading, rows.count, rows.is_datras, by_scale)
    followed = bool(reading.spawning_age and (reading.id or reading.sizes_at_age))
    if followed and not (reading.maturity or reading.spawners_only):
        state = _state_by_spawning_age(rows)
    state, first_time = read_history(sieve, reading, state, rows.age)
    if rows.mature_count is not None:
        state = rows.mature_count / np.where(rows.count > 0, rows.count, np.nan)
    elif not reading.maturity and (reading.spawners_only or not followed):
        all_first = first_time is None or (first_time[sieve.kept] == 1).all()
        taken = "first-time spawners" if all_first else "mature: first-time or repeat spawners"
        sieve.note(
            caution(
                "staging.no_maturity_column",
                f"There is no maturity column, so all the fish are taken as {taken}.",
            )
        )
        first_time = state if first_time is None else first_time
    raising = _read_raising(rows)
    haul = read_hauls(sieve, reading.haul, rows.cohort + rows.age) if reading.haul else None
    previous = None
    if reading.previous_size:
        previous = table[reading.previous_size].numbers(reading.decimal)
        previous = np.where(previous >= 0, previous, np.nan)
    histories = _life_histories(rows, state, first_time) if reading.age else {}
    doubtful = {}
    if sieve.kept.any():
        _note_sampling_problems(rows, state)
        if reading.maturity and not reading.id:
            note_clashing_scales(sieve, reading, state, rows.size, rows.count)
            # Without the age range, since the youngest fish show best what a code means.
            judged = sieve.sound & (rows.size > 0) & (rows.count > 0) & (rows.age >= 0)
            judged &= np.isnan(by_scale)
            for refused in rows.refused.values():
                judged &= ~refused
            fish = Fish(rows.age, rows.size, np.where(judged, rows.count, 0))
            doubtful = doubtful_codes(sieve, reading, codes, fish, rows.is_datras)

    options = reading.to_dict() | codes | {"spawners_only": reading.spawners_only or None}
    options |= {role: getattr(reading, role) or None for role in (*COUNTS, "share_mature")}
    options |= rows.readings.options
    options["age"] = reading.age or NONE
    row = np.flatnonzero(sieve.kept)
    records = FileRecords(sieve.roles, given, reading.with_values(codes), row, survey_from)
    origin = replace(
        sieve.origin(options),
        doubtful=doubtful,
        records=records,
        missing_columns=rows.missing_columns,
    )
    optional = {"group": group, "raising": raising, "haul": haul, "first_time": first_time}
    columns: dict[str, Any] = {
        "cohort": rows.cohort,
        "age": rows.age,
        "size": rows.size,
        "count": rows.count,
    }
    columns |= {"mature": state, "previous_size": previous, **optional}
    columns["age_readings"] = rows.readings.ages
    columns |= {
        name: values
        for name, values in histories.items()
        if name != "previous_size" or previous is None
    }
    by_state: dict[str, Any] = {}
    if rows.mature_count is not None:
        row, by_state = _split_rows_by_state(row, rows.count, rows.mature_count)
    chosen = slice(None) if sieve.kept.all() and not by_state else row
    kept: dict[str, Any] = {k: v[chosen] for k, v in columns.items() if v is not None} | by_state
    return Survey(
        **kept,
        row=row,
        unit=rows.unit,
        size_name=sizes.size_name(reading.size or "length"),
        age_unit=reading.age_unit or YEARS,
        ages_chosen=reading.ages is not None,
        has_ages=bool(reading.age),
        has_sizes=bool(reading.size),
        has_years=bool(reading.year or reading.cohort or reading.id or not reading.in_years),
        origin=origin,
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
    # A sighting that lacks only a size, or lies outside the age range, still shows a state.
    usable = sieve.sound & (rows.age >= 0) & (rows.age <= limits.MAX_OTHER_AGE)
    usable &= np.abs(rows.cohort) < 1e4
    for refused in rows.refused.values():
        usable &= ~refused
    seen = Sightings(rows.cohort, rows.age, np.where(sieve.kept, rows.size, np.nan), state, usable)
    if reading.id:
        marked = first_time if reading.first_time else None
        columns["animal"], columns["first_time"] = read_animals(sieve, reading, seen, marked)
    elif rows.mature_count is None:
        offer_id(sieve, reading, seen)
    if not reading.sizes_at_age:
        if not (reading.id or reading.previous_size or reading.sizes_at_age == ""):
            offer_sizes_at_age(sieve)
    elif sieve.kept.any() and not reading.id:
        paths = columns["sizes_at_age"] = read_sizes_at_age(sieve, reading, rows.size, rows.age)
        last = np.where(sieve.kept, rows.age - 1, -1).astype(np.int64)
        columns["previous_size"] = np.where(last >= 0, paths[np.arange(len(last)), last], np.nan)
        columns["spawning_age"] = spawning_ages(sieve.table, reading, rows.age, state)
    return columns


def _split_rows_by_state(row: Ints, count: Floats, mature: Floats) -> tuple[Ints, dict[str, Any]]:
    """Each row once for its immature fish and once for its mature ones, where it has any."""
    fish = np.column_stack([count[row] - mature[row], mature[row]])
    index, state = np.nonzero(fish)
    return row[index], {"count": fish[index, state], "mature": state}


def _note_sampling_problems(rows: Rows, state: Floats) -> None:
    sieve, reading = rows.sieve, rows.reading
    row = slice(None) if sieve.kept.all() else sieve.kept
    columns = rows.age[row], rows.size[row], rows.count[row], state[row]
    fish = StagedFish(np.flatnonzero(sieve.kept), *columns, rows.unit)
    if reading.in_years:
        note_mixed_seasons(sieve, fish)
    if reading.maturity and reading.in_years:
        screening.note_scale_changes(sieve, reading, rows.cohort + rows.age)
    if reading.maturity or rows.mature_count is not None:
        screening.note_lost_immature(
            sieve, reading, rows.refused, state, rows.size, rows.count, rows.age
        )
    if sieve.roles["sex"]:
        note_pooled_sexes(sieve, fish)
    note_age_classes(sieve, reading, rows.age)
    sieve.note_losses()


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
