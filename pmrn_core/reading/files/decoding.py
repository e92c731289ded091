"""Bytes in any usual encoding, with any line ends, to UTF-8 with plain ones."""

import codecs
import re
from dataclasses import dataclass

from pmrn_core.data import DataError, SettingsError
from pmrn_core.data.notices import Notice, remark
from pmrn_core.reading.choices import quoted
from pmrn_core.reading.files.code_pages import CODE_PAGES, likely_pages, page_of_format_1

AS_IN_FORMAT_1 = "as-in-format-1"
"""A value for `encoding` that has it guessed as it was when settings had format 1."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# NULs that end a field. A longer run is a part of the file that was lost.
_PADDING = re.compile(rb'\0(?<!\0\0)\0{0,254}(?=[ ,;|"\t\r\n]|\Z)')
_SAMPLE = 1 << 16


@dataclass(frozen=True)
class Decoded:
    """UTF-8 text. `guesses` has any guessed encodings, the one used first, each with a sample."""

    text: bytes
    guesses: dict[str, str]
    notes: tuple[Notice, ...]


def to_utf8(name: str, content: bytes, encoding: str | None) -> Decoded:
    guessed: dict[str, str] = {}
    as_before, padded = encoding == AS_IN_FORMAT_1, 0
    encoding = (None if as_before else encoding) or _detect_utf16_or_32(content)
    if encoding is None:
        content, padded = _without_padding(name, content.rstrip(b"\x00\x1a"))
        if not _is_utf8(content):
            if _mostly_utf8(content):
                guessed = {"utf-8": ""}
            else:
                guessed = {page_of_format_1(content): ""} if as_before else likely_pages(content)
            encoding = next(iter(guessed))
    if encoding is not None:
        try:
            content = content.decode(encoding, "replace" if guessed else "strict").encode()
        except LookupError as error:
            raise SettingsError(
                f"{quoted(encoding)} is not an encoding (`--encoding`). Try utf-8, utf-16, "
                f"{', '.join(CODE_PAGES)}."
            ) from error
        except UnicodeError as error:
            raise DataError(
                f"{quoted(name)} is not whole {encoding} text: it is cut short, or has another "
                "encoding (`--encoding`). Save it again as CSV UTF-8."
            ) from error
        content, more = _without_padding(name, content)
        padded += more
    if not content.isascii():
        content = content.replace(codecs.BOM_UTF8, b"")
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    note = f"In {quoted(name)}, NUL characters at the end of {padded:,} of the cells are ignored."
    return Decoded(content, guessed, (remark("reading.nul", note),) if padded else ())


def _detect_utf16_or_32(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.35 * len(head) > 20 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _without_padding(name: str, content: bytes) -> tuple[bytes, int]:
    """Strip the NULs that pad cells, and count those cells. Refuse anything that is not text."""
    content, padded = _PADDING.subn(b"", content) if b"\x00" in content else (content, 0)
    head = content[:_SAMPLE]
    if b"\x00" in content or len(_CONTROL.findall(head)) > len(head) / 100 or head[:4] == b"%PDF":
        raise DataError(
            f"{quoted(name)} is neither text nor a workbook, or it is damaged. Save the table as "
            "CSV or as an Excel workbook."
        )
    return content, padded


def _is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False


def _mostly_utf8(content: bytes) -> bool:
    """Whether most non-ASCII text is valid UTF-8, as when another program's line was pasted in."""
    text = content.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken > 3 * broken
