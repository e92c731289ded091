"""What a method is: one frozen settings class that knows how to estimate one group's norm."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from pmrn_core.data import Inputs, SettingsError, Survey, limits
from pmrn_core.data.age_error import AgeErrorTable
from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import Notice, caution
from pmrn_core.data.options import Settings, option, options_of
from pmrn_core.data.words import runs, span
from pmrn_core.methods.age_error import checked_age_error, saved_age_error
from pmrn_core.model.age_error import reading_chances
from pmrn_core.model.ages import unsampled_maturing_ages
from pmrn_core.model.norm import Diagnostics, ReactionNorm

LEAST_AT_RISK = 0.05
"""Under this share still immature a year earlier, a model's midpoint is its shape, not the data."""
FEW_AT_RISK = "too few fish of this age were still immature a year earlier"
NOT_RISING = "the probability of maturing does not rise with size"
USE_LIKELIHOOD = Cure("Use the likelihood method", method={"method": "likelihood"})
SINGLE_YEAR = caution(
    "sampling.single_year",
    "The data are from a single year, so the estimates assume that cohorts are alike in how they "
    "grow and mature.",
)

_MOST_STEPS = 60
_OF_THE_MODEL = {"growth", "joint"}
COVARIATE_SETTINGS = "factor", "covariate", "condition", "yearly_covariate", "lag"

Progress = Callable[[float], None]
"""A callback that receives the share of the work that is done, from 0 to 1."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """One group's result, from which `fit` makes the table.

    Attributes:
        cells: One row for each cohort and age, sorted by both, with `cohort`, `age`, `n`,
            `midpoint`, `width`, `size_min`, `size_max` (the sizes seen), `mean_size` and
            `reason`: why there is no estimate, or "" where there is one. Optional:
            `last_cohort`, where a row stands for the cohorts from `cohort` to that one; and
            `midpoint_low` with `midpoint_high`, in place of the draws' percentiles. Any other
            column follows the common ones in the table.
        midpoint_draws: (`bootstrap`, row); NaN where a replicate failed.
        shared_error: As in `ReactionNorm`.
    """

    cells: pd.DataFrame
    midpoint_draws: Floats
    width_draws: Floats
    warnings: tuple[Notice, ...] = ()
    diagnostics: Diagnostics | None = None
    shared_error: Floats | pd.Series | float = 0.0


@dataclass(frozen=True, kw_only=True)
class Method(Settings, ABC):
    """Base of the methods' settings. Users create these and pass them to `fit`."""

    name: ClassVar[str]
    """The method's name on the command line."""
    title: ClassVar[str]
    summary: ClassVar[str]
    """One or two sentences: what it does, and what data it is for."""
    references: ClassVar[tuple[str, ...]] = ()
    keeps_to_maturing_ages: ClassVar[bool] = True
    """Whether `fit` leaves out the ages outside maturation, unless the user chose the range."""
    allows_for_age_error: ClassVar[bool] = False
    uses_ogive: ClassVar[bool] = False
    peer_reviewed: ClassVar[bool] = True
    interval_name: ClassVar[str] = "95% confidence interval"
    fits_each_cell: ClassVar[bool] = False
    """Whether each cohort and age has a curve of its own, with its own width."""
    error_share: ClassVar[float] = 0.0
    """The s.d. of the method's own error, as a share of a midpoint's distance from the mean size.
    It comes from simulation, where approximate methods err most far from the sizes of the fish."""
    refit_phrase: ClassVar[str] = "with a midpoint for each cohort"
    why_refit: ClassVar[str] = (
        "The estimate smooths the midpoints across cohorts, which would make any trend look surer "
        "than it is."
    )

    bootstrap: int = option(
        1000,
        "Replicates",
        "Bootstrap replicates or posterior draws behind the intervals; 0 gives no intervals.",
        low=0,
        high=limits.MAX_REPLICATES,
    )
    seed: int = option(
        1, "Random seed", "The same seed gives the same intervals.", low=0, high=2**32 - 1
    )

    age_error: str | float | AgeErrorTable | None = option(
        None,
        "Ageing error",
        "The coefficient of variation of age readings, such as 0.1; or a file with a matrix of "
        "true by read age, or with Stock Synthesis's rows of means and standard deviations. Only "
        "the likelihood method allows for it.",
    )
    age_error_first_age: int | None = option(
        None,
        "First age in the matrix",
        "For a matrix of ageing error that does not label its ages. Unless set, it is the "
        "youngest age in the data.",
        low=0,
        high=limits.MAX_AGE,
    )

    def __post_init__(self) -> None:
        for item in options_of(type(self)):
            check = checked_age_error if item.name == "age_error" else item.check
            object.__setattr__(self, item.name, check(getattr(self, item.name)))

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        return super().from_dict({**values, "age_error": saved_age_error(values.get("age_error"))})

    def reading_chances(self, ages: Ints) -> Floats:
        """P(read age | true age), (true, read), for these consecutive ages."""
        assert not isinstance(self.age_error, str)
        return reading_chances(self.age_error or 0.0, ages, self.age_error_first_age or 0)

    def __new__(cls, **settings: object) -> Self:
        cls.refuse_covariates(settings)
        return super().__new__(cls)

    @classmethod
    def refuse_covariates(cls, settings: Iterable[str]) -> None:
        for name in settings:
            if name in COVARIATE_SETTINGS and not hasattr(cls, name):
                raise SettingsError(
                    f"The `{cls.name}` method takes no covariates (`--{name.replace('_', '-')}`). "
                    "The `likelihood` and `direct` methods do."
                )

    def has_covariates(self) -> bool:
        return False

    def without_covariates(self) -> Self:
        return self

    @classmethod
    @abstractmethod
    def lacks(cls, inputs: Inputs) -> str | None:
        """Say what the data lack for this method and what to do, or None. Must be quick."""

    def resolved(self, inputs: Inputs) -> Self:
        """These settings with the defaults that depend on the data filled in, for all groups."""
        return self

    def unsmoothed(self) -> Self:
        """The nearest settings that give each cohort its own midpoint, as a trend test needs."""
        return self

    def for_trend(self, inputs: Inputs) -> "Method":
        """The settings of the fit that a trend is tested on. They have its `why_refit`."""
        return self.unsmoothed()

    def for_mean(self, inputs: Inputs) -> "Method | None":
        """The settings of another fit, if this one's several cohorts cannot simply be averaged."""
        return None

    def shares_trend_across_ages(self) -> bool:
        """Whether the model shifts all of a cohort's ages together."""
        return False

    def with_trend_by_age(self) -> Self:
        """The nearest settings in which the change across cohorts may differ between ages."""
        return self

    def with_another_growth_rule(self) -> Self | None:
        """Return these settings with the most different growth rule; None if there is none."""
        rule = self.to_dict().get("growth")
        if rule is None:
            return None
        return self.with_values({"growth": "shift" if rule == "proportional" else "proportional"})

    @classmethod
    def like(cls, other: "Method") -> Self:
        """This method's defaults, with every setting that `other` shares but those of its model."""
        shared = cls().to_dict().keys() & other.to_dict().keys() - _OF_THE_MODEL
        return cls(**{name: getattr(other, name) for name in shared})

    def selections(self, inputs: Inputs) -> Iterator[tuple[str, Survey]]:
        """For each step that leaves out some of a group's fish, yield why and those that remain."""
        yield from ()

    @abstractmethod
    def estimate(self, inputs: Inputs, rng: np.random.Generator, progress: Progress) -> Estimate:
        """Estimate one group's norm, or raise a `DataError`."""

    def estimate_again(
        self, inputs: Inputs, rng: np.random.Generator, progress: Progress, earlier: Diagnostics
    ) -> Estimate:
        """Estimate one group's norm, free to start from an `earlier` fit of similar data."""
        return self.estimate(inputs, rng, progress)

    def midpoints_again(self, inputs: Inputs, earlier: Diagnostics) -> Floats:
        """Refit only the cells' midpoints, as quickly as possible; NaN where there is none."""
        rng = np.random.default_rng(self.seed)
        cells = self.estimate_again(inputs, rng, lambda share: None, earlier).cells
        return cells["midpoint"].where(cells["reason"] == "").to_numpy()

    def describe_ageing(self) -> str:
        """Return the methods paragraph's sentence on ageing, where ages are taken as read."""
        if self.age_error:
            return "Ages were taken as read, since this method does not allow for ageing error."
        return "Ages were assumed to be read without error."

    @abstractmethod
    def describe(self, norm: ReactionNorm) -> str:
        """A paper's methods paragraph for this fit: past tense, plain text."""


def method_of(norm: ReactionNorm) -> Method:
    """`norm.settings` as a `Method`, to fit with again. `model` cannot name that type."""
    assert isinstance(norm.settings, Method)
    return norm.settings


def lacks_samples(inputs: Inputs, *, in_years: bool = True) -> str | None:
    """Say why the data are not samples of a stock at usable ages, or return None."""
    data = inputs.data
    if isinstance(data, Survey) and data.animal is not None:
        return (
            "It needs samples of both young and adult fish, but these are animals followed until "
            "they matured. The direct method fits those."
        )
    if in_years and not data.in_years:
        return f"It needs ages in years. The likelihood and direct methods take {data.age_unit}."
    if not data.in_years and len(data.steps) > _MOST_STEPS:
        return (
            f"Each of the {len(data.steps):,} ages in {data.age_unit} would be a step. Put the "
            f"ages into classes (`--age-class`), {_MOST_STEPS} at most."
        )
    return None


def lacks_staged_ages(inputs: Inputs) -> str | None:
    """Say why the data do not follow mature and immature fish across ages, or return None."""
    survey = inputs.data
    if not isinstance(survey, Survey):
        return "It needs records of individual fish. The Bayesian method takes tables of lengths."
    if not survey.mature.any():
        return (
            f"None of the {survey.fish:,} fish is mature. Check which maturity codes are marked "
            "mature, the filters and the age range."
        )
    if survey.mature.all():
        return (
            f"None of the {survey.fish:,} fish is immature. Check which maturity codes are marked "
            "immature; if only spawners were sampled, use the Heino method."
        )
    if survey.in_years and (gap := unsampled_maturing_ages(survey)):
        ages = f"age {gap[0]}" if gap[0] == gap[1] else f"ages {span(*gap)}"
        return (
            f"The fish mature at {ages}, which the data do not sample: the younger are immature "
            "and the older mature. Add fish that are in between, or check the filters."
        )
    return None


def too_few(mature: int, total: int, least: int, where: str = "") -> str:
    """The reason for no estimate where either state is too rare, or ""."""
    for state, fish in ("mature", mature), ("immature", total - mature):
        if fish < least:
            few = f"only {fish}" if fish else "none"
            needed = "1 is" if least == 1 else f"{least} are"
            return f"{few} of {total} fish{where} were {state}; {needed} needed"
    return ""


def name_cells(cells: pd.DataFrame, most: int = 4) -> str:
    """List cells for a warning, as `cohort 1994 at age 3, …`, cut short after `most`."""
    names = []
    for row in cells.head(most).itertuples():
        last = getattr(row, "last_cohort", row.cohort)
        cohorts = f"cohort {last}" if last == row.cohort else f"cohorts {row.cohort}–{last}"
        names.append(f"{cohorts} at age {row.age}")
    return ", ".join(names) + (f" and {len(cells) - most} more" if len(cells) > most else "")


def name_years(years: Iterable[int]) -> str:
    """List years as `1981, 1982, 1990`; a run of more than three is given by its ends."""
    return ", ".join(
        span(first, last) if last - first > 2 else ", ".join(map(str, range(first, last + 1)))
        for first, last in runs(years)
    )
