"""Files and archives, unpacked within a bound, as plain text or workbook sheets."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeAlias

import pandas as pd
import pyarrow as pa

from pmrn_core.data import DataError, FileStamp, PmrnError, limits
from pmrn_core.data.words import quoted

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    **{b"BZh%d1AY" % level: bz2.BZ2File for level in range(1, 10)},
    b"\xfd7zXZ\x00": lzma.LZMAFile,
    b"\x28\xb5\x2f\xfd": lambda packed: pa.CompressedInputStream(packed, "zstd"),
    b"\x04\x22\x4d\x18": lambda packed: pa.CompressedInputStream(packed, "lz4"),
}
_UNREAD_ARCHIVES = {b"7z\xbc\xaf\x27\x1c": "7-Zip", b"Rar!\x1a\x07": "RAR", b"\x1f\x9d": "Unix .Z"}
_ZIP = b"PK\x03\x04", b"PK\x05\x06"
_NOT_DATA = {".pdf", ".doc", ".docx", ".html", ".htm", ".md", ".png", ".jpg", ".xml", ".r", ".json"}
_WINDOWS_FILES = ("thumbs.db", "desktop.ini")
_MAX_DEPTH = 3
_MAX_MEMBERS = 1_000
_PIECE = 1 << 24


@dataclass(frozen=True)
class Source:
    """A file's name and bytes, as from an upload."""

    name: str
    content: bytes = field(repr=False)

    @cached_property
    def stamp(self) -> FileStamp:
        return FileStamp(self.name, hashlib.sha256(self.content).hexdigest())


OneFile: TypeAlias = str | os.PathLike[str] | Source | pd.DataFrame
Files: TypeAlias = OneFile | Sequence[OneFile]


def as_sources(files: Files) -> list[Source]:
    several = list(files) if isinstance(files, list | tuple) else [files]
    if not several:
        raise DataError("No file was given.")
    sources = [_as_source(file) for file in several]
    if sum(len(source.content) for source in sources) > limits.MAX_BYTES:
        raise too_large(sources[-1].name)
    for index, source in enumerate(sources):
        for earlier in sources[:index]:
            if earlier.content == source.content:
                raise DataError(
                    f"{quoted(earlier.name)} and {quoted(source.name)} are the same file, so its "
                    "fish would count twice. Give it once."
                )
    return sources


def _as_source(file: object) -> Source:
    if isinstance(file, Source):
        return file
    if isinstance(file, pd.DataFrame):
        return Source("table.csv", file.to_csv(index=False, lineterminator="\n").encode())
    if not isinstance(file, str | os.PathLike):
        raise DataError("Give the path of a file, a list of paths, or a pandas DataFrame.")
    path = Path(file)
    try:
        if path.is_dir():  # for which Windows says only "Permission denied"
            raise DataError(f"`{path}` is a folder. Give the files in it, or a zip of them.")
        if path.stat().st_size > limits.MAX_BYTES:
            raise too_large(path.name)
        with path.open("rb") as stream:
            return Source(str(path), _read_bounded(stream, limits.MAX_BYTES, path.name))
    except PmrnError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is not a valid path"
        raise DataError(f"Cannot open `{path}`: {cause}. {_open_hint(path, error)}") from error


def _open_hint(path: Path, error: Exception) -> str:
    if isinstance(error, PermissionError):
        return "If another program, such as Excel, has it open, close it there."
    if not str(path).isprintable():  # as "C:\new\table.csv" becomes in a script
        return r'In Python, write a path with backslashes as r"C:\data\fish.csv".'
    return "Check the path."


def too_large(name: str) -> DataError:
    return DataError(
        f"With {quoted(name)} the data come to more than {limits.MAX_BYTES // 10**6} MB unpacked, "
        "which is the limit. Keep only the species, years and columns that you need."
    )


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return True
    if not content.startswith(_ZIP):
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())


class Room:
    """The bytes that are left under the limit on the size of the data."""

    def __init__(self) -> None:
        self.left = limits.MAX_BYTES

    def spend(self, size: int, name: str) -> None:
        self.left -= size
        if self.left < 0:
            raise too_large(name)


def unpack(source: Source, room: Room, depth: int = 0) -> Iterator[Source]:
    """The text files and workbooks in a source, which may be one itself. All are counted."""
    try:
        yield from _unpack(source, room, depth)
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise DataError(
            f"{quoted(source.name)} is damaged or cut short, and cannot be unpacked. Download "
            "or save it again."
        ) from error
    except (RuntimeError, UnicodeError) as error:
        raise DataError(
            f"{quoted(source.name)} has a password, or is packed in an unusual way. Unpack it "
            "yourself, and give the file inside."
        ) from error


def _unpack(source: Source, room: Room, depth: int) -> Iterator[Source]:
    content = source.content
    if depth > _MAX_DEPTH:
        raise DataError(f"{quoted(source.name)} is packed too many times over. Unpack it first.")
    for magic, opener in _STREAMS.items():
        if content.startswith(magic):
            inner = _read_bounded(opener(io.BytesIO(content)), room.left, source.name)
            yield from unpack(Source(source.name, inner), room, depth + 1)
            return
    if not content.startswith(_ZIP):
        _refuse_other_archives(source)
        room.spend(len(content), source.name)
        yield source
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        declared = sum(member.file_size for member in archive.infolist())
        if declared > room.left:
            raise too_large(source.name)
        if is_workbook(content):
            room.spend(declared, source.name)
            yield source
            return
        for member in _data_members(archive, source.name):
            inner = _read_bounded(archive.open(member), room.left, source.name)
            yield from unpack(Source(member.filename, inner), room, depth + 1)


def _refuse_other_archives(source: Source) -> None:
    kinds = [kind for magic, kind in _UNREAD_ARCHIVES.items() if source.content.startswith(magic)]
    if source.content[257:265] in (b"ustar\x0000", b"ustar  \0"):
        kinds = ["tar"]
    if kinds:
        raise DataError(
            f"{quoted(source.name)} is a {kinds[0]} archive, which cannot be opened here. Unpack "
            "it, and give the files inside, or zip them."
        )


def _read_bounded(stream: IO[bytes], room: int, name: str) -> bytes:
    """Read a stream of up to `room` bytes, in pieces, since one read would reserve them all."""
    pieces = []
    while piece := stream.read(_PIECE):
        room -= len(piece)
        if room < 0:
            raise too_large(name)
        pieces.append(piece)
    return b"".join(pieces)


def _data_members(archive: zipfile.ZipFile, name: str) -> list[zipfile.ZipInfo]:
    def holds_data(member: zipfile.ZipInfo) -> bool:
        path = PurePosixPath(member.filename.replace("\\", "/"))
        hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in path.parts)
        hidden = hidden or path.name.casefold() in _WINDOWS_FILES
        return not (member.is_dir() or hidden or path.suffix.lower() in _NOT_DATA)

    members = sorted(filter(holds_data, archive.infolist()), key=lambda member: member.filename)
    if not 0 < len(members) <= _MAX_MEMBERS:
        raise DataError(
            f"{quoted(name)} holds {len(members):,} data files. Give an archive of 1 to "
            f"{_MAX_MEMBERS:,} CSV files or workbooks."
        )
    return members
