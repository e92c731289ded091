"""The flags that say how files are read, and reading by them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import click

from pmrn_core.cli.flags import Command, option_flags, take_given
from pmrn_core.cli.output import tell
from pmrn_core.cli.questions import complete
from pmrn_core.data import AgeOgive, Inputs, PmrnError, SettingsError, Survey
from pmrn_core.data.cures import Cure, Refusal
from pmrn_core.data.messages import replace_flags
from pmrn_core.data.notices import Notice
from pmrn_core.data.options import Option, options_of
from pmrn_core.data.yearly import YearlySeries
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.files.join import open_table
from pmrn_core.reading.files.loading import load_table
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.kinds import LENGTHS, READINGS, SURVEY, data_from, guess_kind, has_maturity
from pmrn_core.reading.ogive import ogive_from
from pmrn_core.reading.settings import OgiveReading, YearlyReading, file_options
from pmrn_core.reading.yearly import yearly_from

Read = TypeVar("Read")
_DATA_OPTIONS = {item.name: item for reading in READINGS.values() for item in options_of(reading)}
_SIDE_FILES = {"ogive": (OgiveReading, "ogive"), "yearly": (YearlyReading, "yearly series")}


def _side_file_options(name: str) -> list[Option]:
    """The reading options of the ogive or the yearly series, such as `--ogive-sheet`."""
    reading, title = _SIDE_FILES[name]
    return [
        replace(
            item,
            name=f"{name}_{item.name}",
            help=f"As {item.flag}, for the {title}." if item.name in _DATA_OPTIONS else item.help,
        )
        for item in options_of(reading)
    ]


def reading_flags(command: Command) -> Command:
    command = option_flags(_side_file_options("yearly"))(command)
    command = click.option(
        "--yearly", metavar="FILE", help="Series by year, such as temperature: a row for each year."
    )(command)
    command = option_flags(_side_file_options("ogive"))(command)
    command = click.option(
        "--ogive", metavar="FILE", help="A table of the proportion mature at age. (heino, bayes)"
    )(command)
    command = click.option(
        "--join", metavar="FILE", help="A station table, whose columns are added to its fish."
    )(command)
    command = option_flags(_DATA_OPTIONS.values())(command)
    return click.argument("files", metavar="FILE...", nargs=-1, required=True)(command)


def files_named(flags: Mapping[str, Any]) -> list[str | None]:
    return [*flags["files"], flags["join"], flags["ogive"], flags["yearly"], flags.get("age_error")]


def open_files(flags: dict[str, Any]) -> tuple[Table, dict[str, Any]]:
    """Remove the data's flags from `flags`; return the table and its reading options."""
    options = take_given(flags, _DATA_OPTIONS.values())
    return open_table(flags.pop("files"), flags.pop("join"), options), options


def kind_for(table: Table, options: dict[str, Any], method: str | None) -> str:
    """Return the kind of data in the table, and add to `options` what the method implies."""
    kind = guess_kind(table, options)
    if method is not None and not has_maturity(table, options):
        kind = LENGTHS if method == "bayes" else SURVEY
        options |= {"spawners_only": True} if method == "heino" else {}
    known = {item.name for item in options_of(READINGS[kind])}
    for name in options.keys() - known:
        what = "individual fish" if kind == SURVEY else "lengths at age, with no maturity column"
        raise SettingsError(f"`{_DATA_OPTIONS[name].flag}` does not apply to a file of {what}.")
    return kind


def read_inputs(
    table: Table, options: dict[str, Any], flags: dict[str, Any], method: str | None
) -> Inputs:
    """Read the data, the ogive and the yearly series; remove the last two's `flags`."""
    kind = kind_for(table, options, method)
    try:
        data = data_from(table, kind, options)
    except ChoiceNeeded as error:
        # A factor, such as sex, is compared within one fit, so no split is to be recommended.
        complete(error, table, kind, {"by": ""} | options if flags.get("factor") else options)
        raise

    def ogive(side_table: Table, given: dict[str, Any]) -> AgeOgive:
        if options.get("by") and side_table.find(options["by"]):
            given.setdefault("by", options["by"])
        return ogive_from(side_table, OgiveReading(**given))

    def yearly(side_table: Table, given: dict[str, Any]) -> YearlySeries:
        return yearly_from(side_table, YearlyReading(**given))

    return Inputs(
        data, _read_side_file(flags, "ogive", ogive), _read_side_file(flags, "yearly", yearly)
    )


def _read_side_file(
    flags: dict[str, Any], name: str, read: Callable[[Table, dict[str, Any]], Read]
) -> Read | None:
    given, title = take_given(flags, _side_file_options(name)), _SIDE_FILES[name][1]
    options = {flag.removeprefix(f"{name}_"): value for flag, value in given.items()}
    if (path := flags.pop(name)) is None:
        for flag in given:
            raise SettingsError(
                f"`--{flag.replace('_', '-')}` needs the file of the {title} (`--{name}`)."
            )
        return None
    try:
        return read(load_table(path, file_options(options)), options)
    except PmrnError as error:
        own = {item.name for item in options_of(_SIDE_FILES[name][0])}
        text = replace_flags(
            str(error), lambda f: str(replace(f, name=f"{name}_{f.name}") if f.name in own else f)
        )
        cures = (
            Cure(cure.label, {f"{name}_{option}": value for option, value in cure.reading.items()})
            for cure in (error.cures if isinstance(error, Refusal) else ())
        )
        raise Refusal(f"In the {title}: {text}", *cures) from error


def with_flags(note: Notice) -> str:
    """Return a note's text, followed by the flags of its cure unless it names them."""
    if note.cure is None or not note.cure.flags or note.cure.flags in note:
        return note
    return f"{note} {note.cure.label}: {note.cure.flags}"


def tell_reading(inputs: Inputs, *, with_notes: bool) -> None:
    for name, origin in inputs.origins.items():
        counted = name == "data" and isinstance(inputs.data, Survey)
        fish = f" ({inputs.survey.fish:,} fish)" if counted else ""
        reasons = "; ".join(f"{why}: {n:,}" for why, n in origin.left_out_by_reason().items())
        left_out = f"{len(origin.left_out):,} left out ({reasons})" if reasons else "none left out"
        kept = f"{origin.rows_kept:,} of {origin.rows_read:,} rows kept{fish}"
        tell([f"{name.capitalize()}: {kept}, {left_out}."])
        if with_notes:
            tell(map(with_flags, origin.notes), "Note: ")
