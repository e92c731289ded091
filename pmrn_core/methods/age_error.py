"""The setting `age_error`: what it takes, and what a fit says of it."""

import numbers
import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pmrn_core.data import LengthsAtAge, SettingsError, Survey
from pmrn_core.data.age_error import AgeErrorTable
from pmrn_core.data.words import quoted
from pmrn_core.model.age_error import LARGEST_CV
from pmrn_core.reading.age_error import read_age_error


def checked_age_error(value: Any) -> float | AgeErrorTable | None:
    """Parse a CV (a number, `0.1` or `10%`), or read the table at a path; None for no error."""
    if isinstance(value, str):
        text = value.strip().replace(",", ".")
        with suppress(ValueError):
            value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if value is None or isinstance(value, AgeErrorTable):
        return value
    if isinstance(value, str | os.PathLike):
        return None if value in ("", "none") else read_age_error(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise SettingsError(
            "Ageing error (`--age-error`) must be a coefficient of variation, such as 0.1, or the "
            "name of a file with a table."
        )
    if not 0 <= float(value) <= LARGEST_CV:
        raise SettingsError(
            f"Ageing error (`--age-error`) is `{float(value):g}`; a coefficient of variation must "
            f"be from 0 to {LARGEST_CV}. Write a CV of 10% as 0.1."
        )
    return float(value) or None


def saved_age_error(value: Any) -> Any:
    """Restore a saved setting. It may not name a file, since settings may come from anyone."""
    if isinstance(value, str):
        raise SettingsError(
            "In the settings, `age_error` must be a number or a whole table. Save them again."
        )
    return AgeErrorTable.from_dict(value) if isinstance(value, Mapping) else value


def youngest_age(data: Survey | LengthsAtAge) -> int:
    """Return the file's youngest age, whatever the age range: an unlabelled matrix starts there."""
    records = data.origin.records if data.origin else None
    if isinstance(data, Survey) and data.ages_chosen and records is not None:
        data = records.of_all_ages(data)
    return int(data.age.min())


def how_read(table: AgeErrorTable, first_age: int | None) -> str:
    """Say in a sentence how the table was read. `first_age` is for a matrix with no labels."""
    first = (first_age or 0) if table.first_age is None else table.first_age
    return (
        f"{quoted(table.name)} was read as {table.layout_in_words}, for ages {first} to "
        f"{first + table.ages - 1}."
    )
