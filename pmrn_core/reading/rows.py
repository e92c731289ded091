"""What is read from each row of a table of fish, before its maturity code is looked at."""

from dataclasses import dataclass, replace

import numpy as np

from pmrn_core.data import SettingsError
from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.cures import Cure, Refusal
from pmrn_core.data.notices import Notice, caution, remark
from pmrn_core.data.words import quoted
from pmrn_core.reading import datras, names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.columns import assignment, mature_counts, sizes
from pmrn_core.reading.columns.age_readings import read_age_readings
from pmrn_core.reading.columns.ages import check_age_unit, drop_unaged, read_ages
from pmrn_core.reading.columns.assignment import HISTORY
from pmrn_core.reading.columns.cohorts import read_cohorts
from pmrn_core.reading.columns.counts import read_counts
from pmrn_core.reading.columns.filters import apply_filters
from pmrn_core.reading.columns.seasons import year_of_one_season
from pmrn_core.reading.columns.survey_roles import (
    ROLES,
    assign_columns,
    empty_columns,
    is_counted,
)
from pmrn_core.reading.files.column import Column
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import SurveyReading
from pmrn_core.reading.sieve import Need, Sieve


@dataclass(frozen=True, kw_only=True, eq=False)
class Rows:
    """Every row's values, kept or not, with NaN for an age or a size that a fish lacks.

    In a file with no ages at all each is 0, and in one with no sizes each size is 1. `refused` has
    the rows that each column's filter refuses.
    """

    sieve: Sieve
    reading: SurveyReading
    refused: dict[str, Bools]
    year: Floats
    cohort: Floats
    age: Floats
    size: Floats
    count: Floats
    mature_count: Floats | None
    unit: str
    is_datras: bool
    age_readings: Floats | None
    missing_columns: Refusal | None

    @property
    def maturity(self) -> Column:
        return self.sieve.table[str(self.reading.maturity)]

    @property
    def measured(self) -> Bools:
        """The kept rows that have a size."""
        return self.sieve.kept & np.isfinite(self.size)

    @property
    def passed_filters(self) -> Bools:
        """The rows of data that no filter refuses, whatever their age or their faults."""
        return ~np.any([~self.sieve.sound, *self.refused.values()], axis=0)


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
    needs_stage = [] if spawners or counted else ["maturity"]
    if followed or (isinstance(missing, ChoiceNeeded) and (reading.age or given.age is None)):
        assignment.require(table, reading, *for_a_norm, *needs_stage)
    elif not (staged and (reading.age or reading.size)):
        _require_columns(table, reading, for_a_norm, needs_stage)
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
    # An age counts from New Year, so only fish with none can all be given the same year.
    season = year_of_one_season(table, reading) if given.year is None else ""
    dates, reading = reading.year, replace(reading, year=season) if season and not aged else reading
    sieve = Sieve(table, reading)
    if season:
        sieve.note(_one_season_notice(str(dates), season, aged))
    sieve.summary += assignment.describe(reading, ROLES)
    for name in empty_columns(table, given).values():
        sieve.note(caution("columns.empty", f"Column {quoted(name)} is empty, and is not used."))
    if kind := table.find("RecordType"):
        sieve.exclude(table[kind].matches("^(HH|HL|RecordType)$"), "not a CA record")
    refused = apply_filters(sieve, reading)
    sieve.measures = (Need.AGE,) * aged + (Need.SIZE,) * bool(reading.size)
    age_readings, as_read = read_age_readings(sieve, reading)
    with sieve.judging(Need.AGE):
        age = read_ages(sieve, reading) if aged else np.zeros(len(table))
    age = np.where(sieve.having(Need.AGE), age, np.nan)
    with sieve.judging(Need.SIZE):
        size, unit = _read_sizes(sieve, reading)
    size = np.where(sieve.having(Need.SIZE), size, np.nan)
    sieve.sound = sieve.sound & (np.isfinite(age) & aged | np.isfinite(size) & bool(reading.size))
    if reading.maturity:  # so that nothing is asked about rows that no analysis could use
        unusable = table[reading.maturity].missing & np.isnan(age + size)
        sieve.drop(unusable, "no maturity", Need.STAGE)
    if counted:
        count, mature = mature_counts.read_mature_counts(sieve, reading)
    else:
        count, mature = read_counts(sieve, reading, given.count is None), None
    if reading.size:
        size = sizes.screen_sizes(sieve, reading, size, age)
    if reading.size and aged and dated:
        with sieve.judging(Need.AGE):
            drop_unaged(sieve, reading, size, age, count)
        age = np.where(sieve.having(Need.AGE), age, np.nan)
    cohort, year = read_cohorts(sieve, reading, age, bool(given.year and given.cohort))
    if dated and not (reading.year or reading.cohort):
        cohort = -age
    if reading.size:
        with sieve.judging(Need.SIZE):
            if reading.size != datras.length_class(table):
                sizes.ask_about_classes(sieve, reading, size)
            unit = sizes.settle_unit(sieve, reading, size, unit, age)
    return Rows(
        sieve=sieve,
        reading=as_read,
        refused=refused,
        year=year,
        cohort=cohort,
        age=age,
        size=size if np.isfinite(size[sieve.kept]).any() else np.ones(len(table)),
        count=count,
        mature_count=mature,
        unit=unit,
        is_datras=datras.length_class(table) is not None,
        age_readings=age_readings,
        missing_columns=missing,
    )


def _one_season_notice(dates: str, year: str, aged: bool) -> Notice:
    text = f"The dates in {quoted(dates)} are of one season that runs over New Year"
    if aged:
        cure = Cure(f"Take them as one sample, of {year}", {"year": year})
        return caution("seasons.over_new_year", f"{text}, but count as two years.", cure)
    cure = Cure("Take them as two years", {"year": dates})
    return remark("seasons.over_new_year", f"{text}, so they are one sample, of {year}.", cure)


def _read_sizes(sieve: Sieve, reading: SurveyReading) -> tuple[Floats, str]:
    if not reading.size:
        return np.ones(len(sieve.table)), ""
    if reading.size != datras.length_class(sieve.table):
        return sizes.read_sizes(sieve, reading)
    sieve.summary.append(("Lengths", "DATRAS classes, converted to cm at the class centre"))
    return datras.read_lengths(sieve), "cm"


def _require_columns(
    table: Table, reading: SurveyReading, for_a_norm: list[str], stage: list[str]
) -> None:
    """Refuse a file that lacks columns, with a shorter request for a user who wants ogives."""
    refusal = assignment.missing_columns(table, reading, *for_a_norm, *stage)
    least = assignment.missing_columns(table, reading, *([] if reading.age else ["size"]), *stage)
    if refusal is None:
        return
    if least is None or isinstance(refusal, ChoiceNeeded):
        raise refusal
    error = assignment.MissingColumns(str(refusal), *refusal.cures)
    error.for_ogives = least
    raise error
