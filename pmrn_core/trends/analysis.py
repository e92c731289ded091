"""The tests of one fit: trends at each age and overall, two periods, and groups."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pmrn_core.data import ALL, DataError, Inputs, SettingsError, Survey
from pmrn_core.data.notices import Notice, caution, gravest_first, remark
from pmrn_core.data.options import Range
from pmrn_core.data.words import rounded
from pmrn_core.methods.covariates.effects import effects_of
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.methods.of_fit import method_of
from pmrn_core.model.norm import OK, ReactionNorm
from pmrn_core.model.periods import compared_periods
from pmrn_core.reading.choices import quoted
from pmrn_core.trends import change, indicators, rates
from pmrn_core.trends.change import Row
from pmrn_core.trends.course import course_of
from pmrn_core.trends.finding import Finding
from pmrn_core.trends.midpoints import (
    FEWEST_DRAWS,
    midpoint_trend,
    usable_midpoints,
    why_untestable,
)
from pmrn_core.trends.result import (
    CHECK_COLUMNS,
    SLOPES,
    Trend,
    TrendSettings,
    course_table,
    verdicts_of,
)
from pmrn_core.trends.series import Cells, Series
from pmrn_core.trends.split import split
from pmrn_core.trends.verdict import A50, MIDPOINT, SIZE, UNADJUSTED

IN_THE_REFIT = "In the refit: "
_FEW_SUPPORTED = 0.25
_SLOPE = "slope slope_low slope_high p_value"
_RATES = (
    "darwins haldanes status darwins_low darwins_high haldanes_low haldanes_high generation_time "
    "phenotypic_sd cohorts first_cohort last_cohort mean scatter autocorrelation"
)
_COLUMNS = {
    SLOPES: f"group age {_SLOPE} {_RATES}",
    "overall": f"group quantity {_SLOPE} {_RATES} support",
    "checks": " ".join(CHECK_COLUMNS),
    "split": "group quantity part change change_low change_high",
    "periods": "group age difference difference_low difference_high p_value status first_period "
    "second_period first_mean second_mean first_cohorts second_cohorts",
    "groups": "group reference_group age difference difference_low difference_high p_value status "
    "slope_difference slope_difference_low slope_difference_high slope_p_value cohorts",
    "points": "group quantity age cohort value standard_error",
    "lines": "group quantity age cohort value low high",
}
_WHOLE = ("age", "cohorts", "first_cohort", "last_cohort", "first_cohorts", "second_cohorts")


def analyse(norm: ReactionNorm, tested: ReactionNorm, settings: TrendSettings) -> Trend:
    """`trend` before its checks, given `tested = unsmoothed(norm)`."""
    reference = reference_group_of(tested, settings)
    periods = periods_of(tested, settings)
    rows: dict[str, list[Row]] = defaultdict(list)
    notes = [*_refit_notes(norm, tested)]
    findings, midpoints = {}, {}
    all_ages = rates.of_all_ages(tested.inputs)
    for group, inputs in tested.inputs.split():
        midpoints[group], left_out = usable_midpoints(tested, group)
        overall, assumed = _test_group(
            tested, group, inputs, all_ages.get(group, inputs), midpoints[group], settings, rows
        )
        if tested.settings.has_covariates() and overall[MIDPOINT]["status"] == OK:
            overall[UNADJUSTED] = _without_covariates(tested, inputs)
            rows["overall"].append({"group": group, "quantity": UNADJUSTED} | overall[UNADJUSTED])
        parts = split(midpoints[group], inputs, periods)
        rows["split"] += [] if isinstance(parts, str) else [{"group": group} | row for row in parts]
        findings[group] = Finding(
            overall,
            inputs.unit,
            _mostly_extrapolated(tested, group),
            parts,
            periods=periods,
            size_name=inputs.data.size_name,
            course=course_of(overall[MIDPOINT]) if overall[MIDPOINT]["status"] == OK else None,
        )
        notes += [
            note if group == ALL else note.after(f"Group `{group}`: ")
            for note in left_out + assumed
        ]
        names = dict(zip(("first_period", "second_period"), map(_span, periods), strict=True))
        for age, series in _each_age(midpoints[group]):
            answer = change.between_periods(series, *periods)
            rows["periods"].append({"group": group, "age": age} | names | answer)
    for group in (group for group in midpoints if group != reference):
        for age, series in _each_age(midpoints[group].minus(midpoints[reference])):
            pair = {"group": group, "reference_group": reference, "age": age}
            unlike = _unlike_references(tested, group, reference)
            rows["groups"].append(pair | (unlike or change.between_groups(series)))
    tables = {name: _table(rows[name], columns.split()) for name, columns in _COLUMNS.items()}
    return Trend(
        settings=settings,
        norm=tested,
        verdicts=verdicts_of(findings),
        notes=gravest_first(notes),
        _tables=tables | {"course": course_table(findings)},
        findings=findings,
    )


def _unlike_references(norm: ReactionNorm, *groups: str) -> Row | None:
    """Why two groups cannot be compared, if their midpoints are for different levels."""
    first, second = (
        {shift.term: shift.reference for shift in effects.shifts} if effects else {}
        for effects in (effects_of(norm, group) for group in groups)
    )
    for term in (term for term in first if second.get(term, first[term]) != first[term]):
        return {
            "status": f"the groups' midpoints are for different levels of {quoted(term)}; give a "
            "reference level that both have"
        }
    return None


def periods_of(norm: ReactionNorm, settings: TrendSettings) -> tuple[Range, Range]:
    """The two periods, with those that were not set filled in."""
    return compared_periods(norm.cells, settings.first_period, settings.second_period)


def _span(period: Range) -> str:
    return f"{period[0]:g} to {period[1]:g}"


def reference_group_of(norm: ReactionNorm, settings: TrendSettings) -> str:
    group = settings.reference_group
    if group is not None and group not in norm.groups:
        raise SettingsError(
            f"There is no group `{group}` to compare with (`--reference-group`). Choose from "
            f"{', '.join(f'`{name}`' for name in norm.groups)}."
        )
    return norm.groups[0] if group is None else group


def _refit_notes(norm: ReactionNorm, tested: ReactionNorm) -> Iterator[Notice]:
    if tested is not norm:
        told = set(map(_gist, norm.warnings))
        yield (
            remark(
                "fit",
                "The estimate smooths the midpoints across cohorts, which would make any trend "
                "look surer than it is. So the trend is tested on a refit in which each cohort "
                "has its own midpoint.",
            )
        )
        yield from (text.after(IN_THE_REFIT) for text in tested.warnings if _gist(text) not in told)
    if tested.settings.shares_trend_across_ages():
        yield remark(
            "settings",
            "The model shifts all of a cohort's ages together, so the ages' trends are nearly one "
            "and the same, not separate evidence. The checks test the younger and the older ages "
            "apart.",
        )
    if len(tested.midpoint_draws) < FEWEST_DRAWS:
        yield (
            caution(
                "intervals",
                "Without replicates the sampling error is unknown, so all cohorts weigh alike "
                "however few their fish. Use 1,000 replicates for publication.",
            )
        )


def _gist(notice: Notice) -> tuple[str, ...]:
    """What a warning says, whatever its figures. Years stay, since they are what it names."""
    return notice.rank, re.sub(r"\b\d{1,3}(\.\d+)?\b(?![^`]*`:)", "", notice)


def _without_covariates(tested: ReactionNorm, inputs: Inputs) -> Row:
    method = method_of(tested).without_covariates()
    try:
        return midpoint_trend(fit_inputs(inputs, method, None, tested.diagnostics))
    except DataError as error:
        return {"status": str(error)}


def _mostly_extrapolated(norm: ReactionNorm, group: str) -> bool:
    status = norm.rows(group=group).dropna(subset="midpoint")["status"]
    return bool(len(status) and (status == OK).mean() < _FEW_SUPPORTED)


def _each_age(cells: Cells) -> Iterator[tuple[int | None, Series]]:
    """All ages combined, as age None, and then each age."""
    yield None, cells.across_ages()
    yield from ((age, cells.at_age(age)) for age in cells.ages)


def _test_group(
    norm: ReactionNorm,
    group: str,
    inputs: Inputs,
    all_ages: Inputs,
    midpoints: Cells,
    settings: TrendSettings,
    rows: dict[str, list[Row]],
) -> tuple[dict[str, Row], list[Notice]]:
    """Add one group's trends to `rows`; return its overall ones, and what was assumed."""

    def test(quantity: str, age: int | None, series: Series) -> Row:
        names = {"group": group, "quantity": quantity, "age": age}
        if why := why_untestable(inputs):
            return names | {"status": why}
        row, line = change.slope_and_line(series)
        errors = np.sqrt(np.diag(series.error))
        rows["lines"] += [names | point for point in line.to_dict("records")]
        rows["points"] += [
            names | {"cohort": cohort, "value": value, "standard_error": error or np.nan}
            for cohort, value, error in zip(series.middle, series.value, errors, strict=True)
        ]
        return names | row

    ogives = indicators.fifty_percent_points(inputs, norm.settings.uses_ogive)
    sizes = indicators.size_at_age(inputs, midpoints.ages or np.unique(inputs.data.age))
    if len(midpoints.table) >= change.FEWEST_COHORTS:
        # Side by side, the trends must be over the same cohorts.
        span = midpoints.table["cohort"].min(), midpoints.table["last_cohort"].max()
        ogives, sizes = (
            {name: cells.between(*span) for name, cells in ogives.items()},
            sizes.between(*span),
        )
    years, source = rates.default_generation_time(all_ages, ogives.get(A50))
    if settings.generation_time is not None:
        years, source = settings.generation_time, "as set"

    def with_rates(row: Row, cells: pd.DataFrame) -> Row:
        if row["status"] == OK:
            sd = settings.phenotypic_sd or rates.SD_PER_WIDTH * cells["width"].median()
            row |= {"generation_time": years, "phenotypic_sd": sd}
            for end in ("", "_low", "_high"):
                row[f"darwins{end}"] = rates.darwins(row[f"slope{end}"], row["mean"], row["years"])
                row[f"haldanes{end}"] = rates.haldanes(row[f"slope{end}"], years, sd)
        return row

    table = midpoints.table
    ages = sorted(int(age) for age in norm.rows(group=group)["age"].unique())
    for age in ages:
        row = test(MIDPOINT, age, midpoints.at_age(age))
        rows[SLOPES].append(with_rates(row, table[table["age"] == age]))
    overall = {MIDPOINT: with_rates(test(MIDPOINT, None, midpoints.across_ages()), table)}
    for each, series in _each_age(sizes):
        overall.setdefault(SIZE, test(SIZE, each, series))
    overall |= {name: test(name, None, cells.across_ages()) for name, cells in ogives.items()}
    rows["overall"] += overall.values()

    notes = []
    if overall[MIDPOINT]["status"] == OK:
        notes.append(_haldanes_note(years, source, settings, inputs.unit))
    if isinstance(inputs.data, Survey) and inputs.data.mature.all():
        notes.append(
            remark(
                "sampling",
                "Size at age is that of the spawners, since no immature fish were sampled.",
            )
        )
    if isinstance(inputs.data, Survey) and inputs.data.animal is not None:
        notes.append(remark("sampling", "Size at age is that of the animals still at risk."))
    return overall, notes


def _haldanes_note(years: float, source: str, settings: TrendSettings, unit: str) -> Notice:
    if np.isnan(years):
        return remark(
            "rates", "Haldanes need a generation time, which these data do not give. Set one."
        )
    sd = f"{rounded(rates.SD_PER_WIDTH)} × the norm's median width"
    if settings.phenotypic_sd is not None:
        sd = f"{settings.phenotypic_sd:g} {unit}".strip() + " (as set)"
    return remark(
        "rates",
        f"Rates in haldanes assume a generation time of {rounded(years, 3)} years "
        f"({source}) and a phenotypic "
        f"s.d. of {sd}.",
    )


def _table(rows: list[Row], columns: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=columns)
    return table.astype({name: "Int64" for name in _WHOLE if name in columns})
