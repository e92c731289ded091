"""The account of a reading: every row is kept, or left out for one reason."""

from typing import Any

import numpy as np
import pandas as pd

from pmrn_core.data import DataError, Origin
from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.notices import Notice, caution, gravest_first
from pmrn_core.reading.choices import listed, quoted
from pmrn_core.reading.files.column import Column
from pmrn_core.reading.files.table import Table


class Sieve:
    """A row that fails several tests is counted under the first.

    Attributes:
        sound: The rows that are rows of data at all, unlike totals or comments.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self.kept: Bools = np.ones(len(table), dtype=bool)
        self.summary = [("File", table.form)]
        self._reason = np.zeros(len(table), dtype=np.int16)
        self._reasons: list[str] = []
        self._notes = list(table.notes)
        self._suspect: dict[str, pd.DataFrame] = {}
        self._offers: dict[str, tuple[str, dict[str, Any]]] = {}
        for reason, rows in table.flaws.items():
            self.drop(rows, reason)
        self.sound = self.kept

    def drop(self, rows: Bools, reason: str) -> None:
        rows = rows & self.kept
        if rows.any():
            if reason not in self._reasons:
                self._reasons.append(reason)
            self._reason[rows] = self._reasons.index(reason)
            self.kept = self.kept & ~rows

    def drop_unreadable(self, column: Column, values: Floats, what: str) -> None:
        """Leave out the rows that gave no number, and show any that held something else."""
        self.drop(column.missing, f"no {what}")
        unreadable = np.isnan(values) & self.kept
        if unreadable.any() and unreadable.sum() > max(2, self.kept.sum() / 100):
            row = int(unreadable.argmax())
            self.note(
                caution(
                    "reading",
                    f"{unreadable.sum():,} rows are left out because {quoted(column.name)} cannot "
                    f"be read, as with {quoted(column.text(row))} in {self.table.place(row)}. "
                    "Check that it is the right column.",
                ),
                unreadable,
            )
        self.drop(unreadable, f"{what} cannot be read")

    def note(self, text: Notice, rows: Bools | None = None) -> None:
        self._notes.append(text)
        if rows is not None:
            self._suspect[text] = self.table.first(rows)

    def offer(self, text: Notice, label: str, **options: Any) -> None:
        """A note that these reading options would settle."""
        self.note(text)
        self._offers[text] = label, options

    def origin(self, options: dict[str, Any]) -> Origin:
        """The finished record, or a `DataError` if no row is left."""
        rows = np.flatnonzero(~self.kept)
        left_out = self.table.frame(rows)
        left_out.insert(0, "reason", pd.Categorical.from_codes(self._reason[rows], self._reasons))
        origin = Origin(
            files=self.table.files,
            station_files=self.table.station_files,
            options={name: value for name, value in options.items() if value is not None},
            rows_read=len(self.table),
            summary=tuple(self.summary),
            left_out=left_out,
            notes=gravest_first(self._notes),
            suspect=self._suspect,
            offers=self._offers,
        )
        if not self.kept.any():
            counts = (f"{why} ({n:,})" for why, n in origin.left_out_by_reason().items())
            raise DataError(
                f"All {len(rows):,} rows are left out: {listed(counts)}. Check the columns, the "
                "maturity codes, the filters and the age range."
            )
        return origin
