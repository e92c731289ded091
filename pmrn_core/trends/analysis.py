"""The tests of one fit: trends at each age and overall, two periods, and groups."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pmrn_core.data import DataError, Inputs, Survey
from pmrn_core.data.groups import refuse_unknown_reference
from pmrn_core.data.notices import Notice, caution, gravest_first, remark
from pmrn_core.data.words import quoted, rounded
from pmrn_core.interface.analysis import TREND
from pmrn_core.methods import Bayes
from pmrn_core.methods.base import method_of
from pmrn_core.methods.covariates.effects import effects_of
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.model.norm import OK, ReactionNorm
from pmrn_core.model.periods import Periods, compared_periods
from pmrn_core.model.usual_age import quoted_age
from pmrn_core.trends import change, indicators, rates
from pmrn_core.trends.change import SlopeTest, TableRow
from pmrn_core.trends.course import course_of
from pmrn_core.trends.finding import Finding
from pmrn_core.trends.midpoints import (
    FEWEST_DRAWS,
    midpoint_trend,
    usable_midpoints,
    why_untestable,
)
from pmrn_core.trends.result import SLOPES, Trend, TrendSettings
from pmrn_core.trends.series import Cells, Series
from pmrn_core.trends.split import split
from pmrn_core.trends.verdict import A50, MIDPOINT, SIZE, UNADJUSTED

_FEW_SUPPORTED = 0.25
_SLOPE = "slope slope_low slope_high p_value"
_RATES = (
    "darwins haldanes status darwins_low darwins_high haldanes_low haldanes_high generation_time "
    "phenotypic_sd cohorts first_cohort last_cohort mean scatter autocorrelation"
)
_COLUMNS = {
    SLOPES: f"group age {_SLOPE} {_RATES}",
    "overall": f"group quantity {_SLOPE} {_RATES} support midpoint_slope midpoint_slope_low "
    "midpoint_slope_high percent_change generations",
    "split": "group quantity part change change_low change_high",
    "periods": "group age difference difference_low difference_high p_value status first_period "
    "second_period first_mean second_mean first_cohorts second_cohorts first_mean_low "
    "first_mean_high second_mean_low second_mean_high first_slope "
    "first_slope_low first_slope_high second_slope second_slope_low second_slope_high",
    "groups": "group reference_group age difference difference_low difference_high p_value status "
    "slope_difference slope_difference_low slope_difference_high slope_p_value cohorts",
    "points": "group quantity age cohort value standard_error",
    "lines": "group quantity age cohort value low high",
}
_INTEGERS = ("age", "cohorts", "first_cohort", "last_cohort", "first_cohorts", "second_cohorts")


def analyse(norm: ReactionNorm, tested: ReactionNorm, settings: TrendSettings) -> Trend:
    """Test the trend of each group, without its checks. `tested` is `unsmoothed(norm)`."""
    reference, periods = settings.reference_group or tested.groups[0], periods_of(tested, settings)
    refuse_unknown_reference(reference, tested.groups)
    rows: dict[str, list[TableRow]] = defaultdict(list)
    notes, findings, midpoints = [*_refit_notes(norm, tested)], {}, {}
    for group, inputs in tested.inputs.groups.items():
        midpoints[group], left_out = usable_midpoints(tested, group)
        analysis = _GroupAnalysis(tested, group, inputs, midpoints[group], settings, rows)
        findings[group] = analysis.run(norm, norm.inputs.groups_of_all_ages[group], periods)
        notes += [note.about_group(group) for note in left_out + analysis.notes]
    for group in (group for group in midpoints if group != reference):
        differences = midpoints[group].minus(midpoints[reference])
        mismatch = _reference_level_mismatch(tested, group, reference)
        by_age = {age: differences.at_age(age) for age in differences.ages}
        for age, series in (None, differences.across_ages()), *by_age.items():
            pair = {"group": group, "reference_group": reference, "age": age}
            rows["groups"].append(pair | (mismatch or change.between_groups(series)))
    return Trend(
        analysis=replace(norm.analysis, question=TREND, trend=settings.changes()),
        settings=settings,
        norm=tested,
        given=norm,
        verdicts={},
        notes=gravest_first(notes),
        _tables={name: _table(rows[name], columns.split()) for name, columns in _COLUMNS.items()},
    ).with_findings(findings)


@dataclass(frozen=True, eq=False)
class _GroupAnalysis:
    """The tests of one group. Each adds to `rows`, which has a list for each of the tables."""

    norm: ReactionNorm
    group: str
    inputs: Inputs
    midpoints: Cells
    settings: TrendSettings
    rows: dict[str, list[TableRow]]
    notes: list[Notice] = field(default_factory=list)

    def run(self, given: ReactionNorm, all_ages: Inputs, periods: Periods) -> Finding:
        estimated = self.norm.rows(group=self.group).dropna(subset="midpoint")
        # The age of the estimate's own answer, unless the refit has no midpoint there.
        known = given.rows(group=self.group)["midpoint"].notna().any()
        age = quoted_age(given, self.group) if known else None
        if age not in self.midpoints.ages:
            age = quoted_age(self.norm, self.group) if len(estimated) else None
        one_slope = self.norm.settings.shares_trend_across_ages() and self.midpoints.is_additive
        midpoints = self._midpoint_series(age, one_slope)
        sizes, ogives = self._indicators()
        tests = {at: self._add_test(MIDPOINT, at, series) for at, series in midpoints.items()}
        overall = {MIDPOINT: tests[None], SIZE: self._add_test(SIZE, None, sizes.across_ages())}
        for at in sizes.ages:
            self._add_test(SIZE, at, sizes.at_age(at))
        for name, cells in ogives.items():
            overall[name] = self._add_test(name, None, cells.across_ages())
        if self.norm.settings.has_covariates() and tests[None].ok:
            overall[UNADJUSTED] = self._test_without_covariates()
        years, source = rates.default_generation_time(all_ages, ogives.get(A50))
        if self.settings.generation_time is not None:
            years, source = self.settings.generation_time, "as set"
        self._add_slopes(tests, overall, years, source)
        self._add_periods(midpoints, periods)
        self.notes.extend(_sampling_notes(self.inputs))
        parts = split(self.midpoints, self.inputs, periods)
        for (quantity, part), each in () if isinstance(parts, str) else parts.items():
            ends = {"change": each.estimate, "change_low": each.low, "change_high": each.high}
            self._add_row("split", quantity=quantity, part=part, **ends)
        return Finding(
            overall,
            self.inputs.unit,
            bool(len(estimated) and (estimated["status"] == OK).mean() < _FEW_SUPPORTED),
            parts,
            periods=periods,
            size_name=self.inputs.data.size_name,
            course=course_of(tests[None]) if tests[None].ok else None,
            age=age,
            one_slope=one_slope,
            generation_source=source,
        )

    def _add_row(self, table: str, /, **columns: object) -> None:
        self.rows[table].append({"group": self.group, **columns})

    def _midpoint_series(self, age: int | None, one_slope: bool) -> dict[int | None, Series]:
        """The midpoints of each age; and under None, all ages combined at the level of `age`.

        Where the ages share one slope, a fit to the cohorts of one age would only add noise to it.
        """
        cells = self.midpoints
        series: dict[int | None, Series]
        series = {None: cells.across_ages() if age is None else cells.combined_at(age)}
        for each in sorted(self.norm.rows(group=self.group)["age"].unique().tolist()):
            series[each] = cells.at_age(each)
            if one_slope and len(series[each]) >= change.FEWEST_COHORTS:
                series[each] = cells.combined_at(each)
        return series

    def _indicators(self) -> tuple[Cells, dict[str, Cells]]:
        """Size at age, and L50 and A50, over the same cohorts as the midpoints."""
        ogives = indicators.fifty_percent_points(self.inputs, self.norm.settings.uses_ogive)
        ages = self.midpoints.ages or np.unique(self.inputs.data.age)
        sizes = indicators.size_at_age(self.inputs, ages)
        if len(self.midpoints.table) < change.FEWEST_COHORTS:
            return sizes, ogives
        ogives = {name: cells.in_span_of(self.midpoints) for name, cells in ogives.items()}
        return sizes.in_span_of(self.midpoints), ogives

    def _add_test(self, quantity: str, age: int | None, series: Series) -> SlopeTest:
        """Test one series for a trend, and add its points and its fitted line to the tables."""
        if why := why_untestable(self.inputs):
            return SlopeTest(status=why)
        test, line = change.slope_and_line(series)
        for point in line.to_dict("records"):
            self._add_row("lines", quantity=quantity, age=age, **point)
        errors = np.sqrt(np.diag(series.error))
        for cohort, value, error in zip(series.middle, series.value, errors, strict=True):
            point = {"cohort": cohort, "value": value, "standard_error": error or np.nan}
            self._add_row("points", quantity=quantity, age=age, **point)
        return test

    def _test_without_covariates(self) -> SlopeTest:
        method = method_of(self.norm).without_covariates()
        try:
            return midpoint_trend(fit_inputs(self.inputs, method, None, self.norm.diagnostics))
        except DataError as error:
            return SlopeTest(status=str(error))

    def _add_slopes(
        self,
        by_age: dict[int | None, SlopeTest],
        overall: dict[str, SlopeTest],
        years: float,
        source: str,
    ) -> None:
        for age, test in by_age.items():
            cells = self.midpoints.table
            widths = cells["width"] if age is None else cells.loc[cells["age"] == age, "width"]
            row = test.columns()
            if test.ok:
                sd = self.settings.phenotypic_sd or rates.SD_PER_WIDTH * widths.median()
                row |= rates.rate_columns(test, years, sd)
            self._add_row("overall" if age is None else SLOPES, quantity=MIDPOINT, age=age, **row)
        for quantity, test in overall.items():
            if quantity != MIDPOINT:
                row = test.columns() | _midpoint_beside(by_age[None], test)
                self._add_row("overall", quantity=quantity, **row)
        if by_age[None].ok:
            self.notes.append(_haldanes_note(years, source, self.settings, self.inputs.unit))
            if isinstance(self.norm.settings, Bayes) and self.settings.phenotypic_sd is None:
                text = (
                    "The Bayesian method says little about the norm's width, on which the "
                    "phenotypic s.d. rests. Set one (`--phenotypic-sd`) before you quote haldanes."
                )
                self.notes.append(caution("rates.width_unknown", text))

    def _add_periods(self, midpoints: dict[int | None, Series], periods: Periods) -> None:
        first, second = (f"{start:g} to {end:g}" for start, end in periods)
        for age, series in midpoints.items():
            if age is None or len(series):
                row = change.between_periods(series, periods)
                if age is None:
                    for name, period in zip(("first", "second"), periods, strict=True):
                        row |= change.slope(series.select(series.within(period))).named(name)
                self._add_row("periods", age=age, first_period=first, second_period=second, **row)


def _midpoint_beside(midpoint: SlopeTest, other: SlopeTest) -> TableRow:
    """The midpoint's trend over the cohorts of another series, as columns of that series' row."""
    if not (midpoint.ok and other.ok and midpoint.series and other.series):
        return {}
    same = midpoint.series.within(other.cohort_span)
    test = midpoint if same.all() else change.slope(midpoint.series.select(same))
    return test.named("midpoint")


def _reference_level_mismatch(norm: ReactionNorm, *groups: str) -> TableRow | None:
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


def periods_of(norm: ReactionNorm, settings: TrendSettings) -> Periods:
    """The two periods of cohorts to compare, with defaults for those that were not set."""
    return compared_periods(norm.cells, settings.first_period, settings.second_period)


def _refit_notes(norm: ReactionNorm, tested: ReactionNorm) -> Iterator[Notice]:
    if tested is not norm:
        given = set(map(_notice_key, norm.warnings))
        method = method_of(tested)
        text = f"{method.why_refit} So the trend is tested on a refit {method.refit_phrase}."
        yield remark("fit.refitted", text)
        new = (notice for notice in tested.warnings if _notice_key(notice) not in given)
        yield from (notice.replace_fields(in_refit=True) for notice in new)
    if tested.settings.shares_trend_across_ages() and norm.joint is None:
        yield remark(
            "settings.shared_trend",
            "The model shifts all of a cohort's ages together, so the ages' trends are nearly one "
            "and the same, not separate evidence. The checks test the younger and the older ages "
            "apart.",
        )
    if len(tested.midpoint_draws) < FEWEST_DRAWS:
        yield caution(
            "intervals.no_replicates",
            "Without replicates the sampling error is unknown, so all cohorts weigh alike "
            "however few their fish. Use 1,000 replicates for publication.",
        )


def _notice_key(notice: Notice) -> tuple[object, ...]:
    """A key by which warnings that differ only in their figures are equal. Years do count."""
    return notice.code, notice.rank, notice.group, notice.numbers.get("years")


def _sampling_notes(inputs: Inputs) -> Iterator[Notice]:
    if isinstance(inputs.data, Survey) and inputs.data.mature.all():
        text = "Size at age is that of the spawners, since no immature fish were sampled."
        yield remark("sampling.spawners_only", text)
    if isinstance(inputs.data, Survey) and inputs.data.animal is not None:
        yield remark("sampling.at_risk_only", "Size at age is that of the animals still at risk.")


def _haldanes_note(years: float, source: str, settings: TrendSettings, unit: str) -> Notice:
    if np.isnan(years):
        text = "Haldanes need a generation time, which these data do not give. Set one."
        return remark("rates.no_generation_time", text)
    sd = f"{rounded(rates.SD_PER_WIDTH)} × the norm's median width"
    if settings.phenotypic_sd is not None:
        sd = f"{settings.phenotypic_sd:g} {unit}".strip() + " (as set)"
    return remark(
        "rates.assumptions",
        f"Rates in haldanes assume a generation time of {rounded(years, 3)} years ({source}) and a "
        f"phenotypic s.d. of {sd}.",
    )


def _table(rows: list[TableRow], columns: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=columns)
    return table.astype({name: "Int64" for name in _INTEGERS if name in columns})
