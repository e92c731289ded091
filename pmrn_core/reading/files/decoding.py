"""Bytes in any usual encoding, with any line ends, to UTF-8 with plain ones."""

import codecs
import re

import charset_normalizer

from pmrn_core.data import DataError, SettingsError
from pmrn_core.reading.choices import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = ("cp1252", "mac_roman", "cp1250", "cp1251", "cp1257", "cp850")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# What Western European text holds beyond ASCII. Mac text read as Windows text strays from it.
_WESTERN = re.compile(r"[\x00-\x7fÀ-ÿ\xa0°µ±²³£€§©®½–—‘’“”…]*")
_SAMPLE = 1 << 16


def to_utf8(name: str, content: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """The text, and the code page where one had to be guessed."""
    guessed = None
    encoding = encoding or _marked(content)
    if encoding is None:
        content = content.rstrip(b"\x00\x1a")
        _refuse_binary(name, content)
        if not _is_utf8(content):
            encoding = guessed = "utf-8" if _mostly_utf8(content) else _code_page(content)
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
        _refuse_binary(name, content)
    if not content.isascii():
        content = content.replace(codecs.BOM_UTF8, b"")
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content, guessed


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.35 * len(head) > 20 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(name: str, content: bytes) -> None:
    head = content[:_SAMPLE]
    if b"\x00" in content or len(_CONTROL.findall(head)) > len(head) / 100 or head[:4] == b"%PDF":
        raise DataError(
            f"{quoted(name)} is neither text nor a workbook, or it is damaged. Save the table as "
            "CSV or as an Excel workbook."
        )


def _is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False


def _mostly_utf8(content: bytes) -> bool:
    """As when a line from another program was pasted in."""
    text = content.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken > 3 * broken


def _code_page(content: bytes) -> str:
    lines = content[: 64 * _SAMPLE].splitlines()
    sample = b"\n".join(dict.fromkeys(line for line in lines if not line.isascii()))[:_SAMPLE]
    old_mac = b"\r" in content and b"\n" not in content
    for page in ("mac_roman", "cp1252") if old_mac else ("cp1252", "mac_roman"):
        text = sample.decode(page, "replace")
        # Three accented letters in a row are another alphabet, misread.
        if _WESTERN.fullmatch(text) and not re.search("[À-ÿ]{3}", text):
            return page
    best = charset_normalizer.from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
    return "cp1252" if best is None else best.encoding
