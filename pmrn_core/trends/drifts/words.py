"""What a column did over the years, in a biologist's words."""

import calendar
from datetime import date, timedelta

import numpy as np

from pmrn_core.data.words import rounded
from pmrn_core.reading import name_words
from pmrn_core.reading.choices import quoted
from pmrn_core.trends.drifts.columns import DAYS_IN_YEAR, Kind, Recorded
from pmrn_core.trends.drifts.yearly import Yearly

_COMPASS = (
    ({"lat", "latitude"}, 90, ("south", "north")),
    ({"lon", "long", "longitude"}, 360, ("west", "east")),
)
_DAYS_TOLD_AS_MONTHS = 45


def what_drifted(yearly: Yearly) -> str:
    """A clause, such as `the survey moved 2.4° south`."""
    column, (first, last) = yearly.column, yearly.ends
    if column.kind is Kind.CODE:
        return (
            f"the share of fish with {quoted(column.name)} {quoted(column.labels[yearly.level])} "
            f"went from {first:.0%} to {last:.0%}"
        )
    if column.kind is Kind.CONDITION:
        way = "lighter" if last < first else "heavier"
        return f"fish became {abs(np.expm1(last - first)):.0%} {way} for their length"
    for words, largest, ways in _COMPASS if column.kind is Kind.NUMBER else ():
        # Some files write degrees west and south without their sign, which only a name can show.
        plain = not name_words.words_in(column.name) & {"w", "west", "s", "south"}
        if plain and name_words.words_in(column.name) & words and abs(last) <= largest:
            return f"the survey moved {rounded(abs(last - first))}° {ways[last > first]}"
    if column.kind is Kind.DATE:
        return f"the survey moved {from_to(column, first, last)}"
    return f"the mean of {quoted(column.name)} went {from_to(column, first, last)}"


def from_to(column: Recorded, first: float, last: float) -> str:
    """Of a number or a date, with the digits that tell the two apart."""
    if column.kind is Kind.DATE:
        with_day = abs(last - first) * DAYS_IN_YEAR < _DAYS_TOLD_AS_MONTHS
        return f"from {time_of_year(first, with_day)} to {time_of_year(last, with_day)}"
    ratio = max(abs(first), abs(last)) / (abs(last - first) or 1)
    digits = int(np.clip(2 + np.log10(max(ratio, 1)), 2, 8))
    return f"from {rounded(first, digits)} to {rounded(last, digits)}"


def time_of_year(passed: float, with_day: bool = True) -> str:
    day = date(2001, 1, 1) + timedelta(days=int(passed % 1 * 365))
    month = calendar.month_name[day.month]
    if not with_day:
        return month
    return f"{('early', 'mid', 'late')[min(2, (day.day - 1) // 10)]} {month}".replace("mid ", "mid-")
