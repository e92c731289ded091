"""Bytes in any usual encoding, with any line ends, to UTF-8 with plain ones."""

import codecs
import re
from dataclasses import dataclass

import charset_normalizer

from pmrn_core.data import DataError, SettingsError
from pmrn_core.data.notices import Notice, remark
from pmrn_core.data.words import quoted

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
_CODE_PAGES = ("cp1252", "mac_roman", "cp1250", "cp1251", "cp1257", "cp850")
_ALPHABETS = [
    set(letters)
    for letters in (
        *("àâæçéèêëîïôœùûü", "áéíñóúü", "áâãàçéêíóôõú", "àèéìòóùíïçú", "äöüßé", "åäöæøéüšž"),
        *("áðéíóúýþæöø", "ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű"),
        *("ăâîşţ", "čćđšž", "õäöüšž", "āčēģīķļņšūž", "ąčęėįšųūž"),
        "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ",
    )
]
_SIGNS = "\xa0°µ±²³£€§©®½¼¾×–—‘’“”„«»…‰ºª´"
_UNLIKELY = re.compile(
    r"[a-z][а-я]|[а-я][a-z]"  # two alphabets
    r"|[^\x00-\x7fа-яёіїєґ]{4}|^[^\x00-\x7fа-яёіїєґ]{3}$"  # another alphabet, misread
    r"|ñ(?![aeiouáéíóú])|^[ðńßąę]|[^aeiouáéíóúyæörglfmn]ð"
)
_MOST_WORDS = 2_000
_BYTES_FOR_WORDS = 1 << 22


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
                guessed = {_page_of_format_1(content): ""} if as_before else _likely_pages(content)
            encoding = next(iter(guessed))
    if encoding is not None:
        try:
            content = content.decode(encoding, "replace" if guessed else "strict").encode()
        except LookupError as error:
            raise SettingsError(
                f"{quoted(encoding)} is not an encoding (`--encoding`). Try utf-8, utf-16, "
                f"{', '.join(_CODE_PAGES)}."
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


def _non_ascii_lines(content: bytes) -> bytes:
    lines = content[:_BYTES_FOR_WORDS].splitlines()
    return b"\n".join(dict.fromkeys(line for line in lines if not line.isascii()))


def _non_ascii_words(content: bytes) -> list[bytes]:
    runs = re.findall(rb"[A-Za-z\x80-\xff]+", _non_ascii_lines(content)[: 1 << 18])
    return list(dict.fromkeys(run[:60] for run in runs if not run.isascii()))[:_MOST_WORDS]


def _looks_misdecoded(word: str) -> bool:
    """Whether a word has a sign among its letters, a stray capital, or no one language."""
    for part in re.split("[\xa0–—’´×]", word):
        letters = part.lstrip("°µ±‘“„«").rstrip(_SIGNS)
        foreign = {letter for letter in letters.lower() if not letter.isascii()}
        if not foreign or not letters.strip(_SIGNS):
            continue
        plain_case = letters[1:] == letters[1:].lower() or letters.replace("ß", "").isupper()
        one_language = any(foreign <= alphabet for alphabet in _ALPHABETS)
        if not (plain_case and one_language) or _UNLIKELY.search(letters.lower()):
            return True
    return False


def _likely_pages(content: bytes) -> dict[str, str]:
    """The pages that read the text best, the likeliest first, each with a sample of its reading.

    There are several where they give other words that are no less likely.
    """
    words = _non_ascii_words(content)
    old_mac = b"\r" in content and b"\n" not in content
    pages = sorted(_CODE_PAGES, key=lambda page: not (old_mac and page == "mac_roman"))
    readings: dict[tuple[str, ...], str] = {}
    for page in pages:
        readings.setdefault(tuple(word.decode(page, "replace") for word in words), page)
    odd = {reading: sum(map(_looks_misdecoded, reading)) for reading in readings}
    best = [reading for reading in readings if odd[reading] == min(odd.values())]
    differing = [k for k in range(len(words)) if len({each[k] for each in best}) > 1] or [0, 1]
    return {
        readings[each]: ", ".join(each[k] for k in differing[:2] if k < len(words)) for each in best
    }


def _page_of_format_1(content: bytes) -> str:
    """Guess the code page in the way by which settings of format 1 spelled columns and codes."""
    sample = _non_ascii_lines(content)[: 1 << 16]
    old_mac = b"\r" in content and b"\n" not in content
    for page in ("mac_roman", "cp1252") if old_mac else ("cp1252", "mac_roman"):
        text = sample.decode(page, "replace")
        western = re.fullmatch(r"[\x00-\x7fÀ-ÿ\xa0°µ±²³£€§©®½–—‘’“”…]*", text)
        if western and not re.search("[À-ÿ]{3}", text):
            return page
    best = charset_normalizer.from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return "cp1252" if best is None else best.encoding
