"""The Lowestoft format of stock assessments, rewritten as a year × age table."""

import re

from pmrn_core.data import DataError
from pmrn_core.data.notices import Notice, caution, grave, remark
from pmrn_core.data.words import quoted

_PAIR = r"[ \t]*(\d{1,4})[ \t,;]+(\d{1,4})\b[^\n]*\n"
_HEAD = re.compile(rf"{_PAIR}{_PAIR}{_PAIR}[ \t]*([1-5])[ \t,]*(?:[a-zA-Z(][^\n]*)?")
_ONE_NUMBER = re.compile(r"[+-]?(\d*[.,])?\d+([eE][+-]?\d+)?|[A-Za-z/]+")
_QUOTED = re.compile(r'"(\d*),(\d+)"')
_MATURITY = 6
_TYPES = {
    1: "landings",
    2: "catch in numbers",
    3: "catch weights",
    4: "stock weights",
    5: "natural mortality",
    7: "the share of fishing mortality before spawning",
    8: "the share of natural mortality before spawning",
}
_EACH_YEAR, _ONE_ROW, _ONE_VALUE = 1, 2, 3
_Notes = tuple[Notice, ...]


def _uncommented(text: bytes) -> dict[int, str]:
    """The lines after the title that hold anything but a comment, by their index."""
    lines = enumerate(text.decode(errors="replace").split("\n"))
    bare = {index: line.partition("#")[0].strip(" \t,;") for index, line in lines if index}
    return {index: line for index, line in bare.items() if line}


def lowestoft_as_csv(name: str, text: bytes) -> tuple[bytes, _Notes, _Notes] | None:
    """Rewrite a Lowestoft file as CSV, keeping its line numbers; None for any other format.

    Returns the text, its notes, and the notes that apply only where it is read as an ogive.
    """
    head = _HEAD.fullmatch("\n".join(list(_uncommented(text[:4000]).values())[:4]))
    if head is None:
        return None
    kind, first_year, last_year, first_age, last_age, layout = map(int, head.groups()[1:])
    if not (1800 < first_year <= last_year < 2200 and first_age <= last_age < 200):
        return None
    years, ages = range(first_year, last_year + 1), range(first_age, last_age + 1)
    lines = dict(list(_uncommented(text).items())[4:])
    rows = _split_values(name, list(lines.values()), 1 if layout == _ONE_VALUE else len(ages))
    notes: _Notes = ()
    wanted = len(years) if layout == _EACH_YEAR else 1
    if len(rows) == len(years) and all(
        row[0] == str(year) and len(row) > len(ages) for row, year in zip(rows, years, strict=True)
    ):
        rows = [row[1:] for row in rows]
    if len(rows) == wanted and min(map(len, rows)) > len(ages):
        rows = [row[: len(ages)] for row in rows]
        text_of_note = (
            f"{quoted(name)} is headed ages {first_age} to {last_age}, but its rows hold more "
            f"values. The first {len(ages)} are read, as assessment programs do. Check that the "
            f"first is for age {first_age}."
        )
        notes = (caution("reading.extra_values", text_of_note),)
    values = [value for row in rows for value in row]
    if (layout, len(values)) in ((_ONE_ROW, len(ages)), (_ONE_VALUE, 1)):
        values *= len(years) * len(ages) // len(values)
    if len(values) != len(years) * len(ages):
        raise DataError(
            f"{quoted(name)} is in the Lowestoft format, for {len(years)} years and {len(ages)} "
            f"ages, but holds {len(values)} values. It needs one for each year and age (format 1) "
            "or one for each age (format 2)."
        )
    indices = list(lines) if len(lines) == len(years) else range(5, 5 + len(years))
    table = [""] * (indices[-1] + 2)
    table[indices[0] - 1] = ",".join(["year", *map(str, ages)])
    for row, (index, year) in enumerate(zip(indices, years, strict=True)):
        table[index] = ",".join([str(year), *values[row * len(ages) :][: len(ages)]])
    title = text.partition(b"\n")[0].decode(errors="replace")
    return "\n".join(table).encode(), notes, _type_notes(name, title, kind)


def _split_values(name: str, lines: list[str], width: int) -> list[list[str]]:
    """Each line's values, with decimal points. A comma may be a separator or a decimal mark."""
    lines = [_QUOTED.sub(r" \1.\2 ", line) for line in lines]
    spaced = [re.findall(r"[^\s;]+", line) for line in lines]
    parted = [re.findall(r"[^\s;,]+", line) for line in lines]
    words = [word for row in spaced for word in row]
    # `0,1` alone on each line is one value, unless the table is two ages wide.
    one_each = all(len(row) == 1 for row in spaced) and width > 1
    if all(map(_ONE_NUMBER.fullmatch, words)) and not one_each:
        return [[word.replace(",", ".") for word in row] for row in spaced]
    values = [value for row in parted for value in row]
    has_points = any("." in value for value in values)
    doubled = all(len(row) == 2 * width and set(row[::2]) <= {"0", "1"} for row in parted)
    if not has_points and doubled:
        return [list(map(".".join, zip(row[::2], row[1::2], strict=True))) for row in parted]
    if not has_points and any(re.fullmatch(r"0\d+", value) for value in values):
        raise DataError(
            f"{quoted(name)} seems to use commas both between its values and as the decimal mark. "
            "Save it with decimal points, or with spaces between the values."
        )
    return parted


def _type_notes(name: str, title: str, kind: int) -> _Notes:
    if kind == _MATURITY:
        return ()
    text = (
        f"{quoted(name)} is marked as Lowestoft file type {kind}, which is "
        f"{_TYPES.get(kind, 'not a known type')}; maturity is type {_MATURITY}."
    )
    # Programs that ignore the number leave it wrong in many real maturity files.
    if re.search(r"matur|ogive|\bmat\b", title, re.I):
        text += f" Its title, {quoted(title)}, is taken to be right."
        return (remark("ogive.other_index", text),)
    text += " It is read as an ogive all the same: check the file."
    return (grave("ogive.other_index", text),)
