"""The direct method's settings, and its fit cell by cell."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from pmrn_core.data import Inputs, Survey
from pmrn_core.data.notices import Notice, caution, remark
from pmrn_core.methods.base import Estimate, Progress, lacks_staged_ages, name_cells
from pmrn_core.methods.covariates.design import design_of
from pmrn_core.methods.covariates.effects import describe_terms, effects_of
from pmrn_core.methods.covariates.settings import WithCovariates
from pmrn_core.methods.direct.cells import (
    MIN_IMMATURE,
    MIN_MATURING,
    NOT_RISING,
    bootstrap,
    joint_option,
    point_estimates,
    too_few_at_risk,
)
from pmrn_core.methods.direct.joint import estimate_jointly
from pmrn_core.methods.references import HEINO_2002
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.model.tally import Counts, Tally, tally
from pmrn_core.numerics.logistic import Lines, fit_lines


@dataclass(frozen=True, kw_only=True)
class Direct(WithCovariates):
    """Logistic regression of first-time spawners against immature fish, at each cohort and age.

    With covariates it is one regression for all of them, with one width.
    """

    name: ClassVar[str] = "direct"
    title: ClassVar[str] = "Direct"
    summary: ClassVar[str] = (
        "Regresses first-time spawners against immature fish. It assumes nothing about growth or "
        "survival, but the data must tell first-time from repeat spawners."
    )
    references: ClassVar[tuple[str, ...]] = (HEINO_2002,)
    keeps_to_maturing_ages: ClassVar[bool] = False

    joint: bool = joint_option()

    @classmethod
    def lacks(cls, inputs: Inputs) -> str | None:
        if lack := lacks_staged_ages(inputs):
            return lack
        if inputs.survey.first_time is None:
            return (
                "It needs to know which fish are first-time spawners. Choose a column that says so "
                "(`--first-time`, `--spawning-zones` or `--spawning-age`). If every mature fish "
                "has just matured, as in a rearing experiment, choose the maturity column for it."
            )
        if not (inputs.survey.first_time == 1).any():
            return "No fish is marked as a first-time spawner. Check the column that marks them."
        return None

    def unsmoothed(self) -> Self:
        return replace(self, joint=False)

    def shares_trend_across_ages(self) -> bool:
        return self.has_covariates()

    def estimate(self, inputs: Inputs, rng: np.random.Generator, progress: Progress) -> Estimate:
        whole = inputs.survey
        at_risk = ~whole.mature | (whole.first_time == 1)
        if self.has_covariates():
            return self._estimate_jointly(inputs, whole.select(at_risk), rng)
        year, last = whole.year[at_risk], whole.cohort[at_risk].max()
        joint = self.joint and np.ptp(year) > 0
        if joint:
            whole = replace(whole, cohort=np.full(len(whole), whole.cohort[at_risk].min()))
        survey = whole.select(at_risk)
        cells = survey.cells().assign(**{"last_cohort": last} if joint else {})
        reasons = [too_few_at_risk(k, n - k) for k, n in cells[["n_mature", "n"]].to_numpy()]
        usable = [row for row, reason in enumerate(reasons) if not reason]
        starts: dict[int, Lines] = {}

        def fitter(counted: Tally, counts: Counts) -> dict[int, Lines]:
            norms = {}
            for row in usable:
                at = counted.classes(row)
                outcome = counts.mature[:, at], counts.total[:, at]
                norms[row] = fit_lines(counted.size[at], *outcome, start=starts.get(row))
                starts.setdefault(row, norms[row])
            return norms

        exact = tally(survey, year=year)
        point = point_estimates(fitter, exact, len(cells))
        coarse = tally(survey, coarse=True, year=year)
        draws = bootstrap(fitter, coarse, point, self.bootstrap, rng, progress)
        cells = _with_mean_sizes(cells, whole, survey)
        reason = pd.Series(reasons)
        cells = cells.assign(
            midpoint=point[0],
            width=point[1],
            reason=reason.mask((reason == "") & np.isnan(point[0]), NOT_RISING),
        )
        firth = cells.loc[[row for row in usable if starts[row].separated[0]]]
        return Estimate(
            cells=cells.drop(columns=["sd_size", "proportion_mature", "n_effective"]),
            midpoint_draws=draws[0],
            width_draws=draws[1],
            warnings=(*_unknown_history(whole), *_firth_warning(firth), *exact.notes),
        )

    def _estimate_jointly(
        self, inputs: Inputs, at_risk: Survey, rng: np.random.Generator
    ) -> Estimate:
        whole, design = inputs.survey, design_of(self, inputs, at_risk)
        pooled = self.joint and not at_risk.single_year
        estimate = estimate_jointly(design, pooled, self.bootstrap, rng)
        first = design.survey.cohort.min()
        cells = _with_mean_sizes(
            estimate.cells,
            *(
                replace(fish, cohort=np.full(len(fish), first)) if pooled else fish
                for fish in (whole, design.survey)
            ),
        )
        return replace(
            estimate, cells=cells, warnings=(*_unknown_history(whole), *estimate.warnings)
        )

    def describe(self, norm: ReactionNorm) -> str:
        if self.has_covariates():
            return self._describe_jointly(norm)
        scope = "each age, with cohorts pooled" if self.joint else "each cohort and age"
        text = (
            "Probabilistic maturation reaction norms were estimated by logistic regression of "
            f"first-time spawners against immature fish on size (Heino et al. 2002), for {scope}. "
            f"An estimate required {MIN_MATURING} first-time spawners and {MIN_IMMATURE} immature "
            "fish. Firth's penalty was used where the two did not overlap in size."
        )
        if self.bootstrap:
            units = "fish within age" if norm.inputs.survey.haul is None else "hauls within year"
            text += (
                f" The 95% confidence intervals are percentiles of {self.bootstrap:,} bootstrap "
                f"replicates, resampling {units} (seed {self.seed})."
            )
        return text

    def _describe_jointly(self, norm: ReactionNorm) -> str:
        by_cohort = not (self.joint or norm.inputs.data.single_year)
        sentences = [
            "Probabilistic maturation reaction norms were estimated by one logistic regression "
            "of first-time spawners against immature fish (Heino et al. 2002), on size with a "
            f"common slope, and on age{' and cohort as factors' if by_cohort else ' as a factor'}."
        ]
        found = [effects for group in norm.groups if (effects := effects_of(norm, group))]
        sentences += map(describe_terms, found[:1])
        if self.yearly_covariate:
            sentences.append("The uncertainty allowed for autocorrelated shifts between years.")
        if self.bootstrap:
            source = "draws from the coefficients' normal distribution"
            if norm.inputs.survey.clusters is not None:
                source = "one-step bootstrap replicates of whole hauls, where there were 20 or more"
            sentences.append(
                f"The 95% confidence intervals are percentiles of {self.bootstrap:,} {source} "
                f"(seed {self.seed})."
            )
        return " ".join(sentences)


def _with_mean_sizes(cells: pd.DataFrame, whole: Survey, at_risk: Survey) -> pd.DataFrame:
    """The mean size of all fish, repeat spawners too, and that of the first-time spawners."""
    index = pd.MultiIndex.from_frame(cells[["cohort", "age"]])
    every, maturing = (
        fish.cells().set_index(["cohort", "age"])["mean_size"].reindex(index).to_numpy()
        for fish in (whole, at_risk.select(at_risk.mature))
    )
    return cells.assign(mean_size=every, mean_maturing_size=maturing)


def _unknown_history(survey: Survey) -> list[Notice]:
    unknown = 0 if survey.first_time is None else survey.count[np.isnan(survey.first_time)].sum()
    if not unknown:
        return []
    mature = survey.count[survey.mature].sum()
    return [
        caution(
            "staging",
            f"{unknown:,} of {mature:,} mature fish are not known to be first-time or repeat "
            "spawners, and are not used as either. If many were maturing, the midpoints are too "
            "high.",
        )
    ]


def _firth_warning(cells: pd.DataFrame) -> list[Notice]:
    if cells.empty:
        return []
    return [
        remark(
            "fit",
            "First-time spawners and immature fish do not overlap in size, so Firth's penalty was "
            f"used for {name_cells(cells)}.",
        )
    ]
