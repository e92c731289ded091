"""The one call behind the page, the command and scripts: data and settings to a norm."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pmrn_core.data import DataError, Inputs, SettingsError, Survey, limits
from pmrn_core.data.age_error import AgeErrorTable
from pmrn_core.data.arrays import Bools, Floats, read_only
from pmrn_core.data.cures import Refusal
from pmrn_core.data.groups import rng_of_group
from pmrn_core.data.notices import Notice, caution, grave, gravest_first, rank_by_share, remark
from pmrn_core.methods.age_error import how_read, youngest_age
from pmrn_core.methods.base import USE_LIKELIHOOD, Estimate, Method, Progress, name_cells
from pmrn_core.methods.covariates.design import split_factor
from pmrn_core.methods.sensitivity import (
    if_adults_grow_slowly,
    if_ages_are_misread,
    measured_in_file,
    unseen_growth,
)
from pmrn_core.model.ages import describe_steps, maturing_ages, plateau_age, share_mature
from pmrn_core.model.norm import EXTRAPOLATED, OK, Diagnostics, ReactionNorm
from pmrn_core.numerics.resampling import percentile_interval

COLUMNS = [
    *("group", "cohort", "age", "n", "midpoint", "midpoint_low", "midpoint_high", "s25", "s75"),
    *("status", "width", "mean_size", "size_min", "size_max", "failed_replicates", "last_cohort"),
]
# Replicates fail in the tails, so percentiles of the rest are too narrow.
MAX_FAILED_SHARE = 0.1
_FEWEST_REPLICATES, _FEW_REPLICATES = 5, 200
_MAX_SIZE_RATIO = 1.5
_MOST_MATURE = 0.75
PAST_MATURATION = "almost no fish were left to mature, so a few mis-staged adults set the midpoint"
_NEARLY_ALL = 0.9


def fit_inputs(
    inputs: Inputs,
    method: Method,
    progress: Progress | None = None,
    earlier: Mapping[str, Diagnostics] | None = None,
    *,
    for_reader: bool = True,
) -> ReactionNorm:
    """Fit each group, more quickly given the diagnostics of an `earlier` fit of much the same fish.

    The notices on adult growth and ageing cost a further fit. A refit from an `earlier` one goes
    without them, and so does a fit that is not `for_reader`, as in a study.
    """
    asked, (method, used, ages, warnings) = method, resolve(inputs, method)
    for_reader = for_reader and earlier is None
    groups = used.groups
    _refuse_oversized(groups, method)
    warnings += _settings_notices(inputs, method)

    tables, estimates = [], {}
    for index, (group, part) in enumerate(groups.items()):

        def report(share: float, index: int = index) -> None:
            if progress is not None:
                progress((index + share) / len(groups))

        try:
            estimate = estimates[group] = _estimate_group(
                method, group, part, report, (earlier or {}).get(group)
            )
        except DataError as error:
            if len(groups) == 1:
                raise
            estimate = estimates[group] = _no_estimate(part, method, str(error))
        tables.append(_tabulate(estimate, part).assign(group=group))
        notes = [*estimate.warnings, *_table_warnings(tables[-1], method)]
        if for_reader:
            notes += if_adults_grow_slowly(method, part, tables[-1], estimate.diagnostics)
            notes += [*unseen_growth(method, part), *if_ages_are_misread(method, part)]
        warnings += [note.about_group(group) for note in notes]
        report(1.0)

    if for_reader:
        warnings += measured_in_file(method, inputs)
    table = pd.concat(tables, ignore_index=True)
    if len(groups) > 1 and table["midpoint"].isna().all():
        text = (
            f"None of the {len(groups):,} groups has an estimate, from {table['n'].sum():,} fish "
            "in all. Split by a column with fewer values, or not at all."
        )
        warnings.insert(0, grave("estimates.no_group", text))
    missing = table["midpoint"].isna().to_numpy()
    midpoints = np.hstack([estimate.midpoint_draws for estimate in estimates.values()])
    widths = np.hstack([estimate.width_draws for estimate in estimates.values()])
    midpoints[:, missing] = widths[:, missing] = np.nan
    errors = [np.broadcast_to(each.shared_error, len(each.cells)) for each in estimates.values()]
    joint = None
    several = np.ptp(inputs.data.cohort) > 0 and not inputs.data.single_year
    if for_reader and several and not missing.all() and (for_mean := method.for_mean(inputs)):
        joint = fit_inputs(inputs, for_mean, for_reader=False)
        text = (
            f"{for_mean.why_refit} So the mean over cohorts is from a refit "
            f"{for_mean.refit_phrase}, and differs from the mean of the cohorts' own estimates."
        )
        warnings.append(caution("fit.joint_mean", text))
    return ReactionNorm(
        joint=joint,
        shared_error=np.where(missing, 0, np.nan_to_num(np.concatenate(errors))),
        settings=method,
        asked=asked,
        fitted_ages=ages,
        warnings=gravest_first([*_reader_notices(inputs, method), *warnings]),
        inputs=inputs,
        cells=table[COLUMNS + [name for name in table if name not in COLUMNS]],
        midpoint_draws=read_only(midpoints),
        width_draws=read_only(widths),
        diagnostics={
            group: estimate.diagnostics
            for group, estimate in estimates.items()
            if estimate.diagnostics is not None
        },
    )


def resolve(
    inputs: Inputs, method: Method
) -> tuple[Method, Inputs, tuple[int, int] | None, list[Notice]]:
    """Settle what depends on the data: the settings, the fish to fit, their ages, and warnings."""
    refuse_incomplete(inputs)
    if lack := method.lacks(inputs):
        reader_notes = inputs.data.origin.notes if inputs.data.origin else ()
        cures = [n.cure for n in reader_notes if n.cure and "age_class" in n.cure.reading]
        raise Refusal(f"The `{method.name}` method cannot run. {lack}", *cures)
    used, notes = inputs, []
    if ages := _maturing_range(inputs, method):
        inside = (inputs.data.age >= ages[0]) & (inputs.data.age <= ages[1])
        used = replace(inputs, data=inputs.data.select(inside))
        text = (
            f"The fit uses ages {ages[0]} to {ages[1]}, where maturation happens, and leaves out "
            f"{inputs.survey.count[~inside].sum():,} fish of other ages. Set the age range to "
            "change this."
        )
        notes.append(remark("ages.range", text))
    method, ageing_notes = _resolve_age_error(method.resolved(used), inputs)
    return method, used, ages, notes + ageing_notes


def refuse_incomplete(inputs: Inputs) -> None:
    """Raise the reader's account of the missing columns, if these fish give only ogives."""
    if inputs.gives_only_ogives:
        missing = inputs.data.origin and inputs.data.origin.missing_columns
        text = "A reaction norm needs ages, sizes and years; `pmrn ogive` needs less."
        raise Refusal(f"{missing or ''} {text}".strip(), *(missing.cures if missing else ()))


def _reader_notices(inputs: Inputs, method: Method) -> list[Notice]:
    """Return the reader's notices, less that on pooled sexes where the fit has a term for sex."""
    notes = [note for origin in inputs.origins.values() for note in origin.notes]
    records = inputs.data.origin.records if inputs.data.origin else None
    factors = method.to_dict().get("factor") or ()
    if records and {split_factor(records, f)[0] for f in factors} & {*records.columns_for("sex")}:
        return [note for note in notes if note.kind != "sexes"]
    return notes


def _settings_notices(inputs: Inputs, method: Method) -> Iterator[Notice]:
    if inputs.ogive is not None and not method.uses_ogive:
        text = f"The `{method.name}` method does not use the ogive table."
        yield remark("settings.ogive_unused", text)
    if inputs.yearly is not None and not method.to_dict().get("yearly_covariate"):
        text = "The yearly series is not used, since no yearly covariate is chosen from it."
        yield remark("settings.yearly_unused", text)
    if not inputs.data.in_years:
        yield caution("ages.steps", describe_steps(inputs.data))
    if 0 < method.bootstrap < _FEW_REPLICATES:
        yield caution(
            "intervals.few_replicates",
            f"Intervals from {method.bootstrap} replicates are rough and tend to be too narrow. "
            f"Under {_FEWEST_REPLICATES} give none. Use 1,000 for publication.",
        )


def _resolve_age_error(method: Method, inputs: Inputs) -> tuple[Method, list[Notice]]:
    """The settings with a matrix's first age filled in, and what the user must be told."""
    table, first = method.age_error, method.age_error_first_age
    if table and not method.allows_for_age_error:
        text = (
            f"The {method.title} method does not allow for ageing error, so it takes every age as "
            "read. The likelihood method does."
        )
        return method, [caution("ageing.ignored", text, USE_LIKELIHOOD)]
    if table and not inputs.data.in_years:
        raise SettingsError(
            f"Ageing error (`--age-error`) is for ages read in years, but these are in "
            f"{inputs.data.age_unit}. Leave it out."
        )
    if not isinstance(table, AgeErrorTable):
        return method, []
    if table.first_age is None and first is None:
        method = replace(method, age_error_first_age=youngest_age(inputs.data))
        text = (
            f"{how_read(table, method.age_error_first_age)} It does not label its ages, so it is "
            "taken to start at the youngest age in the data. "
            "If it does not, set its first age (`--age-error-first-age`)."
        )
        return method, [caution("ageing.first_age_guessed", text)]
    rank = caution if table.is_matrix else remark
    return method, [rank("ageing.table", how_read(table, first))]


def _maturing_range(inputs: Inputs, method: Method) -> tuple[int, int] | None:
    """The ages to keep to, if the user set none and some fish lie outside them."""
    survey = inputs.data
    if not isinstance(survey, Survey) or survey.ages_chosen or not method.keeps_to_maturing_ages:
        return None
    ranges = [maturing_ages(part.survey) for part in inputs.groups.values()]
    low, high = min(ages[0] for ages in ranges), max(ages[1] for ages in ranges)
    return None if low <= survey.age.min() and survey.age.max() <= high else (low, high)


def _refuse_oversized(groups: dict[str, Inputs], method: Method) -> None:
    cells = sum(
        len(pd.unique(part.data.cohort * (limits.MAX_OTHER_AGE + 1) + part.data.age))
        for part in groups.values()
    )
    if cells * method.bootstrap > limits.MAX_DRAWN_VALUES:
        raise SettingsError(
            f"{method.bootstrap:,} replicates of {cells:,} cells is past the limit of "
            f"{limits.MAX_DRAWN_VALUES:,} values. Use at most "
            f"{limits.MAX_DRAWN_VALUES // cells:,} replicates, or fewer groups or ages."
        )


def _estimate_group(
    method: Method, group: str, part: Inputs, progress: Progress, earlier: Diagnostics | None
) -> Estimate:
    if lack := method.lacks(part):
        raise DataError(lack)
    rng = rng_of_group(method.seed, group)
    try:
        if earlier is not None:
            return method.estimate_again(part, rng, progress, earlier)
        return method.estimate(part, rng, progress)
    except np.linalg.LinAlgError as error:
        raise DataError(
            "The fit broke down numerically. Check that the counts are of fish that were staged, "
            "not of the whole catch; or try a narrower age range, or another method."
        ) from error


def _no_estimate(part: Inputs, method: Method, message: str) -> Estimate:
    """Return empty rows for a group that cannot be fitted, so that the others still can be."""
    known = ["cohort", "age", "n", "mean_size", "size_min", "size_max", "midpoint", "width"]
    cells = part.data.cells().reindex(columns=known).assign(reason=message)
    draws = np.full((method.bootstrap, len(cells)), np.nan)
    return Estimate(cells=cells, midpoint_draws=draws, width_draws=draws)


def _tabulate(estimate: Estimate, part: Inputs) -> pd.DataFrame:
    """Build a group's rows of the table, in NumPy: pandas would add a tenth to a quick refit."""
    table: dict[str, Any] = {str(k): column.to_numpy() for k, column in estimate.cells.items()}
    reason, midpoint, width = table.pop("reason"), table["midpoint"], table["width"]
    # Where m barely rises with size, its 50% point is arithmetic and not biology.
    possible = _between(midpoint, width / 2, _MAX_SIZE_RATIO * estimate.cells["size_max"].max())
    for invalid, why in (
        (~(np.isfinite(midpoint) & np.isfinite(width)), "the fit did not converge"),
        (~possible, "the norm lies beyond any fish's size"),
        (_past_maturation(table, part), PAST_MATURATION),
    ):
        reason = np.where((reason == "") & invalid, why, reason)
    if not part.data.in_years:
        reason = np.array([text.replace("a year earlier", "a step earlier") for text in reason])
    if "midpoint_low" not in table:
        draws = estimate.midpoint_draws
        enough = draws if len(draws) >= _FEWEST_REPLICATES else draws[:0]
        table["midpoint_low"], table["midpoint_high"] = percentile_interval(enough)
    table.setdefault("last_cohort", table["cohort"])
    estimated = reason == ""
    failed = np.isnan(estimate.midpoint_draws).sum(axis=0)
    replicates = len(estimate.midpoint_draws)
    with_interval = estimated & (failed <= MAX_FAILED_SHARE * replicates) & (replicates > 0)
    midpoint, width = np.where(estimated, [midpoint, width], np.nan)
    seen = _between(midpoint, table["size_min"], table["size_max"])
    table |= {
        "n": pd.array(table["n"].round(), dtype="Int64"),
        "midpoint": midpoint,
        "width": width,
        "midpoint_low": np.where(with_interval, np.maximum(table["midpoint_low"], 0), np.nan),
        "midpoint_high": np.where(with_interval, table["midpoint_high"], np.nan),
        "s25": midpoint - width / 2,
        "s75": midpoint + width / 2,
        "status": np.where(estimated, np.where(seen, OK, EXTRAPOLATED), reason),
        "failed_replicates": pd.arrays.IntegerArray(failed, ~estimated),
    }
    return pd.DataFrame(table)


def _between(values: Floats, low: Floats, high: Floats) -> Bools:
    return (values >= low) & (values <= high)


def _past_maturation(table: Mapping[str, np.ndarray], part: Inputs) -> Bools:
    """Flag norms that are flat or far from any fish, at ages where "immature" may be adults."""
    survey, age, midpoint, width = part.data, table["age"], table["midpoint"], table["width"]
    if not isinstance(survey, Survey) or survey.mature.all() or survey.animal is not None:
        return np.zeros(len(age), dtype=bool)
    mostly_adults = np.isin(age - 1, np.flatnonzero(share_mature(survey) > _MOST_MATURE))
    tiny = midpoint < np.minimum(table["size_min"], table["mean_size"] / 2)
    far = ~_between(midpoint, table["size_min"] - width, table["size_max"] + width)
    flat = width > midpoint / 2
    late = age > (plateau_age(survey) or np.inf)
    return (tiny & mostly_adults) | (late & (far | flat))


def _table_warnings(table: pd.DataFrame, method: Method) -> Iterator[Notice]:
    estimated = int(table["midpoint"].count())
    if not estimated:
        reasons = table.groupby("status")["n"].sum().sort_values(kind="stable")
        yield grave(
            "estimates.none",
            f"No cohort and age has an estimate. For most fish the reason is: {reasons.index[-1]}",
        )
        return
    if outside := int((table["status"] == EXTRAPOLATED).sum()):
        text = (
            f"{outside} of {estimated} midpoints lie outside the sizes seen in that "
            "cohort at that age. They are marked `extrapolated` and rest on the model's shape."
        )
        if outside > _NEARLY_ALL * estimated:
            yield grave("estimates.extrapolated", text)
        else:
            yield rank_by_share(outside, estimated, 0.05)("estimates.extrapolated", text)
    withheld = table[table["failed_replicates"] > MAX_FAILED_SHARE * method.bootstrap]
    if len(withheld):
        yield rank_by_share(len(withheld), estimated, 0.05)(
            "intervals.withheld",
            f"{len(withheld)} of {estimated} midpoints are unreliable and have no "
            f"interval, because more than {MAX_FAILED_SHARE:.0%} of their replicates failed. "
            f"They are those of {name_cells(withheld)}.",
        )
