"""`pmrn ogive`."""

import sys
from typing import Any

import click

from pmrn_core.answer import untold
from pmrn_core.answer.ogive import ogive_answers
from pmrn_core.cli.answers import tell_answers, tell_notices
from pmrn_core.cli.flags import option_flags, take_given
from pmrn_core.cli.inputs import files_named, open_files, read_inputs, reading_flags, tell_reading
from pmrn_core.cli.output import print_table, progress_bar, refuse_overwriting, tell, write_file
from pmrn_core.cli.sections import Sectioned
from pmrn_core.data import Inputs, PmrnError
from pmrn_core.data.options import options_of
from pmrn_core.ogives import export, prose
from pmrn_core.ogives.estimate import estimate_ogives
from pmrn_core.ogives.result import TABLE_NAMES, OgiveTables
from pmrn_core.ogives.settings import OgiveSettings
from pmrn_core.reading.columns.no_ages import NoAges
from pmrn_core.reading.settings import NONE


@click.command(cls=Sectioned)
@reading_flags
@option_flags(options_of(OgiveSettings))
@click.option(
    "--table",
    type=click.Choice(TABLE_NAMES),
    metavar="NAME",
    help="Print this table: ages (by year), l50 (length and age at 50% maturity), overall (all "
    "years together), lengths, or flr (age, year, data).",
)
@click.option(
    "--lowestoft", metavar="FILE", help="Also write the maturity file for SAM, XSA or FLR."
)
@click.option("--workbook", metavar="FILE.xlsx", help="Also write every table to a workbook.")
@click.option(
    "--verbose", "-v", is_flag=True, help="After the answer, show every note and the methods."
)
def ogive(
    table: str | None, lowestoft: str | None, workbook: str | None, verbose: bool, **flags: Any
) -> None:
    """Estimate the share mature at age, and length and age at 50% maturity, year by year."""
    read = files_named(flags)
    refuse_overwriting(read, [lowestoft, workbook])
    settings = OgiveSettings(**take_given(flags, options_of(OgiveSettings)))
    inputs = _read(flags)
    try:
        with progress_bar("Fitting") as progress:
            ogives = estimate_ogives(inputs.data, settings, progress)
    except PmrnError:
        tell_reading(inputs, with_notes=True)
        raise
    chosen, files = ogives.table(table), _lowestoft_files(ogives, lowestoft)
    refuse_overwriting(read, [*(path for path, _ in files), workbook])

    # On a screen, a table that nobody asked for would scroll the answer out of sight.
    shows_table = table is not None or not sys.stdout.isatty()
    hints = [] if shows_table else ["To save the table: > table.csv"]
    if not ogives.survey.has_ages:
        hints.insert(0, "No ages were read; if there are some, name their column with --age.")
    answers, footing = ogive_answers(ogives)
    shown = tell_answers(
        Inputs(ogives.survey), answers, verbose=verbose, hint=" ".join(hints), footing=footing
    )
    if verbose:
        tell(["", prose.methods_paragraph(ogives)])
        tell_notices(untold(shown))
    if inputs.ogive is not None or inputs.yearly is not None:
        tell(["Ogives use neither an ogive table nor a yearly series."], "Note: ")
    for path, text in files:
        write_file(path, text)
        tell([] if path == lowestoft else [f"Wrote `{path}`."])
    if workbook:
        write_file(workbook, export.workbook_bytes(ogives))
    if shows_table:
        print_table(chosen)


def _read(flags: dict[str, Any]) -> Inputs:
    table, options = open_files(flags)
    try:
        return read_inputs(table, dict(options), dict(flags), None)
    except NoAges:
        return read_inputs(table, options | {"age": NONE}, flags, None)


def _lowestoft_files(ogives: OgiveTables, path: str | None) -> list[tuple[str, str]]:
    if path is None:
        return []
    ogives.need_ages()
    if len(ogives.groups) == 1:
        return [(path, export.lowestoft_text(ogives))]
    return [
        (export.file_of_group(path, group), export.lowestoft_text(ogives, group))
        for group in ogives.by_age["group"].unique()
    ]
