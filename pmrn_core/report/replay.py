"""Running a saved analysis again: exactly, or with the same choices on newer data."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from pmrn_core.data import DataError, FileStamp, Inputs, PmrnError
from pmrn_core.data.folders import SAMPLE_DATA
from pmrn_core.data.notices import Notice, caution
from pmrn_core.data.words import quoted
from pmrn_core.interface.analysis import OGIVES, SURVEY, Analysis
from pmrn_core.pipeline.inputs import InputFiles, read_inputs
from pmrn_core.pipeline.running import guesses
from pmrn_core.reading import Source
from pmrn_core.reading.columns.filters import ANY_SIZE, rows_passing
from pmrn_core.reading.columns.maturity import stage_table
from pmrn_core.reading.columns.stages import OPTION_OF
from pmrn_core.reading.files.column import code_key
from pmrn_core.reading.files.containers import as_sources
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.rows import read_rows
from pmrn_core.reading.settings import SurveyReading
from pmrn_core.report.settings_file import Saved


def _likely_paths(stamp: FileStamp, folder: Path) -> list[Path]:
    """The files of this name beside the settings file, in the working folder or the examples."""
    bare = PureWindowsPath(stamp.name).name  # which splits folders at either kind of slash
    paths = folder / stamp.name, folder / bare, Path(bare), SAMPLE_DATA / bare
    return [path for path in dict.fromkeys(paths) if os.path.isfile(path)]  # noqa: PTH113


def data_paths(saved: Saved, folder: Path) -> list[str]:
    """Every file that may hold the data of a settings file in `folder`."""
    return [str(path) for stamp in saved.every_stamp for path in _likely_paths(stamp, folder)]


def find_files(saved: Saved, folder: Path) -> list[Source]:
    """Open the files of a saved analysis, and raise if one is missing."""
    for stamp in saved.every_stamp:
        if not _likely_paths(stamp, folder):
            raise DataError(
                f"The data file {quoted(stamp.name)} was not found. Put it beside the settings "
                "file, or give its path (`--data`)."
            )
    return files_at_hand(saved, folder, [])


def files_at_hand(saved: Saved, folder: Path, given: Sequence[Source]) -> list[Source]:
    """The given files, and any saved ones that exist: an update can do without the old data."""
    return [*given, *(as_sources(path)[0] for path in data_paths(saved, folder))]


def replayed(saved: Saved, files: InputFiles) -> tuple[Analysis, Inputs]:
    """Return the analysis that gives the saved result, and its inputs.

    That is the user's choices alone, as long as they lead to the guesses that were saved. Where a
    later release would guess otherwise, or ask, the saved guesses are made choices too.
    """
    table = files.table(saved.analysis.data)
    analysis = _as_first_run(saved, table) if saved.format_version < 4 else saved.analysis
    sized_only = analysis.data.get("where") != saved.analysis.data.get("where")
    inputs = None
    with suppress(PmrnError):
        read = read_inputs(analysis, files, table)
        if (now := guesses(analysis, read)).overruled_by(saved.guesses) == now:
            inputs = read
    if inputs is None:
        analysis = saved.guesses.overruled_by(analysis)
        inputs = read_inputs(analysis, files, table)
    if sized_only:
        text = (
            "As when these settings were saved, a filter leaves out the fish with no size, which "
            "may bias the shares at age. An update with the same file (`--update`) uses them."
        )
        inputs = with_note(inputs, caution("update.sized_only", text))
    old_ogives = saved.format_version == 3 and analysis.question == OGIVES
    if old_ogives and "haul" not in analysis.data and guesses(analysis, inputs).data.get("haul"):
        text = (
            "These settings do not say whether hauls were switched off. If they were, the "
            "intervals now differ: update with the same file and `--haul none`."
        )
        inputs = with_note(inputs, caution("update.hauls_unknown", text))
    return analysis, inputs


def with_note(inputs: Inputs, note: Notice) -> Inputs:
    origin = inputs.origins["data"]
    origin = replace(origin, notes=(*origin.notes, note))
    return replace(inputs, data=replace(inputs.data, origin=origin))


def _as_first_run(saved: Saved, table: Table) -> Analysis:
    """Spell out what the ogives of format 3 did with incomplete fish, which it does not record.

    They used codes of a plain meaning that only unaged fish had, and no fish that lacked a size.
    """
    analysis = saved.analysis
    if analysis.question != OGIVES or analysis.kind != SURVEY:
        return analysis
    rows, marks = read_rows(table, SurveyReading.from_dict(analysis.data)), dict(analysis.data)
    if rows.reading.maturity:
        unlisted = rows.reading.with_values(dict.fromkeys(OPTION_OF.values()))
        fish, plain = stage_table(rows, unlisted, rows.count)
        saved_codes = {code_key(c) for name in OPTION_OF.values() for c in marks.get(name, ())}
        for code in (c for c in fish if plain[c] and code_key(c) not in saved_codes):
            name = OPTION_OF[str(plain[code])]
            marks[name] = [*marks.get(name, ()), code]
    if (size := rows.reading.size) and (unmeasured := rows.sieve.kept & ~rows.measured).any():
        passing = rows_passing(table, size, ANY_SIZE, rows.reading.decimal)
        if passing[rows.measured].all() and not passing[unmeasured].any():
            marks["where"] = {size: ANY_SIZE, **marks.get("where", {})}
    return replace(analysis, data=marks)
