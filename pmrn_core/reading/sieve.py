"""The account of a reading: every row is kept, or left out for one reason."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pmrn_core.data import DataError, Origin
from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import Notice, NoticeMaker, Rank, caution, gravest_first, rank_by_share
from pmrn_core.data.roles import ROLES
from pmrn_core.reading.choices import listed, quoted
from pmrn_core.reading.columns.meanings import ColumnRoles
from pmrn_core.reading.files.column import Column
from pmrn_core.reading.files.table import COMMENT, NO_STATION, TOTALS, Table
from pmrn_core.reading.settings import Reading

_LARGE_LOSS = 0.05


class Sieve:
    """Tracks which rows are kept, and why others are not: each under the first test it fails.

    Attributes:
        sound: The rows that are rows of data at all, unlike totals or comments.
        groups, unit_is_guess: As in `Origin`.
    """

    def __init__(self, table: Table, reading: Reading | None = None) -> None:
        self.table, self.roles = table, ColumnRoles(table, reading)
        self.kept: Bools = np.ones(len(table), dtype=bool)
        self.summary = [("File", table.form)]
        self.summary += [(ROLES[role].label, quoted(n)) for n, role in self.roles.assigned.items()]
        self._reason = np.zeros(len(table), dtype=np.int16)
        self._reasons: list[str] = []
        self._notes = list(table.notes)
        self._suspect: dict[str, pd.DataFrame] = {}
        self._offers: dict[str, tuple[str, dict[str, Any]]] = {}
        self.groups: dict[str, dict[str, str]] = {}
        self.unit_is_guess = False
        # For each reason: the rows lost, and the rows that the user's choices had left by then.
        self._losses: Counter[str] = Counter()
        self._lost_among: dict[str, int] = {}
        for reason, rows in table.flaws.items():
            (self.exclude if reason in (TOTALS, COMMENT, NO_STATION) else self.drop)(rows, reason)
        self.sound = self.kept

    def drop(self, rows: Bools, reason: str) -> None:
        """Leave out rows that the user would have wanted to keep."""
        if rows.any() and (lost := np.count_nonzero(rows & self.kept)):
            self._lost_among.setdefault(reason, int(self.kept.sum()) + self._losses.total())
            self._losses[reason] += int(lost)
            self.exclude(rows, reason)

    def leave_out(self, rows: Bools, reason: str, notice: Notice) -> None:
        """Leave out rows, and add a notice of their own that shows them."""
        self.note(notice, rows & self.kept)
        (self.drop if notice.rank == Rank.RECORD else self.exclude)(rows, reason)

    def exclude(self, rows: Bools, reason: str) -> None:
        """Leave out rows that are no loss, as by a filter, or whose loss has been reported."""
        rows = rows & self.kept
        if rows.any():
            if reason not in self._reasons:
                self._reasons.append(reason)
            self._reason[rows] = self._reasons.index(reason)
            self.kept = self.kept & ~rows

    def drop_unreadable(self, column: Column, values: Floats, what: str) -> None:
        """Leave out the rows that gave no number, and show any that held something else."""
        self.drop(column.missing, f"no {what}")
        unreadable, reason = np.isnan(values) & self.kept, f"{what} cannot be read"
        if unreadable.any() and unreadable.sum() > max(2, self.kept.sum() / 100):
            row = int(unreadable.argmax())
            text = (
                f"{unreadable.sum():,} rows are left out because {quoted(column.name)} cannot be "
                f"read, as with {quoted(column.text(row))} in {self.table.location(row)}. Check "
                "that it is the right column."
            )
            self.leave_out(unreadable, reason, caution("reading.unreadable", text))
        self.drop(unreadable, reason)

    def rank_of(self, rows: Bools) -> NoticeMaker:
        """`remark` or `caution`, for a fault in these rows, by their share of those kept."""
        return rank_by_share(int(np.count_nonzero(rows)), int(np.count_nonzero(self.kept)))

    def mark_loss_reported(self, reason: str) -> None:
        """Stop counting the rows dropped for this reason: they now have their own warning."""
        self._losses.pop(reason, None)

    def note_losses(self) -> None:
        """Add one warning if many rows were dropped without one."""
        losses, lost = self._losses.most_common(), self._losses.total()
        among = max(self._lost_among[losses[0][0]], lost + int(self.kept.sum())) if losses else 0
        if lost > max(2, _LARGE_LOSS * among):
            counts = listed((f"{reason} ({rows:,})" for reason, rows in losses), 5)
            why, every = ("mainly ", f"In all: {counts}. ") if len(losses) > 1 else ("", "")
            text = (
                f"{lost:,} of {among:,} rows ({lost / among:.0%}) are left out, "
                f"{why}for this reason: {losses[0][0]}. {every}The result is biased if these "
                "fish were more often mature, or less often, than others of their age and size."
            )
            self.note(caution("losses.many_rows", text, share_left_out=lost / among))

    def note(self, text: Notice, rows: Bools | None = None) -> None:
        self._notes.append(text)
        if rows is not None:
            self._suspect[text] = self.table.first(rows)

    def offer(self, text: Notice, label: str, **options: Any) -> None:
        """Add a notice whose cure is these reading options, to be put as a question."""
        text = text.replace_fields(cure=Cure(label, options))
        self.note(text)
        self._offers[text] = label, options

    def kept_values(self, **columns: NDArray[Any] | None) -> dict[str, Any]:
        """The kept rows of each column that is not None."""
        return {name: values[self.kept] for name, values in columns.items() if values is not None}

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
            groups=self.groups,
            unit_is_guess=self.unit_is_guess,
        )
        if not self.kept.any():
            counts = (f"{why} ({n:,})" for why, n in origin.left_out_by_reason().items())
            raise DataError(
                f"All {len(rows):,} rows are left out: {listed(counts)}. Check the columns, the "
                "maturity codes, the filters and the age range."
            )
        return origin
