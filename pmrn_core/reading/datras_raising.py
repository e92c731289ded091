"""Raising factors for DATRAS's aged fish, from the catch at length (HL) and the hauls (HH)."""

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Floats
from pmrn_core.data.cures import Cure, Refusal
from pmrn_core.data.notices import caution, remark
from pmrn_core.reading.choices import listed, quoted, rows_text
from pmrn_core.reading.datras import HAUL_FIELDS, SAMPLE_FIELDS, class_edges, fields, length_class
from pmrn_core.reading.files.column import MISSING, code_key
from pmrn_core.reading.sieve import Sieve

# Catch in a class with no aged fish goes to the nearest aged class, up to this many away.
_NEAREST_CLASSES = 2
# In ICES's vocabulary, 1 is valid and 10 lacks only the catch's weight. The others are invalid (0),
# partly valid (2), incomplete in their lengths (3), or have no lengths.
_WHOLE_CATCH = ("1", "10", MISSING)
# Valid, additional, calibrated, no oxygen and standard; not invalid, partly valid or pelagic.
_VALID_HAULS = ("v", "a", "c", "n", "s", MISSING)
_UNRAISED = Cure("Go without raising factors", {"raising": ""})
_NO_HAUL = "no HH record or no duration"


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
    aged = fields(table, (*SAMPLE_FIELDS, species))
    keys = [name for name in aged if name in catch]
    catch = _drop_faulty_catch(sieve, catch, aged.loc[sieve.kept, keys].drop_duplicates())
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
    index = pd.MultiIndex.from_frame(aged[["sample", "class"]])
    sampled = classes.set_index(["sample", "class"])["fish"]
    raising = np.full(len(table), np.nan)
    raising[aged.index] = caught.reindex(index).to_numpy() / sampled.reindex(index).to_numpy()

    unmatched = sieve.kept & np.isnan(raising)
    if unmatched.any():
        sieve.note(
            sieve.rank_of(unmatched)(
                "sampling.no_catch",
                "The HL block's valid hauls have no catch at the length of "
                f"{rows_text(unmatched.sum())}. Each of those fish stands for itself alone.",
            ),
            unmatched,
        )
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
    catch = fields(lengths, (*HAUL_FIELDS, "Valid_Aphia", "SpecCode", "SpecVal"))
    catch["edge"], catch["width"] = class_edges(lengths)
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
    effort = fields(hauls, (*keys, "HaulVal", "DataType"))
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
