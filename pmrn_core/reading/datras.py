"""ICES DATRAS tables: their fields and their length classes."""

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.notices import remark
from pmrn_core.reading.choices import listed, quoted, rows_text
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.sieve import Sieve

# For each length code: mm in the unit of the class, and mm in its width.
_LENGTH_CODES = {".": (1, 1), "0": (1, 5), "1": (10, 10), "2": (10, 20), "5": (10, 50)}
HAUL_FIELDS = ("Survey", "Year", "Quarter", "Country", "Ship", "Gear", "StNo", "HaulNo")
SAMPLE_FIELDS = ("Survey", "Year", "Quarter", "Country")
# A sample is in whole cm if this share of it is, and finer lengths had at most this chance of that.
_WHOLE_SHARE, _CHANCE = 0.95, 1e-4


def length_class(table: Table) -> str | None:
    """The column of length classes, if this is a DATRAS table."""
    return (
        (table.find("LngtClass") or table.find("LengthClass")) if table.find("LngtCode") else None
    )


def class_edges(table: Table) -> tuple[Floats, Floats]:
    """Each row's lower edge and class width in mm; NaN where either is unknown."""
    code = table[str(table.find("LngtCode"))]
    texts = (text.replace(",", ".") for text in code.values.to_pylist())
    known = [_LENGTH_CODES.get(text.removesuffix(".0"), (np.nan, np.nan)) for text in texts]
    unit, width = np.array(known, dtype=float)[code.index].T
    return table[str(length_class(table))].numbers() * unit, width


def read_lengths(sieve: Sieve) -> Floats:
    """Each row's length in cm, at the centre of its DATRAS class."""
    edge, width = class_edges(sieve.table)
    sieve.drop(np.isnan(width), "unknown length code")
    sieve.drop_unreadable(sieve.table[str(length_class(sieve.table))], edge, "size")
    sieve.drop(edge < 0, "impossible size")
    whole = _in_whole_cm(sieve.table, edge, width)
    if (shown := whole & sieve.kept).any():
        country = sieve.table.find("Country")
        countries = listed(map(quoted, sieve.table[country].codes.counts(shown))) if country else ""
        source = f" from {countries}" if countries else ""
        text = (
            f"In {rows_text(shown.sum())}{source}, the length code says 1 mm or 5 mm classes, but "
            "the lengths are whole cm. They are read as 1 cm classes."
        )
        sieve.note(remark("sizes.whole_cm", text), shown)
    return (edge + np.where(whole, 10, width) / 2) / 10


def _in_whole_cm(table: Table, edge: Floats, width: Floats) -> Bools:
    """The rows of finer classes whose country, always or on that survey, wrote only whole cm."""
    fine = (width < 10) & (edge >= 0)
    in_cm = np.zeros(len(table), dtype=bool)
    if not fine.any():
        return in_cm
    rows = pd.DataFrame({"width": width[fine], "edge": edge[fine], "whole": edge[fine] % 10 == 0})
    for field in *SAMPLE_FIELDS, "Ship", "SpecCode":
        rows[field] = table[name].codes.index[fine] if (name := table.find(field)) else 0
    for sample in ["Country"], [*SAMPLE_FIELDS], [*SAMPLE_FIELDS, "Ship"]:
        by_sample = rows.groupby([*sample, "SpecCode", "width"])
        chance = (rows["width"] / 10) ** by_sample["edge"].transform("nunique")
        share = by_sample["whole"].transform("mean")
        in_cm[fine] |= (rows["whole"] & (share >= _WHOLE_SHARE) & (chance <= _CHANCE)).to_numpy()
    return in_cm


def fields(table: Table, wanted: tuple[str, ...]) -> pd.DataFrame:
    """A frame of the `wanted` fields that the table has, as codes under their usual names."""
    codes = {field: table[name].codes for field in wanted if (name := table.find(field))}
    labels = {field: np.array(c.labels, dtype=object)[c.index] for field, c in codes.items()}
    return pd.DataFrame(labels, index=range(len(table)))
