"""The logistic regression of first-time spawners against immature fish."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from pmrn_core.data import Inputs, Survey
from pmrn_core.data.arrays import Floats
from pmrn_core.data.notices import Notice, caution, remark
from pmrn_core.data.options import option
from pmrn_core.methods.base import Estimate, Method, Progress, lacks_staged_ages, name_cells
from pmrn_core.methods.references import HEINO_2002
from pmrn_core.model.maturation import midpoint_and_width
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.model.tally import Counts, Tally, tally
from pmrn_core.numerics.logistic import Lines, fit_lines
from pmrn_core.numerics.resampling import chunks

MIN_MATURING, MIN_IMMATURE = 10, 5
"""The fish without which an age gets no estimate, as in Heino et al. (2002)."""
NOT_RISING = "the probability of maturing does not rise with size"

Fitter = Callable[[Tally, Counts], Mapping[int, Lines]]
"""The norm of each row of the table that can have one, for a batch of replicates."""


def joint_option() -> Any:
    return option(
        False,
        "Joint norm",
        "Fits one norm to all cohorts together, not one to each.",
        advanced=False,
    )


def too_few_at_risk(maturing: float, immature: float, kind: str = "immature") -> str:
    if maturing < MIN_MATURING:
        return f"{maturing:.0f} first-time spawners; {MIN_MATURING} are needed"
    if immature < MIN_IMMATURE:
        return f"{np.floor(immature):.0f} {kind} fish; {MIN_IMMATURE} are needed"
    return ""


def bootstrap(
    fitter: Fitter,
    coarse: Tally,
    point: Floats,
    replicates: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Floats:
    """(midpoint or width, replicate, row), around `point`, which is (midpoint or width, row)."""
    draws = np.full((2, replicates, point.shape[1]), np.nan)
    for part in chunks(replicates, 4 * len(coarse.size)):
        for row, norm in fitter(coarse, coarse.resample(part.stop - part.start, rng)).items():
            draws[:, part, row] = midpoint_and_width(norm)
        progress(part.stop / replicates)
    # Binning moves a fit very slightly, so the draws are moved back by as much.
    return draws + np.nan_to_num(point - point_estimates(fitter, coarse, point.shape[1]))[:, None]


def point_estimates(fitter: Fitter, counted: Tally, rows: int) -> Floats:
    point = np.full((2, rows), np.nan)
    for row, norm in fitter(counted, counted.observed).items():
        point[:, row] = np.ravel(midpoint_and_width(norm))
    return point


@dataclass(frozen=True, kw_only=True)
class Direct(Method):
    """Logistic regression of first-time spawners against immature fish, at each cohort and age."""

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

    def estimate(self, inputs: Inputs, rng: np.random.Generator, progress: Progress) -> Estimate:
        whole = inputs.survey
        at_risk = ~whole.mature | (whole.first_time == 1)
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
        for name, fish in (
            ("mean_size", whole),
            ("mean_maturing_size", survey.select(survey.mature)),
        ):
            means = fish.cells().set_index(["cohort", "age"])["mean_size"]
            cells[name] = means.reindex(
                pd.MultiIndex.from_frame(cells[["cohort", "age"]])
            ).to_numpy()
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

    def describe(self, norm: ReactionNorm) -> str:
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
