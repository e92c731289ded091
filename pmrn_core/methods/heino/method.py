"""The Heino method's settings, and where it takes its spawners and its ogive from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from pmrn_core.data import AgeOgive, DataError, Inputs, Survey
from pmrn_core.data.arrays import Floats, Ints, sums
from pmrn_core.data.notices import Notice, caution, rank_by_share
from pmrn_core.data.options import documenting, option
from pmrn_core.data.references import HEINO_2002
from pmrn_core.methods.assumptions import (
    describe_survival,
    first_age_option,
    survival_ratio_option,
    survival_timing_option,
)
from pmrn_core.methods.base import SINGLE_YEAR, Estimate, Method, Progress, lacks_samples
from pmrn_core.methods.direct import cells as direct
from pmrn_core.methods.heino.diagnostics import HeinoDiagnostics
from pmrn_core.methods.heino.lineage import Lineage, restrict_to_valid_ages
from pmrn_core.methods.heino.rebuild import RULES, Backwards
from pmrn_core.methods.heino.reconstruction import Reconstruction
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.model.ogives import ogive_at, staged_ogive
from pmrn_core.numerics.resampling import NORMAL_95

_SOURCES = {
    "table": "was taken from an independent table",
    "staged": "was the proportion mature among the survey's own staged fish",
    "gulland": "was derived from the ratio of first-time to all spawners by Gulland's method",
}
# Gulland's method takes all fish as mature at the last age, so first-time spawners must be rare.
_MOST_FIRST_AT_END = 0.25
_T0 = -1e-9  # a curve from the origin, on which fish of age 1 can still be traced back
_GROWTH_UNKNOWN = caution(
    "growth.rule_assumed",
    "Each cohort's estimate assumes that fish grow in a straight line. The intervals of the mean "
    "and of a trend are wider, since growth may slow with age. To narrow them, give the stock's "
    "growth curve (`--growth bertalanffy`, with `--growth-k`).",
)


@documenting()
@dataclass(frozen=True, kw_only=True)
class Heino(Method):
    """Heino et al.'s (2002) reconstruction of the immature fish from first-time spawners.

    The ogive comes from the table given to `fit`; without one, from the survey's own staged fish;
    and with no immature fish at all, from Gulland's method.

    Example:
        >>> import pmrn_core as pmrn
        >>> spawners = pmrn.read_survey("sample_data/cod_spawners.csv")
        >>> ogive = pmrn.read_ogive("sample_data/cod_spawners_ogive.csv")
        >>> norm = pmrn.fit(spawners, pmrn.Heino(bootstrap=0), ogive=ogive)
        >>> round(norm.table().query("age == 9")["midpoint"].mean())
        88
    """

    name: ClassVar[str] = "heino"
    title: ClassVar[str] = "Heino"
    summary: ClassVar[str] = (
        "Rebuilds the immature fish from the sizes of first-time spawners and an ogive. It is for "
        "stocks where only spawners were sampled, and it is only as good as the ogive."
    )
    references: ClassVar[tuple[str, ...]] = (HEINO_2002,)
    keeps_to_maturing_ages: ClassVar[bool] = False
    uses_ogive: ClassVar[bool] = True
    fits_each_cell: ClassVar[bool] = True
    error_share: ClassVar[float] = 0.2

    ogive_from: str | None = option(
        None,
        "Ogive from",
        "An ogive table, the survey's own staged fish, or Gulland's method on first-time and "
        "repeat spawners.",
        choices=tuple(_SOURCES),
        advanced=False,
    )
    last_age: int | None = option(
        None,
        "Last age of maturation",
        "The reconstruction starts here, as if all fish were then mature. Unless set, the oldest "
        "first-time spawner's age.",
        low=1,
        high=500,
        advanced=False,
    )
    joint: bool = direct.joint_option()
    growth: str = option(
        "origin",
        "Growth rule",
        "How last year's size is worked out: on a line through the origin, on a von Bertalanffy "
        "curve, or from given mean sizes (shift, proportional).",
        choices=tuple(RULES),
    )
    growth_k: float | None = option(
        None, "Von Bertalanffy K", "The growth coefficient, per year.", low=0.001, high=10
    )
    growth_t0: float = option(
        0.0, "Von Bertalanffy t0", "The age at which the curve has size 0.", low=-50, high=50
    )
    mean_sizes: str | None = option(
        None, "Mean sizes at age", "Of immature fish, such as 6=58, 7=66, 8=73."
    )
    survival_ratio: float = survival_ratio_option()
    survival_timing: str = survival_timing_option("spawned")
    first_age: int | None = first_age_option()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._growth_rule()

    def _growth_rule(self) -> Backwards:
        return Backwards(self.growth, self.growth_k, self.growth_t0, self.mean_sizes)

    @classmethod
    def lacks(cls, inputs: Inputs) -> str | None:
        survey = inputs.data
        if lack := lacks_samples(inputs):
            return lack
        if not isinstance(survey, Survey):
            return "It needs records of individual spawners. The Bayesian method takes tables."
        if survey.first_time is None and not survey.mature.all():
            return (
                "It needs to know which fish are first-time spawners. Choose a column that says so "
                "(`--first-time`, `--spawning-zones` or `--spawning-age`)."
            )
        if survey.first_time is not None and not (survey.first_time == 1).any():
            return "No fish is marked as a first-time spawner. Check the column that marks them."
        if not _available_ogive_sources(inputs):
            return (
                "It needs an ogive: a table of the proportion mature at age (`--ogive`), or "
                "immature fish or repeat spawners in the survey."
            )
        return None

    def resolved(self, inputs: Inputs) -> Self:
        return replace(self, ogive_from=self.ogive_from or _available_ogive_sources(inputs)[0])

    def unsmoothed(self) -> Self:
        return replace(self, joint=False)

    def for_trend(self, inputs: Inputs) -> "Heino":
        settings = self.unsmoothed()
        if self.growth != "origin" or inputs.survey.mature.all():
            return settings
        k = _fitted_k(inputs.survey)
        refit = WithSeenGrowth(**vars(settings))
        return replace(refit, growth="bertalanffy", growth_k=k, growth_t0=_T0) if k else settings

    def for_mean(self, inputs: Inputs) -> "Heino | None":
        refit = None if self.joint else self.for_trend(inputs)
        return refit if isinstance(refit, WithSeenGrowth) else None

    def with_another_growth_rule(self) -> Self | None:
        # Every rule but the default needs figures that only the user can give.
        return None if self.growth == "origin" else replace(self, growth="origin")

    def selections(self, inputs: Inputs) -> Iterator[tuple[str, Survey]]:
        survey = inputs.survey
        if survey.first_time is not None and self.ogive_from == "table":
            yield "not a first-time spawner", survey.select(survey.first_time == 1)
        elif survey.first_time is not None and self.ogive_from == "gulland":
            known = survey.mature & np.isfinite(survey.first_time)
            yield "not known as a first-time or a repeat spawner", survey.select(known)

    def estimate(self, inputs: Inputs, rng: np.random.Generator, progress: Progress) -> Estimate:
        survey = inputs.survey
        spawners = survey if survey.first_time is None else survey.select(survey.first_time == 1)
        table, cells = self._chosen_ogive(inputs), spawners.cells()
        single_year = survey.single_year
        cohorts = cells.groupby(np.zeros(len(cells)) if single_year else cells["cohort"])
        lineages = [self._lineage(rows, table, single_year) for _, rows in cohorts]
        joint = self.joint and not single_year
        reconstruction = Reconstruction(spawners, lineages, self._growth_rule(), joint)
        estimate = reconstruction.estimate(self.bootstrap, rng, progress)
        assert isinstance(estimate.diagnostics, HeinoDiagnostics)
        sampled = estimate.diagnostics.against_sampled(survey)
        warnings = *self._assumption_notices(survey, table), *estimate.warnings, *sampled
        midpoint, rebuilt = estimate.cells["midpoint"], estimate.diagnostics.table("checks")
        error = self.error_share * (midpoint - rebuilt["mean_immature_size"]).astype(float)
        if self.growth == "origin" and self.bootstrap and not (joint or single_year):
            # Fish that mature at half of their final size stand for the 95% limit.
            k = np.log(2) / max(1, np.average(spawners.age, weights=spawners.count))
            slowing = Backwards("bertalanffy", k, _T0, None)
            other = Reconstruction(spawners, lineages, slowing, joint).estimate(0, rng, progress)
            error += (other.cells["midpoint"] - midpoint).fillna(0) / NORMAL_95
            warnings += (_GROWTH_UNKNOWN,) if len(lineages) > 1 and survey.mature.all() else ()
        return replace(estimate, warnings=warnings, shared_error=error)

    def _lineage(self, spawners: pd.DataFrame, table: AgeOgive, single_year: bool) -> Lineage:
        """Build one cohort's lineage from its cells of `spawners`, and check its ogive."""
        cohort, age = spawners["cohort"].iloc[0], spawners["age"].iloc[0]

        def look_up(ages: Ints) -> tuple[Floats, Floats]:
            cohorts = cohort + age - ages if single_year else np.full(len(ages), cohort)
            return ogive_at(table, cohorts, ages)

        youngest, oldest = spawners["age"].min(), spawners["age"].max()
        end, gulland = min(self.last_age or oldest, oldest), self.ogive_from == "gulland"
        ages = np.arange(youngest - 1, max(end + 1, youngest))
        share, fish = look_up(ages)
        if np.isnan(share[0]) and (gulland or youngest in (0, 1, self.first_age)):
            share[0] = 0
        lineage = Lineage(
            name=f"year {cohort + age}" if single_year else f"cohort {cohort}",
            ages=ages,
            cell=pd.Series(spawners.index, spawners["age"]).reindex(ages, fill_value=-1).to_numpy(),
            share=share,
            fish=fish,
            gulland=gulland,
            survival_ratio=self.survival_ratio,
            survival_timing=self.survival_timing,
            oldest=len(ages) - 1,
        )
        if gulland and share[-1] > _MOST_FIRST_AT_END:
            later_share = look_up(np.arange(end + 1, end + 6))[0]
            if not (later_share <= _MOST_FIRST_AT_END).any():
                why = (
                    f"{share[-1]:.0%} of the spawners at age {end} are first-time, so maturation "
                    "was not followed to its end, as Gulland's ogive needs"
                )
                return replace(lineage, youngest=len(ages), blocked=why)
        return restrict_to_valid_ages(lineage)

    def _chosen_ogive(self, inputs: Inputs) -> AgeOgive:
        """The ogive; or for Gulland's method, the share of spawners that are first-time."""
        survey, available = inputs.survey, _available_ogive_sources(inputs)
        if self.ogive_from not in available:
            needs = {
                "table": "an ogive table",
                "staged": "immature fish",
                "gulland": "repeat spawners",
            }
            raise DataError(
                f"The ogive from `{self.ogive_from}` needs {needs[str(self.ogive_from)]}. With "
                f"these data, set `--ogive-from` to {' or '.join(available)}."
            )
        if self.ogive_from == "table" and inputs.ogive is not None:
            return inputs.ogive
        if self.ogive_from == "gulland" and survey.first_time is not None:
            known = survey.mature & np.isfinite(survey.first_time)
            survey = replace(survey, mature=survey.first_time == 1).select(known)
        return staged_ogive(survey)

    def _assumption_notices(self, survey: Survey, table: AgeOgive) -> Iterator[Notice]:
        if survey.first_time is None:
            yield caution(
                "staging.all_first_time",
                "No column marks first-time spawners, so all the fish are taken as such.",
            )
        elif self.ogive_from == "staged" and (unknown := np.isnan(survey.first_time)).any():
            fish, mature = survey.count[unknown].sum(), survey.count[survey.mature].sum()
            yield rank_by_share(fish, mature, 0.05)(
                "staging.unknown_history",
                f"{fish:,} mature fish are not known to be first-time or repeat spawners. They "
                "count as mature in the ogive; if their stage is in doubt, leave that code out.",
            )
        if survey.single_year:
            yield SINGLE_YEAR
        if self.bootstrap and (table.n is None or np.isnan(table.n).any()):
            yield caution(
                "intervals.no_sample_sizes",
                "The ogive gives no sample sizes (`n`), so the intervals take it as exact. "
                "A biased ogive is this method's main risk: "
                "see the `ogive_bias` table and figure.",
            )

    def describe(self, norm: ReactionNorm) -> str:
        growth = RULES[self.growth]
        if self.growth == "bertalanffy":
            growth += f" (K = {self.growth_k:g}, t0 = {self.growth_t0:g})"
        elif self.growth != "origin":
            growth += f" (mean sizes at age: {self.mean_sizes})"
        elif _GROWTH_UNKNOWN.code in (notice.code for notice in norm.warnings):
            growth += " (intervals across cohorts allowed for growth that slows with age)"
        start = (
            "the oldest first-time spawners" if self.last_age is None else f"age {self.last_age}"
        )
        text = (
            "Probabilistic maturation reaction norms were estimated by the method of Heino et al. "
            "(2002). The size distribution of immature fish was rebuilt from that of first-time "
            f"spawners, age by age backwards from {start}, assuming that {growth}. The ogive that "
            f"gave their numbers {_SOURCES[str(self.ogive_from)]}. "
            f"{describe_survival(self.survival_ratio, self.survival_timing)} First-time spawners "
            "were then regressed against rebuilt immature fish on size, "
            f"{'with cohorts pooled at each age' if self.joint else 'for each cohort and age'}. "
            f"An estimate required {direct.MIN_MATURING} spawners "
            f"and {direct.MIN_IMMATURE} rebuilt fish."
        )
        if norm.inputs.data.single_year:
            text += " The single year's survey was taken to stand for one cohort."
        if self.age_error:
            text += f" {self.describe_ageing()}"
        if self.bootstrap:
            text += (
                f" The 95% confidence intervals are percentiles of {self.bootstrap:,} bootstrap "
                f"replicates (seed {self.seed}), resampling the spawners, and the ogive where its "
                "sample size was known, and rebuilding each time."
            )
        return text


@dataclass(frozen=True, kw_only=True)
class WithSeenGrowth(Heino):
    """The fit that cohorts are combined from, where immature fish show the stock's growth."""

    refit_phrase: ClassVar[str] = "with a von Bertalanffy curve fitted to the mean sizes at age"
    why_refit: ClassVar[str] = (
        "Each cohort's estimate assumes that fish grow in a straight line, so all cohorts err the "
        "same way if growth slows with age."
    )

    def with_another_growth_rule(self) -> None:
        return None


def _fitted_k(survey: Survey) -> float | None:
    """The von Bertalanffy K that best gives a cohort's mean size from that of the next year."""
    cells = survey.cells().query("age > 0")
    pairs = cells.merge(cells.assign(age=cells["age"] + 1), on=["cohort", "age"])
    age, ratio = pairs["age"].to_numpy(), (pairs["mean_size_y"] / pairs["mean_size_x"]).to_numpy()
    # Only the growth of fish that are about to mature matters.
    maturing = sums(survey.age, survey.count * (survey.first_time == 1))[age]
    if not maturing.any():
        return None
    ks = np.geomspace(0.001, 3, 400)[:, None]
    misfit = (ratio - np.expm1(-ks * (age - 1)) / np.expm1(-ks * age)) ** 2
    return float(ks[(misfit @ (maturing / (1 / pairs["n_x"] + 1 / pairs["n_y"]))).argmin(), 0])


def _available_ogive_sources(inputs: Inputs) -> list[str]:
    """The sources of an ogive that these inputs have, the best first."""
    survey = inputs.survey
    repeat = survey.first_time is not None and (survey.mature & (survey.first_time == 0)).any()
    has = inputs.ogive is not None, not survey.mature.all(), repeat
    return [source for source, there in zip(_SOURCES, has, strict=True) if there]
