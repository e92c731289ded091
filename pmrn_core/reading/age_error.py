"""A table of ageing error, in the forms in which age readers and assessments publish it."""

import csv
import math
import os
import re
from dataclasses import dataclass
from pathlib import PurePath
from zipfile import BadZipFile

import numpy as np

from pmrn_core.data import DataError, limits
from pmrn_core.data.age_error import MATRIX, SYNTHESIS, TURNED_MATRIX, WHOLE_MEANS, AgeErrorTable
from pmrn_core.data.arrays import Floats
from pmrn_core.data.words import quoted
from pmrn_core.reading.files import workbook
from pmrn_core.reading.files.containers import Source, as_sources, is_workbook
from pmrn_core.reading.files.decoding import to_utf8

_MOST_BYTES = 2_000_000
# Published chances are rounded, so their sums are only near 1.
_SUM_TOLERANCE = 0.03
_AGE_LABEL = re.compile(r"(?:x|(?:true|read)?[ _.]?age[ _.]?|a)?(\d+)(?:\.0*)?[+.]?", re.I)
_FORMS = (
    "Give a matrix with the chance of each read age for each true age; or, as for Stock Synthesis, "
    "a row of mean read ages and a row of standard deviations, both from age 0."
)


class _BadTable(Exception):
    """Why the file is no table of ageing error, as the end of a sentence."""


@dataclass(frozen=True)
class _Grid:
    values: Floats
    row_labels: list[str]
    column_labels: list[str]

    def transposed(self) -> "_Grid":
        return _Grid(self.values.T, self.column_labels, self.row_labels)


def read_age_error(file: str | os.PathLike[str] | Source) -> AgeErrorTable:
    source = as_sources(file)[0]
    name = PurePath(source.name).name
    try:
        grid = _parse_grid(_read_cells(source))
        if max(grid.values.shape) > limits.MAX_AGE + 1:
            raise _BadTable(f"it has more than {limits.MAX_AGE + 1} ages")
        return _parse_synthesis(name, grid) or _parse_matrix(name, grid)
    except BadZipFile as error:
        raise DataError(f"{quoted(name)} is damaged or cut short. Save it again.") from error
    except _BadTable as fault:
        raise DataError(
            f"{quoted(name)} cannot be read as a table of ageing error: {fault}. {_FORMS}"
        ) from None


def _read_cells(source: Source) -> list[list[str]]:
    """Split a file into rows of cells, dropping `#` comments and making decimal commas points."""
    content = source.content
    if len(content) > _MOST_BYTES:
        raise _BadTable("it is far too large")
    if is_workbook(content):
        content = next(iter(workbook.sheets(source, _MOST_BYTES).values()), b"")
    text = to_utf8(source.name, content, None).text.decode(errors="replace").lstrip("\ufeff")
    lines = [kept for line in text.splitlines() if (kept := line.partition("#")[0]).strip()]
    if not lines:
        raise _BadTable("it is empty")
    mark = next((mark for mark in ";\t," if mark in lines[-1].strip()), " ")
    if mark == "," and re.fullmatch(r"\s*(-?\d+(,\d+)?\s+)+-?\d+(,\d+)?\s*", lines[-1]):
        mark = " "
    try:
        rows = [
            [cell.strip().replace(",", ".") for cell in row]
            for row in csv.reader(lines, delimiter=mark, skipinitialspace=True)
        ]
    except csv.Error:
        raise _BadTable("it is not a table of numbers") from None
    if mark in " \t" and not any("" in row[1:-1] for row in rows):
        rows = [[cell for cell in row if cell] for row in rows]
    return [row for row in rows if any(row)]


def _parse_number(cell: str) -> float:
    """The number in a cell: NaN for a label, and 0 for an empty cell."""
    try:
        value = float(cell.removesuffix("%") or 0)
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _consecutive_ages(labels: list[str]) -> list[int] | None:
    """The ages that these labels name, if they are consecutive ones."""
    matches = [_AGE_LABEL.fullmatch(label) for label in labels]
    ages = [int(match[1][:4]) for match in matches if match]
    consecutive = len(ages) == len(labels) > 2 and set(np.diff(ages)) == {1}
    return ages if consecutive else None


def _parse_grid(rows: list[list[str]]) -> _Grid:
    while len(rows) > 1 and all(math.isnan(_parse_number(cell)) for cell in filter(None, rows[0])):
        if sum(map(bool, rows[0])) > 2 or len(rows[0]) == len(rows[1]) <= 2:
            break
        rows = rows[1:]  # a title
    flat = np.array([_parse_number(cell) for row in rows for cell in row if cell])
    side = math.isqrt(len(flat))
    one_run = len(rows) == 1 or len({len(row) for row in rows}) > 1 or len(rows[0]) == 1
    if one_run and side > 2 and side**2 == len(flat) and not np.isnan(flat).any():
        return _Grid(flat.reshape(side, side), [], [])
    header: list[str] = []
    if len(rows) > 2 and (
        _consecutive_ages(rows[0][1:]) or all(math.isnan(_parse_number(c)) for c in rows[0][1:])
    ):
        header, rows = rows[0], rows[1:]
    if len({len(row) for row in rows}) != 1:
        raise _BadTable("its rows are not all of the same length")
    labels = [row[0] for row in rows]
    if _consecutive_ages(labels) or all(math.isnan(_parse_number(label)) for label in labels):
        rows = [row[1:] for row in rows]
    else:
        labels = []
    values = np.array([[_parse_number(cell) for cell in row] for row in rows])
    if np.isnan(values).any():
        row, column = np.argwhere(np.isnan(values))[0]
        raise _BadTable(f"it has {quoted(rows[row][column])} where a number should be")
    if min(values.shape) < 2:
        raise _BadTable("its numbers make neither a square nor two rows")
    return _Grid(values, labels, header[-values.shape[1] :])


def _parse_synthesis(name: str, grid: _Grid) -> AgeErrorTable | None:
    """Read a grid as Stock Synthesis's means and standard deviations; None if it is not those."""
    for each in grid, grid.transposed():
        rows, first = each.values, (_consecutive_ages(each.column_labels) or [0])[0]
        named = {
            role: rows[index]
            for index, label in enumerate(each.row_labels)
            for role, words in (("mean", "mean|expect"), ("sd", r"^s\.?d|st.*dev"), ("age", "true"))
            if re.search(words, label, re.I)
        }
        if "age" in named:
            first = int(named["age"][0])
        mean, sd = (named["mean"], named["sd"]) if {"mean", "sd"} <= named.keys() else rows[:2]
        ages = first + np.arange(len(mean))
        # Stock Synthesis writes −1 for "no bias at this age". It would take whole ages as half a
        # year too low, which nobody means by them.
        layout = WHOLE_MEANS if (mean == ages).all() else SYNTHESIS
        mean = np.where((mean == -1) | (layout == WHOLE_MEANS), ages + 0.5, mean)
        if len(mean) < 4 or not _rises_like_age(mean):
            continue
        if len(rows) > 2 and "sd" not in named:
            raise _BadTable("it has more than one pair of rows. Keep the pair for this survey")
        if (sd < 0).any() or (mean < 0).any():
            raise _BadTable("it has negative values, as where Stock Synthesis estimates the error")
        if abs(mean[0] - 0.5 - first) > 0.75:
            raise _BadTable(f"its first mean is {mean[0]:g}, which cannot be that of age {first}")
        return AgeErrorTable(name, layout, (tuple(mean.tolist()), tuple(sd.tolist())), first)
    return None


def _rises_like_age(values: Floats) -> bool:
    return bool((np.diff(values) >= 0).all() and 0.5 < np.mean(np.diff(values)) < 1.5)


def _parse_matrix(name: str, grid: _Grid) -> AgeErrorTable:
    """Read a grid as a matrix, turned so that the chances for each true age add up to 1."""
    if (grid.values < 0).any():
        raise _BadTable("it has negative values")
    whole = 100 if abs(np.median(grid.values.sum(axis=1)) - 100) < 30 else 1
    by_row, by_column = (np.abs(grid.values.sum(axis) / whole - 1).max() for axis in (1, 0))
    if min(by_row, by_column) > _SUM_TOLERANCE:
        raise _BadTable(
            "neither its rows nor its columns each add up to 1. If it counts fish, divide the "
            "counts of each true age by their total"
        )
    layout, grid = (MATRIX, grid) if by_row <= by_column else (TURNED_MATRIX, grid.transposed())
    true, read = _consecutive_ages(grid.row_labels), _consecutive_ages(grid.column_labels)
    if any(label.startswith("V") for label in [*grid.row_labels, *grid.column_labels]):
        true = read = None  # R's own names for rows and columns, which are not ages
    if true and read and true[0] != read[0]:
        raise _BadTable(f"its true ages start at {true[0]}, but its read ages at {read[0]}")
    labelled = true or read
    if labelled and labelled[0] > limits.MAX_AGE:
        raise _BadTable(f"its ages start at {labelled[0]}")
    rows = tuple(map(tuple, (grid.values / whole).tolist()))
    return AgeErrorTable(name, layout, rows, labelled[0] if labelled else None)
