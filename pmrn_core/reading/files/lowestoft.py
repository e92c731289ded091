"""The Lowestoft format of stock assessments, rewritten as a year × age table."""

import re

from pmrn_core.data import DataError
from pmrn_core.reading.choices import quoted

_PAIR = r"[ \t]*(\d{1,4})[ \t,]+(\d{1,4})\b[^\n]*\n"
_HEAD = re.compile(rf"([^\n]*)\n{_PAIR}{_PAIR}{_PAIR}[ \t]*([1-5])[ \t,]*(?:[a-zA-Z#(][^\n]*)?\n")


def lowestoft_as_csv(name: str, text: bytes) -> bytes | None:
    """None for a file in any other format. Rows keep their line numbers."""
    head = _HEAD.match(text[:2000].decode(errors="replace"))
    if head is None:
        return None
    first_year, last_year, first_age, last_age, layout = map(int, head.groups()[3:])
    if not (1800 < first_year <= last_year < 2200 and first_age <= last_age < 200):
        return None
    years, ages = range(first_year, last_year + 1), range(first_age, last_age + 1)
    rows = [re.split(r"[\s,]+", line.strip(" \t,")) for line in text.decode().split("\n")[5:]]
    values = [value for row in rows for value in row if value]
    if layout == 2 and len(values) == len(ages):
        values *= len(years)
    if len(values) != len(years) * len(ages):
        raise DataError(
            f"{quoted(name)} is in the Lowestoft format, for {len(years)} years and {len(ages)} "
            f"ages, but holds {len(values)} values. It needs one for each year and age (format 1) "
            "or one for each age (format 2)."
        )
    lines = [",".join(["year", *map(str, ages)])]
    for place, year in enumerate(years):
        lines.append(",".join([str(year), *values[place * len(ages) :][: len(ages)]]))
    return "\n".join(["\n\n\n", *lines, ""]).encode()
