"""One file as it was uploaded, and what the user has said about it."""

import copy
from dataclasses import dataclass, field, replace
from typing import Any

from pages.ui.kept.dataset import NUMBERS
from pmrn_core.data import AgeOgive, FileStamp, LengthsAtAge, Survey
from pmrn_core.data.cures import Cure
from pmrn_core.data.yearly import YearlySeries
from pmrn_core.reading import Source
from pmrn_core.reading.columns.roles import AnyReading
from pmrn_core.reading.files.join import joined, load_stations
from pmrn_core.reading.files.loading import load_table
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.kinds import data_from, guess_kind
from pmrn_core.reading.ogive import ogive_from
from pmrn_core.reading.settings import OgiveReading, YearlyReading, file_options
from pmrn_core.reading.yearly import yearly_from


@dataclass(eq=False)
class Upload:
    """Files and their reading options. The options are the one record of what was entered.

    Attributes:
        stations: The file of the station table, if one is joined to the fish.
        marks: For each maturity column, the meaning that the user gave each code.
        filtered: The columns chosen to filter on, with or without values yet.
    """

    sources: list[Source]
    options: dict[str, Any] = field(default_factory=dict)
    kind: str | None = None
    stations: list[Source] = field(default_factory=list)
    join_declined: bool = False
    marks: dict[str, dict[str, str]] = field(default_factory=dict)
    filtered: list[str] = field(default_factory=list)
    _generation: int = field(default_factory=lambda: next(NUMBERS))
    _kept: dict[str, tuple[object, Any]] = field(default_factory=dict)

    def key(self, name: str) -> str:
        return f"upload{self._generation}:{name}"

    def redraw(self, **options: Any) -> None:
        """Change options from outside their widgets, which must then start afresh."""
        self.options |= options
        self._generation = next(NUMBERS)

    def apply(self, cure: Cure) -> None:
        self.options = cure.applied_to(self.options)
        if cure.reading.keys() & {"mature", "immature", "leave_out"}:
            self.marks = {}
        self.redraw()

    def copy(self) -> "Upload":
        entered = {name: copy.deepcopy(getattr(self, name)) for name in ("options", "marks")}
        return replace(self, **entered, _kept=dict(self._kept))

    def size(self) -> int:
        """Roughly, in bytes: the files, and the table with what is read from it."""
        table = self._kept.get("fish", (None, None))[1]
        files = sum(len(source.content) for source in (*self.sources, *self.stations))
        return files + (0 if table is None else 4 * table.cells.nbytes)

    def reset(self) -> None:
        self.options, self.filtered = {}, []
        self.redraw()

    def drop_stations(self) -> None:
        """With the choices that name its columns."""
        _, table = self._kept.get("table", (None, None))
        gone = set(table.station_columns if table else ())
        options = self.options | {
            "where": {k: v for k, v in self.options.get("where", {}).items() if k not in gone}
        }
        self.options = {
            name: value
            for name, value in options.items()
            if name not in ("on", "join_sheet")
            and not (isinstance(value, str) and gone & {value, *value.split(",")})
        }
        self.stations = []
        self.redraw()

    def columns(self, reading: type[AnyReading]) -> AnyReading:
        """The options that choose columns. A bad age range must not keep its widgets from view."""
        return reading.from_dict(self.options | {"ages": None})

    def remember(self, name: str, key: object, work: Any) -> Any:
        if name not in self._kept or self._kept[name][0] != key:
            self._kept[name] = copy.deepcopy(key), work()
        return self._kept[name][1]

    @property
    def stamps(self) -> list[FileStamp]:
        return [source.stamp for source in (*self.sources, *self.stations)]

    @property
    def fish_table(self) -> Table:
        reading = file_options(self.options)
        key = [source.stamp for source in self.sources], reading
        return self.remember("fish", key, lambda: load_table(self.sources, reading))

    @property
    def station_table(self) -> Table:
        key = self.stamps, self.options.get("join_sheet"), self.options.get("encoding")
        return self.remember("stations", key, lambda: load_stations(self.stations, self.options))

    @property
    def table(self) -> Table:
        if not self.stations:
            return self.fish_table
        on = self.options.get("on")
        key = self.stamps, file_options(self.options), self.options.get("join_sheet"), on
        return self.remember("table", key, lambda: joined(self.fish_table, self.station_table, on))

    @property
    def chosen_kind(self) -> str:
        return self.kind or guess_kind(self.table, self.options)

    def data(self) -> Survey | LengthsAtAge:
        kind = self.chosen_kind
        return self.remember(
            "data",
            (self.stamps, kind, self.options),
            lambda: data_from(self.table, kind, self.options),
        )

    def ogive(self) -> AgeOgive:
        return self.remember(
            "ogive", self.options, lambda: ogive_from(self.table, OgiveReading(**self.options))
        )

    def yearly(self) -> YearlySeries:
        return self.remember(
            "yearly", self.options, lambda: yearly_from(self.table, YearlyReading(**self.options))
        )
