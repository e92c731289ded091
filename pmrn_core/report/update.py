"""Next year's analysis: the saved choices on newer data, with every guess made afresh."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from pmrn_core.data import Inputs, PmrnError
from pmrn_core.data.cures import Cure, Refusal
from pmrn_core.data.messages import Flag
from pmrn_core.data.notices import remark
from pmrn_core.data.options import options_of
from pmrn_core.data.words import listed, quoted
from pmrn_core.interface.analysis import OGIVES, Analysis, Choices
from pmrn_core.methods import METHODS
from pmrn_core.methods.base import Progress
from pmrn_core.methods.fitting import refuse_incomplete
from pmrn_core.methods.recommend import recommend
from pmrn_core.pipeline.inputs import InputFiles, read_inputs
from pmrn_core.pipeline.running import run
from pmrn_core.reading import Source, names
from pmrn_core.reading.columns.maturity import UnmarkedCodes
from pmrn_core.reading.columns.meanings import ColumnRoles
from pmrn_core.reading.columns.stages import OPTION_OF
from pmrn_core.reading.columns.units import UNIT_CHANGES
from pmrn_core.reading.files.column import code_key
from pmrn_core.reading.files.containers import Files, as_sources
from pmrn_core.reading.files.loading import load_table
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.kinds import holds_ogive
from pmrn_core.reading.mortality import read_mortality
from pmrn_core.reading.records import file_of
from pmrn_core.reading.settings import NONE, SurveyReading, file_options
from pmrn_core.reading.sieve import Need
from pmrn_core.report.contents import Contents
from pmrn_core.report.replay import files_at_hand, find_files, replayed, with_note
from pmrn_core.report.settings_file import Saved, parse_settings
from pmrn_core.trends.fishing.settings import MORTALITIES

ACCEPT_NEW = "accept_new"

_LABELS = {item.name: item.label for item in options_of(SurveyReading)}
# The options that name one column, and so say what the data mean.
_COLUMNS = (
    *("year", "cohort", "age", "size", "maturity", "count", "mature_count", "immature_count"),
    *("share_mature", "raising", "first_time", "spawning_zones", "spawning_age", "previous_size"),
)
_MOST_CURES = 4


@dataclass(frozen=True, eq=False)
class Update:
    """A saved analysis on newer data.

    Attributes:
        analysis: The saved choices, with the user's answers.
        inputs: The new data, whose notes include the `changes`.
        old: The analysis as it was saved, with its data, if those are at hand.
    """

    analysis: Analysis
    files: InputFiles
    inputs: Inputs
    changes: tuple[str, ...]
    old: tuple[Analysis, Inputs] | None


def updated(
    saved: Saved,
    new: Sequence[Source],
    at_hand: Sequence[Source],
    answers: Analysis | None = None,
    named: InputFiles | None = None,
    accept_new: bool = False,
) -> Update:
    """Read newer files as the saved ones were read, and stop at what changes their meaning.

    Args:
        new: The data, and any newer ogive, yearly series or station table.
        at_hand: Other files, among which the old ones may be.
        answers: Further choices, as in reply to a refusal. Codes and filters add to the saved.
        named: Newer files of which the user has said what they are.
        accept_new: Whether to go on past new groups, units and columns.
    """
    answers, then = answers or Analysis(), saved.guesses.overruled_by(saved.analysis)
    new, answers = _with_newer_mortalities(saved, new, answers)
    files = _newer_files(saved, new, at_hand, named or InputFiles())
    table = files.table({**saved.analysis.data, **answers.data})
    old = None
    with suppress(PmrnError):
        old = replayed(saved, saved.files_among(at_hand))
    of_ogives = then.question == OGIVES
    every_fish = of_ogives and (old is not None or saved.format_version > 3)
    before = Contents.of(old[1].data, every_fish=every_fish) if old else saved.contents
    analysis = replace(saved.analysis, data=_choices_for(table, saved, before))
    set_aside = []
    if answers.method:
        taken = {item.name for item in options_of(METHODS[answers.method])}
        set_aside = sorted(analysis.settings.keys() - taken)
        analysis = analysis.choosing("settings", dict.fromkeys(set_aside))
    analysis = analysis.overruled_by(replace(answers, data=_added_to(then.data, answers.data)))
    _refuse_missing_columns(table, analysis.data, before)
    try:
        inputs = read_inputs(analysis, files, table)
    except UnmarkedCodes:  # so that they are asked about beside the codes that were guessed
        marks = {name: then.data.get(name, []) for name in OPTION_OF.values()}
        inputs = read_inputs(replace(analysis, data=marks | dict(analysis.data)), files, table)
    except PmrnError:  # which may be for want of a column that was guessed
        _refuse_missing_columns(table, {**then.data, **analysis.data}, before)
        raise
    if not of_ogives and inputs.gives_only_ogives:
        _refuse_missing_columns(table, {**then.data, **analysis.data}, before)
        refuse_incomplete(inputs)
    origin, now = inputs.origins["data"], Contents.of(inputs.data, every_fish=every_fish)
    _refuse_new_codes(inputs, {**then.data, **analysis.data}, answers.data, of_ogives)

    moved = list(_moved_columns(table, then.data, origin.options, answers.data))
    surprises = [text for text, cures in moved if cures]
    surprises += [*now.surprises(before), *_new_units(inputs, before)] if before else []
    if surprises and not accept_new:
        raise Refusal(
            f"{' '.join(surprises)} That may change what the data mean, so check the file first.",
            *(cure for _, cures in moved for cure in cures),
            Cure("The file is right: go on", {ACCEPT_NEW: True}),
        )
    unknown = "These settings do not record what the old file held, so what changed is not known."
    changes = [*(now.changes(before) if before else [unknown]), *surprises]
    changes += [text for text, cures in moved if not cures]
    changes += [
        f"`{answers.method}` has no {Flag(name)}, so that is not used." for name in set_aside
    ]
    if saved.guesses.method and not (analysis.method or inputs.gives_only_ogives):
        method = recommend(inputs)[0].name
        changes += [] if method == then.method else [f"The method is now `{method}`."]
    inputs = with_note(inputs, remark("update.changes", " ".join(changes)))
    return Update(analysis, files, inputs, tuple(changes), old)


def _with_newer_mortalities(
    saved: Saved, new: Sequence[Source], answers: Analysis
) -> tuple[list[Source], Analysis]:
    """Take any file that is named like a saved table of mortality out of `new`, as an answer."""
    others = list(new)
    for name, kind in MORTALITIES.items():
        old = getattr(saved.analysis.trend.get(name), "name", None)
        for source in (each for each in new if PureWindowsPath(each.name).name == old):
            answers = answers.choosing("trend", {name: read_mortality(source, kind)})
            others = [each for each in others if each is not source]
    return others, answers


def _newer_files(
    saved: Saved, new: Sequence[Source], at_hand: Sequence[Source], named: InputFiles
) -> InputFiles:
    """Sort the new files into their parts. A part with no new file keeps its saved ones."""
    parts: dict[str, list[Source]] = {part: list(getattr(named, part)) for part in saved.stamps}
    for source in new:
        parts[_part_of(source, saved)].append(source)
    files = {}
    for part, stamps in saved.stamps.items():
        # Of a part in several files, those that were not given again by name stay.
        given = {PureWindowsPath(source.name).name for source in parts[part]}
        others = tuple(s for s in stamps if PureWindowsPath(s.name).name not in given)
        is_whole = parts[part] and (part == "data" or len(others) == len(stamps))
        kept = replace(saved, stamps={part: () if is_whole else others})
        files[part] = (*parts[part], *kept.among([*new, *at_hand], part))
    return InputFiles(**files)


def _part_of(source: Source, saved: Saved) -> str:
    """Which of the analysis's files a new one replaces: by its name, or else by its columns."""
    for part, stamps in saved.stamps.items():
        if PureWindowsPath(source.name).name in (PureWindowsPath(s.name).name for s in stamps):
            return part
    if not any(stamps for part, stamps in saved.stamps.items() if part != "data"):
        return "data"
    with suppress(PmrnError):
        table, then = (
            load_table([source], file_options({})),
            saved.guesses.overruled_by(saved.analysis),
        )
        roles = ColumnRoles(table)
        if roles["size"] or table.find(then.data.get("size") or ""):
            return "data"
        series = then.settings.get("yearly_covariate") or ()
        if saved.stamps["yearly"] and series and all(map(table.find, series)):
            return "yearly"
        if saved.stamps["ogive"] and (holds_ogive(table, {}) or roles["proportion"]):
            return "ogive"
        if saved.stamps["join"] and not roles["maturity"]:
            return "join"
    return "data"


def _choices_for(table: Table, saved: Saved, before: Contents | None) -> Choices:
    """The saved choices of reading, less the roles of columns that have gone.

    Formats 1 to 3 saved guessed columns as if they were chosen. One of those is guessed again if
    its column has gone, or if it was none and a new column now has its name.
    """
    options = dict(saved.analysis.data)
    options["roles"] = {k: v for k, v in options.get("roles", {}).items() if table.find(k)} or None
    new = [name for name in table.names if before and name not in before.columns]
    for role in (*_COLUMNS, "species") if saved.format_version < 4 else ():
        column = options.get(role)
        if _has_gone(table, role, column) or (column == "" and names.candidates(role, new)):
            options[role] = None
    return {name: value for name, value in options.items() if value is not None}


def _has_gone(table: Table, role: str, column: str | None) -> bool:
    is_column = column and column != NONE and not column.isdigit() and role != "raising"
    return bool(is_column and not table.find(str(column)))


def _added_to(saved: Choices, answers: Choices) -> dict[str, Any]:
    """The answers as choices: codes and filters join the saved ones, and the rest replace them."""
    options = dict(answers)
    if answers.get("where"):
        options["where"] = Cure("", {"where": answers["where"]}).applied_to(saved)["where"]
    if again := {code_key(c) for name in OPTION_OF.values() for c in answers.get(name, ())}:
        for name in OPTION_OF.values():
            kept = [code for code in saved.get(name, ()) if code_key(code) not in again]
            options[name] = [*kept, *answers.get(name, ())]
    return options


def _refuse_missing_columns(table: Table, options: Choices, before: Contents | None) -> None:
    taken = {table.find(str(options[role])) for role in _COLUMNS if options.get(role)}
    new = [name for name in table.names if not before or name not in before.columns]
    new = [name for name in new if name not in taken]
    by = str(options.get("by") or "")
    for role in (*_COLUMNS, "by"):
        columns = by.split(",") if role == "by" and not table.find(by) else [options.get(role)]
        for gone in (column for column in columns if _has_gone(table, role, column)):
            likely = (role != "by" and names.all_candidates(role, new)) or new
            ways = {n: ",".join(n if c == gone else str(c) for c in columns) for n in likely}
            raise Refusal(
                f"The new file has no column {quoted(str(gone))}. Say which it is now "
                f"({Flag(role)}). The columns are {table.listing()}.",
                *(Cure(f"{_LABELS[role]}: {n}", {role: ways[n]}) for n in likely[:_MOST_CURES]),
            )


def _moved_columns(
    table: Table, then: Choices, now: Choices, answers: Choices
) -> Iterator[tuple[str, list[Cure]]]:
    """Describe each role that has another column now, with the ways on unless it was renamed."""
    for role in (role for role in _COLUMNS if role not in answers):
        old, new = ("" if each.get(role) == NONE else each.get(role, "") for each in (then, now))
        if new in (old, old and table.find(old)):
            continue
        label = _LABELS[role]
        if new and _has_gone(table, role, old):
            yield f"“{label}” is now read from {quoted(new)}, in place of {quoted(old)}.", []
            continue
        was, would = (quoted(each) if each else "no column" for each in (old, new))
        ways = dict.fromkeys([new, "" if _has_gone(table, role, old) else old])
        cures = [Cure(f"{label}: {each or 'none'}", {role: each}) for each in ways]
        yield f"“{label}” was read from {was}, and would now be read from {would}.", cures


def _new_units(inputs: Inputs, before: Contents) -> Iterator[str]:
    for note in inputs.origins["data"].notes:
        years: Any = note.numbers.get("years", ())
        if note.code == UNIT_CHANGES and any(f"{year:.0f}" not in before.years for year in years):
            yield note


def _refuse_new_codes(inputs: Inputs, known: Choices, answers: Choices, of_ogives: bool) -> None:
    """Raise on maturity codes that the saved reading lacks, and that this analysis would meet."""
    records = file_of(inputs.data)
    if records is None or not records.reading.maturity:
        return
    sieve, column = records.rows.sieve, records.rows.maturity
    needs = [Need.FISH, Need.IN_RANGE, *([] if of_ogives else set(records.needs) - {Need.STAGE})]
    met = column.codes.counts(sieve.having(*needs) & ~column.missing & np.isnan(records.by_scale))
    marked = {code_key(code) for name in OPTION_OF.values() for code in known.get(name, ())}
    listed_now = {c for name in OPTION_OF.values() for c in records.options.get(name, ())}
    if new := [
        c for c in met if code_key(c) not in marked and (c in listed_now or records.unmarked)
    ]:
        raise Refusal(
            f"Column {quoted(column.name)} has maturity codes that the saved analysis did not "
            f"meet: {listed(map(quoted, new))}. Say what {quoted(new[0])} means.",
            *(
                Cure(f"{new[0]} is {state}", {name: [*answers.get(name, ()), new[0]]})
                for state, name in OPTION_OF.items()
            ),
        )


def run_settings(
    path: str | os.PathLike[str],
    data: Files | None = None,
    *,
    update: Files | None = None,
    progress: Progress | None = None,
) -> Any:
    """Repeat a saved analysis, and return its `ReactionNorm`, `Trend` or `Ogives`.

    Args:
        path: The settings file.
        data: All its files, if they have moved.
        update: Newer data, to which the saved choices are applied. What changed is among the
            result's `warnings`, under the code `update.changes`.
        progress: Called now and then with the share of the work that is done.

    Raises:
        DataError: The data are not those that were saved; or, in an update, they hold something
            new, such as an unknown maturity code.

    Example:
        >>> import pmrn_core as pmrn
        >>> from tempfile import TemporaryDirectory
        >>> survey = pmrn.read_survey("sample_data/cod_survey.csv", ages=(2, 4))
        >>> norm = pmrn.fit(survey, pmrn.Barot(bootstrap=0))
        >>> with TemporaryDirectory(dir=".") as folder:
        ...     pmrn.save_settings(norm, f"{folder}/settings.json")
        ...     again = pmrn.run_settings(f"{folder}/settings.json")
        >>> again.table().equals(norm.table())
        True
    """
    saved, folder = parse_settings(as_sources(path)[0]), Path(path).parent
    given = [] if data is None else as_sources(data)
    if update is None:
        analysis, inputs = replayed(saved, saved.files_among(given or find_files(saved, folder)))
    else:
        newer = updated(saved, as_sources(update), files_at_hand(saved, folder, given))
        analysis, inputs = newer.analysis, newer.inputs
    return run(analysis, inputs, progress).warn()
