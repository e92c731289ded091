"""What a reader of the ogives must be told."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pmrn_core.data import Survey, limits
from pmrn_core.data.notices import Notice, caution, grave, remark
from pmrn_core.data.words import amount, listed_runs, span
from pmrn_core.model.norm import OK
from pmrn_core.ogives.curve import L50, AxisFit
from pmrn_core.ogives.halfway import UNBOUNDED
from pmrn_core.ogives.sampling import Fish
from pmrn_core.ogives.selection import Selection
from pmrn_core.reading.jumps import Jump, jump_notice

_NEAR_HALF = 0.35, 0.65
_FEWEST_FISH, _CLEAR_SHIFT, _CLEAR_MISFIT = 100, 0.02, 0.05
_FEWEST_IN_A_FALL, _CLEAR_FALL = 5, 0.15


def plus_group_warnings(read: Selection) -> list[Notice]:
    survey, plus_group = read.survey, read.plus_group
    if plus_group is None:
        return []
    if plus_group > (oldest := int(read.fish["age"].max())):
        text = (
            f"No fish is older than {oldest}, so the shares at ages {span(oldest + 1, plus_group)} "
            "are extrapolated, in the tables and in the Lowestoft file. A plus group of "
            f"{oldest} or less (`--plus-group`) rests on fish."
        )
        return [caution("exports.invented_ages", text)]
    chosen = survey.origin.options.get("ages") if survey.origin else None
    if not chosen or chosen[1] >= limits.MAX_AGE or oldest < int(chosen[1]):
        return []
    text = (
        f"The plus group holds no fish older than {chosen[1]:g}, since the age range ends there. "
        "Widen the range (`--ages`) to pool all the old fish."
    )
    return [caution("ages.plus_group_cut", text)]


def convergence_warnings(name: str, fit: AxisFit) -> list[Notice]:
    if fit.converged:
        return []
    text = (
        f"The smooth ogive by {'size' if name == L50 else 'age'} did not converge, so its numbers "
        "may be off. Compare it with a logistic curve for each year (`--smooth none`)."
    )
    return [grave("fit.not_converged", text)]


def ceiling_warning(name: str, fit: AxisFit, survey: Survey) -> Notice:
    ceiling, half = fit.shape.ceiling, fit.shape.half_ceiling
    unit = survey.unit if name == L50 else survey.age_unit
    at = amount(np.exp(half) if fit.on_log_scale else half, unit, 3)
    text = (
        f"The share mature levels off at {ceiling:.0%}, and half of that is reached at {at}. "
        "The other adults may skip spawning, or may have been staged as immature while resting."
    )
    return caution("fit.ceiling", text, ceiling=ceiling)


def share_at_age_warnings(cells: pd.DataFrame, is_raised: bool, fit: AxisFit) -> Iterator[Notice]:
    """Warn where raising moves the shares, a logistic curve fits poorly, or years are filled."""
    yearly = cells.dropna(subset="year")
    overall = cells[cells["year"].isna() & (cells["n"] >= _FEWEST_FISH)]
    unraised = overall["n_mature"] / overall["n"]
    if is_raised and (shift := (overall["observed"] - unraised).abs()).max() >= _CLEAR_SHIFT:
        row = shift.idxmax()
        over = ", over all years" if yearly["year"].nunique() > 1 else ""
        text = (
            f"Raising moves the share mature at age {overall.at[row, 'age']} from "
            f"{unraised[row]:.2f} to {overall.at[row, 'observed']:.2f}{over}."
        )
        yield caution("raising.moves_shares", text)
    misfit = (overall["observed"] - overall["mature"]).abs()
    chance = 3 * np.sqrt(overall["mature"] * (1 - overall["mature"]) / overall["n"])
    if fit.curves is not None and (misfit := misfit[misfit > chance]).max() >= _CLEAR_MISFIT:
        age, observed, fitted = overall.loc[misfit.idxmax(), ["age", "observed", "mature"]]
        text = (
            f"A logistic curve fits these ages poorly: at age {age:.0f} it gives {fitted:.2f} for "
            f"all fish, where {observed:.2f} were mature. The smooth ogive has no fixed shape."
        )
        yield caution("fit.poor_at_age", text)
    years = yearly.groupby("year").agg(n=("n", "sum"), filled=("filled", "all"))
    if len(empty := years.index[years["n"] == 0]):
        text = (
            f"No aged fish are from {listed_runs(empty)}, so those shares are filled from other "
            "years."
        )
        yield caution("filled.no_fish", text)
    if len(unfitted := years.index[years["filled"] & (years["n"] > 0)]):
        text = (
            f"The shares of {listed_runs(unfitted)} are filled from other years. Those fish were "
            "of one age, or all mature, or none, so they give no curve of their own."
        )
        yield caution("filled.no_curve", text)


def jump_warning(jump: Jump, halfway: pd.DataFrame, fish: Survey) -> Notice:
    """Warn of a jump, quoting the table's L50s and not the rougher ones that detected it."""
    l50 = halfway.dropna(subset=["year", "l50"]).set_index("year")["l50"]
    if {jump.year_before, jump.year} <= set(l50.index):
        jump = replace(jump, size_before=l50[jump.year_before], size=l50[jump.year])
    return jump_notice(jump, fish)


def falling_share_warnings(cells: pd.DataFrame) -> list[Notice]:
    """Warn of years whose share mature falls with age: an assessment would take them as given."""
    seen = cells[cells["year"].notna() & (cells["n"] >= _FEWEST_IN_A_FALL)]
    fall = seen.groupby("year")["mature"].cummax() - seen["mature"]
    if not fall.max() >= _CLEAR_FALL:
        return []
    low = seen.loc[fall.idxmax()]
    younger = seen[(seen["year"] == low["year"]) & (seen["age"] < low["age"])]
    high = younger.loc[younger["mature"].idxmax()]
    years = np.unique(seen.loc[fall >= _CLEAR_FALL, "year"])
    most = f"most in {low['year']:.0f}, " if len(years) > 1 else ""
    when = f"In {listed_runs(years)} the" if cells["year"].nunique() > 1 else "The"
    text = (
        f"{when} share mature falls with age: {most}from {high['mature']:.0%} at "
        f"age {high['age']:.0f} to {low['mature']:.0%} at age {low['age']:.0f}. Resting adults may "
        "have been staged as immature. Look that up before you use these shares in an assessment."
    )
    return [caution("staging.falls_with_age", text)]


def size_misfit_warnings(classes: pd.DataFrame, fit: AxisFit) -> list[Notice]:
    """Warn if a logistic curve fits poorly near L50, as when adults are staged as immature."""
    near = classes[classes["year"].isna() & classes["mature"].between(*_NEAR_HALF)]
    if fit.curves is None or (fish := near["n"].sum()) < _FEWEST_FISH:
        return []
    observed, fitted = ((near[name] * near["n"]).sum() / fish for name in ("observed", "mature"))
    if abs(observed - fitted) < _CLEAR_MISFIT + 1 / np.sqrt(fish):
        return []
    text = (
        f"The size at 50% maturity may be too {'high' if observed > fitted else 'low'}, as a "
        f"logistic curve fits poorly. Near that size it gives {fitted:.0%} mature, "
        f"where {observed:.0%} were. The smooth ogive has no fixed shape."
    )
    return [caution("fit.poor_at_size", text)]


def weak_halfway_warnings(table: pd.DataFrame) -> Iterator[Notice]:
    yearly = table.dropna(subset="year")
    for name, what in ("l50", "size"), ("a50", "age"):
        if name not in table:
            continue
        status, overall = yearly[f"{name}_status"].dropna(), table.iloc[-1]
        if (why := overall[f"{name}_status"]) != OK:
            over = " over all years" if len(yearly) > 1 else ""
            state = "not well supported" if np.isfinite(overall[name]) else "unknown"
            advice = " Check the maturity codes, and that both young and adult fish were sampled."
            text = f"The {what} at 50% maturity{over} is {state} ({why})."
            make_notice = grave if name == "l50" or "l50" not in table else caution
            yield make_notice("estimates.weak_overall", text if why == UNBOUNDED else text + advice)
        elif len(weak := status[status != OK]):
            text = (
                f"The {what} at 50% maturity is missing or weakly supported in "
                f"{listed_runs(yearly['year'][weak.index])}. The column `{name}_status` says why."
            )
            make_notice = caution if len(weak) > len(status) / 10 else remark
            yield make_notice("estimates.weak_years", text)


def single_haul_warnings(fish: Fish) -> list[Notice]:
    if not len(years := np.unique(fish.year[fish.haul < 0])):
        return []
    when = f"In {listed_runs(years)}, all" if np.ptp(fish.year) else "All"
    text = (
        f"{when} fish are from one haul, so they are taken as independent, and their intervals "
        "may be too narrow."
    )
    return [caution("intervals.few_hauls", text)]
