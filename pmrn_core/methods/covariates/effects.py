"""The effects of the covariates: as a table, in sentences, and what they are confounded with."""

import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.data.notices import Notice, caution, grave, rank_by_share, remark
from pmrn_core.data.roles import FEMALES, MALES, sex_of
from pmrn_core.data.words import listed, quoted, rounded
from pmrn_core.methods.base import name_years
from pmrn_core.methods.covariates.design import CONDITION, FACTOR, YEARLY, Shift
from pmrn_core.model.norm import ReactionNorm

TABLES = "effects", "models"
_CONFOUNDED = 0.7
_TRENDING = 0.5
_LEVEL = 0.05


@dataclass(frozen=True)
class Rival:
    """One fit's score: −2 log likelihood, its terms' coefficients, and its slope across cohorts."""

    deviance: float
    coefficients: int
    cohort_trend: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Effects:
    """Shifts of the midpoint, in the unit of size, for one unit of each covariate.

    Attributes:
        covariance: That of the effects and, in the last row, the trend across cohorts.
        years: The years of maturing that the fit saw.
        refit: The fit on the same fish without these terms.
    """

    shifts: Sequence[Shift]
    effect: Floats
    covariance: Floats
    unit: str
    fish: int
    years: Ints
    refit: Callable[[Collection[str]], Rival]

    def table_names(self) -> tuple[str, ...]:
        return TABLES

    def table(self, name: str = "effects") -> pd.DataFrame:
        return (self._effects_table if name == "effects" else self._models_table).copy()

    @property
    def terms(self) -> list[str]:
        return list(dict.fromkeys(shift.term for shift in self.shifts))

    @cached_property
    def _degrees_of_freedom(self) -> Floats:
        """Each effect's degrees of freedom: a yearly series counts its years, not the fish."""
        series = sum(shift.kind == YEARLY for shift in self.shifts)
        freedom = np.full(len(self.shifts), 1e9)
        for index, shift in enumerate(self.shifts):
            if shift.kind == YEARLY:
                freedom[index] = max(1, shift.values.index.isin(self.years).sum() - series - 2)
        return freedom

    @cached_property
    def _effects_table(self) -> pd.DataFrame:
        error = np.sqrt(np.diag(self.covariance)[:-1])
        margin = special.stdtrit(self._degrees_of_freedom, 0.975) * error
        return pd.DataFrame(
            {
                "term": [shift.term for shift in self.shifts],
                "level": [shift.level for shift in self.shifts],
                "effect": self.effect,
                "effect_low": self.effect - margin,
                "effect_high": self.effect + margin,
                "p_value": 2
                * special.stdtr(self._degrees_of_freedom, -np.abs(self.effect / error)),
            }
        )

    @cached_property
    def _models_table(self) -> pd.DataFrame:
        rivals = [self.refit(()), *(self.refit([term]) for term in self.terms)]
        deviance = np.array([rival.deviance for rival in rivals])
        if series := [shift.term for shift in self.shifts if shift.kind == YEARLY]:
            # A deviance counts fish, but the evidence for a series is its years. So a series gains
            # what its p-value is worth, over the one model that has no series.
            deviance += self.refit(series).deviance - self._chi_square(*series) - deviance[0]
            for term in series:
                deviance[1 + self.terms.index(term)] = deviance[0] + self._chi_square(term)
        aic = deviance + [2 * rival.coefficients for rival in rivals]
        return pd.DataFrame(
            {
                "model": ["all terms", *(f"without {term}" for term in self.terms)],
                "n": self.fish,
                "aic": aic,
                "delta_aic": aic - aic.min(),
                "p_value": [np.nan, *map(self._wald_p_value, self.terms)],
                "cohort_trend": [rival.cohort_trend for rival in rivals],
            }
        )

    def _chi_square(self, *series: str) -> float:
        return float(special.chdtri(len(series), max(self._wald_p_value(*series), 1e-300)))

    def _wald_p_value(self, *terms: str) -> float:
        levels = np.flatnonzero([shift.term in terms for shift in self.shifts])
        wald = self.effect[levels] @ np.linalg.solve(
            self.covariance[np.ix_(levels, levels)], self.effect[levels]
        )
        freedom = self._degrees_of_freedom[levels[0]]
        return float(special.fdtrc(len(levels), freedom, wald / len(levels)))

    def baseline(self) -> str:
        """Say which factor levels and covariate values the main table's midpoints are for."""
        parts = {}
        for shift in (shift for shift in self.shifts if not shift.in_table):
            parts[shift.term] = f"{quoted(shift.term)} at its mean, {rounded(shift.mean, 4)}"
            if shift.reference:
                parts[shift.term] = f"{quoted(shift.term)} {quoted(shift.reference)}"
            elif shift.kind == CONDITION:
                parts[shift.term] = "mean condition"
        return f"The midpoints are for {listed(parts.values())}." if parts else ""

    def sentences(self) -> dict[str, bool]:
        """A sentence on each effect, with whether it is significant; the clearest comes first."""
        rows = self._effects_table.sort_values("p_value", kind="stable").to_dict("index")
        return {
            _describe_effect(self.shifts[index], row, self.unit): row["p_value"] < _LEVEL
            for index, row in rows.items()
        }

    def warnings(self) -> Iterator[Notice]:
        if baseline := self.baseline():
            for_one_level = any(s.kind == FACTOR and not s.in_table for s in self.shifts)
            yield (caution if for_one_level else remark)("covariates.baseline", baseline)
        error = np.sqrt(np.diag(self.covariance))
        with np.errstate(invalid="ignore"):
            alike = np.abs(self.covariance / np.outer(error, error)) > _CONFOUNDED
        pairs = itertools.combinations(enumerate(self.shifts), 2)
        for first, second in sorted({(a.term, b.term) for (i, a), (j, b) in pairs if alike[i, j]}):
            if first != second:
                yield grave(
                    "covariates.collinear",
                    f"{quoted(first)} and {quoted(second)} vary together, so the fit can hardly "
                    "tell their effects apart. Fit one at a time, and do not report either alone.",
                )
        for term in self.terms:
            levels = [(k, s) for k, s in enumerate(self.shifts) if s.term == term]
            if error[-1] > 0 and any(alike[k, -1] or self._has_trend(shift) for k, shift in levels):
                yield grave(
                    "covariates.confounded",
                    f"{quoted(term)} itself changes over the years, so its effect is confounded "
                    "with the trend across cohorts. Either can stand in for the other. The "
                    "`models` table has the trend with and without it.",
                )

    def _has_trend(self, shift: Shift) -> bool:
        seen = shift.values[shift.values.index.isin(self.years)]
        if shift.kind != YEARLY or seen.nunique() < 2:
            return False
        return bool(abs(np.corrcoef(seen.index, seen)[0, 1]) > _TRENDING)


def effects_of(norm: ReactionNorm, group: str) -> Effects | None:
    diagnostics = norm.diagnostics.get(group)
    if isinstance(diagnostics, Effects):
        return diagnostics
    return getattr(diagnostics, "effects", None)


def lacking_years(shift: Shift, years: Ints, outcome: str) -> Iterator[Notice]:
    """Warn of the years of the series which the fit needs and it does not have."""
    lacking = np.setdiff1d(years, shift.values.index) - shift.lag
    if len(lacking):
        text = f"The series {quoted(shift.term)} lacks {name_years(lacking)}. {outcome}"
        rank = rank_by_share(len(lacking), len(np.unique(years)), 0.05)
        yield rank("covariates.missing_years", text)


def describe_terms(norm: ReactionNorm) -> Iterator[str]:
    """Yield the methods paragraph's sentence on the covariates, if any were fitted."""
    fitted = next(filter(None, (effects_of(norm, group) for group in norm.groups)), None)
    if fitted is None or not fitted.baseline():
        return
    parts = {}
    for shift in (shift for shift in fitted.shifts if not shift.in_table):
        lag = f", with a lag of {shift.lag} year{'s' if shift.lag > 1 else ''}" if shift.lag else ""
        parts[shift.term] = {
            FACTOR: f"{shift.term} (a factor, against {shift.reference})",
            CONDITION: "condition (the residual of log mass on log length)",
            YEARLY: f"{shift.term} in the year of maturing{lag}",
        }.get(shift.kind, shift.term)
    yield (
        f"The midpoint was shifted by {listed(parts.values())}; midpoints are given for the "
        "reference levels, and for the mean of any covariate with more than two values."
    )


def step_of(shift: Shift) -> float:
    """A round amount of the covariate, of about the size by which it varies."""
    plain = shift.kind in (FACTOR, CONDITION)
    values = np.unique(shift.values.dropna().round(9))
    if not plain and len(values) == 2:
        return float(values[1] - values[0])
    return 1.0 if plain else float(10 ** np.round(np.log10(shift.spread)))


def _describe_effect(shift: Shift, row: dict[str, float], unit: str) -> str:
    step, than = step_of(shift), ""
    if shift.kind == FACTOR:
        subject = f"Fish with {quoted(shift.term)} {quoted(shift.level)}"
        than = f" than those with {quoted(shift.reference)}"
        sexes = [sex_of(level) for level in (shift.level, shift.reference)]
        if {*sexes} == {FEMALES, MALES}:
            subject, than = str(sexes[0]).capitalize(), f" than {sexes[1]}"
    elif shift.kind == CONDITION:
        subject = "Fish that are 10% heavier at their length"
    elif shift.reference:
        subject = f"With {quoted(shift.term)} {shift.mean + step:g}"
        subject += f" in the year of maturing less {shift.lag}, fish" if shift.lag else ", fish"
        than = f" than with {shift.reference}"
    else:
        subject = f"With {quoted(shift.term)} higher by {step:,g}"
        subject += f" in the year of maturing less {shift.lag}, fish" if shift.lag else ", fish"

    def amount(value: float) -> str:
        return " ".join(
            filter(None, [rounded(abs(value)), unit, "smaller" if value < 0 else "larger"])
        )

    effect, low, high = (step * row[name] for name in ("effect", "effect_low", "effect_high"))
    if low < 0 < high:
        span = f"from {amount(low)} to {amount(high)}{than}"
        return f"{subject} show no clear difference: they mature anything {span}."
    least, most = sorted((abs(low), abs(high)))
    return f"{subject} mature {amount(effect)}{than} ({rounded(least)} to {rounded(most)})."
