"""The account of a reading: every row is kept, or left out for one reason."""

import copy
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import Enum, auto
from functools import reduce
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pmrn_core.data import DataError, Origin
from pmrn_core.data.account import Account, Reason
from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import Notice, NoticeMaker, Rank, caution, gravest_first, rank_by_share
from pmrn_core.data.options import Settings
from pmrn_core.data.roles import ROLES
from pmrn_core.data.words import listed, quoted
from pmrn_core.reading.columns.meanings import ColumnRoles
from pmrn_core.reading.files.column import Column
from pmrn_core.reading.files.table import COMMENT, NO_STATION, TOTALS, Table
from pmrn_core.reading.settings import Reading

_LARGE_LOSS = 0.05
_PASSED = np.iinfo(np.int16).max


class Need(Enum):
    """What an analysis may need of a row. A fish that lacks one may still serve another."""

    FISH = auto()  # that it is a fish that the user wants, of a known year
    STAGE = auto()
    IN_RANGE = auto()  # that any age it has is in the range that the user set
    AGE = auto()
    COHORT = auto()  # that it is not in a plus group
    SIZE = auto()


_ALWAYS = Need.FISH, Need.STAGE, Need.IN_RANGE


class Sieve:
    """Tracks what each row lacks, and why. A row is left out for the first test that it fails.

    Attributes:
        sound: The rows that are rows of data at all, unlike totals or comments.
        measures: If a fish can serve with only one of age and size, those that the file has.
        groups, unit_is_guess: As in `Origin`.
    """

    def __init__(self, table: Table, reading: Reading | None = None) -> None:
        self.table, self.roles = table, ColumnRoles(table, reading)
        self.summary = [("File", table.form)]
        self.summary += [(ROLES[role].label, quoted(n)) for n, role in self.roles.assigned.items()]
        self.measures: tuple[Need, ...] = ()
        self.groups: dict[str, dict[str, str]] = {}
        self.unit_is_guess = False
        # For each need that some row lacks, each row's index into `_reasons`.
        self._failed: dict[Need, NDArray[np.int16]] = {}
        self._reasons: list[Reason] = []
        self._judged: tuple[Need, ...] = ()
        self._kept: Bools | None = None
        self._notes = list(table.notes)
        self._suspect: dict[str, pd.DataFrame] = {}
        self._offers: dict[str, tuple[str, dict[str, Any]]] = {}
        for reason, rows in table.flaws.items():
            (self.exclude if reason in (TOTALS, COMMENT, NO_STATION) else self.drop)(rows, reason)
        self.sound = self.kept

    def having(self, *needs: Need) -> Bools:
        """The rows that lack none of these."""
        return self._first_failures(needs) == _PASSED

    def _first_failures(self, needs: Iterable[Need]) -> NDArray[np.int16]:
        failures = (self._failed[need] for need in needs if need in self._failed)
        return reduce(np.minimum, failures, np.full(len(self.table), _PASSED, dtype=np.int16))

    @property
    def kept(self) -> Bools:
        """The rows that can serve some analysis so far; while `judging`, those that have all."""
        if self._kept is None:
            self._kept = self._failures_in_scope() == _PASSED
        return self._kept

    def _failures_in_scope(self) -> NDArray[np.int16]:
        if self._judged or not self.measures:
            return self._first_failures((*_ALWAYS, *self._judged) if self._judged else Need)
        each = np.array([self._first_failures([need]) for need in self.measures])
        lacks_all = np.where((each == _PASSED).any(axis=0), _PASSED, each.min(axis=0))
        return np.minimum(self._first_failures(_ALWAYS), lacks_all)

    @contextmanager
    def judging(self, need: Need, *among: Need) -> Iterator[None]:
        """Within this, a row that is left out only lacks `need`. The others must have `among`."""
        before, self._judged, self._kept = self._judged, (need, *among), None
        try:
            yield
        finally:
            self._judged, self._kept = before, None

    def selection(self, *needs: Need) -> "Sieve":
        """A copy for the notes and account of one analysis; with no `needs`, that of ogives."""
        new = copy.copy(self)
        new._judged, new._kept = needs, None
        new._notes, new._suspect = list(self._notes), dict(self._suspect)
        return new

    def drop(self, rows: Bools, reason: str, need: Need | None = None) -> None:
        """Leave out rows that the user would have wanted to keep."""
        self._fail(rows, Reason(reason, reason, is_loss=True), need)

    def exclude(
        self, rows: Bools, reason: str, need: Need | None = None, heading: str = ""
    ) -> None:
        """Leave out rows that are no loss, as by a filter, or whose loss has been reported."""
        self._fail(rows, Reason(reason, heading or reason), need)

    def _fail(self, rows: Bools, reason: Reason, need: Need | None) -> None:
        if not rows.any():
            return
        judged, *among = self._judged or (Need.FISH,)
        if reason not in self._reasons:
            self._reasons.append(reason)
        failed = self._first_failures([need or judged])
        failed[rows & (failed == _PASSED) & self.having(*among)] = self._reasons.index(reason)
        self._failed[need or judged], self._kept = failed, None

    def forgive(self, rows: Bools, need: Need) -> None:
        """Take back a test that these rows failed on a value which has since proved false."""
        self._failed[need] = np.where(rows, _PASSED, self._first_failures([need]))
        self._kept = None

    def leave_out(self, rows: Bools, reason: str, notice: Notice) -> None:
        """Leave out rows, and add a notice of their own that shows them."""
        self.note(notice, rows & self.kept)
        (self.drop if notice.rank == Rank.RECORD else self.exclude)(rows, reason)

    def drop_unreadable(self, column: Column, values: Floats, what: str) -> None:
        """Leave out the rows that gave no number, and show any that held something else."""
        self.drop(column.missing, f"no {what}")
        unreadable, reason = np.isnan(values) & self.kept, f"{what} cannot be read"
        if unreadable.any() and unreadable.sum() > max(2, self.kept.sum() / 100):
            row = int(unreadable.argmax())
            text = (
                f"{unreadable.sum():,} rows have no {what} because {quoted(column.name)} cannot be "
                f"read, as with {quoted(column.text(row))} in {self.table.location(row)}. Check "
                "that it is the right column."
            )
            self.leave_out(unreadable, reason, caution("reading.unreadable", text))
        self.drop(np.isnan(values), reason)

    def rank_of(self, rows: Bools) -> NoticeMaker:
        """`remark` or `caution`, for a fault in these rows, by their share of those kept."""
        return rank_by_share(int(np.count_nonzero(rows)), int(np.count_nonzero(self.kept)))

    def mark_loss_reported(self, text: str) -> None:
        """Stop counting the rows dropped for this reason: they now have their own warning."""
        self._reasons = [replace(r, is_loss=False) if r.text == text else r for r in self._reasons]

    @property
    def account(self) -> Account:
        failed = self._failures_in_scope()
        return Account(np.where(failed == _PASSED, -1, failed), tuple(self._reasons))

    def note_losses(self) -> None:
        """Add one warning if many rows were dropped without one. The account has their numbers."""
        rows = self.account.rows_by_reason()
        losses = Counter({reason: n for reason, n in rows.items() if reason.is_loss}).most_common()
        if not losses:
            return
        # The rows that the user's choices had left, when the largest loss was found.
        earlier = takewhile(lambda reason: reason != losses[0][0], rows)
        among = len(self.table) - sum(rows[reason] for reason in earlier if not reason.is_loss)
        if (lost := sum(n for _, n in losses)) > max(2, _LARGE_LOSS * among):
            large = [(why.text, n / among) for why, n in losses if n >= losses[0][1] / 5]
            causes = listed((f"{why} ({share:.0%})" for why, share in large), 4)
            text = (
                f"Many of the rows that you chose cannot be used: {causes}. The result is biased "
                "if these fish were more often mature, or less often, than others of their age and "
                "size."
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

    def origin(self, given: Settings, options: dict[str, Any]) -> Origin:
        """The finished record, or a `DataError` if no row is left."""
        if not self.kept.any():
            raise DataError(self.why_none_left())
        size = options.get("size") or ""
        return Origin(
            files=self.table.files,
            station_files=self.table.station_files,
            given=given.changes(),
            options={k: v for k, v in options.items() if v is not None or k == "haul"},
            account=self.account,
            frame=self.table.frame,
            summary=tuple(self.summary),
            notes=gravest_first(self._notes),
            suspect=self._suspect,
            offers=self._offers,
            groups=self.groups,
            unit_is_guess=self.unit_is_guess,
            size_column=size if {*self.roles["size"], *self.roles["shell_size"]} - {size} else "",
        )

    def why_none_left(self) -> str:
        counts = (f"{why} ({n:,})" for why, n in self.account.rows_by_heading().items())
        return (
            f"All {len(self.table):,} rows are left out: {listed(counts)}. Check the columns, the "
            "maturity codes, the filters and the age range."
        )
