"""`pmrn run`."""

from pathlib import Path
from typing import Any

import click

from pmrn_core.cli.answers import tell_paragraph
from pmrn_core.cli.flags import option_flags, take_given
from pmrn_core.cli.output import tell
from pmrn_core.cli.results import Output, fitting, output_flags
from pmrn_core.cli.sections import Sectioned
from pmrn_core.data import SettingsError
from pmrn_core.data.options import options_of
from pmrn_core.reading.files.containers import as_sources
from pmrn_core.reading.settings import SurveyReading
from pmrn_core.report import replay
from pmrn_core.report.settings_file import parse_settings, version_note
from pmrn_core.report.update import ACCEPT_NEW, ANSWERS, describe_revisions, updated

_REVISIONS = "revisions"
_ANSWERS = [o for o in options_of(SurveyReading) if o.name in ANSWERS]


@click.command(cls=Sectioned)
@click.argument("settings")
@click.option(
    "--data", metavar="FILE", multiple=True, help="Each of the files, if they have moved."
)
@click.option(
    "--update", metavar="FILE", multiple=True, help="Apply the saved choices to these newer data."
)
@option_flags(_ANSWERS)
@click.option("--accept-new", is_flag=True, help="In an update, go on past new groups or units.")
@click.option(
    "--table", metavar="NAME", help="Print this table of the analysis; or in an update, revisions."
)
@output_flags("draws", "lowestoft", "workbook")
def run(settings: str, data: tuple[str, ...], update: tuple[str, ...], **flags: Any) -> None:
    """Repeat an analysis from its settings file, or update it with newer data."""
    saved, folder = parse_settings(as_sources(settings)[0]), Path(settings).parent
    output = Output.take(flags, [settings, *data, *update, *replay.data_paths(saved, folder)])
    answers = take_given(flags, _ANSWERS) | ({ACCEPT_NEW: True} if flags[ACCEPT_NEW] else {})
    given, notes, revisions = as_sources(data) if data else [], version_note(saved), None
    if update:
        newer = updated(
            saved, as_sources(update), replay.files_at_hand(saved, folder, given), answers
        )
        saved, inputs = newer.saved, newer.inputs
        revisions = newer.revisions() if newer.old else None
    elif answers:
        raise SettingsError("A replay is exact. Codes and filters can change only with `--update`.")
    else:
        inputs = saved.read(given or replay.find_files(saved, folder))
    if output.table == _REVISIONS and revisions is None:
        raise SettingsError("Revisions need newer data (`--update`), and the old too (`--data`).")
    with fitting(inputs) as progress:
        result = replay.run_saved(saved, inputs, progress)
    table = revisions if output.table == _REVISIONS else output.chosen_table(result)
    output.tell(result)
    if update:
        tell_paragraph(" ".join(newer.changes))
        lacking = "To see how far earlier values were revised, give the old file too (`--data`)."
        tell_paragraph(lacking if revisions is None else describe_revisions(revisions, inputs))
    output.write(result, table, saved.trend)
    tell(notes, "Note: ")
