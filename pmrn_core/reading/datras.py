"""ICES DATRAS tables: length classes, and raising factors from the catch (HL) and hauls (HH)."""

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.data.cures import Cure, Refusal
from pmrn_core.data.notices import caution, remark
from pmrn_core.data.words import listed, quoted, rows_text
from pmrn_core.reading.files.column import MISSING, code_key
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.sieve import Sieve

# For each length code: mm in the unit of the class, and mm in its width.
_LENGTH_CODES = {".": (1, 1), "0": (1, 5), "1": (10, 10), "2": (10, 20), "5": (10, 50)}
HAUL_FIELDS = ("Survey", "Year", "Quarter", "Country", "Ship", "Gear", "StNo", "HaulNo")
_SAMPLE_FIELDS = ("Survey", "Year", "Quarter", "Country")
# A sample is in whole cm if this share of it is, and finer lengths had at most this chance of that.
_WHOLE_SHARE, _CHANCE = 0.95, 1e-4
# Catch in a class with no aged fish goes to the nearest aged class, up to this many away.
_NEAREST_CLASSES = 2
# In ICES's vocabulary, 1 is valid and 10 lacks only the catch's weight. The others are invalid (0),
# partly valid (2), incomplete in their lengths (3), or have no lengths.
_WHOLE_CATCH = ("1", "10", MISSING)
# Valid, additional, calibrated, no oxygen and standard; not invalid, partly valid or pelagic.
_VALID_HAULS = ("v", "a", "c", "n", "s", MISSING)
_UNRAISED = Cure("Go without raising factors", {"raising": ""})
_NO_HAUL = "no HH record or no duration"


def length_class(table: Table) -> str | None:
    """The column of length classes, if this is a DATRAS table."""
    return (
        (table.find("LngtClass") or table.find("LengthClass")) if table.find("LngtCode") else None
    )


def _class_edges(table: Table) -> tuple[Floats, Floats]:
    """Each row's lower edge and class width in mm; NaN where either is unknown."""
    code = table[str(table.find("LngtCode"))]
    texts = (text.replace(",", ".") for text in code.values.to_pylist())
    known = [_LENGTH_CODES.get(text.removesuffix(".0"), (np.nan, np.nan)) for text in texts]
    unit, width = np.array(known, dtype=float)[code.index].T
    return table[str(length_class(table))].numbers() * unit, width


def read_lengths(sieve: Sieve) -> Floats:
    """Each row's length in cm, at the centre of its DATRAS class."""
    edge, width = _class_edges(sieve.table)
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
    for field in *_SAMPLE_FIELDS, "Ship", "SpecCode":
        rows[field] = table[name].codes.index[fine] if (name := table.find(field)) else 0
    for sample in ["Country"], [*_SAMPLE_FIELDS], [*_SAMPLE_FIELDS, "Ship"]:
        by_sample = rows.groupby([*sample, "SpecCode", "width"])
        chance = (rows["width"] / 10) ** by_sample["edge"].transform("nunique")
        share = by_sample["whole"].transform("mean")
        in_cm[fine] |= (rows["whole"] & (share >= _WHOLE_SHARE) & (chance <= _CHANCE)).to_numpy()
    return in_cm


def _fields(table: Table, wanted: tuple[str, ...]) -> pd.DataFrame:
    """A frame of the `wanted` fields that the table has, as codes under their usual names."""
    codes = {field: table[name].codes for field in wanted if (name := table.find(field))}
    labels = {field: np.array(c.labels, dtype=object)[c.index] for field, c in codes.items()}
    return pd.DataFrame(labels, index=range(len(table)))


def raising_factors(sieve: Sieve, count: Floats, usable: np.ndarray) -> Floats:
    """Catch per hour at length over the fish aged and staged at that length.

    Each survey, year, quarter, country and species is raised by itself. `usable` marks the fish
    that count as sampled, whatever the filters: sex is not known when a fish is chosen.
    """
    table = sieve.table
    if "HL" not in table.companions:
        raise Refusal(
            "There is no HL block to work raising factors out from (`--raising`).", _UNRAISED
        )
    catch = _catch_per_hour(sieve)
    species = "Valid_Aphia" if table.find("Valid_Aphia") and "Valid_Aphia" in catch else "SpecCode"
    aged = _fields(table, (*_SAMPLE_FIELDS, species))
    keys = [name for name in aged if name in catch]
    catch = _drop_faulty_catch(sieve, catch, aged.loc[sieve.kept, keys].drop_duplicates())
    aged["edge"], aged["width"] = _class_edges(table)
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
    index = pd.MultiIndex.from_frame(aged[["sample", "class"]])
    sampled = classes.set_index(["sample", "class"])["fish"]
    raising = np.full(len(table), np.nan)
    raising[aged.index] = caught.reindex(index).to_numpy() / sampled.reindex(index).to_numpy()

    unmatched = sieve.kept & np.isnan(raising)
    if unmatched.any():
        text = (
            "The HL block's valid hauls have no catch at the length of "
            f"{rows_text(unmatched.sum())}. Each of those fish stands for itself alone."
        )
        sieve.note(sieve.rank_of(unmatched)("sampling.no_catch", text), unmatched)
    return np.nan_to_num(raising, nan=1.0)


def _drop_faulty_catch(sieve: Sieve, catch: pd.DataFrame, samples: pd.DataFrame) -> pd.DataFrame:
    """Drop the catch rows that have a `fault`, and report those that are of these samples."""
    faulty = catch[catch["fault"] != ""]
    unused = faulty.merge(samples) if len(samples.columns) and len(faulty) else faulty
    if len(unused):
        counts = listed(f"{why} ({n:,})" for why, n in unused["fault"].value_counts().items())
        text = f"The raising factors pass over {rows_text(len(unused))} of HL. They have {counts}."
        rank = caution if (unused["fault"] == _NO_HAUL).any() else remark
        sieve.note(rank("sampling.catch_skipped", text))
    return catch[catch["fault"] == ""].reset_index(drop=True)


def _validity_faults(rows: pd.DataFrame, field: str, valid: tuple[str, ...]) -> pd.Series:
    codes = rows[field] if field in rows else pd.Series(MISSING, rows.index)
    return codes.map(
        {c: "" if code_key(c) in valid else f"{field} {quoted(c)}" for c in codes.unique()}
    )


def _catch_per_hour(sieve: Sieve) -> pd.DataFrame:
    """The HL block's rows, with `fish` per hour, and the `fault` of those that may not count."""
    table = sieve.table
    lengths = table.companions["HL"]
    number = lengths.find("HLNoAtLngt") or lengths.find("NumberAtLength")
    if number is None or length_class(lengths) is None:
        raise Refusal(
            "The HL block has no numbers at length to work raising factors out from. Download the "
            "file again, or go without them (`--raising none`).",
            _UNRAISED,
        )
    catch = _fields(lengths, (*HAUL_FIELDS, "Valid_Aphia", "SpecCode", "SpecVal"))
    catch["edge"], catch["width"] = _class_edges(lengths)
    catch["fish"] = lengths[number].numbers()
    if factor := lengths.find("SubFactor"):
        catch["fish"] *= np.nan_to_num(lengths[factor].numbers(), nan=1.0)
    catch["fault"] = _validity_faults(catch, "SpecVal", _WHOLE_CATCH)
    catch = catch[(catch["fish"] > 0) & catch["edge"].notna()]
    hauls = table.companions.get("HH")
    duration = hauls.find("HaulDur") if hauls is not None else None
    keys = [name for name in HAUL_FIELDS if name in catch and hauls and hauls.find(name)]
    if hauls is None or duration is None or not keys:
        text = (
            "With no HH block, the raising factors take no account of the hauls' duration or "
            "validity. Give the HH file too."
        )
        sieve.note(caution("sampling.no_durations", text))
        return catch
    effort = _fields(hauls, (*keys, "HaulVal", "DataType"))
    minutes = hauls[duration].numbers()
    effort["per_hour"] = 60 / np.where(minutes > 0, minutes, np.nan)
    if "DataType" in effort:
        effort.loc[effort["DataType"] == "C", "per_hour"] = 1.0  # already per hour
    effort["haul_fault"] = _validity_faults(effort, "HaulVal", _VALID_HAULS)
    effort = effort.sort_values("haul_fault", kind="stable").drop_duplicates(keys)
    catch = catch.merge(effort[[*keys, "per_hour", "haul_fault"]], on=keys, how="left")
    fault = catch["haul_fault"].fillna("").where(catch["fault"] == "", catch["fault"])
    fault = fault.where((fault != "") | catch["per_hour"].notna(), _NO_HAUL)
    return catch.assign(fish=catch["fish"] * catch["per_hour"], fault=fault)
