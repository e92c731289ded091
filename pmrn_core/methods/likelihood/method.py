"""The likelihood method's settings, and its estimate for one group."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from pmrn_core.data import DataError, Inputs, SettingsError, Survey
from pmrn_core.data.arrays import Floats
from pmrn_core.data.notices import Notice, caution, remark
from pmrn_core.data.options import option
from pmrn_core.methods.assumptions import first_age_option, growth_option
from pmrn_core.methods.base import (
    FEW_AT_RISK,
    LEAST_AT_RISK,
    Estimate,
    Method,
    Progress,
    lacks_staged_ages,
    too_few,
)
from pmrn_core.methods.likelihood import shapes
from pmrn_core.methods.likelihood.diagnostics import LikelihoodDiagnostics
from pmrn_core.methods.likelihood.model import Model
from pmrn_core.methods.likelihood.uncertainty import Scatter, draw_coefficients, scatter_of
from pmrn_core.methods.references import BAROT_2004, HEINO_2002
from pmrn_core.model.growth import GROWTH_RULES
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.model.size_at_age import fit_size_at_age
from pmrn_core.model.tally import tally
from pmrn_core.numerics.logistic import fit_lines
from pmrn_core.numerics.penalised import maximise

MIN_OF_EACH = 10
_MIN_OF_EACH_IN_COHORT = 3
# With under this share mature at the youngest age, hardly any can have matured before it.
_HARDLY_ANY = 0.03
_FEWEST_MATURING = 2
_EPSILON_TO_WARN = 0.1


@dataclass(frozen=True, kw_only=True)
class Likelihood(Method):
    """The reaction norm fitted directly to all fish.

    A fish of age a is mature with probability (1 − ε)(1 − Π (1 − m(k, s_k))) over its ages k ≤ a.
    This is PMRN Explorer's extension, not one of the papers' methods. `cohort_shape` defaults to
    `smooth`, and to `constant` for a single year's survey.
    """

    name: ClassVar[str] = "likelihood"
    title: ClassVar[str] = "Likelihood"
    summary: ClassVar[str] = (
        "Fits the norm itself to all fish at once, so it works on thin samples. It is this "
        "product's extension, not one of the published methods."
    )
    references: ClassVar[tuple[str, ...]] = (BAROT_2004, HEINO_2002)
    interval_name: ClassVar[str] = "95% interval"

    age_shape: str = option(
        "smooth",
        "Shape across ages",
        "The midpoint follows a straight line, a curve that bends as far as the data demand, or is "
        "free at each age.",
        choices=shapes.AGE_SHAPES,
        advanced=False,
    )
    cohort_shape: str | None = option(
        None,
        "Shape across cohorts",
        "The midpoint is the same in all cohorts, follows a line or a smooth curve, or is free in "
        "each.",
        choices=shapes.COHORT_SHAPES,
        advanced=False,
    )
    width_by_age: bool = option(
        False, "Width varies with age", "Lets the norm widen or narrow steadily with age."
    )
    trend_by_age: bool = option(
        False, "Trend differs by age", "Lets the change across cohorts be steeper at some ages."
    )
    growth: str = growth_option("proportional")
    epsilon: float | None = option(
        None,
        "Adults that look immature (ε)",
        "The share of adults that are resting or mis-staged. Unless set, it is estimated.",
        low=0,
        high=0.5,
    )
    first_age: int | None = first_age_option()

    @classmethod
    def lacks(cls, inputs: Inputs) -> str | None:
        return lacks_staged_ages(inputs)

    def resolved(self, inputs: Inputs) -> Self:
        if not inputs.data.single_year:
            return replace(self, cohort_shape=self.cohort_shape or "smooth")
        if self.cohort_shape not in (None, "constant"):
            raise SettingsError(
                "The data are from a single year, so cohort and age cannot be told apart. Set the "
                "shape across cohorts to `constant`."
            )
        return replace(self, cohort_shape="constant")

    def unsmoothed(self) -> Self:
        return replace(self, cohort_shape="free")

    def trend_notes(self) -> tuple[Notice, ...]:
        if self.trend_by_age:
            return ()
        return (
            remark(
                "settings",
                "The model shifts all of a cohort's ages together, so the ages' trends are nearly "
                "one and the same, not separate evidence. `--trend-by-age` lets them differ.",
            ),
        )

    def estimate(self, inputs: Inputs, rng: np.random.Generator, progress: Progress) -> Estimate:
        survey = inputs.survey
        starting_state = self._check(survey)
        cells, counted, growth = survey.cells(), tally(survey, coarse=True), fit_size_at_age(survey)
        progress(0.3)
        place = np.searchsorted(growth.cohorts, cells["cohort"]) * len(growth.ages)
        place += cells["age"].to_numpy() - growth.ages[0]
        form = shapes.build(
            growth.cohorts,
            growth.ages,
            age_shape=self.age_shape,
            cohort_shape=str(self.cohort_shape),
            width_by_age=self.width_by_age,
            trend_by_age=self.trend_by_age,
            starting_state=starting_state,
        )
        model = Model(counted, place, growth, self.growth, form, self.epsilon)
        mode = maximise(model.value, model.local, _start(model, counted.size), form.prior)
        if not mode.converged:
            raise DataError(
                "The likelihood fit did not converge. Choose linear shapes, or a narrower age "
                "range."
            )
        progress(0.7)
        state = model.state(mode.beta)
        scatter = scatter_of(model, state, mode, counted)
        betas = np.empty((0, len(mode.beta)))
        if self.bootstrap:
            betas = draw_coefficients(
                model, mode, scatter, survey, counted, growth, self.bootstrap, rng
            )

        classes = cells.loc[counted.cell, ["cohort", "age"]].reset_index(drop=True)
        classes = classes.assign(
            size=counted.size, n=model.total, n_mature=model.mature, probability=state.mature
        )
        found = LikelihoodDiagnostics(
            classes, _summary(state.epsilon, model.epsilon(betas), scatter)
        )
        at_risk = model.total * model.at_risk(state)
        expected = classes.assign(at_risk=at_risk, maturing=at_risk - model.total * state.immature)
        midpoint, width = (model.scale * each[place] for each in form.at(mode.beta))
        midpoints, widths = (model.scale * each[:, place] for each in form.at(betas))
        reasons = self._reasons(cells, expected.groupby("age").sum(), starting_state)
        kept = cells[["cohort", "age", "n", "size_min", "size_max", "mean_size", "n_mature"]]
        return Estimate(
            cells=kept.assign(midpoint=midpoint, width=width, reason=reasons),
            midpoint_draws=midpoints,
            width_draws=widths,
            warnings=(*self._warnings(survey, found, scatter, state.epsilon), *counted.notes),
            diagnostics=found,
        )

    def _check(self, survey: Survey) -> bool:
        """Refuse what cannot be fitted, and say whether the youngest age is a starting state."""
        if few := too_few(int(survey.count[survey.mature].sum()), survey.fish, MIN_OF_EACH):
            raise DataError(f"There is too little to fit: {few}. Check the codes and the filters.")
        youngest = survey.age == survey.age.min()
        share = np.average(survey.mature[youngest], weights=survey.count[youngest])
        starting_state = share > _HARDLY_ANY and survey.age.min() not in (0, self.first_age)
        if starting_state and youngest.all():
            raise DataError(
                f"All the fish are of a single age, {survey.age[0]}, so those that matured this "
                "year cannot be told from the rest. Widen the age range; or, if no fish matures "
                f"younger, set the first age of maturation (`--first-age {survey.age[0]}`)."
            )
        if not _rises_with_size(survey):
            raise DataError(
                "Among fish of one age, the proportion mature does not rise with size, so there is "
                "no reaction norm in size to fit. Check that the mature and immature codes are not "
                "swapped, and that the size column is the right one."
            )
        return bool(starting_state)

    def _reasons(
        self, cells: pd.DataFrame, by_age: pd.DataFrame, starting_state: bool
    ) -> pd.Series:
        of_age = {}
        for age, row in by_age.iterrows():
            if starting_state and age == by_age.index[0]:
                of_age[age] = "the youngest age sampled: its mature fish may have matured earlier"
            elif row["at_risk"] < LEAST_AT_RISK * row["n"]:
                of_age[age] = FEW_AT_RISK
            elif min(row["maturing"], row["n_mature"]) < _FEWEST_MATURING:
                of_age[age] = "hardly any fish mature at this age"
            elif self.age_shape == "free":
                counts = int(row["n_mature"]), int(row["n"])
                of_age[age] = too_few(*counts, _MIN_OF_EACH_IN_COHORT, " of this age")
        reasons = cells["age"].map(lambda age: of_age.get(age, ""))
        if self.cohort_shape == "free":
            sums = cells.groupby("cohort")[["n_mature", "n"]].transform("sum").to_numpy()
            few = [too_few(k, n, _MIN_OF_EACH_IN_COHORT, " of this cohort") for k, n in sums]
            reasons = reasons.mask(reasons == "", few)
        return reasons

    def _warnings(
        self, survey: Survey, found: LikelihoodDiagnostics, scatter: Scatter, epsilon: float
    ) -> list[Notice]:
        warnings = []
        if survey.single_year:
            warnings.append(
                caution(
                    "sampling",
                    "The data are from a single year, so the estimates assume that cohorts are "
                    "alike in how they grow and mature.",
                )
            )
        if places := found.misfits():
            warnings.append(
                caution(
                    "fit",
                    f"The model fits the proportion mature poorly at {'; '.join(places)}. Try "
                    "freer shapes or a width that varies with age, and compare with Barot's "
                    "method.",
                )
            )
        if scatter.inflation > 1:
            warnings.append(
                caution(
                    "fit",
                    "The proportions mature scatter around the model more than sampling explains "
                    f"(dispersion {scatter.dispersion:.1f}), as when years or hauls differ in "
                    "staging. The intervals are widened to match.",
                )
            )
        if self.epsilon is None and epsilon > _EPSILON_TO_WARN:
            warnings.append(
                caution(
                    "staging",
                    f"The fit takes {epsilon:.0%} of adults to look immature (ε), which is many. "
                    "Check whether resting fish are coded as immature.",
                )
            )
        return warnings

    def describe(self, norm: ReactionNorm) -> str:
        forms = {
            "constant": "was constant",
            "linear": "was linear",
            "smooth": "was smooth",
            "free": "was unconstrained",
        }
        epsilon = (
            "estimated with a weak prior" if self.epsilon is None else f"set to {self.epsilon:g}"
        )
        text = (
            "Probabilistic maturation reaction norms (Heino et al. 2002) were fitted to all fish "
            "by penalised likelihood, an extension in PMRN Explorer of the relation between ogives "
            "and reaction norms in Barot et al. (2004). The probability of being mature was (1 − "
            "ε) times that of having matured at any age so far, where ε, the share of adults that "
            f"look immature, was {epsilon}. The probability of maturing was logistic in size. Its "
            f"midpoint {forms[self.age_shape]} across ages and {forms[str(self.cohort_shape)]} "
            f"across cohorts{', with a trend that differed by age' * self.trend_by_age}; its width "
            f"was {'log-linear in age' if self.width_by_age else 'constant'}. Earlier sizes "
            f"assumed that {GROWTH_RULES[self.growth]}, with mean size at age from a model with "
            "random effects of cohort and year. Mature and immature fish were assumed to grow and "
            "survive equally well."
        )
        if "smooth" in (self.age_shape, self.cohort_shape):
            text += " Smooth terms were shrunk toward a line, as far as marginal likelihood chose."
        if norm.inputs.survey.raising is not None:
            text += " Mean sizes were weighted by the raising factors."
        if self.first_age is not None:
            text += f" Age {self.first_age} was taken as the first age of maturation."
        if self.bootstrap:
            hauls = " and the scatter between hauls" * (norm.inputs.survey.haul is not None)
            text += (
                f" The 95% intervals are percentiles of {self.bootstrap:,} draws from the Laplace "
                f"approximation to the posterior (seed {self.seed}), including the uncertainty in "
                f"growth{hauls}, and widened where the data were overdispersed."
            )
        return text


def _rises_with_size(survey: Survey) -> bool:
    """Whether mature fish are on the whole the larger of their age."""
    fish = np.maximum(np.bincount(survey.age, survey.count), 1)
    mean = np.bincount(survey.age, survey.count * survey.size) / fish
    mixed = np.bincount(survey.age, survey.count * survey.mature) % fish > 0
    excess = survey.count * (survey.size / mean[survey.age] - 1)
    return bool(excess[survey.mature & mixed[survey.age]].sum() > 1e-9)


def _start(model: Model, size: Floats) -> Floats:
    """A flat norm at the L50 of all the fish."""
    line = fit_lines(size / model.scale, model.mature, model.total)
    l50 = -line.intercept[0] / line.slope[0] if line.slope[0] > 0 else 1.0
    design = model.shapes.midpoint * model.shapes.prior.sd * (model.shapes.prior.block < 0)
    target = np.full(len(design), np.clip(l50, 0.3, 2) - 1)
    return np.linalg.lstsq(design, target)[0] * model.shapes.prior.sd


def _summary(epsilon: float, draws: Floats, scatter: Scatter) -> pd.DataFrame:
    low, high = np.percentile(draws, [2.5, 97.5]) if len(draws) else (np.nan, np.nan)
    row = {"epsilon": epsilon, "epsilon_low": low, "epsilon_high": high}
    return pd.DataFrame([row | {"dispersion": scatter.dispersion, "fit_p_value": scatter.p_value}])
