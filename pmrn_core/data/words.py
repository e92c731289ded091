"""Numbers, lists and users' text as they stand in a sentence."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
_MOST_DECIMALS = 8
_PATH = re.compile(r"[/\\].*\.\w{1,8}$")


def rounded(value: float, digits: int = 2) -> str:
    """Format to this many significant digits, with no exponent and with a true minus sign."""
    if not np.isfinite(value) or value == 0:
        return "0" if value == 0 else ""
    value = float(f"{value:.{digits}g}")
    decimals = max(0, digits - 1 - int(np.floor(np.log10(abs(value)))))
    return f"{value:,.{decimals}f}".replace("-", "−")


def p_text(p_value: float) -> str:
    return "< 0.001" if p_value < 0.001 else rounded(p_value)


def p_phrase(p_value: float) -> str:
    return f"p {'' if p_value < 0.001 else '= '}{p_text(p_value)}"


def beside(value: float, low: float, high: float, sign: str = "") -> str:
    """Format a value with the decimals that its interval calls for, or more if it would read 0."""
    scale = min(max(abs(low), abs(high)), 5 * (high - low)) or 1.0
    decimals = int(np.clip(1 - np.floor(np.log10(scale)), 0, _MOST_DECIMALS))
    while value and round(value, decimals) == 0 and decimals < _MOST_DECIMALS:
        decimals += 1
    return f"{value:{sign},.{decimals}f}".replace("-", "−")


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def uncapitalised(text: str) -> str:
    return text[:1].lower() + text[1:]


def span(first: float, last: float) -> str:
    """Format a range as `1990–1995`, or as one number where both ends are the same."""
    return f"{first:g}" if first == last else f"{first:g}–{last:g}"


def extent(values: ArrayLike) -> str:
    return span(np.min(values), np.max(values))


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each stretch of consecutive numbers."""
    ordered = np.unique(list(numbers))
    stretches = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return [(int(run[0]), int(run[-1])) for run in stretches if len(run)]


def name_months(months: Iterable[int]) -> str:
    """Format month numbers as `Feb–Apr, Oct`. A stretch may run over New Year."""
    spans = runs(months)
    if len(spans) > 1 and (spans[0][0], spans[-1][1]) == (1, 12):
        spans = [*spans[1:-1], (spans[-1][0], spans[0][1])]
    return ", ".join(_MONTHS[a - 1] + (f"–{_MONTHS[b - 1]}" if a != b else "") for a, b in spans)


def with_interval(value: float, low: float = np.nan, high: float = np.nan, digits: int = 3) -> str:
    """Format an estimate as `55.2 (54.1 to 56.3)`, or alone where it has no interval."""
    if not np.isfinite(value) or not np.isfinite(low + high):
        return rounded(value, digits)
    return f"{rounded(value, digits)} ({rounded(low, digits)} to {rounded(high, digits)})"


def amount(value: float, unit: str, digits: int = 2) -> str:
    """Format a value with its unit, which may be unknown."""
    return f"{rounded(value, digits)} {unit}".strip()


def signed(value: float, low: float, high: float, unit: str, label: str = "", end: str = "") -> str:
    """Format a difference as `+1.2 cm (−0.3 to +2.7)`, with `label` and `end` in the brackets."""
    middle, lower, upper = (beside(each, low, high, "+") for each in (value, low, high))
    return f"{f'{middle} {unit}'.strip()} ({label}{lower} to {upper}{end})"


def listed_runs(numbers: Iterable[int]) -> str:
    """List years or ages with their runs joined, as in `1990–1993 and 1998`."""
    return listed((span(*ends) for ends in runs(numbers)), 6)


def quoted(text: object) -> str:
    """Users' text as it stands in a message: on one line, and cut if it is long."""
    line = " ".join(str(text).split())
    line = "".join(letter if letter.isprintable() else "?" for letter in line)
    if len(line) > 61 and _PATH.search(line):
        return f"`…{line[-60:]}`"  # a path ends in the file's name
    return f"`{line[:60]}…`" if len(line) > 61 else f"`{line or ' '}`"


def rows_text(count: int) -> str:
    return f"{count:,} row{'' if count == 1 else 's'}"


def listed(items: Iterable[object], most: int = 12) -> str:
    """Join items as `a, b and c`, cut short after `most` of them."""
    names = [str(item) for item in items]
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
