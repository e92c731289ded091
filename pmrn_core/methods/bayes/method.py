"""The Bayesian method's settings, and its estimate for one group."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from pmrn_core.data import AgeOgive, DataError, Inputs, SettingsError, Survey
from pmrn_core.data.arrays import Floats, sums
from pmrn_core.data.notices import Notice, caution, grave, remark
from pmrn_core.data.options import Range, documenting, option
from pmrn_core.data.references import BAYESIAN
from pmrn_core.methods.assumptions import growth_option
from pmrn_core.methods.base import (
    Estimate,
    Method,
    Progress,
    lacks_samples,
    name_cells,
)
from pmrn_core.methods.bayes.cohort import Cohort, Paths
from pmrn_core.methods.bayes.diagnostics import QUANTILES, BayesDiagnostics, Posterior
from pmrn_core.methods.bayes.joint import joint_norms
from pmrn_core.methods.bayes.lengths import WEIGHTS, Distributions, distributions
from pmrn_core.methods.bayes.priors import PARAMETERS, PRESETS, default_priors
from pmrn_core.model.growth import GROWTH_RULES
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.model.ogives import ogive_at, staged_ogive
from pmrn_core.numerics.importance import Sample, sample_cube, weighted

PAPER_FISH = 15
_FEWEST_AGES = 3
_MATURE_AT_0_TO_WARN = 0.1
_EFFECTIVE_SAMPLE = 2500
_MOST_SIMULATED_FISH = 2_500_000_000
_MOST_CLASSES = 40
_COLUMNS = ["cohort", "age", "n", "size_min", "size_max", "mean_size", "reason"]


@documenting()
@dataclass(frozen=True, kw_only=True)
class Bayes(Method):
    """A straight-line norm for each cohort, from its lengths at age and its ogive.

    `midpoint` in the table is the posterior median. Priors that are not set come from `priors`.

    Example:
        >>> import pmrn_core as pmrn
        >>> lengths = pmrn.read_lengths("sample_data/cod_lengths.csv")
        >>> ogive = pmrn.read_ogive("sample_data/cod_ogive.csv")
        >>> norm = pmrn.fit(lengths.select(lengths.cohort == 1975), pmrn.Bayes(), ogive=ogive)
        >>> round(norm.table().query("age == 6")["midpoint"].mean())
        94
    """

    name: ClassVar[str] = "bayes"
    title: ClassVar[str] = "Bayesian"
    summary: ClassVar[str] = (
        "Finds the straight-line norms that turn each cohort's lengths at age into its proportions "
        "mature. It needs no individual fish, but says little about slope and width."
    )
    references: ClassVar[tuple[str, ...]] = (BAYESIAN,)
    uses_ogive: ClassVar[bool] = True
    interval_name: ClassVar[str] = "95% credible interval"

    priors: str = option(
        "data",
        "Priors",
        "Scaled to the data, or the paper's for cod or for plaice. They fill the ranges not set.",
        choices=("data", *PRESETS),
        advanced=False,
    )
    reference_age: int | None = option(
        None,
        "Reference age",
        "The age whose midpoint the prior is on. Unless set, the first at which half are mature.",
        low=0,
        high=500,
        advanced=False,
    )
    cv: float | None = option(
        None,
        "CV of length at age",
        "The s.d. over the mean, such as 0.1, for mean lengths that come with no s.d.",
        low=0.001,
        high=1,
        advanced=False,
    )
    prior_midpoint: Range | None = option(
        None, "Midpoint prior", "The range of the midpoint at the reference age.", advanced=False
    )
    prior_slope: Range | None = option(
        None, "Slope prior", "The range of the midpoint's change per year of age.", advanced=False
    )
    prior_width: Range | None = option(
        None,
        "Width prior",
        "The range of the distance from 25% to 75%, which is twice the paper's W.",
        low=0,
        advanced=False,
    )
    ogive_fish: int | None = option(
        None,
        "Fish that the ogive is worth (F)",
        f"At each age. Unless set, the real sample size where known, and else {PAPER_FISH}.",
        low=1,
        high=100_000,
    )
    variant: str = option(
        "drawn",
        "Fish",
        "Drawn from the length distribution, as for the paper's cod; or the very fish that were "
        "sampled, as for its plaice.",
        choices=("drawn", "sampled"),
    )
    growth: str = growth_option("rank")
    algorithm: str = option(
        "exact",
        "Computation",
        "The exact likelihood with adaptive sampling, or the paper's slow and noisy simulation.",
        choices=("exact", "paper"),
    )
    simulations: int = option(
        150, "Simulations (R)", "For the paper's algorithm: at each age.", low=1, high=10_000
    )
    prior_draws: int = option(
        12_000, "Prior draws", "For the paper's algorithm.", low=100, high=1_000_000
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in PARAMETERS:
            if (ends := getattr(self, f"prior_{name}")) and ends[0] == ends[1]:
                raise SettingsError(
                    f"The {name} prior (`--prior-{name}`) needs two different ends."
                )

    @classmethod
    def lacks(cls, inputs: Inputs) -> str | None:
        data = inputs.data
        if inputs.ogive is None and not (isinstance(data, Survey) and np.ptp(data.mature * 1)):
            return "It needs an ogive: a table of the proportion mature at age (`--ogive`)."
        return lacks_samples(inputs)

    def resolved(self, inputs: Inputs) -> Self:
        ogive = inputs.ogive or staged_ogive(inputs.survey)
        defaults = default_priors(self.priors, inputs.data, ogive, self.reference_age)
        return replace(self, **{k: v for k, v in defaults.items() if getattr(self, k) is None})

    def for_trend(self, inputs: Inputs) -> "JointBayes":
        return JointBayes(**vars(self))

    for_mean = for_trend

    @property
    def _box(self) -> Floats:
        return np.array([self.prior_midpoint, self.prior_slope, self.prior_width])

    def estimate(self, inputs: Inputs, rng: np.random.Generator, progress: Progress) -> Estimate:
        cells, cohorts = self._cohorts(inputs)
        box, reference = self._box, int(self.reference_age or 0)
        cube_draws = rng.random((self.prior_draws, len(box))) if self.algorithm == "paper" else None
        draws = np.full((2, self.bootstrap, len(cells)), np.nan)
        estimates = np.full((len(cells), 4), np.nan)
        posteriors = {}
        for index, (name, (used, cohort)) in enumerate(cohorts.items()):
            sample = self._sample_posterior(cohort, box, cube_draws, rng)
            if sample is None:
                cells.loc[used.index, "reason"] = "no simulation matched; use the exact computation"
                continue
            norms = box[:, 0] + sample.points * np.ptp(box, axis=1)
            picked = rng.choice(len(norms), self.bootstrap, p=sample.weight)
            width = sample.quantiles(norms[:, 2], (0.5,))[0]
            for row, age in used["age"].items():
                midpoint = norms[:, 0] + (age - reference) * norms[:, 1]
                estimates[row] = *sample.quantiles(midpoint, QUANTILES), width
                draws[:, :, row] = midpoint[picked], norms[picked, 2]
            posteriors[name] = Posterior.of(cohort, sample, box, used["observed"].to_numpy())
            progress((index + 1) / len(cohorts))

        diagnostics = BayesDiagnostics(posteriors, box, reference)
        warnings = [*diagnostics.warnings(), *self._data_notices(cells, inputs.data.single_year)]
        if self.cv and inputs.data.cells()["sd_size"].notna().all():
            text = "The lengths have a spread of their own, so the CV is not used."
            warnings.append(remark("settings.cv_unused", text))
        table = cells[_COLUMNS].copy()
        table[["midpoint", "midpoint_low", "midpoint_high", "width"]] = estimates
        return Estimate(
            cells=table,
            midpoint_draws=draws[0],
            width_draws=draws[1],
            warnings=tuple(warnings),
            diagnostics=diagnostics,
        )

    def _cohorts(
        self, inputs: Inputs
    ) -> tuple[pd.DataFrame, dict[int, tuple[pd.DataFrame, Cohort]]]:
        """All the cells; and for each cohort that can be fitted, its usable cells and its data."""
        if self.variant == "sampled" and (inputs.ogive is not None or self.ogive_fish):
            raise SettingsError(
                "The `sampled` variant counts the mature fish in the survey itself. Use the "
                "`drawn` one with an ogive table or with `--ogive-fish`."
            )
        lengths, cohorts = distributions(inputs.data, self.cv), {}
        cells = self._join_ogive(lengths.cells, inputs)
        if inputs.ogive is None:  # raised fish are worth fewer than their number
            cells["n"] = lengths.cells["n"]
        cells["lineage"] = 0 if inputs.data.single_year else cells["cohort"]
        for _, rows in cells.sort_values("age", kind="stable").groupby("lineage"):
            used = rows[rows["reason"] == ""]
            if lack := _reason_cohort_is_unusable(used):
                cells.loc[rows.index, "reason"] = lack
            else:
                cohorts[int(rows["cohort"].min())] = used, self._build_cohort(lengths, rows, used)
        return cells, cohorts

    def _join_ogive(self, cells: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
        ogive: AgeOgive = inputs.ogive or staged_ogive(inputs.survey)
        observed, n = ogive_at(ogive, cells["cohort"].to_numpy(), cells["age"].to_numpy())
        if self.variant == "sampled":
            observed, n = (cells["n_mature"] / cells["n"]).to_numpy(), cells["n"].to_numpy(float)
        if np.isnan(observed).all():
            raise DataError(
                f"The lengths (cohorts {cells['cohort'].min()} to {cells['cohort'].max()}) and the "
                f"ogive (cohorts {ogive.cohort.min()} to {ogive.cohort.max()}) have no cohort and "
                "age in common. Check that a year was not taken for a cohort."
            )
        fish = np.maximum(np.round(np.nan_to_num(n, nan=PAPER_FISH)), 1)
        reason = np.where(np.isnan(observed), "the ogive has no value for this cohort and age", "")
        reason = np.where(
            cells["age"] == 0, "the method takes all fish of age 0 as immature", reason
        )
        return cells.assign(
            observed=observed, n=n, fish=self.ogive_fish or fish, reason=reason.astype(object)
        )

    def _build_cohort(
        self, lengths: Distributions, rows: pd.DataFrame, used: pd.DataFrame
    ) -> Cohort:
        sampled, ages = rows.index.to_numpy(), used["age"].to_numpy()
        if self.variant == "drawn" and self.growth == "rank":
            size = lengths.filled(sampled, lengths.quantiles[sampled], np.arange(1, ages[-1] + 1))
            paths = [Paths(size, WEIGHTS, ages)]
        else:
            paths = []
            for row, age in used["age"].items():
                size, weight = lengths.quantiles[row], WEIGHTS
                if self.variant == "sampled":
                    size, weight = _merge_fine_lengths(*lengths.classes[row])
                size = lengths.paths(sampled, row, size, self.growth, np.arange(1, age + 1))
                paths.append(Paths(size, weight, np.array([age])))
        return Cohort(
            paths=paths,
            fish=used["fish"].to_numpy(np.int64),
            mature=np.floor(used["fish"] * used["observed"] + 0.5).to_numpy(np.int64),
            reference_age=int(self.reference_age or 0),
            known_fish=self.variant == "sampled",
        )

    def _sample_posterior(
        self, cohort: Cohort, box: Floats, cube_draws: Floats | None, rng: np.random.Generator
    ) -> Sample | None:
        def norms(points: Floats) -> Floats:
            return box[:, 0] + points * np.ptp(box, axis=1)

        if cube_draws is None:
            return sample_cube(
                lambda points: cohort.log_likelihood(norms(points)), 3, _EFFECTIVE_SAMPLE, rng
            )
        if len(cube_draws) * self.simulations * float(cohort.fish.sum()) > _MOST_SIMULATED_FISH:
            raise SettingsError(
                "The paper's algorithm would simulate too many fish here. Use the exact "
                f"computation, or lower `--ogive-fish` (the paper has {PAPER_FISH}), "
                "`--simulations` or `--prior-draws`."
            )
        value = cohort.simulated_log_likelihood(norms(cube_draws), self.simulations, rng)
        return weighted(cube_draws, value) if np.isfinite(value).any() else None

    def _data_notices(self, cells: pd.DataFrame, single_year: bool) -> Iterator[Notice]:
        used = cells[cells["reason"] == ""].sort_values("age", kind="stable")
        if used.empty:
            return
        change = used.groupby("lineage")[["observed", "mean_size"]].diff()
        for column, what in ("observed", "The ogive dips"), ("mean_size", "Mean length falls"):
            if len(falling := used[change[column] < -1e-9]):
                yield remark(
                    "ogive.falls",
                    f"{what} from the age before for {name_cells(falling)}. The data are used "
                    "unchanged.",
                )
        if self.ogive_fish is None and used["n"].isna().any():
            yield caution(
                "intervals.no_sample_sizes",
                f"The ogive gives no sample sizes, so the intervals assume that each "
                f"proportion comes from {PAPER_FISH} fish. "
                "The method's authors did the same (`--ogive-fish`).",
            )
        if (early := cells.loc[cells["age"] == 0, "observed"].mean()) > _MATURE_AT_0_TO_WARN:
            yield grave(
                "settings.first_age",
                f"{early:.0%} of the fish of age 0 are mature, but this method takes none to "
                "be. The midpoints at the next ages come out too low: use another method.",
            )
        if single_year:
            yield caution(
                "sampling.single_year",
                "The data are from a single year, which is taken to stand for one cohort.",
            )

    def describe(self, norm: ReactionNorm) -> str:
        def span(ends: Range | None) -> str:
            return " to ".join(f"{end:g}" for end in ends or ())

        if self.variant == "sampled":
            likelihood = "the number mature among the very fish sampled was Poisson-binomial"
        else:
            worth = f"{self.ogive_fish or PAPER_FISH} fish"
            worth += " unless its sample size was known" if self.ogive_fish is None else ""
            likelihood = f"the number mature was binomial, each proportion being worth {worth}"
        computed = "The posterior was computed by adaptive importance sampling"
        if self.algorithm == "paper":
            computed = (
                f"The likelihood was estimated from {self.simulations} simulations at each age, "
                f"for each of {self.prior_draws:,} draws from the prior"
            )
        cv = f" Mean lengths with no s.d. were given a CV of {self.cv:g}." if self.cv else ""
        return (
            "Probabilistic maturation reaction norms were fitted to each cohort's lengths at age "
            "and proportions mature by a Bayesian method for population-level data. The midpoint "
            "was linear in age and the width constant. Earlier sizes were worked out by "
            f"assuming that {GROWTH_RULES[self.growth]}.{cv} At each age {likelihood}. Priors were "
            f"uniform and the same for every cohort: {span(self.prior_midpoint)} for the midpoint "
            f"at age {self.reference_age}, {span(self.prior_slope)} for its slope and "
            f"{span(self.prior_width)} for the width from 25% to 75%. {computed} (seed "
            f"{self.seed}). Posterior medians and central 95% credible intervals are reported."
        ) + (f" {self.describe_ageing()}" if self.age_error else "")


@dataclass(frozen=True, kw_only=True)
class JointBayes(Bayes):
    """The fit of all cohorts at once, from which their mean and their trend are taken."""

    error_share: ClassVar[float] = 0.15
    refit_phrase: ClassVar[str] = "with one slope across ages and one width for all cohorts"
    why_refit: ClassVar[str] = (
        "One cohort's data hardly fix the norm's slope across ages, and all cohorts err the same "
        "way."
    )

    def shares_trend_across_ages(self) -> bool:
        return True

    def estimate(self, inputs: Inputs, rng: np.random.Generator, progress: Progress) -> Estimate:
        cells, cohorts = self._cohorts(inputs)
        values = np.full((2, 1 + self.bootstrap, len(cells)), np.nan)
        if cohorts:
            norms = joint_norms([c for _, c in cohorts.values()], self._box, self.bootstrap, rng)
            for index, (used, _) in enumerate(cohorts.values()):
                midpoint, slope, width = norms[:, index].T[..., None]
                ages = used["age"].to_numpy() - self.reference_age
                values[0][:, used.index], values[1][:, used.index] = midpoint + slope * ages, width
        return Estimate(
            cells=cells[_COLUMNS].assign(midpoint=values[0, 0], width=values[1, 0]),
            midpoint_draws=values[0, 1:],
            width_draws=values[1, 1:],
            shared_error=self.error_share * (values[0, 0] - cells["mean_size"]),
        )


def _reason_cohort_is_unusable(used: pd.DataFrame) -> str:
    if len(used) < _FEWEST_AGES:
        return f"{len(used)} ages have both lengths and an ogive; {_FEWEST_AGES} are needed"
    if used["observed"].max() < 0.1 or used["observed"].min() > 0.9:
        return "the ages with data do not cover this cohort's maturation"
    return ""


def _merge_fine_lengths(size: Floats, fish: Floats) -> tuple[Floats, Floats]:
    """Merge very finely measured lengths into narrow classes: their means, and their fish."""
    if len(size) <= _MOST_CLASSES:
        return size, fish
    which = np.unique((size - size[0]) / np.ptp(size) * _MOST_CLASSES // 1, return_inverse=True)[1]
    return sums(which, size * fish) / sums(which, fish), sums(which, fish)
