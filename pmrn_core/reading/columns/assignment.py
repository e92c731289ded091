"""Which column plays which part: as the user says, or guessed where that is safe."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Any, TypeVar

import numpy as np

from pmrn_core.data import DataError, SettingsError
from pmrn_core.data.cures import Refusal
from pmrn_core.data.options import options_of
from pmrn_core.data.words import listed, quoted
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.columns import age_readings, meanings
from pmrn_core.reading.files.column import code_key
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import FROM_HL, OgiveReading, Reading, SurveyReading

AnyReading = TypeVar("AnyReading", bound=Reading)
HISTORY = ("first_time", "spawning_zones", "spawning_age")
COUNTS = ("mature_count", "immature_count")
_EXCLUSIVE = (
    ("year", "cohort"),
    HISTORY,
    *product(("maturity", *HISTORY[1:]), COUNTS),
    ("maturity", "share_mature", "mature_count"),
)
_DISTINCT = ("year", "cohort", "age", "size", "count", *COUNTS)
_NEEDED_IN_EVERY_FILE = ("age", "size", "maturity", "count", "proportion", *COUNTS)
BY_WORDS = ("size", "age", "maturity", "year", "cohort", "species")
"""Roles that an unfamiliar name may get, in order: the size helps to judge age and maturity."""
_NEVER_GUESSED = ("by", "haul", "id", "share_mature", *COUNTS)


class MissingColumns(Refusal):
    """A file lacks columns that a norm needs. `for_ogives` names only those that they need."""

    for_ogives: Refusal


def _flag(role: str) -> str:
    return "--" + role.replace("_", "-")


def guess(table: Table, role: str, vocabulary: str | None = None) -> str:
    """The column for a role, or "" where there is none. Two with an equal claim are a question."""
    if role in _NEVER_GUESSED:
        return ""
    columns = names.candidates(vocabulary or role, table.fish_names)
    if not columns and role != "count":  # a station's count is of its whole catch
        columns = names.candidates(vocabulary or role, table.station_columns)
    columns = [name for name in columns if not table[name].missing_values.all()] or columns[:1]
    if role == "size" and len(columns) == 1:
        columns += _longer_shells(table, columns[0])
    return _only_one(table, columns, role)


def _longer_shells(table: Table, length: str) -> list[str]:
    """The shell measures that exceed a supposed total length, as where `TL` is a turtle's tail."""
    shells = [
        *names.candidates("shell_size", table.fish_names),
        *meanings.by_words(table, "shell_size"),
    ]
    if names.stem(length) not in ("tl", "sl", "fl"):
        return []
    own = meanings.rough_numbers(table[length])
    others = (name for name in shells if name != length)
    return [name for name in others if np.mean(meanings.rough_numbers(table[name]) > own) > 0.5]


def _only_one(table: Table, columns: list[str], role: str) -> str:
    """The first of the columns, or "". Several that differ are a question, unless of species."""
    alike = all(table.cells[name].equals(table.cells[columns[0]]) for name in columns[1:])
    if alike or role == "species":
        return columns[0] if columns else ""
    raise ChoiceNeeded(
        f"The {role.replace('_', ' ')} could be in column {' or '.join(map(quoted, columns))}. "
        f"Choose one (`{_flag(role)}`).",
        {name: {role: name} for name in columns},
    )


def _guess_by_words(table: Table, role: str, chosen: dict[str, Any], is_ogive: bool) -> str:
    columns = meanings.by_words(table, role, chosen.get("size"))
    if role == "age" and not columns and chosen.get("size"):  # as `reader1` and `reader2`
        columns = meanings.by_words(table, "reading", chosen["size"])
    if role == "size" and not columns:
        columns = meanings.by_words(table, "shell_size")
    columns = [name for name in columns if name not in chosen.values()]
    if role in ("age", "size", "maturity"):
        columns = [name for name in columns if name in table.fish_names]
    elif is_ogive:  # one of a single year stands for every cohort
        columns = [name for name in columns if len(table[name].values) > 1]
    if role == "year":
        columns = [name for name in columns if not names.is_date(name)] or columns
    if role == "age" and len(columns) > 1:
        columns = age_readings.best_of(table, columns)
    return _only_one(table, columns, role)


def assign(
    table: Table,
    reading: AnyReading,
    roles: Iterable[str],
    by_words: Iterable[str] = BY_WORDS,
    **vocabularies: str,
) -> AnyReading:
    """The reading with each of these roles given its column's exact name, or "".

    Those in `by_words` may go to a column of unfamiliar name, where no familiar one is there.
    """
    chosen: dict[str, Any] = {}
    for role in roles:
        given = getattr(reading, role)
        if given is None:
            rival = {"year": reading.cohort, "cohort": reading.year}.get(role)
            chosen[role] = "" if rival else guess(table, role, vocabularies.get(role))
        elif table.find(given) is None and given.casefold() in ("", "none"):
            chosen[role] = ""
        elif table.find(given) is None and _is_literal_value(role, given):
            chosen[role] = given
        elif role in ("haul", "id", "by") and "," in given:
            chosen[role] = ",".join(table.need_all(given, _flag(role)))
        else:
            chosen[role] = table.need(given, _flag(role))
    for role in (role for role in BY_WORDS if role in by_words and chosen.get(role) == ""):
        dated = role in ("year", "cohort") and (chosen.get("year") or chosen.get("cohort"))
        if getattr(reading, role) is None and not dated:
            chosen[role] = _guess_by_words(table, role, chosen, isinstance(reading, OgiveReading))
    for role, name in chosen.items():
        if name in table.absent and role in _NEEDED_IN_EVERY_FILE:
            raise DataError(
                f"{quoted(table.absent[name])} has no column {quoted(name)}. Give the column the "
                "same name, and the same unit, in every file."
            )
    distinct = [role for role in _DISTINCT if chosen.get(role)]
    for index, role in enumerate(distinct):
        for other in distinct[:index]:
            if chosen[other] == chosen[role]:
                raise SettingsError(
                    f"Column {quoted(chosen[role])} is given as both {other} and {role}. Choose "
                    "another for one of them."
                )
    return replace(reading, **chosen, **_with_commas_restored(table, reading, chosen))


def _with_commas_restored(
    table: Table, reading: Reading, columns: dict[str, Any]
) -> dict[str, Any]:
    """The filters and codes, with values such as `Cod, Atlantic` rejoined that a flag had split."""

    def rejoined(column: str | None, pieces: Any) -> Any:
        if not (column and isinstance(pieces, list) and len(pieces) > 1):
            return pieces
        if not table[column].matches(",").any():
            return pieces
        whole = {code_key(text.replace(", ", ",")): text for text in table[column].codes.labels}
        values, rest = [], list(pieces)
        while rest:
            runs = (n for n in range(len(rest), 1, -1) if code_key(",".join(rest[:n])) in whole)
            length = next(runs, 1)
            values.append(whole[code_key(",".join(rest[:length]))] if length > 1 else rest[0])
            rest = rest[length:]
        return values

    options = {
        name: rejoined(columns.get("maturity"), getattr(reading, name))
        for name in ("mature", "immature", "leave_out")
        if hasattr(reading, name)
    }
    where = {k: rejoined(table.find(k), v) for k, v in (reading.where or {}).items()}
    return options | ({"where": where} if where else {})


def choose(reading: Reading, role: str, column: str) -> dict[str, str]:
    """The options that give a role to a column, and clear the roles that conflict with it."""
    groups = [group for group in _EXCLUSIVE if role in group and column]
    rivals = tuple(rival for group in groups for rival in group)
    if role in _DISTINCT:
        rivals += tuple(r for r in _DISTINCT if column and getattr(reading, r, "") == column)
    return dict.fromkeys(rivals, "") | {role: column}


def _is_literal_value(role: str, given: str) -> bool:
    if role == "raising":
        return given == FROM_HL
    return role in ("year", "cohort", "age") and given.isascii() and given.isdigit()


def require(table: Table, reading: Reading, *roles: str) -> None:
    """Raise a refusal unless each of `roles` has a column; for `year`, a cohort will do."""
    if refusal := missing_columns(table, reading, *roles):
        raise refusal


def missing_columns(table: Table, reading: Reading, *roles: str) -> Refusal | None:
    """The error that names those of `roles` that have no column, and the ways to supply them."""
    lacking = [r for r in roles if not getattr(reading, r) and not (r == "year" and reading.cohort)]
    if not lacking:
        return None
    words = {"year": "year or cohort", "proportion": "proportion mature"}
    message = (
        f"No column was found for {listed(words.get(role, role) for role in lacking)}. Choose "
        f"from {table.listing()} ({listed(f'`{_flag(role)}`' for role in lacking)})."
    )
    if "year" in lacking:
        message += " If all rows are from one year, give that year, as in `--year 2020`."
    if "year" in lacking and not table.station_files:
        message += " If the year is in a station table, join that (`--join`)."
    if "year" in lacking and (choices := _experiment_choices(table, reading)):
        unaged = "" if reading.age else " For L50 alone, add `--age none`."
        text = f"{message} An experiment needs no year (`--age-unit`).{unaged}"
        return ChoiceNeeded(text, choices)
    if "age" in lacking:
        message += " If all fish are of one age, give that age, as in `--age 3`."
    if lacking == ["maturity"] and "age" in roles:  # as a norm of spawners needs
        return ChoiceNeeded(
            message + " If the fish are all first-time spawners, use `--spawners-only`.",
            {"All these fish are first-time spawners": {"spawners_only": True}},
        )
    return Refusal(message)


def _experiment_choices(table: Table, reading: Reading) -> dict[str, dict[str, str]]:
    """A choice to take as the age each column that is named like a time and is no date."""
    if not isinstance(reading, SurveyReading):
        return {}
    roles = meanings.ColumnRoles(table, reading)
    dates = [n for r in ("day", "month", "season") for n in roles[r] if meanings.holds(table[n], r)]
    timed = {name: names.time_unit_in(name) for name in table.names}
    return {
        f"It is an experiment, and {name} is the age": {"age": name, "age_unit": unit}
        for name, unit in timed.items()
        if unit and (reading.age == name or not (reading.age or name in dates))
    }


def describe(reading: Reading, roles: Iterable[str]) -> list[tuple[str, str]]:
    """A (label, column) line of the reading's summary for each role that has a column."""
    labels = {item.name: item.label for item in options_of(type(reading))}
    return [
        (labels[role], quoted(getattr(reading, role))) for role in roles if getattr(reading, role)
    ]
