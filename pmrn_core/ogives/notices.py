"""What a reader of the ogives must be told."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from pmrn_core.data import Survey, limits
from pmrn_core.data.notices import Notice, caution, grave, remark
from pmrn_core.model.norm import OK
from pmrn_core.ogives.sampling import FEWEST_HAULS, Fish
from pmrn_core.ogives.settings import NONE, OgiveSettings
from pmrn_core.reading.choices import listed
from pmrn_core.reading.every_fish import EveryFish
from pmrn_core.reading.jumps import Jump, jump_notice

_MOST_YEARS_NAMED = 6
_NEAR_HALF = 0.35, 0.65
_FEWEST_FISH, _CLEAR_SHIFT, _CLEAR_MISFIT = 100, 0.02, 0.05
_FEWEST_IN_A_FALL, _CLEAR_FALL = 5, 0.15


def of_settings(read: EveryFish) -> list[Notice]:
    survey = read.survey
    chosen = survey.origin.options.get("ages") if survey.origin else None
    if read.plus_group is None or not chosen or chosen[1] >= limits.MAX_AGE:
        return []
    if survey.age.max() < int(chosen[1]):
        return []
    text = (
        f"The plus group holds no fish older than {chosen[1]:g}, since the age range ends there. "
        "Widen the range (`--ages`) to pool all the old fish."
    )
    return [caution("ages", text)]


def of_cells(cells: pd.DataFrame, is_raised: bool, settings: OgiveSettings) -> list[Notice]:
    found, yearly = [], cells.dropna(subset="year")
    overall = cells[cells["year"].isna() & (cells["n"] >= _FEWEST_FISH)]
    unraised = overall["n_mature"] / overall["n"]
    if is_raised and (shift := (overall["observed"] - unraised).abs()).max() >= _CLEAR_SHIFT:
        row = shift.idxmax()
        over = ", over all years" if yearly["year"].nunique() > 1 else ""
        text = (
            f"Raising moves the share mature at age {overall.at[row, 'age']} from "
            f"{unraised[row]:.2f} to {overall.at[row, 'observed']:.2f}{over}."
        )
        found.append(caution("raising", text))
    misfit = (overall["observed"] - overall["mature"]).abs()
    chance = 3 * np.sqrt(overall["mature"] * (1 - overall["mature"]) / overall["n"])
    if settings.smooth == NONE and (misfit := misfit[misfit > chance]).max() >= _CLEAR_MISFIT:
        age, observed, fitted = overall.loc[misfit.idxmax(), ["age", "observed", "mature"]]
        text = (
            f"A logistic curve fits these ages poorly: at age {age:.0f} it gives {fitted:.2f} over "
            f"all years, where {observed:.2f} were mature. The smooth ogive has no fixed shape."
        )
        found.append(caution("fit", text))
    years = yearly.groupby("year").agg(n=("n", "sum"), filled=("filled", "all"))
    if len(empty := years.index[years["n"] == 0]):
        text = (
            f"No aged fish are from {_years(empty)}, so those shares are filled from other years."
        )
        found.append(caution("filled", text))
    if len(unfitted := years.index[years["filled"] & (years["n"] > 0)]):
        text = (
            f"The shares of {_years(unfitted)} are filled from other years. Those fish were of "
            "one age, or all mature, or none, so they give no curve of their own."
        )
        found.append(caution("filled", text))
    return found


def of_jump(jump: Jump, halfway: pd.DataFrame, fish: Survey) -> Notice:
    """In the figures of the table beside it, and not the rougher ones that found the jump."""
    l50 = halfway.dropna(subset=["year", "l50"]).set_index("year")["l50"]
    if {jump.year_before, jump.year} <= set(l50.index):
        jump = replace(jump, size_before=l50[jump.year_before], size=l50[jump.year])
    return jump_notice(jump, fish)


def of_falls(cells: pd.DataFrame) -> list[Notice]:
    """An assessment would take such a year's shares as they stand."""
    seen = cells[cells["year"].notna() & (cells["n"] >= _FEWEST_IN_A_FALL)]
    fall = seen.groupby("year")["mature"].cummax() - seen["mature"]
    if not fall.max() >= _CLEAR_FALL:
        return []
    low = seen.loc[fall.idxmax()]
    younger = seen[(seen["year"] == low["year"]) & (seen["age"] < low["age"])]
    high = younger.loc[younger["mature"].idxmax()]
    years = np.unique(seen.loc[fall >= _CLEAR_FALL, "year"])
    most = f"most in {low['year']:.0f}, " if len(years) > 1 else ""
    text = (
        f"In {_years(years)} the share mature falls with age: {most}from {high['mature']:.0%} at "
        f"age {high['age']:.0f} to {low['mature']:.0%} at age {low['age']:.0f}. Resting adults may "
        "have been staged as immature. Look that up before you use these shares in an assessment."
    )
    return [caution("staging", text)]


def of_classes(classes: pd.DataFrame, settings: OgiveSettings) -> list[Notice]:
    """Adults staged as immature bend the ogive in a way that a logistic curve cannot follow."""
    near = classes[classes["year"].isna() & classes["mature"].between(*_NEAR_HALF)]
    if settings.smooth != NONE or (fish := near["n"].sum()) < _FEWEST_FISH:
        return []
    observed, fitted = ((near[name] * near["n"]).sum() / fish for name in ("observed", "mature"))
    if abs(observed - fitted) < _CLEAR_MISFIT + 1 / np.sqrt(fish):
        return []
    text = (
        f"The size at 50% maturity may be too {'high' if observed > fitted else 'low'}, as a "
        f"logistic curve fits poorly. Near that size it gives {fitted:.0%} mature over all years, "
        f"where {observed:.0%} were. The smooth ogive has no fixed shape."
    )
    return [caution("fit", text)]


def of_halfway(table: pd.DataFrame) -> list[Notice]:
    found, yearly = [], table.dropna(subset="year")
    for name, what in ("l50", "size"), ("a50", "age"):
        if name not in table:
            continue
        status, overall = yearly[f"{name}_status"].dropna(), table.iloc[-1]
        if overall[f"{name}_status"] != OK:
            has_value = np.isfinite(overall[name])
            text = (
                f"The {what} at 50% maturity over all years is "
                f"{'not well supported' if has_value else 'unknown'} "
                f"({overall[f'{name}_status']}). Check the maturity codes, and that both young "
                "and adult fish were sampled."
            )
            found.append((grave if name == "l50" else caution)("estimates", text))
        elif len(weak := status[status != OK]):
            text = (
                f"The {what} at 50% maturity is missing or weakly supported in "
                f"{_years(yearly.loc[weak.index, 'year'])}. The column `{name}_status` says why."
            )
            found.append((caution if len(weak) > len(status) / 10 else remark)("estimates", text))
    return found


def of_hauls(fish: Fish) -> list[Notice]:
    if not len(years := np.unique(fish.year[fish.haul < 0])):
        return []
    text = (
        f"In {_years(years)} there are under {FEWEST_HAULS} hauls, so those fish are taken as "
        "independent, and their intervals may be too narrow."
    )
    return [caution("intervals", text)]


def _years(years: Iterable[int]) -> str:
    """With runs joined, as in `1990–1993, 1998`."""
    ordered = np.array(list(years), dtype=np.int64)
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    names = (str(run[0]) if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)
    return listed(names, _MOST_YEARS_NAMED)
