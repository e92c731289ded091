"""The one call behind the page, the command and scripts: a survey to its ogives."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pmrn_core.data import DataError, Inputs, LengthsAtAge, SettingsError, Survey
from pmrn_core.data.arrays import Ints
from pmrn_core.data.groups import rng_of_group
from pmrn_core.data.notices import Notice, grave, gravest_first
from pmrn_core.methods.base import Progress
from pmrn_core.ogives import notices, stock_synthesis
from pmrn_core.ogives.curve import A50, L50, MOST_CLASSES, AxisFit, by_age, by_length
from pmrn_core.ogives.result import GROUPS, Ogives
from pmrn_core.ogives.sampling import Fish
from pmrn_core.ogives.selection import Selection, select_fish
from pmrn_core.ogives.settings import OgiveSettings
from pmrn_core.reading import names
from pmrn_core.reading.jumps import JUMP, find_jump

_HALFWAY_COLUMNS = [
    *("group", "year", "n", "l50", "l50_low", "l50_high", "a50", "a50_low", "a50_high", "n_aged"),
    *("l50_slope", "l50_slope_low", "l50_slope_high", "a50_slope", "ss_l50", "ss_l50_slope"),
    *("ss_a50_slope", "l50_status", "a50_status", "l95", "l95_low", "l95_high"),
    *("a95", "a95_low", "a95_high", "ceiling"),
]
_MOST_YEARS, _MOST_DRAWN_VALUES = 250, 20_000_000


@dataclass(eq=False)
class _GroupOgives:
    """One group's results. `fits` and `shares` have an entry for `l50`, for `a50` or for both."""

    points: pd.DataFrame | None = None
    fits: dict[str, AxisFit] = field(default_factory=dict)
    shares: dict[str, pd.DataFrame] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    jump: int | None = None

    def add(
        self, name: str, fit: AxisFit, points: pd.DataFrame, shares: pd.DataFrame, inputs: Inputs
    ) -> None:
        self.fits[name], self.shares[name] = fit, shares
        points, export_warnings = stock_synthesis.logistic_values(name, points, shares, fit, inputs)
        self.warnings += [*notices.convergence_warnings(name, fit), *export_warnings]
        if name == A50:
            points["n_aged"] = points["n"]
        if self.points is not None:
            both = self.points.merge(points.drop(columns="n"), "outer", "year")
            points = both.sort_values("year", ignore_index=True)
        self.points = points


def estimate_ogives(
    data: Survey | LengthsAtAge, asked: OgiveSettings, progress: Progress | None = None
) -> Ogives:
    read = select_fish(_require_survey(data), asked.plus_group)
    survey, groups = read.survey, read.by_group()
    settings = replace(asked, plus_group=read.plus_group)
    warnings = [
        note for note in (survey.origin.notes if survey.origin else ()) if note.code != JUMP
    ]
    warnings += notices.plus_group_warnings(read) + stock_synthesis.unit_notice(Inputs(survey))
    cells = _table_cells(read)
    results = {}
    for group, fish in groups.items():
        if (obstacle := _why_no_ogive(fish)) and len(groups) == 1:
            raise DataError(obstacle)
        rng = rng_of_group(settings.seed, group)
        results[group] = _estimate_group(fish, survey, cells, settings, rng)
        warnings += [note.about_group(group) for note in results[group].warnings]
        if progress is not None:
            progress(len(results) / len(groups))

    def shares(name: str) -> pd.DataFrame:
        tables = {group: each.shares[name] for group, each in results.items() if name in each.fits}
        return _stack_groups(tables, survey) if tables else pd.DataFrame(columns=["group", "year"])

    points = _stack_groups({group: each.points for group, each in results.items()}, survey)
    ogives = Ogives(
        survey=survey,
        settings=settings,
        asked=asked,
        fish=read.fish,
        warnings=gravest_first(warnings),
        by_age=shares(A50),
        by_length=shares(L50),
        halfway=_with_every_column(points),
        fits={group: each.fits for group, each in results.items()},
        jumps={group: each.jump for group, each in results.items() if each.jump},
        hauled=frozenset(group for group, fish in groups.items() if (fish.haul >= 0).any()),
        guessed_haul=next(iter(read.guessed_hauls), ""),
    )
    if len(results) > 1 and settings.reference_group is not None:
        ogives.table(GROUPS)  # which refuses a group that does not exist
    return ogives


def _estimate_group(
    fish: Fish,
    survey: Survey,
    cells: tuple[Ints, Ints],
    settings: OgiveSettings,
    rng: np.random.Generator,
) -> _GroupOgives:
    """Fit one group's ogives, over the ages and years in `cells`, which are those of all groups."""
    result, obstacle, inputs = _GroupOgives(), _why_no_ogive(fish), Inputs(survey)
    measured, aged = fish.having("size"), fish.having("age")
    _refuse_oversized(fish, settings, len(cells[0]))
    if len(measured.size):
        staged = _survey_without_ages(measured, survey)
        result.jump = jump.year if (jump := find_jump(staged)) else None
        by_mass = names.is_mass(survey.size_name, survey.unit)
        fit, points, classes = by_length(measured, settings, result.jump, rng, on_log_scale=by_mass)
        result.add(L50, fit, points, classes, inputs)
        result.warnings += [notices.jump_warning(jump, points, staged)] if jump else []
        result.warnings += notices.size_misfit_warnings(classes, fit)
    if len(aged.age) and not (obstacle and result.fits):
        fit, points, shares = by_age(aged, *cells, settings, result.jump, rng)
        result.add(A50, fit, points, shares, inputs)
        result.warnings += notices.share_at_age_warnings(shares, (aged.raising != 1).any(), fit)
        result.warnings += notices.falling_share_warnings(shares)
    assert result.points is not None
    counts = pd.Series(fish.count).groupby(fish.year).sum()
    result.points["n"] = np.round([*counts, counts.sum()]).astype(np.int64)
    # By size if there are sizes: by age, slow growers that never mature would pass for a ceiling.
    name, fit = next(iter(result.fits.items()))
    if np.isfinite(fit.shape.ceiling):
        result.points.loc[result.points.index[-1], "ceiling"] = fit.shape.ceiling
        result.warnings.insert(0, notices.ceiling_warning(name, fit, survey))
    result.warnings += notices.weak_halfway_warnings(result.points)
    result.warnings += notices.single_haul_warnings(fish) if survey.haul is not None else []
    return replace(result, warnings=[grave("estimates.none", obstacle)]) if obstacle else result


def _require_survey(data: Survey | LengthsAtAge) -> Survey:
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
    return data


def _why_no_ogive(fish: Fish) -> str:
    if fish.mature.any() and not fish.mature.all():
        return ""
    state = "immature" if fish.mature.all() else "mature"
    return (
        f"None of the {fish.count.sum():,.0f} fish is {state}, so they give no ogive. Check which "
        f"maturity codes are marked {state}, the filters and the age range."
    )


def _survey_without_ages(fish: Fish, like: Survey) -> Survey:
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


def _refuse_oversized(fish: Fish, settings: OgiveSettings, ages: int) -> None:
    years = int(np.ptp(fish.year)) + 1
    if years > _MOST_YEARS:
        raise DataError(
            f"The years run from {fish.year.min()} to {fish.year.max()}, and the limit for ogives "
            f"is {_MOST_YEARS} years. Check the year column, or filter on it (`--where`)."
        )
    cells = years * max(MOST_CLASSES, ages)
    if cells * settings.bootstrap > _MOST_DRAWN_VALUES:
        raise SettingsError(
            f"{settings.bootstrap:,} replicates of so many years and ages are past the limit. Use "
            f"at most {_MOST_DRAWN_VALUES // cells:,} (`--bootstrap`), or fewer years or ages."
        )


def _table_cells(read: Selection) -> tuple[Ints, Ints]:
    """The ages and years of the shares at age. Ages reach a chosen first age and the plus group."""
    aged, origin, plus_group = read.fish.dropna(subset="age"), read.survey.origin, read.plus_group
    if aged.empty or not read.survey.in_years:
        return np.unique(aged["age"]).astype(np.int64), np.array([0])
    youngest, oldest = int(aged["age"].min()), int(aged["age"].max())
    if origin is not None and (chosen := origin.options.get("ages")):
        youngest = min(youngest, int(np.ceil(chosen[0])))
    if plus_group is not None and plus_group < youngest:
        raise SettingsError(
            f"The plus group (`--plus-group`) is {plus_group}, but the youngest fish are "
            f"of age {youngest}. Choose an age from {youngest} to {oldest}."
        )
    years = np.arange(aged["year"].min(), aged["year"].max() + 1)
    return np.arange(youngest, max(oldest, plus_group or 0) + 1), years


def _stack_groups(tables: dict[str, pd.DataFrame], survey: Survey) -> pd.DataFrame:
    """Stack the groups' tables. With no years, only the rows of all fish together remain."""
    table = pd.concat(tables, names=["group"]).reset_index(level=0)
    dated = survey.has_years and survey.in_years
    return (table if dated else table[table["year"].isna()]).reset_index(drop=True)


def _with_every_column(points: pd.DataFrame) -> pd.DataFrame:
    table = points.reindex(columns=_HALFWAY_COLUMNS)
    return table.assign(
        n_aged=table["n_aged"].fillna(0).astype(np.int64),
        l50_status=table["l50_status"].astype(object).fillna("no fish was measured"),
        a50_status=table["a50_status"].astype(object).fillna("no fish was aged"),
    )
