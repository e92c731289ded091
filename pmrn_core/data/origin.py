"""Where data came from, and what reading did to them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class FileStamp:
    name: str
    sha256: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Origin:
    """The record of one reading. Kept plus left-out rows always equal the rows read.

    Attributes:
        options: The reader's keyword arguments with every guess filled in, as JSON values.
            Passing them back with the same files gives the same data.
        summary: How the file was read, as (label, text) pairs for people.
        left_out: The rows left out, as they stood in the file, after the columns `reason` and
            `row`.
        notes: Assumptions made and mistakes suspected, one sentence or two each.
        suspect: For a note about particular rows, the first of those rows.
    """

    files: tuple[FileStamp, ...]
    options: Mapping[str, Any]
    rows_read: int
    summary: tuple[tuple[str, str], ...] = ()
    left_out: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["reason", "row"]))
    notes: tuple[str, ...] = ()
    suspect: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def rows_kept(self) -> int:
        return self.rows_read - len(self.left_out)

    def left_out_by_reason(self) -> dict[str, int]:
        counts = self.left_out.iloc[:, 0].value_counts()
        return {str(reason): int(rows) for reason, rows in counts.items() if rows}
