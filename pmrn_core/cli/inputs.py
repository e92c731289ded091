"""The flags that say how files are read, and reading by them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import click

from pmrn_core.cli.flags import Command, option_flags, take_given
from pmrn_core.cli.output import tell
from pmrn_core.data import AgeOgive, Inputs, PmrnError, SettingsError, Survey
from pmrn_core.data.options import options_of
from pmrn_core.reading.files.join import open_table
from pmrn_core.reading.files.loading import load_table
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.kinds import LENGTHS, READINGS, SURVEY, data_from, guess_kind, has_maturity
from pmrn_core.reading.ogive import ogive_from
from pmrn_core.reading.settings import OgiveReading, file_options

_DATA_OPTIONS = {item.name: item for reading in READINGS.values() for item in options_of(reading)}
_OGIVE_OPTIONS = [
    replace(item, name=f"ogive_{item.name}", help=f"As {item.flag}, for the ogive's file.")
    if item.name in _DATA_OPTIONS
    else replace(item, name=f"ogive_{item.name}")
    for item in options_of(OgiveReading)
]


def reading_flags(command: Command) -> Command:
    command = option_flags(_OGIVE_OPTIONS)(command)
    command = click.option(
        "--ogive", metavar="FILE", help="A table of the proportion mature at age. (heino, bayes)"
    )(command)
    command = click.option(
        "--join", metavar="FILE", help="A station table, whose columns are added to its fish."
    )(command)
    command = option_flags(_DATA_OPTIONS.values())(command)
    return click.argument("files", metavar="FILE...", nargs=-1, required=True)(command)


def files_named(flags: Mapping[str, Any]) -> list[str | None]:
    return [*flags["files"], flags["join"], flags["ogive"]]


def open_files(flags: dict[str, Any]) -> tuple[Table, dict[str, Any]]:
    """Remove the data's flags from `flags`; return the table and its reading options."""
    options = take_given(flags, _DATA_OPTIONS.values())
    return open_table(flags.pop("files"), flags.pop("join"), options), options


def read_inputs(
    table: Table, options: dict[str, Any], flags: dict[str, Any], method: str | None
) -> Inputs:
    """Also removes the ogive's flags from `flags`."""
    kind = guess_kind(table, options)
    if method is not None and not has_maturity(table, options):
        kind = LENGTHS if method == "bayes" else SURVEY
        options |= {"spawners_only": True} if method == "heino" else {}
    own = {item.name for item in options_of(READINGS[kind])}
    for name in options.keys() - own:
        what = "individual fish" if kind == SURVEY else "lengths at age, with no maturity column"
        raise SettingsError(f"`{_DATA_OPTIONS[name].flag}` does not apply to a file of {what}.")
    return Inputs(data_from(table, kind, options), _read_ogive(flags, options))


def _read_ogive(flags: dict[str, Any], of_data: Mapping[str, Any]) -> AgeOgive | None:
    given = take_given(flags, _OGIVE_OPTIONS)
    options = {name.removeprefix("ogive_"): value for name, value in given.items()}
    if (path := flags.pop("ogive")) is None:
        for name in given:
            raise SettingsError(f"`--{name.replace('_', '-')}` needs an ogive's file (`--ogive`).")
        return None
    try:
        table = load_table(path, file_options(options))
        if of_data.get("by") and table.find(of_data["by"]):
            options.setdefault("by", of_data["by"])
        return ogive_from(table, OgiveReading(**options))
    except PmrnError as error:
        raise SettingsError(f"In the ogive: {str(error).replace('`--', '`--ogive-')}") from error


def tell_reading(inputs: Inputs) -> None:
    for what, data in ("Data", inputs.data), ("Ogive", inputs.ogive):
        if data is not None and (origin := data.origin) is not None:
            fish = f" ({data.fish:,} fish)" if isinstance(data, Survey) else ""
            reasons = "; ".join(f"{why}: {n:,}" for why, n in origin.left_out_by_reason().items())
            left_out = (
                f"{len(origin.left_out):,} left out ({reasons})" if reasons else "none left out"
            )
            tell(
                [
                    f"{what}: {origin.rows_kept:,} of {origin.rows_read:,} rows kept{fish}, "
                    f"{left_out}."
                ]
            )
            tell(origin.notes, "Note: ")
