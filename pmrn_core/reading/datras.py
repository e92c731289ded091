"""ICES DATRAS tables: length classes, hauls, and raising factors from the HL block."""

import numpy as np
import pandas as pd

from pmrn_core.data import DataError
from pmrn_core.data.arrays import Floats
from pmrn_core.data.notices import caution
from pmrn_core.reading.choices import rows_text
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.sieve import Sieve

# For each length code: mm in the unit of the class, and mm in its width.
_LENGTH_CODES = {".": (1, 1), "0": (1, 5), "1": (10, 10), "2": (10, 20), "5": (10, 50)}
HAUL_FIELDS = ("Survey", "Year", "Quarter", "Country", "Ship", "Gear", "StNo", "HaulNo")
_SAMPLE_FIELDS = ("Survey", "Year", "Quarter", "Country")
# Catch in a class with no aged fish goes to the nearest aged class, up to this many away.
_NEAREST_CLASSES = 2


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
    """In cm, at the centre of the class."""
    edge, width = class_edges(sieve.table)
    sieve.drop(np.isnan(width), "unknown length code")
    sieve.drop_unreadable(sieve.table[str(length_class(sieve.table))], edge, "size")
    sieve.drop(edge < 0, "impossible size")
    return (edge + width / 2) / 10


def fields(table: Table, wanted: tuple[str, ...]) -> pd.DataFrame:
    """Those of the fields that the table has, as codes under their usual names."""
    found = {field: table[name].codes for field in wanted if (name := table.find(field))}
    labels = {field: np.array(c.labels, dtype=object)[c.index] for field, c in found.items()}
    return pd.DataFrame(labels, index=range(len(table)))


def raising_factors(sieve: Sieve, count: Floats, usable: np.ndarray) -> Floats:
    """Catch per hour at length over the fish aged and staged at that length.

    Each survey, year, quarter, country and species is raised by itself. `usable` marks the fish
    that count as sampled, whatever the filters: sex is not known when a fish is chosen.
    """
    table = sieve.table
    if "HL" not in table.companions:
        raise DataError("There is no HL block to work raising factors out from (`--raising`).")
    catch = _catch(table)
    species = "Valid_Aphia" if table.find("Valid_Aphia") and "Valid_Aphia" in catch else "SpecCode"
    aged = fields(table, (*_SAMPLE_FIELDS, species))
    keys = [name for name in aged if name in catch]
    aged["edge"], aged["width"] = class_edges(table)
    aged = aged.assign(fish=count)[usable & aged["edge"].notna()]

    both = pd.concat([aged, catch], keys=["aged", "catch"])
    both["sample"] = both.groupby(keys).ngroup() if keys else 0
    step = both.groupby("sample")["width"].transform("max").clip(lower=10)
    both["class"] = both["edge"] // step
    aged, catch = both.loc["aged"], both.loc["catch"] if len(catch) else both.iloc[:0]
    classes = aged.groupby(["sample", "class"], as_index=False)["fish"].sum()
    nearest = pd.merge_asof(
        catch[["sample", "class", "fish"]].sort_values("class"),
        classes[["sample", "class"]].assign(to=classes["class"]).sort_values("class"),
        on="class",
        by="sample",
        direction="nearest",
        tolerance=_NEAREST_CLASSES,
    )
    caught = nearest.groupby(["sample", "to"])["fish"].sum()
    place = pd.MultiIndex.from_frame(aged[["sample", "class"]])
    sampled = classes.set_index(["sample", "class"])["fish"]
    raising = np.full(len(table), np.nan)
    raising[aged.index] = caught.reindex(place).to_numpy() / sampled.reindex(place).to_numpy()

    unmatched = sieve.kept & np.isnan(raising)
    if unmatched.any():
        sieve.note(
            caution(
                "sampling",
                "The HL block's valid hauls have no catch at the length of "
                f"{rows_text(unmatched.sum())}. Each of those fish stands for itself alone.",
            ),
            unmatched,
        )
    return np.nan_to_num(raising, nan=1.0)


def _catch(table: Table) -> pd.DataFrame:
    """The HL block's rows from valid hauls, with `fish` per hour."""
    lengths = table.companions["HL"]
    number = lengths.find("HLNoAtLngt") or lengths.find("NumberAtLength")
    if number is None or length_class(lengths) is None:
        raise DataError(
            "The HL block has no numbers at length to work raising factors out from. Download the "
            "file again, or go without them (`--raising none`)."
        )
    catch = fields(lengths, (*HAUL_FIELDS, "Valid_Aphia", "SpecCode", "SpecVal"))
    catch["edge"], catch["width"] = class_edges(lengths)
    catch["fish"] = lengths[number].numbers()
    if factor := lengths.find("SubFactor"):
        catch["fish"] *= np.nan_to_num(lengths[factor].numbers(), nan=1.0)
    if "SpecVal" in catch:
        catch = catch[catch["SpecVal"] != "0"]
    hauls = table.companions.get("HH")
    if hauls is not None and (duration := hauls.find("HaulDur")):
        effort = fields(hauls, (*HAUL_FIELDS, "HaulVal", "DataType"))
        minutes = hauls[duration].numbers()
        effort["per_hour"] = 60 / np.where(minutes > 0, minutes, np.nan)
        if "DataType" in effort:
            effort.loc[effort["DataType"] == "C", "per_hour"] = 1.0  # already per hour
        if "HaulVal" in effort:
            effort = effort[effort["HaulVal"] != "I"]
        keys = [name for name in HAUL_FIELDS if name in effort and name in catch]
        if keys:
            catch = catch.merge(effort.drop_duplicates(keys)[[*keys, "per_hour"]], on=keys)
            catch["fish"] *= catch["per_hour"]
    return catch[(catch["fish"] > 0) & catch["edge"].notna()].reset_index(drop=True)
