"""All that the model varies, as linear functions of its coefficients."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from pmrn_core.data import DataError
from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.numerics.penalised import Prior

AGE_SHAPES = ("linear", "smooth", "free")
COHORT_SHAPES = ("constant", "linear", "smooth", "free")
MIDPOINT, LOG_WIDTH, YEAR_SHIFT, YEAR_EPSILON = "midpoint", "log width", "shift", "logit epsilon"
YEAR_OF_MATURING, OF_FISH = "shift in the year of maturing", "shift of a fish"
# Priors in units of the mean size. Those of free terms only keep a fit finite.
_FREE_SD = 1.0
_WIGGLE_SD = 0.1
_TYPICAL_WIDTH, _LOG_WIDTH_SD = 0.25, 1.5
_YEAR_SHIFT_SD, _YEAR_EPSILON_SD, _STEP_EPSILON_SD = 0.05, 1.0, 5.0
STEP_SDS = _FREE_SD, _STEP_EPSILON_SD
_MOST_WIGGLES = 20
_MOST_COEFFICIENTS = 600


@dataclass(frozen=True, eq=False)
class Term:
    """Columns that add to one quantity. `sd` is their prior's, or with `chosen` a guess at it."""

    name: str
    quantity: str
    columns: Floats
    sd: float
    chosen: bool = False


@dataclass(frozen=True, eq=False)
class Shapes:
    """The last coefficient belongs to ε.

    Attributes:
        midpoint, log_width: (grid cell, coefficient).
        of_maturing_year: (grid cell, coefficient); it acts on the fish, but is no part of the norm.
        of_fish: (covariate, coefficient).
        year_shift, year_epsilon: (survey year, coefficient).
        names: Each coefficient's term.
    """

    midpoint: Floats
    log_width: Floats
    of_maturing_year: Floats
    of_fish: Floats
    year_shift: Floats
    year_epsilon: Floats
    prior: Prior
    names: np.ndarray

    @cached_property
    def quantities(self) -> Floats:
        """The midpoints that fish meet, and then the other matrices, one below the other."""
        met = self.midpoint + self.of_maturing_year
        return np.vstack([met, self.log_width, self.of_fish, self.year_shift, self.year_epsilon])

    def only(self, kept: Bools) -> "Shapes":
        """With the other coefficients left out."""
        *matrices, prior, names = (getattr(self, item.name) for item in fields(self))
        parts = [matrix[:, kept] for matrix in matrices]
        parts += [Prior(prior.sd[kept], prior.block[kept]), names[kept]]
        return Shapes(*parts)

    def at(self, beta: Floats) -> tuple[Floats, Floats]:
        """Midpoint and width in units of the mean size, (..., grid cell)."""
        logs = np.clip(beta @ self.log_width.T, -8, 8)
        return 1 + beta @ self.midpoint.T, _TYPICAL_WIDTH * np.exp(logs)


def combine(terms: Sequence[Term], cells: int, years: int) -> Shapes:
    terms = [term for term in terms if term.columns.any()]
    terms.append(Term("epsilon", YEAR_EPSILON, np.ones((years, 1)), 1e3))
    sizes = [term.columns.shape[1] for term in terms]
    if sum(n for n, term in zip(sizes, terms, strict=True) if term.quantity == MIDPOINT) > (
        _MOST_COEFFICIENTS
    ):
        raise DataError(
            f"These shapes need {sum(sizes):,} coefficients; the limit is {_MOST_COEFFICIENTS}. "
            "Choose a linear shape, or fewer cohorts."
        )

    def matrix(quantity: str, rows: int) -> Floats:
        return np.hstack(
            [
                term.columns if term.quantity == quantity else np.zeros((rows, size))
                for term, size in zip(terms, sizes, strict=True)
            ]
        )

    blocks = [place if term.chosen else -1 for place, term in enumerate(terms)]
    return Shapes(
        matrix(MIDPOINT, cells),
        matrix(LOG_WIDTH, cells),
        matrix(YEAR_OF_MATURING, cells),
        matrix(OF_FISH, sum(term.quantity == OF_FISH for term in terms)),
        matrix(YEAR_SHIFT, years),
        matrix(YEAR_EPSILON, years),
        Prior(np.repeat([term.sd for term in terms], sizes), np.repeat(blocks, sizes)),
        np.repeat([term.name for term in terms], sizes),
    )


def norm_terms(
    cohorts: Ints,
    ages: Ints,
    *,
    age_shape: str,
    cohort_shape: str,
    width_by_age: bool,
    trend_by_age: bool,
    starting_state: bool,
) -> Iterator[Term]:
    """With `starting_state`, the youngest age has an ogive of its own, outside the age shape."""
    maturing = ages[1:] if starting_state else ages

    def by_age(columns: Floats) -> Floats:
        padded = np.vstack([np.zeros((int(starting_state), columns.shape[1])), columns])
        return np.tile(padded, (len(cohorts), 1))

    def by_cohort(columns: Floats) -> Floats:
        return np.repeat(columns, len(ages), axis=0)

    def free(name: str, columns: Floats, sd: float = _FREE_SD) -> Term:
        return Term(name, MIDPOINT, columns, sd)

    def shrunk(name: str, columns: Floats) -> Term:
        return Term(name, MIDPOINT, columns, _WIGGLE_SD, chosen=True)

    level, age_line = by_age(np.ones((len(maturing), 1))), by_age(_line(maturing))
    cohort_line, start = by_cohort(_line(cohorts)), 1 - level
    yield from (free("level", level), free("start", start), free("age line", age_line))
    if age_shape == "smooth":
        yield shrunk("age curve", by_age(_wiggles(maturing)))
    elif age_shape == "free":
        yield free("ages", by_age(np.eye(len(maturing))))
    if cohort_shape != "constant":
        yield free("cohort line", cohort_line)
    if cohort_shape == "smooth" and len(cohorts) > 2:
        # Real cohorts scatter about any smooth curve, so each also has a shrunken step of its own.
        yield shrunk("cohort curve", by_cohort(_wiggles(cohorts)))
        yield shrunk("cohort scatter", by_cohort(np.eye(len(cohorts))))
    elif cohort_shape == "free":
        yield free("cohorts", by_cohort(np.eye(len(cohorts))), _FREE_SD / 2)
    if trend_by_age and cohort_shape != "constant":
        yield free("trend by age", cohort_line * age_line, _FREE_SD / 2)
        yield free("trend of start", cohort_line * start, _FREE_SD / 2)
        if age_shape != "linear":
            yield shrunk("trend by age curve", cohort_line * by_age(_wiggles(maturing)))
    yield Term("width", LOG_WIDTH, level + start, _LOG_WIDTH_SD)
    yield Term("width of start", LOG_WIDTH, start, _LOG_WIDTH_SD / 2)
    if width_by_age:
        yield Term("width by age", LOG_WIDTH, age_line, _LOG_WIDTH_SD / 2)


def year_terms(years: Ints, *, with_epsilon: bool, may_drift: bool) -> Iterator[Term]:
    """What the fish of one survey share: a shift over their whole history, and their own ε.

    Where the norm may not change across cohorts, neither may the years drift: they would take up a
    true trend unseen, and tilt the norm across ages.
    """
    shifts, line = np.eye(len(years)), _line(years)
    if not may_drift:
        shifts -= line @ line.T / (line**2).sum()
    yield Term("year shifts", YEAR_SHIFT, shifts, _YEAR_SHIFT_SD, chosen=True)
    if with_epsilon:
        yield Term("year epsilons", YEAR_EPSILON, np.eye(len(years)), _YEAR_EPSILON_SD, chosen=True)


def step_terms(years: Ints, first_after: int, *, with_epsilon: bool) -> Iterator[Term]:
    """A lasting change in the same two, from this survey on."""
    after = (years >= first_after)[:, None] * 1.0
    yield Term("step", YEAR_SHIFT, after - after.mean(), _FREE_SD)
    if with_epsilon:
        yield Term("step in epsilon", YEAR_EPSILON, after - after.mean(), _STEP_EPSILON_SD)


def _line(values: Ints) -> Floats:
    return ((values - values.mean()) / (np.ptp(values) / 2 or 1))[:, None]


def _wiggles(values: Ints) -> Floats:
    """Departures from a line whose second differences are independent, of mean variance 1."""
    if len(values) < 3:
        return np.zeros((len(values), 0))
    knots = np.arange(values[0] + 1, values[-1])
    bends = np.maximum(values[:, None] - knots, 0).astype(float)
    line = np.hstack([np.ones((len(values), 1)), _line(values)])
    bends -= line @ np.linalg.lstsq(line, bends)[0]
    vectors, sizes, _ = np.linalg.svd(bends, full_matrices=False)
    basis = (vectors * sizes)[:, : min(_MOST_WIGGLES, len(values) - 2)]
    return basis / np.sqrt((basis**2).sum(axis=1).mean())
