"""The settings file: all that is needed to repeat an analysis, given the same data."""

import codecs
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path, PurePath, PureWindowsPath
from typing import Any

from pmrn_core.data import DataError, FileStamp, Inputs, Origin, SettingsError
from pmrn_core.data.age_error import AgeErrorTable
from pmrn_core.data.folders import SAMPLE_DATA
from pmrn_core.data.version import __version__
from pmrn_core.methods import METHODS, Method
from pmrn_core.methods.base import Progress
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.reading import Source, read_ogive, read_yearly
from pmrn_core.reading.choices import quoted
from pmrn_core.reading.files.containers import Files, as_sources
from pmrn_core.reading.files.decoding import AS_IN_FORMAT_1
from pmrn_core.reading.files.join import open_table
from pmrn_core.reading.kinds import READINGS, data_from, kind_of
from pmrn_core.reading.settings import OgiveReading, YearlyReading
from pmrn_core.trends.result import TrendSettings

FORMAT = "pmrn-explorer-settings"
FORMAT_VERSION = 2
_MAX_BYTES = 5_000_000
_UTF_16 = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


@dataclass(frozen=True)
class SavedReading:
    files: tuple[FileStamp, ...]
    options: Mapping[str, Any]

    def among(self, sources: Sequence[Source]) -> list[Source]:
        """The files that were read, in their order and under their names, found by checksum."""
        return [Source(stamp.name, _content_of(stamp, sources)) for stamp in self.files]


def _content_of(stamp: FileStamp, sources: Sequence[Source]) -> bytes:
    for source in chain(sources, *map(_with_other_line_ends, sources)):
        if source.stamp.sha256 == stamp.sha256:
            return source.content
    raise DataError(
        f"These are not the data that the settings were saved with: no file has the checksum of "
        f"{quoted(stamp.name)}. Give that file as it was then. To analyse other data, start a new "
        "analysis."
    )


def _with_other_line_ends(source: Source) -> Iterator[Source]:
    """Git and editors change line ends. A form with the saved checksum is the very file read."""
    encoding = _UTF_16.get(source.content[:2], "latin-1")  # which gives back any bytes unchanged
    try:
        text = source.content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeError:
        return
    for end in "\n", "\r\n", "\r":
        yield Source(source.name, text.replace("\n", end).encode(encoding))


@dataclass(frozen=True, kw_only=True)
class Saved:
    product_version: str
    kind: str
    data: SavedReading
    stations: SavedReading | None
    ogive: SavedReading | None
    yearly: SavedReading | None
    method: Method
    trend: TrendSettings

    @property
    def stamps(self) -> tuple[FileStamp, ...]:
        parts = self.data, self.stations, self.ogive, self.yearly
        return tuple(stamp for part in parts if part is not None for stamp in part.files)

    def read(self, sources: Sequence[Source]) -> Inputs:
        stations = self.stations.among(sources) if self.stations else None
        table = open_table(self.data.among(sources), stations, self.data.options)
        ogive = read_ogive(self.ogive.among(sources), **self.ogive.options) if self.ogive else None
        yearly = None
        if self.yearly:
            yearly = read_yearly(self.yearly.among(sources), **self.yearly.options)
        return Inputs(data_from(table, self.kind, self.data.options), ogive, yearly)


def settings_text(
    norm: ReactionNorm, trend: TrendSettings | None = None, folder: Path | None = None
) -> str:
    """JSON. Files are named by their path from `folder`, or without one by their name alone."""

    def files(stamps: Sequence[FileStamp]) -> list[dict[str, str]]:
        return [{"name": _name(stamp.name, folder), "sha256": stamp.sha256} for stamp in stamps]

    def reading(origin: Origin | None) -> dict[str, Any]:
        if origin is None:
            raise SettingsError("Settings can be saved only for data that were read from a file.")
        join = {"join": files(origin.station_files)} if origin.station_files else {}
        return {"files": files(origin.files), **join, "options": dict(origin.options)}

    data, ogive, yearly = norm.inputs.data, norm.inputs.ogive, norm.inputs.yearly
    content = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "product_version": __version__,
        "data": {"kind": kind_of(data), **reading(data.origin)},
        "ogive": None if ogive is None else reading(ogive.origin),
        "yearly": None if yearly is None else reading(yearly.origin),
        "method": {"name": norm.settings.name, "settings": norm.settings.to_dict()},
        "trend": (trend or TrendSettings()).to_dict(),
    }
    return json.dumps(content, indent=2, default=AgeErrorTable.to_dict) + "\n"


def _name(path: str, folder: Path | None) -> str:
    try:
        return PurePath(os.path.relpath(path, folder)).as_posix() if folder else PurePath(path).name
    except ValueError:  # on another drive
        return PurePath(path).name


def save_settings(norm: ReactionNorm, path: str | os.PathLike[str]) -> None:
    """Write a settings file, from which `run_settings` or `pmrn run` gives the identical table.

    >>> import pmrn_core as pmrn
    >>> from tempfile import TemporaryDirectory
    >>> survey = pmrn.read_survey("sample_data/cod_survey.csv", ages=(2, 4))
    >>> norm = pmrn.fit(survey, pmrn.Barot(bootstrap=0))
    >>> with TemporaryDirectory(dir=".") as folder:
    ...     pmrn.save_settings(norm, f"{folder}/settings.json")
    """
    Path(path).write_bytes(settings_text(norm, folder=Path(path).parent).encode())


def parse_settings(source: Source) -> Saved:
    try:
        content = json.loads(source.content[:_MAX_BYTES])
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise SettingsError(
            f"{quoted(source.name)} is not a whole settings file. Give the JSON file that was "
            "saved from the estimate page or with `--save-settings`."
        )
    version = content.get("format_version")
    if type(version) is not int or not 1 <= version <= FORMAT_VERSION:
        raise SettingsError(
            f"{quoted(source.name)} has format version {quoted(version)}, but PMRN Explorer "
            f"{__version__} reads up to version {FORMAT_VERSION}. Install a newer release."
        )
    yearly = content.setdefault("yearly", None)
    _fields(
        content,
        "the file",
        format=str,
        format_version=int,
        product_version=str,
        data=dict,
        ogive=dict | None,
        yearly=dict | None,
        method=dict,
        trend=dict,
    )
    data, ogive, method = content["data"], content["ogive"], content["method"]
    _fields({"join": []} | data, "`data`", kind=str, files=list, join=list, options=dict)
    _fields(method, "`method`", name=str, settings=dict)
    for name, known in (data["kind"], READINGS), (method["name"], METHODS):
        if name not in known:
            raise SettingsError(f"The settings name {quoted(name)}, not one of {', '.join(known)}.")
    READINGS[data["kind"]].from_dict(data["options"])
    if ogive is not None:
        _fields(ogive, "`ogive`", files=list, options=dict)
        OgiveReading.from_dict(ogive["options"])
    if yearly is not None:
        _fields(yearly, "`yearly`", files=list, options=dict)
        YearlyReading.from_dict(yearly["options"])
    if version == 1:
        _migrate_format_1(content)
    return Saved(
        product_version=content["product_version"],
        kind=data["kind"],
        data=_reading(data),
        stations=_reading({"files": data["join"], "options": {}}) if data.get("join") else None,
        ogive=None if ogive is None else _reading(ogive),
        yearly=None if yearly is None else _reading(yearly),
        method=METHODS[method["name"]].from_dict(method["settings"]),
        trend=TrendSettings.from_dict(content["trend"]),
    )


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


def _fields(part: object, where: str, **kinds: Any) -> None:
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


def _reading(part: dict[str, Any]) -> SavedReading:
    for file in part["files"]:
        _fields(file, "a file", name=str, sha256=str)
    return SavedReading(tuple(FileStamp(**file) for file in part["files"]), part["options"])


def _places(stamp: FileStamp, folder: Path) -> list[Path]:
    """Look beside the settings file, in the working folder, and among the examples."""
    bare = PureWindowsPath(stamp.name).name  # which parts folders at either kind of slash
    places = folder / stamp.name, folder / bare, Path(bare), SAMPLE_DATA / bare
    return [place for place in dict.fromkeys(places) if os.path.isfile(place)]  # noqa: PTH113


def data_paths(saved: Saved, folder: Path) -> list[str]:
    """Every file that may hold the data of a settings file in `folder`."""
    return [str(place) for stamp in saved.stamps for place in _places(stamp, folder)]


def find_files(saved: Saved, folder: Path) -> list[Source]:
    sources = []
    for stamp in saved.stamps:
        found = [as_sources(place)[0] for place in _places(stamp, folder)]
        if not found:
            raise DataError(
                f"The data file {quoted(stamp.name)} was not found. Put it beside the settings "
                "file, or give its path (`--data`)."
            )
        sources += found
    return sources


def load(path: str | os.PathLike[str], data: Files | None = None) -> tuple[Saved, Inputs]:
    saved = parse_settings(as_sources(path)[0])
    sources = find_files(saved, Path(path).parent) if data is None else as_sources(data)
    return saved, saved.read(sources)


def run_settings(
    path: str | os.PathLike[str], data: Files | None = None, *, progress: Progress | None = None
) -> ReactionNorm:
    """Repeat a saved analysis. `data` gives all its files, if they have moved.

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
    saved, inputs = load(path, data)
    return fit_inputs(inputs, saved.method, progress)


def version_note(saved: Saved) -> list[str]:
    if saved.product_version == __version__:
        return []
    return [
        f"The settings were saved by version {quoted(saved.product_version)}, and this is "
        f"{__version__}. A result that has been corrected since will differ."
    ]
