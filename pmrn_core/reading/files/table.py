"""The text of one or more files as one table, with each row's number in its file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pmrn_core.data import DataError, FileStamp
from pmrn_core.data.arrays import Bools, Ints
from pmrn_core.data.notices import Notice
from pmrn_core.data.words import listed, quoted
from pmrn_core.reading import names
from pmrn_core.reading.files.column import Column

FILE_COLUMN = "file name"
# Reasons for which a row is flawed.
TOTALS, COMMENT, NO_STATION = "totals row", "comment row", "not in the station table"
_ROWS_SHOWN, _ROWS_TO_JUDGE = 200, 20_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """The rows of one or more files, with every cell as text.

    Attributes:
        row: Each row's number in its file, as a spreadsheet would show it.
        flaws: Rows that cannot be trusted, by reason.
        form: How the files were laid out, for people.
        preamble: The text above the header, which may state a unit.
        absent: For a column that some files lack, one of those files.
        companions: The HH and HL blocks of a DATRAS exchange file.
        ogive_notes: Notes that apply only if the table is read as an ogive.
        encodings: Where the encoding was guessed, the likely ones, each with a sample.
        unread: The files' other sheets and tables, each with the names of its columns.
        station_files: The station table that was joined to it, which gave `station_columns`.
    """

    cells: pa.Table
    row: Ints
    flaws: Mapping[str, Bools] = field(default_factory=dict)
    files: tuple[FileStamp, ...] = ()
    form: str = ""
    preamble: str = ""
    notes: tuple[Notice, ...] = ()
    absent: Mapping[str, str] = field(default_factory=dict)
    companions: Mapping[str, "Table"] = field(default_factory=dict)
    ogive_notes: tuple[Notice, ...] = ()
    encodings: Mapping[str, str] = field(default_factory=dict)
    unread: Mapping[str, list[str]] = field(default_factory=dict)
    station_files: tuple[FileStamp, ...] = ()
    station_columns: tuple[str, ...] = ()
    _columns: dict[str, Column] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.row)

    @property
    def names(self) -> list[str]:
        return self.cells.column_names

    @property
    def fish_names(self) -> list[str]:
        """The column names without the station table's, which say nothing of one fish."""
        return [name for name in self.names if name not in self.station_columns]

    @property
    def flawed(self) -> Bools:
        return np.any([np.zeros(len(self), dtype=bool), *self.flaws.values()], axis=0)

    def __getitem__(self, name: str) -> Column:
        if name not in self._columns:
            self._columns[name] = Column.of(name, self.cells[name])
        return self._columns[name]

    def find(self, wanted: str) -> str | None:
        """The column of this name, in any case and spacing, with or without its unit."""
        if wanted in self.names:
            return wanted
        for simplify in names.key, names.stem:
            matches = [name for name in self.names if simplify(name) == names.key(wanted)]
            if len(matches) == 1:
                return matches[0]
        return None

    def need(self, wanted: str, flag: str) -> str:
        """The exact name of a column, or a `DataError` that names the flag that asked for it."""
        name = self.find(wanted)
        if name is None:
            raise DataError(
                f"There is no column {quoted(wanted)} (`{flag}`). The columns are {self.listing()}."
            )
        return name

    def need_all(self, wanted: str, flag: str) -> list[str]:
        """The columns in a list such as `ship,haul`, whose own names may hold commas."""
        pieces, columns = wanted.split(","), []
        while pieces:
            runs = (n for n in range(len(pieces), 1, -1) if ",".join(pieces[:n]) in self.names)
            length = next(runs, 1)
            columns.append(self.need(",".join(pieces[:length]), flag))
            pieces = pieces[length:]
        return list(dict.fromkeys(columns))

    def reshaped(self, cells: pa.Table, rows: Ints, how: str) -> "Table":
        """A table of other cells, whose rows stem from these `rows`. `how` is added to `form`."""
        flaws = {why: flawed[rows] for why, flawed in self.flaws.items()}
        form = f"{self.form}; {how}"
        return replace(self, cells=cells, row=self.row[rows], flaws=flaws, form=form)

    def has_repeats(self, name: str) -> bool:
        """Whether a column has a value in several rows, judged by a sample of a large file."""
        cells = self.cells[name]
        if len(cells) > _ROWS_TO_JUDGE:
            rows = np.random.default_rng(0).integers(len(cells), size=_ROWS_TO_JUDGE)
            cells = cells.take(np.unique(rows))
        return pc.count_distinct(cells).as_py() < len(cells)

    def listing(self) -> str:
        return listed(map(quoted, self.names), 40)

    def location(self, row: int) -> str:
        """Name a row for a message, as `row 12`, with its file where there are several."""
        file = f" of {quoted(self[FILE_COLUMN].text(row))}" if FILE_COLUMN in self.names else ""
        return f"row {self.row[row]:,}{file}"

    def frame(self, rows: Ints) -> pd.DataFrame:
        """These rows as they stand in the file, after their numbers."""
        text = pd.StringDtype("pyarrow")
        frame = self.cells.take(rows).to_pandas(types_mapper=lambda _: text)
        frame = frame.rename(columns={name: f"{name} (in file)" for name in ("row", "reason")})
        frame.insert(0, "row", self.row[rows])
        return frame

    def first(self, rows: Bools) -> pd.DataFrame:
        """A frame of the first of the marked rows, to show with a message."""
        return self.frame(np.flatnonzero(rows)[:_ROWS_SHOWN])
