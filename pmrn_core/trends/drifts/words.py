"""What a column did over the years, in a biologist's words."""

import calendar
from datetime import date, timedelta

import numpy as np

from pmrn_core.data.words import quoted, rounded
from pmrn_core.trends.drifts.columns import DAYS_IN_YEAR, Kind, Recorded
from pmrn_core.trends.drifts.yearly import Yearly

_COMPASS = {"latitude": ("south", "north"), "longitude": ("west", "east")}
_DAYS_SHOWN_AS_MONTHS = 45


def what_drifted(yearly: Yearly) -> str:
    """Describe a column's drift in a clause, such as `the survey moved 2.4° south`."""
    column, (first, last) = yearly.column, yearly.ends
    if column.kind is Kind.CODE:
        return (
            f"the share of fish with {quoted(column.name)} {quoted(column.labels[yearly.level])} "
            f"went from {first:.0%} to {last:.0%}"
        )
    if column.kind is Kind.CONDITION:
        way = "lighter" if last < first else "heavier"
        return f"fish became {abs(np.expm1(last - first)):.0%} {way} for their length"
    if way := way_moved(yearly):
        return f"the survey moved {rounded(abs(last - first))}° {way}"
    if column.kind is Kind.DATE:
        guess = "" if column.roles else f", if {quoted(column.name)} is the month"
        return f"the survey moved {from_to(column, first, last)}{guess}"
    return f"the mean of {quoted(column.name)} went {from_to(column, first, last)}"


def way_moved(yearly: Yearly) -> str:
    """The direction in which a latitude or longitude moved, such as `south`; otherwise empty."""
    first, last = yearly.ends
    roles = yearly.column.roles if yearly.column.kind is Kind.NUMBER else ()
    return next((_COMPASS[role][last > first] for role in roles if role in _COMPASS), "")


def from_to(column: Recorded, first: float, last: float) -> str:
    """Write `from … to …` for a number or a date, precisely enough to tell the two apart."""
    if column.kind is Kind.DATE:
        near = abs(last - first) * DAYS_IN_YEAR < _DAYS_SHOWN_AS_MONTHS
        one_month = time_of_year(first, False) == time_of_year(last, False)
        with_day = one_month or (near and len(np.unique(column.values)) > 13)
        return f"from {time_of_year(first, with_day)} to {time_of_year(last, with_day)}"
    ratio = max(abs(first), abs(last)) / (abs(last - first) or 1)
    digits = int(np.clip(2 + np.log10(max(ratio, 1)), 2, 8))
    return f"from {rounded(first, digits)} to {rounded(last, digits)}"


def time_of_year(passed: float, with_day: bool = True) -> str:
    day = date(2001, 1, 1) + timedelta(days=int(passed % 1 * 365))
    month = calendar.month_name[day.month]
    if not with_day:
        return month
    return ("early ", "mid-", "late ")[min(2, (day.day - 1) // 10)] + month
