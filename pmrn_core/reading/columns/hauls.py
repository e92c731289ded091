"""Each fish's haul, which one column or several may name."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import remark
from pmrn_core.data.words import quoted, rows_text
from pmrn_core.reading import datras
from pmrn_core.reading.columns.meanings import ColumnRoles
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.sieve import Sieve

_CRUISE_FIELDS, _STATION_FIELDS = datras.HAUL_FIELDS[:6], datras.HAUL_FIELDS[6:]
_LEAST_FISH_IN_A_HAUL, _LEAST_NAMED = 2, 0.5


def read_hauls(sieve: Sieve, given: str, year: Floats) -> Ints:
    """A number for each haul. A fish with none is a haul by itself."""
    table = sieve.table
    named = table.need_all(given, "--haul")
    key, haul, unknown = _number_hauls(table, named)
    if (single := unknown & sieve.kept).any():
        text = f"With no haul, and resampled singly: {rows_text(single.sum())}."
        sieve.note(remark("intervals.no_haul", text), single)
    _note_shared_numbers(sieve, given, key, haul, year, sieve.kept & ~unknown)
    return haul


def likely_hauls(
    roles: ColumnRoles, rows: Ints, year: Ints, count: Ints, fewest: int
) -> tuple[list[str], Ints] | None:
    """The columns that seem to name the hauls of these fish, and a number for every row's haul.

    Most fish must have a haul, some year `fewest` hauls, and a haul several fish.
    """
    # Each trip, ship or country may number its hauls afresh.
    owners = [*roles["trip"], *roles["ship"][:1], *roles["country"][:1]]
    for name in (name for name in (*roles["haul"], *roles["station"]) if name not in roles.by):
        key, haul, unknown = _number_hauls(roles.table, [name], owners)
        known = ~unknown[rows]
        hauls = pd.Series(haul[rows][known]).groupby(year[known]).nunique()
        if (
            np.average(known, weights=count) > _LEAST_NAMED
            and hauls.max() >= fewest
            and count[known].sum() >= _LEAST_FISH_IN_A_HAUL * hauls.sum()
        ):
            return [name, *(each for each in key if each != name)], haul
    return None


def _number_hauls(
    table: Table, named: list[str], owners: Sequence[str] = ()
) -> tuple[list[str], Ints, Bools]:
    """The key's columns, each row's haul number, and the rows with no haul (numbered singly)."""
    key = _datras_key(table, named) if datras.length_class(table) else [*named, *owners]
    codes = pd.DataFrame({name: table[name].codes.index for name in key})
    haul = codes.groupby(list(codes)).ngroup().to_numpy()
    unknown = np.any([table[name].missing for name in named], axis=0)
    return list(codes), np.where(unknown, haul.max() + 1 + np.arange(len(haul)), haul), unknown


def _datras_key(table: Table, named: list[str]) -> list[str]:
    """The columns that identify a DATRAS haul, since each ship or station may number its own."""
    cruise, station = (
        [name for field in fields if (name := table.find(field))]
        for fields in (_CRUISE_FIELDS, _STATION_FIELDS)
    )
    return list(dict.fromkeys([*cruise, *named, *(station if set(named) & set(station) else [])]))


def _note_shared_numbers(
    sieve: Sieve, given: str, key: list[str], haul: Ints, year: Floats, rows: Bools
) -> None:
    table = sieve.table
    for role in "country", "ship":
        for name in set(sieve.roles[role][:1]) - set(key):
            known = rows & ~table[name].missing
            owner = pd.Series(table[name].codes.index[known]).groupby([year[known], haul[known]])
            shared = known.copy()
            shared[known] = owner.transform("nunique") > 1
            if shared.any():
                text = (
                    f"{(owner.nunique() > 1).sum():,} of {owner.ngroups:,} hauls span more than "
                    f"one {quoted(name)} within a year. If each {role} numbers its own, different "
                    "hauls are resampled as one."
                )
                cure = Cure(f"Name hauls by {name} too", {"haul": f"{name},{given}"})
                rank = sieve.rank_of(shared)
                sieve.note(rank("intervals.shared_haul_numbers", text, cure), shared)
                return
