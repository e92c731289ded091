"""Each fish's haul, which one column or several may name."""

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import remark
from pmrn_core.reading import datras
from pmrn_core.reading.choices import quoted, rows_text
from pmrn_core.reading.columns.meanings import columns_for
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.sieve import Sieve

_CRUISE_FIELDS, _STATION_FIELDS = datras.HAUL_FIELDS[:6], datras.HAUL_FIELDS[6:]


def read_hauls(sieve: Sieve, given: str, year: Floats) -> Ints:
    """A number for each haul. A fish with none is a haul by itself."""
    table = sieve.table
    named = table.need_all(given, "--haul")
    key = _datras_key(table, named) if datras.length_class(table) else named
    codes = pd.DataFrame({name: table[name].codes.index for name in key})
    haul = codes.groupby(key).ngroup().to_numpy()
    unknown = np.any([table[name].missing for name in named], axis=0)
    if (unknown & sieve.kept).any():
        sieve.note(
            remark(
                "intervals",
                f"With no haul, and resampled singly: {rows_text((unknown & sieve.kept).sum())}.",
            ),
            unknown & sieve.kept,
        )
    _note_shared_numbers(sieve, given, key, haul, year, sieve.kept & ~unknown)
    return np.where(unknown, haul.max() + 1 + np.arange(len(haul)), haul)


def _datras_key(table: Table, named: list[str]) -> list[str]:
    """Each ship numbers its own hauls, and may start again at each station."""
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
        for name in set(columns_for(table, role)[:1]) - set(key):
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
                sieve.note(sieve.rank_of(shared)("intervals", text, cure), shared)
                return
