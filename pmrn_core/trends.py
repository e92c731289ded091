"""Has the reaction norm changed across cohorts?"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pmrn_core.data import ALL, DataError, Inputs, SettingsError, Survey
from pmrn_core.data.notices import Notice, caution, remark
from pmrn_core.data.options import Range
from pmrn_core.methods.base import Progress
from pmrn_core.methods.fitting import fit
from pmrn_core.model import change, indicators, rates
from pmrn_core.model.change import Row
from pmrn_core.model.norm import OK, ReactionNorm
from pmrn_core.model.series import Cells, Series
from pmrn_core.model.trend import A50, MIDPOINT, SIZE, SLOPES, Trend, TrendSettings
from pmrn_core.model.verdict import rounded, verdict

# With fewer draws than this, a cell's sampling error is too poorly known to weigh it by.
_FEWEST_DRAWS = 20
_FEW_SUPPORTED = 0.25
_SLOPE = "slope slope_low slope_high p_value"
_RATES = (
    "darwins haldanes status darwins_low darwins_high haldanes_low haldanes_high generation_time "
    "phenotypic_sd cohorts first_cohort last_cohort mean scatter autocorrelation"
)
_COLUMNS = {
    SLOPES: f"group age {_SLOPE} {_RATES}",
    "overall": f"group quantity {_SLOPE} {_RATES}",
    "periods": "group age difference difference_low difference_high p_value status first_period "
    "second_period first_mean second_mean first_cohorts second_cohorts",
    "groups": "group reference_group age difference difference_low difference_high p_value status "
    "slope_difference slope_difference_low slope_difference_high slope_p_value cohorts",
    "points": "group quantity age cohort value standard_error",
    "lines": "group quantity age cohort value low high",
}
_WHOLE = ("age", "cohorts", "first_cohort", "last_cohort", "first_cohorts", "second_cohorts")


def trend(
    norm: ReactionNorm,
    *,
    generation_time: float | None = None,
    phenotypic_sd: float | None = None,
    first_period: Range | None = None,
    second_period: Range | None = None,
    reference_group: str | None = None,
    progress: Progress | None = None,
) -> Trend:
    """Test whether the midpoints of any method's fit change across cohorts.

    Cohorts, not fish, are the units of the test, and neighbouring cohorts may be alike. A fit
    that ties cohorts together is first repeated with a midpoint for each.

    Args:
        generation_time: Years, for haldanes. By default the mean age of the mature fish.
        phenotypic_sd: For haldanes. By default 0.83 × the norm's width at that age.
        first_period: The first and last cohort of a period. By default the earlier half.
        second_period: The period to compare with it. By default all later cohorts.
        reference_group: The group that the others are compared with. By default the first.
        progress: Called during a refit with the share of the work that is done.
    """
    settings = TrendSettings(
        generation_time=generation_time,
        phenotypic_sd=phenotypic_sd,
        first_period=first_period,
        second_period=second_period,
        reference_group=reference_group,
    )
    if not isinstance(norm, ReactionNorm):
        raise SettingsError("Give `trend` the result of `fit`.")
    _reference_group(norm, settings)
    return analyse(norm, unsmoothed(norm, progress), settings)


def unsmoothed(norm: ReactionNorm, progress: Progress | None = None) -> ReactionNorm:
    """The fit itself, or if it ties cohorts together its refit with a midpoint for each."""
    settings, data = norm.settings.unsmoothed(), norm.inputs.data
    cohorts_at_age = pd.Series(data.cohort).groupby(data.age).nunique().max()
    if settings == norm.settings or cohorts_at_age == 1:
        return norm
    try:
        return fit(data, settings, ogive=norm.inputs.ogive, progress=progress)
    except DataError as error:
        raise DataError(
            f"A trend test needs a midpoint for each cohort, and that fit failed. {error}"
        ) from error


def analyse(norm: ReactionNorm, tested: ReactionNorm, settings: TrendSettings) -> Trend:
    """The quick part of `trend`, given `tested = unsmoothed(norm)`."""
    reference = _reference_group(tested, settings)
    periods = periods_of(tested, settings)
    rows: dict[str, list[Row]] = defaultdict(list)
    notes = [*_refit_notes(norm, tested), *tested.settings.trend_notes()]
    verdicts, midpoints = {}, {}
    for group, inputs in tested.inputs.split():
        midpoints[group], left_out = _usable_midpoints(tested, group)
        overall, assumed = _test_group(tested, group, inputs, midpoints[group], settings, rows)
        verdicts[group] = verdict(overall, inputs.unit, _mostly_extrapolated(tested, group))
        if inputs.data.single_year:
            verdicts[group] = "A trend cannot be tested: the data are from a single year."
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
            rows["groups"].append(pair | change.between_groups(series))
    tables = {name: _table(rows[name], columns.split()) for name, columns in _COLUMNS.items()}
    return Trend(
        settings=settings, norm=tested, verdicts=verdicts, notes=tuple(notes), _tables=tables
    )


def midpoint_trend(tested: ReactionNorm) -> Row:
    """The one test behind the verdict, for the first group of an unsmoothed fit."""
    return change.slope(_usable_midpoints(tested, tested.groups[0])[0].across_ages())[0]


def periods_of(norm: ReactionNorm, settings: TrendSettings) -> tuple[Range, Range]:
    """The two periods, with those that were not set filled in."""
    estimated = norm.cells[norm.cells["midpoint"].notna()]
    cells = estimated if len(estimated) else norm.cells
    start, end = int(cells["cohort"].min()), int(cells["last_cohort"].max())
    first, second = settings.first_period, settings.second_period
    if first is None:
        last = (start + end - 1) // 2 if second is None else np.ceil(second[0]) - 1
        first = min(start, last), last
    after = np.floor(first[1]) + 1
    return first, second or (after, max(after, end))


def _span(period: Range) -> str:
    return f"{period[0]:g} to {period[1]:g}"


def _reference_group(norm: ReactionNorm, settings: TrendSettings) -> str:
    group = settings.reference_group
    if group is not None and group not in norm.groups:
        raise SettingsError(
            f"There is no group `{group}` to compare with (`--reference-group`). Choose from "
            f"{', '.join(f'`{name}`' for name in norm.groups)}."
        )
    return norm.groups[0] if group is None else group


def _refit_notes(norm: ReactionNorm, tested: ReactionNorm) -> Iterator[Notice]:
    if tested is not norm:
        yield (
            remark(
                "fit",
                "The estimate ties cohorts together, which hides the scatter that a fair test "
                "needs. So the trend is tested on a refit with a midpoint for each cohort.",
            )
        )
        yield from (
            text.after("In the refit: ") for text in tested.warnings if text not in norm.warnings
        )
    if len(tested.midpoint_draws) < _FEWEST_DRAWS:
        yield (
            caution(
                "intervals",
                "Without replicates the sampling error is unknown, so all cohorts weigh alike "
                "however few their fish. Use 1,000 replicates for publication.",
            )
        )


def _usable_midpoints(norm: ReactionNorm, group: str) -> tuple[Cells, list[Notice]]:
    """The midpoints that can be weighed, and a note on those that cannot."""
    rows = norm.rows(group=group).dropna(subset="midpoint").rename(columns={"midpoint": "value"})
    table = rows[["cohort", "last_cohort", "age", "value", "width"]]
    if len(norm.midpoint_draws) < _FEWEST_DRAWS:
        usable, why = rows["status"] == OK, "are extrapolated, and of unknown precision"
        cells = Cells.independent(table[usable], np.zeros(usable.sum()))
    else:
        usable, why = rows["midpoint_low"].notna(), "have no interval"
        cells = Cells.from_draws(table[usable], norm.midpoint_draws[:, rows.index[usable]])
    note = caution(
        "estimates", f"The test leaves out {(~usable).sum()} of {len(rows)} midpoints, which {why}."
    )
    return cells, [] if usable.all() else [note]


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
    midpoints: Cells,
    settings: TrendSettings,
    rows: dict[str, list[Row]],
) -> tuple[dict[str, Row], list[Notice]]:
    """Add one group's trends to `rows`; return its overall ones, and what was assumed."""

    def test(quantity: str, age: int | None, series: Series) -> Row:
        names = {"group": group, "quantity": quantity, "age": age}
        row, line = change.slope(series)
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
    years, source = rates.default_generation_time(inputs, ogives.get(A50))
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
        f"Haldanes use a generation time of {rounded(years, 3)} years ({source}) and a phenotypic "
        f"s.d. of {sd}.",
    )


def _table(rows: list[Row], columns: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=columns)
    return table.astype({name: "Int64" for name in _WHOLE if name in columns})
