"""The columns of a file of fish."""

from dataclasses import replace

from pmrn_core.reading import datras, names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.columns import assignment, mature_counts
from pmrn_core.reading.columns.assignment import COUNTS, HISTORY
from pmrn_core.reading.columns.back_calculated import likely_prefix, size_columns
from pmrn_core.reading.columns.counts import guess_count
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import FROM_HL, SurveyReading

ROLES = (
    *("year", "cohort", "age", "size", "maturity", "count", *COUNTS, "share_mature", "by"),
    *("species", "raising", "haul", *HISTORY, "previous_size", "id"),
)


def assign_columns(table: Table, given: SurveyReading) -> SurveyReading:
    """The reading with every column named, or "" where there is none."""
    given = _with_sizes_at_age(table, given)
    if given.sizes_at_age:
        table = _without_sizes_at_age(table, given)
    given = _resolve_age_unit(table, given)
    reading = mature_counts.with_count_columns(table, given)
    if (length := datras.length_class(table)) and given.size is None:
        reading = replace(reading, size=length)
    if given.raising is None and "HL" in table.companions:
        reading = replace(reading, raising=FROM_HL)
    if any(getattr(given, role) for role in HISTORY):
        reading = reading.with_values({role: getattr(reading, role) or "" for role in HISTORY})
    vocabulary = {"spawning_age": "age_at_maturation"} if given.sizes_at_age else {}
    reading = assignment.assign(table, reading, ROLES, _guessable_roles(reading), **vocabulary)
    reading = reading.with_values(dict.fromkeys(empty_columns(table, given), ""))
    marks = [role for role in HISTORY if getattr(reading, role)]
    reading = reading.with_values(dict.fromkeys(marks[1:], ""))
    if given.count is None and not (reading.count or reading.id or is_counted(reading)):
        reading = replace(reading, count=guess_count(table, reading))
    return reading


def empty_columns(table: Table, given: SurveyReading) -> dict[str, str]:
    """For each role that would be guessed for a column with nothing in it, that column."""
    guessed = ("year", "age", "size", "count", "raising", "previous_size")
    named = {r: names.candidates(r, table.names) for r in guessed if getattr(given, r) is None}
    return {
        role: columns[0]
        for role, columns in named.items()
        if columns and all(table[name].missing_values.all() for name in columns)
    }


def _guessable_roles(reading: SurveyReading) -> set[str]:
    """The roles that a column of unfamiliar name may get: none that the reading can do without."""
    spared = {"year", "cohort"} if reading.id or not reading.in_years else set()
    if reading.spawners_only:
        spared |= {"maturity"}
    if reading.sizes_at_age and not (reading.age or reading.size or reading.maturity):
        spared |= set(assignment.BY_WORDS)
    return set(assignment.BY_WORDS) - spared


def is_counted(reading: SurveyReading) -> bool:
    return bool(reading.mature_count or reading.immature_count or reading.share_mature)


def is_one_row_per_animal(reading: SurveyReading) -> bool:
    """Whether an assigned reading is of the wide form, which has no size at capture."""
    return bool(reading.sizes_at_age) and not (reading.age and reading.size)


def _with_sizes_at_age(table: Table, given: SurveyReading) -> SurveyReading:
    """The reading with `sizes_at_age` guessed, but only if the file cannot be read without."""
    if given.sizes_at_age is not None or given.age or names.candidates("age", table.names):
        return given
    marked = given.spawning_age or names.candidates("age_at_maturation", table.names)
    return replace(given, sizes_at_age=likely_prefix(table) or None) if marked else given


def _without_sizes_at_age(table: Table, given: SurveyReading) -> Table:
    """Hide the columns of earlier sizes, so that `length_1` is not taken as the size at capture."""
    earlier_sizes = size_columns(table, str(given.sizes_at_age)).values()
    hidden = [name for name in earlier_sizes if name not in given.to_dict().values()]
    return replace(table, cells=table.cells.drop_columns(hidden))


def _resolve_age_unit(table: Table, given: SurveyReading) -> SurveyReading:
    """Guess the column and unit of ages that are not in years, and drop the year for them."""
    if given.age is None and not names.candidates("age", table.names):
        columns = names.ages_in_other_units(table.names, given.age_unit)
        given = replace(given, age=columns[0]) if len(columns) == 1 else given
    if given.age_class and given.age_unit is None:
        age = given.age or next(iter(names.candidates("age", table.names)), "")
        given = replace(given, age_unit=names.time_unit_in(age) or None)
    if given.in_years and given.age_class:
        raise ChoiceNeeded(
            "Age classes (`--age-class`) are for ages in days, weeks or months. Say which "
            "(`--age-unit`), or leave the classes out.",
            {f"Ages are in {unit}": {"age_unit": unit} for unit in ("days", "weeks", "months")}
            | {"Ages are in years: use no classes": {"age_class": None}},
        )
    if given.in_years:
        return given
    if given.year and given.year.casefold() != "none":
        raise ChoiceNeeded(
            f"With ages in {given.age_unit}, a year does not give a cohort. Leave it out "
            "(`--year`); for batches, give their year or number as the cohort (`--cohort`).",
            {"Leave the year out": {"year": ""}},
        )
    return replace(given, year="")
