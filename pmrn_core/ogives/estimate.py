"""The one call behind the page, the command and scripts: a survey to its ogives."""

import zlib
from dataclasses import replace

import numpy as np
import pandas as pd

from pmrn_core.data import ALL, DataError, LengthsAtAge, SettingsError, Survey
from pmrn_core.data.notices import Notice, grave, gravest_first
from pmrn_core.methods.base import Progress
from pmrn_core.ogives import notices
from pmrn_core.ogives.by_age import by_age
from pmrn_core.ogives.by_length import MOST_CLASSES, by_length
from pmrn_core.ogives.hauls import with_likely_hauls
from pmrn_core.ogives.result import OgiveTables
from pmrn_core.ogives.sampling import Fish
from pmrn_core.ogives.settings import OgiveSettings
from pmrn_core.reading.every_fish import EveryFish, every_fish
from pmrn_core.reading.jumps import JUMP, find_jump
from pmrn_core.reading.names import MM_PER_UNIT

_HALFWAY = [
    *("group", "year", "n", "l50", "l50_low", "l50_high", "a50", "a50_low", "a50_high", "n_aged"),
    *("l50_slope", "l50_slope_low", "l50_slope_high", "a50_slope", "ss_l50", "ss_l50_slope"),
    *("ss_a50_slope", "l50_status", "a50_status"),
]
_MOST_YEARS, _MOST_DRAWN_VALUES = 250, 20_000_000


def estimate_ogives(
    data: Survey | LengthsAtAge, settings: OgiveSettings, progress: Progress | None = None
) -> OgiveTables:
    read, guessed_haul = with_likely_hauls(every_fish(_as_samples(data), settings.plus_group))
    settings = replace(settings, plus_group=read.plus_group)
    survey, groups = read.survey, _by_group(read)
    warnings = [note for note in read.notes if note.kind != JUMP] + notices.of_settings(read)
    halfway, lengths, ages, jumps, hauled = {}, {}, {}, {}, set()
    for place, (group, fish) in enumerate(groups.items()):
        notes: list[Notice] = []
        if lack := _lack(fish):
            if len(groups) == 1:
                raise DataError(lack)
            notes.append(grave("estimates", lack))
        # Seeded by name, so that a group's intervals do not depend on which other groups there are.
        rng = np.random.default_rng([settings.seed, zlib.crc32(group.encode(errors="replace"))])
        staged = _without_ages(fish, survey)
        if jump := find_jump(staged):
            jumps[group] = jump.year
        _refuse_oversized(fish, settings)
        points, lengths[group] = by_length(fish, settings, jumps.get(group), rng)
        notes += [notices.of_jump(jump, points, staged)] if jump else []
        if survey.has_ages and not lack:
            aged = fish.select(np.isfinite(fish.age))
            span = _ages(survey, settings)
            of_age, ages[group] = by_age(aged, span, settings, jumps.get(group), rng)
            points = points.merge(of_age.rename(columns={"n": "n_aged"}), "left", on="year")
            notes += notices.of_cells(ages[group], survey.raising is not None, settings)
            notes += notices.of_falls(ages[group])
        if not lack:
            notes += notices.of_halfway(points) + notices.of_classes(lengths[group], settings)
        halfway[group] = points
        if survey.haul is not None:
            notes += notices.of_hauls(fish)
            hauled |= {group} if (fish.haul >= 0).any() else set()
        warnings += notes if group == ALL else [note.after(f"Group `{group}`: ") for note in notes]
        if progress is not None:
            progress((place + 1) / len(groups))
    return OgiveTables(
        survey=survey,
        settings=settings,
        warnings=gravest_first(warnings),
        by_age=_stacked(ages) if ages else pd.DataFrame(columns=["group", "year"]),
        by_length=_stacked(lengths),
        halfway=_with_conventions(_stacked(halfway), survey.unit),
        jumps=jumps,
        hauled=frozenset(hauled),
        guessed_haul=guessed_haul,
    )


def _as_samples(data: Survey | LengthsAtAge) -> Survey:
    if not isinstance(data, Survey):
        raise DataError(
            "Ogives need fish that were staged as mature or immature, as `read_survey` gives "
            "them. A table of lengths at age has no maturity."
        )
    if data.animal is not None:
        raise DataError(
            "Ogives need samples of both young and adult fish, but these are animals followed "
            "until they matured. Estimate their reaction norm, or read each row as a fish "
            "(`--id none`)."
        )
    if not data.in_years:
        raise DataError(
            f"Ogives by year need ages in years, and these are in {data.age_unit}. Estimate the "
            "reaction norm instead."
        )
    return data


def _by_group(read: EveryFish) -> dict[str, Fish]:
    unaged = dict(read.unaged.split()) if read.unaged else {}
    return {
        group: Fish.of(part, *([unaged[group]] if group in unaged else []))
        for group, part in read.survey.split()
    }


def _lack(fish: Fish) -> str:
    if fish.mature.any() and not fish.mature.all():
        return ""
    state = "immature" if fish.mature.all() else "mature"
    return (
        f"None of the {fish.count.sum():,.0f} fish is {state}, so they give no ogive. Check which "
        f"maturity codes are marked {state}, the filters and the age range."
    )


def _without_ages(fish: Fish, like: Survey) -> Survey:
    return Survey(
        cohort=fish.year,
        age=fish.year * 0,
        size=fish.size,
        mature=fish.mature,
        count=fish.count.astype(np.int64),
        unit=like.unit,
        size_name=like.size_name,
        has_ages=False,
    )


def _refuse_oversized(fish: Fish, settings: OgiveSettings) -> None:
    years = int(np.ptp(fish.year)) + 1
    if years > _MOST_YEARS:
        raise DataError(
            f"The years run from {fish.year.min()} to {fish.year.max()}, and the limit for ogives "
            f"is {_MOST_YEARS} years. Check the year column, or filter on it (`--where`)."
        )
    cells = years * int(max(MOST_CLASSES, np.nan_to_num(fish.age).max(), settings.plus_group or 0))
    if cells * settings.bootstrap > _MOST_DRAWN_VALUES:
        raise SettingsError(
            f"{settings.bootstrap:,} replicates of so many years and ages are past the limit. Use "
            f"at most {_MOST_DRAWN_VALUES // cells:,} (`--bootstrap`), or fewer years or ages."
        )


def _ages(survey: Survey, settings: OgiveSettings) -> range:
    """Every group has the same ages: from the start of a chosen range, to the plus group."""
    youngest, oldest = int(survey.age.min()), int(survey.age.max())
    if survey.origin is not None and (chosen := survey.origin.options.get("ages")):
        youngest = min(youngest, int(np.ceil(chosen[0])))
    if settings.plus_group is not None and settings.plus_group < youngest:
        raise SettingsError(
            f"The plus group (`--plus-group`) is {settings.plus_group}, but the youngest fish are "
            f"of age {youngest}. Choose an age from {youngest} to {oldest}."
        )
    return range(youngest, max(oldest, settings.plus_group or 0) + 1)


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["group"]).reset_index(level=0).reset_index(drop=True)


def _with_conventions(table: pd.DataFrame, unit: str) -> pd.DataFrame:
    """Stock Synthesis has lengths in cm, and 1 / (1 + exp(slope · (x − x50)))."""
    table = table.reindex(columns=_HALFWAY)
    in_cm = MM_PER_UNIT.get(unit, 10) / 10
    return table.assign(
        n_aged=table["n_aged"].fillna(0).astype(np.int64),
        ss_l50=table["l50"] * in_cm,
        ss_l50_slope=-table["l50_slope"] / in_cm,
        ss_a50_slope=-table["a50_slope"],
        a50_status=table["a50_status"].astype(object).fillna("no fish was aged"),
    )
