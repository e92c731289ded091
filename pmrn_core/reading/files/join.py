"""A station table's columns, added to each of its fish. A join never adds a row."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pmrn_core.data import DataError, PmrnError, SettingsError
from pmrn_core.data.arrays import Ints
from pmrn_core.data.notices import Notice, rank_by_share
from pmrn_core.data.words import listed, quoted, rows_text
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.files.column import code_key
from pmrn_core.reading.files.containers import Files, Room, as_sources
from pmrn_core.reading.files.loading import UNREAD, load_table
from pmrn_core.reading.files.table import FILE_COLUMN, NO_STATION, Table
from pmrn_core.reading.settings import Reading, SizeReading, file_options

_MOST_SHARED, _MOST_IN_KEY, _FISH_TRIED = 10, 3, 5_000


def open_table(files: Files, join: Files | None, options: Mapping[str, Any]) -> Table:
    """The files as one table, with the station table joined to it if there is one."""
    table = load_table(files, file_options(options))
    given = SizeReading(on=options.get("on"), join_sheet=options.get("join_sheet"))
    if join is not None:
        return joined(table, load_stations(join, options), given.on)
    if given.on or given.join_sheet:
        raise SettingsError("`--on` and `--join-sheet` need a station table (`--join FILE`).")
    return table


def load_stations(files: Files, options: Mapping[str, Any]) -> Table:
    sources, reading = as_sources(files), Reading(sheet=options.get("join_sheet"))
    try:
        table = load_table(sources, reading)
        if table.encodings and options.get("encoding"):
            table = load_table(sources, replace(reading, encoding=options["encoding"]))
    except PmrnError as error:
        message = f"In the station table: {str(error).replace('`--sheet', '`--join-sheet')}"
        choices = error.choices if isinstance(error, ChoiceNeeded) else {}
        raise ChoiceNeeded(
            message, {label: {"join_sheet": choice["sheet"]} for label, choice in choices.items()}
        ) from error
    return table


def shared_columns(fish: Table, stations: Table) -> dict[str, str]:
    """For each of the fish's columns that the stations have too, its name there."""
    by_key = {names.key(name): name for name in reversed(stations.names) if name != FILE_COLUMN}
    return {
        name: name if name in stations.names else by_key[names.key(name)]
        for name in fish.names
        if names.key(name) in by_key
    }


class _Keys:
    """Shared columns as numbers that mean the same in both tables: the stations' rows first."""

    def __init__(self, fish: Table, stations: Table, pairs: Mapping[str, str], rows: Ints) -> None:
        self._stations, self._flawed = len(stations), stations.flawed
        self.numbers, self._missing = pd.DataFrame(), pd.DataFrame()
        for of_fish, of_station in pairs.items():
            left, right = stations[of_station], fish[of_fish]
            texts = [*left.values.to_pylist(), *right.values.to_pylist()]
            number = pd.factorize(np.array([code_key(text) for text in texts], dtype=object))[0]
            self.numbers[of_fish] = number[np.r_[left.index, len(left.values) + right.index[rows]]]
            self._missing[of_fish] = np.r_[left.missing, right.missing[rows]]

    def match(self, key: list[str]) -> tuple[Ints, Ints]:
        """Each fish's row in the station table, or −1; and the rows there whose key repeats."""
        number = self.numbers.groupby(key).ngroup().to_numpy()
        unknown = self._missing[key].all(axis=1).to_numpy()
        usable = np.flatnonzero(~self._flawed & ~unknown[: self._stations])
        index = np.full(len(number), -1)
        index[number[usable]] = usable
        repeats = np.bincount(number[usable])[number[usable]] > 1
        return index[number[self._stations :]], usable[repeats]


def propose_key(fish: Table, stations: Table) -> list[str]:
    """The fewest shared columns that find one station for the most fish; none if none will do."""
    pairs = dict(list(shared_columns(fish, stations).items())[:_MOST_SHARED])
    rows = np.arange(0, len(fish), len(fish) // _FISH_TRIED + 1)
    keys = _Keys(fish, stations, pairs, rows)
    # Station 7 of one year is not station 7 of the next.
    years = [name for name in pairs if names.key(name) == "year"]
    others = [name for name in pairs if name not in years]
    tried = [[*years, *some] for n in range(_MOST_IN_KEY + 1) for some in combinations(others, n)]
    best, most = list[str](), len(rows) // 2
    for key in filter(None, [*tried, list(pairs)]):
        index, repeated = keys.match(key)
        if not len(repeated) and (index >= 0).sum() > most:
            best, most = key, int((index >= 0).sum())
    return best


def joined(fish: Table, stations: Table, on: str | None) -> Table:
    """The fish's table with their stations' columns added, matched on the columns `on`."""
    label = listed(quoted(PurePath(stamp.name).name) for stamp in stations.files)
    if stations.files == fish.files and stations.cells.equals(fish.cells):
        raise ChoiceNeeded(
            f"The station table is the fish's own table in {label}. Choose another file, or "
            "another of its sheets (`--join-sheet`).",
            {name: {"join_sheet": name} for name in fish.unread},
        )
    shared = shared_columns(fish, stations)
    key = _require_key(fish, stations, on, label)
    keys = _Keys(fish, stations, {name: shared[name] for name in key}, np.arange(len(fish)))
    index, repeated = keys.match(key)
    if len(repeated):
        numbers = keys.numbers.iloc[repeated]
        same = repeated[(numbers == numbers.iloc[0]).all(axis=1)]
        raise ChoiceNeeded(
            f"In {label}, {_key_text(stations, [shared[name] for name in key], same[0])} stands in "
            f"rows {listed(stations.row[same], 4)}, so its fish have no one station. Keep one row "
            "for each station, or add the column that tells them apart, such as the year (`--on`).",
            rows=stations.frame(repeated[:200]),
        )
    sound, matched = ~fish.flawed, index >= 0
    lost, notes = sound & ~matched, [*fish.notes, *stations.notes]
    if stations.files[0] in fish.files:
        notes = [note for note in notes if note.kind != UNREAD]
    if lost.any():
        example = _key_text(fish, key, int(lost.argmax()))
        if not (sound & matched).any():
            raise DataError(
                f"No fish has a station in {label}: it has no {example}, for one. Check the "
                "columns to join on (`--on`), and that both files write their values alike."
            )
        text = f"Left out: {rows_text(lost.sum())} with no station in {label}. One is {example}."
        notes.append(rank_by_share(lost.sum(), sound.sum())("reading.no_station", text))

    cells, added = fish.cells, []
    rows = pa.array(index, mask=~matched)
    taken = {shared[name] for name in key} | {FILE_COLUMN}
    fish_name = {of_station: of_fish for of_fish, of_station in shared.items()}
    room = Room()
    for name in (name for name in stations.names if name not in taken):
        size = len(fish) + pc.sum(pc.binary_length(stations.cells[name]).take(rows)).as_py()
        room.spend(size, stations.files[0].name)
        title = name
        if name in fish_name:
            notes += _disagreement_notes(fish, stations, fish_name[name], name, index)
            title = f"station {name}"
        while title in cells.column_names:
            title = f"station {title}"
        cells = cells.append_column(title, stations.cells[name].take(rows).fill_null(""))
        added.append(title)
    return replace(
        fish,
        cells=cells,
        flaws={**fish.flaws, NO_STATION: lost},
        form=f"{fish.form}; joined to {label} on {listed(map(quoted, key))}",
        notes=tuple(notes),
        station_files=stations.files,
        station_columns=tuple(added),
    )


def _require_key(fish: Table, stations: Table, on: str | None, label: str) -> list[str]:
    shared = shared_columns(fish, stations)
    if not on:
        proposal = ",".join(propose_key(fish, stations))
        way = f"`--on {proposal}`" if proposal else "`--on`"
        both = f"Both have {listed(map(quoted, shared))}." if shared else "They share none."
        raise ChoiceNeeded(
            f"Say which columns name a station, under the same name in the fish's file and in "
            f"{label} ({way}). {both}",
            {f"Join on {proposal}": {"on": proposal}} if proposal else {},
        )
    key = fish.need_all(on, "--on")
    for name in (name for name in key if name not in shared):
        raise DataError(
            f"{label} has no column {quoted(name)} (`--on`). Its columns are {stations.listing()}. "
            "Give the column the same name in both files."
        )
    return key


def _key_text(table: Table, key: list[str], row: int) -> str:
    return listed(f"{quoted(name)} {quoted(table[name].text(row))}" for name in key)


def _disagreement_notes(
    fish: Table, stations: Table, of_fish: str, of_station: str, index: Ints
) -> list[Notice]:
    """A note if the files differ on year, country or ship, as when the key is too short."""
    of_cruise = names.candidates("country", [of_fish]) or names.candidates("ship", [of_fish])
    if names.key(of_fish) != "year" and not of_cruise:
        return []
    keys = _Keys(fish, stations, {of_fish: of_station}, np.arange(len(fish)))
    numbers = keys.numbers[of_fish].to_numpy()
    known = (index >= 0) & ~fish[of_fish].missing & ~stations[of_station].missing[index]
    differ = known & (numbers[len(stations) :] != numbers[index])
    if not differ.any():
        return []
    text = (
        f"In {rows_text(differ.sum())}, {quoted(of_fish)} is not that of the fish's station. The "
        "fish's own is used. If station numbers start again, join on that column too (`--on`)."
    )
    return [rank_by_share(differ.sum(), len(fish))("reading.station_mismatch", text)]
