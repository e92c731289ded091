"""Which code page makes likely words of a text that is not UTF-8."""

import re

import charset_normalizer

CODE_PAGES = ("cp1252", "mac_roman", "cp1250", "cp1251", "cp1257", "cp850")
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
_SAMPLE = 1 << 22


def _non_ascii_words(content: bytes) -> list[bytes]:
    lines = (line for line in content[:_SAMPLE].splitlines() if not line.isascii())
    text = b"\n".join(dict.fromkeys(lines))[: 1 << 18]
    runs = re.findall(rb"[A-Za-z\x80-\xff]+", text)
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


def likely_pages(content: bytes) -> dict[str, str]:
    """The pages that read the text best, the likeliest first, each with a sample of its reading.

    There are several where they give other words that are no less likely.
    """
    words = _non_ascii_words(content)
    old_mac = b"\r" in content and b"\n" not in content
    pages = sorted(CODE_PAGES, key=lambda page: not (old_mac and page == "mac_roman"))
    readings: dict[tuple[str, ...], str] = {}
    for page in pages:
        readings.setdefault(tuple(word.decode(page, "replace") for word in words), page)
    odd = {reading: sum(map(_looks_misdecoded, reading)) for reading in readings}
    best = [reading for reading in readings if odd[reading] == min(odd.values())]
    differing = [k for k in range(len(words)) if len({each[k] for each in best}) > 1] or [0, 1]
    return {
        readings[each]: ", ".join(each[k] for k in differing[:2] if k < len(words)) for each in best
    }


def page_of_format_1(content: bytes) -> str:
    """Guess the code page in the way by which settings of format 1 spelled columns and codes."""
    lines = content[:_SAMPLE].splitlines()
    sample = b"\n".join(dict.fromkeys(line for line in lines if not line.isascii()))[: 1 << 16]
    old_mac = b"\r" in content and b"\n" not in content
    for page in ("mac_roman", "cp1252") if old_mac else ("cp1252", "mac_roman"):
        text = sample.decode(page, "replace")
        western = re.fullmatch(r"[\x00-\x7fÀ-ÿ\xa0°µ±²³£€§©®½–—‘’“”…]*", text)
        if western and not re.search("[À-ÿ]{3}", text):
            return page
    best = charset_normalizer.from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
    return "cp1252" if best is None else best.encoding
