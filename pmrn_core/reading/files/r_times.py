"""R's dates and times, as the dates on which the fish were caught."""

from contextlib import suppress
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.data.notices import Notice, caution, remark
from pmrn_core.reading.choices import quoted, rows_text

_HOUR, _DAY = 3_600, 86_400
_FARTHEST_SECOND = 2e11  # from 1970: some 6,000 years
# How far clocks may be ahead of UTC and behind it, and how far one place's may move in a series.
_AHEAD, _BEHIND, _CLOCK_CHANGES = 14 * _HOUR, 12 * _HOUR, 2 * _HOUR


def from_days(days: Floats, missing: Bools) -> pa.Array:
    """Convert R's `Date`, which counts days since 1970, to Arrow dates."""
    seconds, missing = _whole_seconds(days, missing, _DAY)
    return pa.array(seconds, pa.timestamp("s"), mask=missing).cast(pa.date32())


def from_calendar(year: Ints, month: Ints, day: Ints, rows: int) -> pa.Array:
    """Convert `POSIXlt` (years since 1900, months from 0, days from 1), recycling short parts."""
    parts = np.array(
        [np.resize(np.ma.filled(p.astype(float), np.nan), rows) for p in (year, month, day)]
    )
    missing = ~(np.abs(parts) < 5_000).all(axis=0)
    years, months, days = np.where(missing, 0, parts).astype(np.int64)
    first = ((years - 70) * 12 + months).astype("datetime64[M]").astype("datetime64[D]")
    return pa.array(first + (days - 1), mask=missing)


def from_seconds(
    times: Floats, missing: Bools, zone: str, column: str, notes: list[Notice]
) -> pa.Array:
    """Convert `POSIXct`, UTC seconds since 1970. The zone decides the year of a New Year haul.

    With no zone, R shows them in that of the computer, which the file does not record.
    """
    seconds, missing = _whole_seconds(times, missing, 1)
    with suppress(KeyError, ValueError, OSError):
        return pa.array(seconds, pa.timestamp("s", ZoneInfo(zone).key), mask=missing)
    if _are_midnights(seconds[~missing]):
        local = (seconds + _AHEAD - 1) // _DAY * _DAY
        if (moved := ~missing & (_year(local) != _year(seconds))).any():
            text = (
                f"Column {quoted(column)} records no time zone. Its times are all at one hour, so "
                f"they are read as local midnight, which puts {rows_text(moved.sum())} on 1 "
                "January and not in the year before."
            )
            notes.append(remark("reading.time_zone", text))
        return pa.array(local, pa.timestamp("s"), mask=missing)
    if (unsure := ~missing & (_year(seconds + _AHEAD) != _year(seconds - _BEHIND))).any():
        text = (
            f"The year of {rows_text(unsure.sum())} at New Year may be one off, because column "
            f"{quoted(column)} records no time zone. Its times are read as UTC. To be sure, add a "
            "column of years in R."
        )
        notes.append((caution if unsure.mean() > 0.01 else remark)("reading.time_zone", text))
    return pa.array(seconds, pa.timestamp("s"), mask=missing)


def _whole_seconds(values: Floats, missing: Bools, unit: int) -> tuple[Ints, Bools]:
    with np.errstate(all="ignore"):
        seconds = values * float(unit)
        missing = missing | ~(np.abs(seconds) < _FARTHEST_SECOND)
    return np.floor(np.where(missing, 0, seconds)).astype(np.int64), missing


def _are_midnights(seconds: Ints) -> bool:
    """Whether these times could all be midnight in one zone, with or without summer time."""
    clock = np.unique((seconds + _AHEAD - 1) % _DAY)
    on_the_quarter = not (seconds % (_HOUR // 4)).any()
    return bool(0 < len(clock) <= 3 and on_the_quarter and np.ptp(clock) <= _CLOCK_CHANGES)


def _year(seconds: Ints) -> Ints:
    return seconds.astype("datetime64[s]").astype("datetime64[Y]").astype(np.int64)
