"""The settings file: all that is needed to repeat an analysis, given the same data."""

import codecs
import json
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import chain
from pathlib import Path, PurePath
from typing import Any

from pmrn_core.data import DataError, FileStamp, PmrnWarning, SettingsError
from pmrn_core.data.files import write_atomically
from pmrn_core.data.notices import grave
from pmrn_core.data.version import __version__
from pmrn_core.data.words import quoted
from pmrn_core.interface.analysis import NORM, OGIVES, READING_PARTS, TREND, Analysis
from pmrn_core.interface.result import Result
from pmrn_core.methods import METHODS
from pmrn_core.ogives.settings import OgiveSettings
from pmrn_core.pipeline.inputs import SIDE_FILES, InputFiles
from pmrn_core.pipeline.running import guesses
from pmrn_core.reading import Source
from pmrn_core.reading.files.decoding import AS_IN_FORMAT_1
from pmrn_core.reading.kinds import READINGS
from pmrn_core.reading.records import NOT_SELECTED
from pmrn_core.report.contents import Contents
from pmrn_core.trends.result import TrendSettings

FORMAT = "pmrn-explorer-settings"
FORMAT_VERSION = 4
_MAX_BYTES = 5_000_000
_UTF_16 = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def _content_by_checksum(stamp: FileStamp, sources: Sequence[Source]) -> bytes:
    for source in chain(sources, *map(_with_other_line_ends, sources)):
        if source.stamp.sha256 == stamp.sha256:
            return source.content
    raise DataError(
        f"These are not the data that the settings were saved with: no file has the checksum of "
        f"{quoted(stamp.name)}. Give that file as it was then. To apply the same choices to newer "
        "data, update the analysis (`--update`)."
    )


def _with_other_line_ends(source: Source) -> Iterator[Source]:
    """Yield the file with each kind of line end, since Git and editors change those."""
    encoding = _UTF_16.get(source.content[:2], "latin-1")  # which gives back any bytes unchanged
    try:
        text = source.content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeError:
        return
    for end in "\n", "\r\n", "\r":
        yield Source(source.name, text.replace("\n", end).encode(encoding))


@dataclass(frozen=True, kw_only=True)
class Saved:
    """A settings file, parsed.

    Attributes:
        analysis: What the user chose. Formats 1 to 3 do not tell most of that from a guess.
        guesses: What was taken for everything else.
        stamps: The files, by their field of `InputFiles`.
        contents: What the data held, which files of formats 1 and 2 do not record.
    """

    format_version: int
    product_version: str
    analysis: Analysis
    guesses: Analysis
    stamps: Mapping[str, tuple[FileStamp, ...]]
    contents: Contents | None

    @property
    def every_stamp(self) -> list[FileStamp]:
        return [stamp for stamps in self.stamps.values() for stamp in stamps]

    def among(self, sources: Sequence[Source], part: str) -> tuple[Source, ...]:
        """Pick one part's files out of `sources` by checksum, in their saved order and names."""
        return tuple(Source(s.name, _content_by_checksum(s, sources)) for s in self.stamps[part])

    def has_data_among(self, sources: Sequence[Source]) -> bool:
        with suppress(DataError):
            return bool(self.among(sources, "data"))
        return False

    def files_among(self, sources: Sequence[Source]) -> InputFiles:
        return InputFiles(**{part: self.among(sources, part) for part in self.stamps})

    def names_file(self, source: Source) -> bool:
        """Whether `source` is one of the files that the analysis was saved with."""
        sums = {each.stamp.sha256 for each in (source, *_with_other_line_ends(source))}
        return any(stamp.sha256 in sums for stamp in self.every_stamp)


def settings_text(result: Result, folder: Path | None = None) -> str:
    """Write the settings as JSON. Files get their path from `folder`, or else a bare name."""
    analysis, inputs = result.analysis, result.inputs
    if not inputs.are_from_files:
        raise SettingsError("Settings can be saved only for data that were read from a file.")
    guessed = guesses(analysis, inputs)

    def files(stamps: Sequence[FileStamp]) -> list[dict[str, str]]:
        return [{"name": _rel_path(stamp.name, folder), "sha256": stamp.sha256} for stamp in stamps]

    def reading(part: str) -> dict[str, Any]:
        origin = inputs.origins[part]
        join = {"join": files(origin.station_files)} if origin.station_files else {}
        choices = {"options": getattr(analysis, part), "guessed": getattr(guessed, part)}
        return {"files": files(origin.files), **join, **choices}

    part, name = (
        ("ogives", OGIVES) if analysis.question == OGIVES else ("settings", analysis.method)
    )
    contents = asdict(Contents.of(inputs.data, every_fish=analysis.question == OGIVES))
    content = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "product_version": __version__,
        "analysis": analysis.question,
        "data": {"kind": analysis.kind, **reading("data"), "contents": contents},
        **{side: reading(side) if side in inputs.origins else None for side in SIDE_FILES},
        "method": {
            "name": name or guessed.method,
            "recommended": name is None,
            "settings": getattr(analysis, part),
            "guessed": getattr(guessed, part),
        },
        "trend": analysis.trend,
    }
    return json.dumps(content, indent=2, default=asdict) + "\n"


def is_as_read(result: Result) -> bool:
    """Whether a result's data are all that its files and options give, so it can be repeated."""
    return result.account is None or NOT_SELECTED not in result.account.rows_by_heading()


def _rel_path(path: str, folder: Path | None) -> str:
    try:
        return PurePath(os.path.relpath(path, folder)).as_posix() if folder else PurePath(path).name
    except ValueError:  # on another drive
        return PurePath(path).name


def save_settings(norm: Result, path: str | os.PathLike[str]) -> None:
    """Write a settings file, from which `run_settings` or `pmrn run` gives the identical table.

    Args:
        norm: From `fit`, `trend` or `fit_ogives`, on data that were read from a file.
        path: The file to write.

    Example:
        >>> import pmrn_core as pmrn
        >>> from tempfile import TemporaryDirectory
        >>> survey = pmrn.read_survey("sample_data/cod_survey.csv", ages=(2, 4))
        >>> norm = pmrn.fit(survey, pmrn.Barot(bootstrap=0))
        >>> with TemporaryDirectory(dir=".") as folder:
        ...     pmrn.save_settings(norm, f"{folder}/settings.json")
    """
    if not is_as_read(norm):
        text = "Only a part of the fish was selected in Python, and the settings repeat the whole."
        warnings.warn(PmrnWarning(grave("settings.part_selected", text)), stacklevel=2)
    write_atomically(path, settings_text(norm, Path(path).parent))


def parse_settings(source: Source) -> Saved:
    try:
        content = json.loads(source.content[:_MAX_BYTES])
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise SettingsError(
            f"{quoted(source.name)} is not a whole settings file. Give the JSON file that was "
            "saved from the Publish page or with `--save-settings`."
        )
    version = content.get("format_version")
    if type(version) is not int or not 1 <= version <= FORMAT_VERSION:
        raise SettingsError(
            f"{quoted(source.name)} has format version {quoted(version)}, but PMRN Explorer "
            f"{__version__} reads up to version {FORMAT_VERSION}. Install a newer release."
        )
    _check_layout(content, version)
    if version == 1:
        _migrate_format_1(content)
    if version < 4:
        _migrate_format_3(content)
    analysis, guessed = _choices_and_guesses(content)
    stamps: dict[str, Any] = {
        part: content[part]["files"] if content[part] else [] for part in READING_PARTS
    }
    for file in chain(content["data"]["join"], *stamps.values()):
        _check_fields(file, "a file", name=str, sha256=str)
    stamps["join"], contents = content["data"]["join"], content["data"]["contents"]
    return Saved(
        format_version=version,
        product_version=content["product_version"],
        analysis=analysis,
        guesses=guessed,
        stamps={part: tuple(FileStamp(**file) for file in files) for part, files in stamps.items()},
        contents=Contents.from_dict(contents) if contents else None,
    )


def _check_layout(content: dict[str, Any], version: int) -> None:
    """Check each entry's type and name, after adding those that an older format lacks."""
    content.setdefault("yearly", None)
    if version < 3:
        content["analysis"] = NORM
    _check_fields(
        content,
        "the file",
        **dict.fromkeys(("format", "product_version", "analysis"), str),
        **dict.fromkeys(("data", "method", "trend"), dict),
        **dict.fromkeys(SIDE_FILES, dict | None),
        format_version=int,
    )
    reading = {"files": list, "options": dict, "guessed": dict}
    for part in (part for part in SIDE_FILES if content[part] is not None):
        content[part] = {"guessed": {}} | content[part]
        _check_fields(content[part], f"`{part}`", **reading)
    data = content["data"] = {"join": [], "contents": None, "guessed": {}} | content["data"]
    _check_fields(data, "`data`", kind=str, join=list, contents=dict | None, **reading)
    guessed = list if version < 4 else dict
    method = content["method"] = {"guessed": guessed(), "recommended": False} | content["method"]
    _check_fields(method, "`method`", name=str, recommended=bool, settings=dict, guessed=guessed)
    for name, known in (
        (content["analysis"], (NORM, TREND, OGIVES)),
        (data["kind"], READINGS),
        (method["name"], [OGIVES] if content["analysis"] == OGIVES else METHODS),
    ):
        if name not in known:
            raise SettingsError(f"The settings name {quoted(name)}, not one of {', '.join(known)}.")


def _choices_and_guesses(content: dict[str, Any]) -> tuple[Analysis, Analysis]:
    """Build the two from a file's entries, with each value checked."""
    question, kind, method = content["analysis"], content["data"]["kind"], content["method"]
    readings = {"data": READINGS[kind], **{side: SIDE_FILES[side][0] for side in SIDE_FILES}}
    entries: dict[str, tuple[Any, Any, Any]] = {
        part: (reading, content[part]["options"], content[part]["guessed"])
        for part, reading in readings.items()
        if content[part]
    }
    entries["trend"] = TrendSettings, content["trend"], {}
    chosen, guessed = Analysis(question=question, kind=kind), Analysis(question=question)
    if question == OGIVES:
        entries["ogives"] = OgiveSettings, method["settings"], method["guessed"]
    else:
        entries["settings"] = METHODS[method["name"]], method["settings"], method["guessed"]
        chosen = replace(chosen, method=None if method["recommended"] else method["name"])
        guessed = replace(guessed, method=method["name"] if method["recommended"] else None)
    for part, (settings, choices, others) in entries.items():
        checked = settings.from_dict(others | choices).to_dict()
        chosen = chosen.choosing(part, {name: checked[name] for name in choices})
        guessed = guessed.choosing(part, {name: checked[name] for name in others})
    return chosen, guessed


def _migrate_format_1(content: dict[str, Any]) -> None:
    """Spell out what format 1 did without saying so, where the default is now another."""
    method = content["method"]
    if method["name"] == "likelihood":
        method["settings"].setdefault("year_effects", "none")
    # Columns, codes and groups were saved as the code page then guessed had spelled them.
    options = [part["options"] for part in (content["data"], content["ogive"]) if part]
    if not json.dumps([options, content["trend"]], ensure_ascii=False).isascii():
        for own in options:
            own["encoding"] = own.get("encoding") or AS_IN_FORMAT_1


def _migrate_format_3(content: dict[str, Any]) -> None:
    """Part the guesses from the choices, as far as formats 1 to 3 tell them apart."""
    method, options = content["method"], content["data"]["options"]
    defaults = METHODS.get(method["name"], OgiveSettings)().to_dict()
    at_default = (k for k, value in method["settings"].items() if defaults.get(k, ...) == value)
    guessed = {*at_default, *(name for name in method["settings"] if name in method["guessed"])}
    method["guessed"] = {name: method["settings"].pop(name) for name in sorted(guessed)}
    if options.get("haul") == "":  # also where none was named, and the ogives guessed them
        del options["haul"]


def _check_fields(part: object, where: str, **kinds: Any) -> None:
    given = part if isinstance(part, dict) else {}
    for name in given.keys() - kinds.keys():
        raise SettingsError(
            f"In the settings, {where} has the unknown entry {quoted(name)}. Remove it."
        )
    for name, kind in kinds.items():
        if name not in given or not isinstance(given[name], kind):
            raise SettingsError(
                f"In the settings, {where} lacks a valid `{name}`. Save the settings again."
            )


def version_note(saved: Saved) -> list[str]:
    if saved.product_version == __version__:
        return []
    return [
        f"The settings were saved by version {quoted(saved.product_version)}, and this is "
        f"{__version__}. A result that has been corrected since will differ."
    ]
