"""R's serialised objects, parsed by `rdata` within the limits. Nothing in them is evaluated."""

import codecs
import re
import struct
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectInfo, RObjectType
from rdata.parser._ascii import ParserASCII
from rdata.parser._binary import ParserBinary
from rdata.parser._parser import BYTECODE_SPECIAL_SET
from rdata.parser._xdr import ParserXDR

from pmrn_core.reading.files.typed import refuse_cells

_START = re.compile(rb"(RD[XAB][23]\r?\n)?([XAB])\r?\n")
_INT = struct.Struct(">i")
_CHAR = RObjectType.CHAR.value
_BYTECODE = {kind.value for kind in BYTECODE_SPECIAL_SET}
# Types of object, as numbered in R's serialize.c.
_WEAK_REFERENCE, _RAW, _PERSISTENT, _PACKAGE, _BASE_NAMESPACE, _UNBOUND = 23, 24, 247, 248, 250, 252
_PASSED_OVER = _WEAK_REFERENCE, _RAW, _PERSISTENT, _PACKAGE, _BASE_NAMESPACE, _UNBOUND
_HAS_ATTRIBUTES = 1 << 9
# An object costs the memory and time of about this many values.
_CELLS_PER_OBJECT = 100


class _Bounded:
    """Counts values before they are made, and keeps a vector's texts as plain strings.

    The library makes an object of every text, which takes gigabytes for a large survey.
    """

    def __init__(self, content: memoryview, name: str, encoding: str | None) -> None:
        constructors = dict(DEFAULT_ALTREP_MAP) | {b"deferred_string": _deferred_string_numbers}
        for kind in b"compact_intseq", b"compact_realseq":
            constructors[kind] = lambda state, kind=kind: self._expand_sequence(kind, state)
        parser: Any = super()
        parser.__init__(content, expand_altrep=True, altrep_constructor_dict=constructors)
        self._parser, self._name, self._encoding = parser, name, encoding
        self._cells, self._unread = 0.0, list[int]()

    def _count_cells(self, cells: float) -> None:
        self._cells += abs(cells)
        refuse_cells(self._cells, self._name)

    def _expand_sequence(self, kind: bytes, state: RObject) -> tuple[RObjectInfo, Any]:
        """Expand a compact sequence such as `1:n`, which is stored as three numbers."""
        length, start, step = state.value
        self._count_cells(length)
        short = replace(state, value=np.array([1.0, 1.0, 1.0]))
        return DEFAULT_ALTREP_MAP[kind](short)[0], start + step * np.arange(int(length))

    def _next_int(self) -> int:
        return self._parser.parse_int()

    def parse_int(self) -> int:
        return self._unread.pop() if self._unread else self._next_int()

    def parse_extra_info(self, versions: Any) -> Any:
        extra = self._parser.parse_extra_info(versions)
        with suppress(LookupError):
            self._encoding = self._encoding or codecs.lookup(extra.encoding or "cp1252").name
        return extra

    def parse_R_object(
        self, references: list[RObject] | None = None, repeats: Any = None, info_int: Any = None
    ) -> RObject:
        self._count_cells(_CELLS_PER_OBJECT)
        references = [] if references is None else references
        if info_int is not None and info_int not in _BYTECODE:
            info_int = None  # the type of a constant, which its own flags follow
        if info_int is None:
            flags = self.parse_int()
            if flags & 0xFF in _PASSED_OVER:
                return self._skip_object(flags, references)
            self._unread.append(flags)
            repeats = None  # byte code within an ordinary object counts its repeats anew
        return self._parser.parse_R_object(references, repeats, info_int)

    def _skip_object(self, flags: int, references: list[RObject]) -> RObject:
        """Skip what the library cannot read, as in models and functions, and return NULL."""
        kind = flags & 0xFF
        null = RObject(RObjectInfo(RObjectType.NILVALUE, False, False, False, 0, 0), None, None)
        if kind in (_PERSISTENT, _PACKAGE):
            self.parse_int()
            self._parse_vector_value(references)
        if kind in (_PERSISTENT, _PACKAGE, _WEAK_REFERENCE):
            references.append(null)
        if kind == _RAW:
            self._count_cells(length := self.parse_int())
            self._skip_bytes(length)
        if flags & _HAS_ATTRIBUTES:
            self.parse_R_object(references)
        return null

    def _skip_bytes(self, length: int) -> None:
        self._parser.parse_string(length)

    def expand_altrep_to_object(self, info: RObject, state: RObject) -> tuple[RObjectInfo, Any]:
        try:
            return self._parser.expand_altrep_to_object(info, state)
        except KeyError:  # a package's own kind of vector
            return replace(state.info, type=RObjectType.NILVALUE, attributes=False), None

    def _parse_array(self, dtype: Any) -> Any:
        self._count_cells(length := self.parse_int())
        return self._parser._parse_array_values(dtype, length)

    def _parse_vector_value(self, *references: Any) -> list[RObject | str | None]:
        self._count_cells(length := self.parse_int())
        values: list[RObject | str | None] = []
        seen: dict[bytes, str] = {}
        for _ in range(length):
            flags = self._next_int()
            if flags & 0xFF != _CHAR:
                self._unread.append(flags)
                values.append(self.parse_R_object(*references))
            elif (size := self._next_int()) < 0:
                values.append(None)
            else:
                raw = self._parser.parse_string(size)
                if raw not in seen:
                    seen[raw] = self._decode(raw, flags >> 12)
                values.append(seen[raw])
        return values

    def _decode(self, raw: bytes, flags: int) -> str:
        if flags & CharFlags.LATIN1:
            return raw.decode("cp1252", "replace")
        try:
            return raw.decode()
        except UnicodeDecodeError:
            native = self._encoding if self._encoding not in ("utf-8", "ascii") else None
            return raw.decode(native or "cp1252", "replace")


class _Xdr(_Bounded, ParserXDR):  # type: ignore[misc]
    def _next_int(self) -> int:
        return _INT.unpack(self.file.read(4))[0]


class _Ascii(_Bounded, ParserASCII):  # type: ignore[misc]
    def _skip_bytes(self, length: int) -> None:
        for _ in range(length):
            self._readline()


class _Native(_Bounded, ParserBinary):  # type: ignore[misc]
    pass


def _deferred_string_numbers(state: RObject) -> tuple[RObjectInfo, Any]:
    """The numbers behind a deferred `as.character(numbers)`. The library's version loses `NA`."""
    numbers = state.value[0]
    return replace(numbers.info, object=False, attributes=False), numbers.value


def parse(name: str, content: bytes, encoding: str | None) -> RObject:
    """Parse an uncompressed R data file. `name` is the file's, for messages."""
    start = _START.match(content)
    assert start is not None
    parser: Any = {b"X": _Xdr, b"A": _Ascii, b"B": _Native}[start[2]]
    with warnings.catch_warnings(action="ignore"):
        return parser(memoryview(content)[start.end() :], name, encoding).parse_all().object
