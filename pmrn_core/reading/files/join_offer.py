"""Among files given together, or a file's other sheets, the one that is a station table."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from pmrn_core.data import PmrnError
from pmrn_core.reading import names
from pmrn_core.reading.files.containers import Source
from pmrn_core.reading.files.join import propose_key
from pmrn_core.reading.files.loading import load_table
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.settings import Reading

_MOST_TRIED = 3


@dataclass(frozen=True)
class Offer:
    """A proposed join. `sheet` is set where the stations are in the fish's own file."""

    fish: list[Source]
    stations: Source
    sheet: str | None
    key: list[str]


def station_offer(sources: list[Source], table: Table, reading: Reading) -> Offer | None:
    """Propose a join if a source or sheet holds stations. `table` is the sources read as one."""
    for offer in _candidate_offers(sources, table):
        with suppress(PmrnError):
            fish = table if offer.sheet else load_table(offer.fish, reading)
            stations = load_table(offer.stations, replace(reading, sheet=offer.sheet))
            # Files of one year each, with a column more or less, are no pair of this kind.
            both_fish = all(names.candidates(role, stations.names) for role in ("size", "maturity"))
            if both_fish or len(stations) > len(fish):
                continue
            if key := propose_key(fish, stations):
                return replace(offer, key=key)
    return None


def _candidate_offers(sources: list[Source], table: Table) -> Iterator[Offer]:
    if len(sources) == 1:
        fish_keys = set(map(names.key, table.names))
        keys = {name: set(map(names.key, columns)) for name, columns in table.unread.items()}
        sheets = [name for name in keys if fish_keys & keys[name]]
        for sheet in sheets[:_MOST_TRIED]:
            yield Offer(sources, sources[0], sheet, [])
    elif table.absent:
        # A station table lacks the fish's columns; and is the smaller file, as a rule.
        lacking = set(table.absent.values())
        likely = sorted(sources, key=lambda file: (file.name not in lacking, len(file.content)))
        for stations in likely[:_MOST_TRIED]:
            yield Offer([file for file in sources if file is not stations], stations, None, [])
