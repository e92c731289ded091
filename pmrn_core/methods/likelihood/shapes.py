"""All that the model varies, as linear functions of its coefficients."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pmrn_core.data import DataError
from pmrn_core.data.arrays import Bools, Floats, Ints
from pmrn_core.methods.likelihood.layout import Layout, Quantity
from pmrn_core.numerics.penalised import Prior

AGE_SHAPES = ("linear", "smooth", "free")
COHORT_SHAPES = ("constant", "linear", "smooth", "free")
# The terms that other modules look up by name.
LEVEL, START, WIDTH, EPSILON = "level", "start", "width", "epsilon"
COHORT_LINE, YEAR_SHIFTS, YEAR_EPSILONS = "cohort line", "year shifts", "year epsilons"
TREND_BY_AGE, TREND_IN_WIDTH = "trend by age", "trend in width"
# Priors in units of the mean size. Those of free terms only keep a fit finite.
_FREE_SD = 1.0
_SPLINE_SD = 0.1
# Misread ages mix neighbouring cohorts, whose free midpoints could then swing against each other
# without limit. This holds them near the line across cohorts, which itself stays free.
_BLURRED_COHORT_SD = 0.06
_TYPICAL_WIDTH, _LOG_WIDTH_SD = 0.25, 1.5
_YEAR_SHIFT_SD, _YEAR_EPSILON_SD, _STEP_EPSILON_SD = 0.05, 1.0, 5.0
STEP_SDS = {Quantity.YEAR_SHIFT: _FREE_SD, Quantity.YEAR_EPSILON: _STEP_EPSILON_SD}
_MOST_SPLINE_COLUMNS = 20
_MOST_COEFFICIENTS = 600


@dataclass(frozen=True, eq=False)
class Term:
    """Columns that add to one quantity.

    Attributes:
        sd: The s.d. of the coefficients' prior; with `estimated_sd`, only a guess at it.
        in_norm: False for a shift of the midpoint that fish meet, but that is not reported.
    """

    name: str
    quantity: Quantity
    columns: Floats
    sd: float
    estimated_sd: bool = False
    in_norm: bool = True


@dataclass(frozen=True, eq=False)
class Shapes:
    """The map from the coefficients to the quantities.

    Attributes:
        quantities: (index in the layout, coefficient).
        names: Each coefficient's term.
        in_norm: Each coefficient's `Term.in_norm`.
    """

    layout: Layout
    quantities: Floats
    prior: Prior
    names: np.ndarray
    in_norm: Bools

    def of(self, quantity: Quantity) -> Floats:
        """Return the rows of `quantities` that give one quantity."""
        start = self.layout.start(quantity)
        return self.quantities[start : start + self.layout.length(quantity)]

    def named(self, *terms: str) -> Bools:
        """Which coefficients belong to these terms."""
        return np.isin(self.names, terms)

    @cached_property
    def reported_midpoint(self) -> Floats:
        return self.of(Quantity.MIDPOINT) * self.in_norm

    @cached_property
    def in_two_steps(self) -> tuple[sparse.csr_array, Floats, sparse.csr_array]:
        """Factor `quantities` as `gather @ rest`: return both, and `rest.T` as a sparse matrix.

        `gather` turns the cells' widths into the few coefficients behind them, which halves the
        number of slopes that the information has to multiply in pairs.
        """
        widths = self.of(Quantity.LOG_WIDTH)
        used, first = widths.any(axis=0), self.layout.start(Quantity.LOG_WIDTH)
        before, after = self.quantities[:first], self.quantities[first + len(widths) :]
        blocks = sparse.eye_array(len(before)), widths[:, used], sparse.eye_array(len(after))
        rest = np.vstack([before, np.eye(widths.shape[1])[used], after])
        return sparse.block_diag(blocks, format="csr"), rest, sparse.csr_array(rest.T)

    def only(self, kept: Bools) -> "Shapes":
        """Return the map with only the `kept` coefficients."""
        prior = Prior(self.prior.sd[kept], self.prior.block[kept])
        columns = self.quantities[:, kept]
        return Shapes(self.layout, columns, prior, self.names[kept], self.in_norm[kept])

    def reported(self, beta: Floats) -> tuple[Floats, Floats]:
        """Midpoint and width in units of the mean size, (..., grid cell)."""
        return self.midpoint_and_width(beta * self.in_norm)

    def midpoint_and_width(self, beta: Floats) -> tuple[Floats, Floats]:
        """The norm that fish meet: as `reported`, but with the terms that are not `in_norm`."""
        logs = np.clip(beta @ self.of(Quantity.LOG_WIDTH).T, -8, 8)
        return 1 + beta @ self.of(Quantity.MIDPOINT).T, _TYPICAL_WIDTH * np.exp(logs)


def combine(terms: Sequence[Term], layout: Layout) -> Shapes:
    """Join the terms that are not all zero, and one for ε, into one map with its prior."""
    terms = [term for term in terms if term.columns.any()]
    terms.append(Term(EPSILON, Quantity.YEAR_EPSILON, np.ones((layout.years, 1)), 1e3))
    sizes = [term.columns.shape[1] for term in terms]
    of_norm = [term.quantity is Quantity.MIDPOINT and term.in_norm for term in terms]
    if (count := np.dot(sizes, of_norm)) > _MOST_COEFFICIENTS:
        raise DataError(
            f"These shapes need {count:,} coefficients; the limit is {_MOST_COEFFICIENTS}. "
            "Choose a linear shape, or fewer cohorts."
        )
    quantities = np.zeros((len(layout), sum(sizes)))
    for term, size, end in zip(terms, sizes, np.cumsum(sizes), strict=True):
        quantities[layout.indices(term.quantity), end - size : end] = term.columns
    blocks = [index if term.estimated_sd else -1 for index, term in enumerate(terms)]
    return Shapes(
        layout,
        quantities,
        Prior(np.repeat([term.sd for term in terms], sizes), np.repeat(blocks, sizes)),
        np.repeat([term.name for term in terms], sizes),
        np.repeat([term.in_norm for term in terms], sizes),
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
    blurred: bool,
) -> Iterator[Term]:
    """Yield the terms of the norm's midpoint and width across ages and cohorts.

    With `starting_state`, the youngest age has an ogive of its own, outside the age shape.
    `blurred` says that ages, and so cohorts, are misread.
    """
    maturing = ages[1:] if starting_state else ages

    def by_age(columns: Floats) -> Floats:
        padded = np.vstack([np.zeros((int(starting_state), columns.shape[1])), columns])
        return np.tile(padded, (len(cohorts), 1))

    def by_cohort(columns: Floats) -> Floats:
        return np.repeat(columns, len(ages), axis=0)

    def free(name: str, columns: Floats, sd: float = _FREE_SD) -> Term:
        return Term(name, Quantity.MIDPOINT, columns, sd)

    def shrunk(name: str, columns: Floats) -> Term:
        return Term(name, Quantity.MIDPOINT, columns, _SPLINE_SD, estimated_sd=True)

    level, age_line = by_age(np.ones((len(maturing), 1))), by_age(_scaled_linear(maturing))
    cohort_line, start = by_cohort(_scaled_linear(cohorts)), 1 - level
    yield from (free(LEVEL, level), free(START, start), free("age line", age_line))
    if age_shape == "smooth":
        yield shrunk("age curve", by_age(_spline_basis(maturing)))
    elif age_shape == "free":
        yield free("ages", by_age(np.eye(len(maturing))))
    if cohort_shape != "constant":
        yield free(COHORT_LINE, cohort_line)
    if cohort_shape == "smooth" and len(cohorts) > 2:
        # Real cohorts scatter about any smooth curve, so each also has a shrunken step of its own.
        yield shrunk("cohort curve", by_cohort(_spline_basis(cohorts)))
        yield shrunk("cohort scatter", by_cohort(np.eye(len(cohorts))))
    elif cohort_shape == "free":
        sd = _BLURRED_COHORT_SD if blurred else _FREE_SD / 2
        yield free("cohorts", by_cohort(np.eye(len(cohorts))), sd)
    if trend_by_age and cohort_shape != "constant":
        yield trend_by_age_term(cohorts, ages, starting_state)
        yield free("trend of start", cohort_line * start, _FREE_SD / 2)
        if age_shape != "linear":
            yield shrunk("trend by age curve", cohort_line * by_age(_spline_basis(maturing)))
    yield Term(WIDTH, Quantity.LOG_WIDTH, level + start, _LOG_WIDTH_SD)
    yield Term("width of start", Quantity.LOG_WIDTH, start, _LOG_WIDTH_SD / 2)
    if width_by_age:
        yield Term("width by age", Quantity.LOG_WIDTH, age_line, _LOG_WIDTH_SD / 2)


def trend_by_age_term(cohorts: Ints, ages: Ints, starting_state: bool) -> Term:
    age_line = np.append(0.0, _scaled_linear(ages[1:])) if starting_state else _scaled_linear(ages)
    columns = np.outer(_scaled_linear(cohorts), age_line).reshape(-1, 1)
    return Term(TREND_BY_AGE, Quantity.MIDPOINT, columns, _FREE_SD / 2)


def width_trend_term(cohorts: Ints, ages: Ints) -> Term:
    columns = np.repeat(_scaled_linear(cohorts), len(ages), axis=0)
    return Term(TREND_IN_WIDTH, Quantity.LOG_WIDTH, columns, _LOG_WIDTH_SD / 2)


def year_terms(years: Ints, *, with_epsilon: bool, may_drift: bool) -> Iterator[Term]:
    """Yield each survey's random effects: a shift over its fish's whole history, and its ε.

    Where the norm may not change across cohorts, neither may the years drift: they would take up a
    true trend unseen, and tilt the norm across ages.
    """
    shifts, line = np.eye(len(years)), _scaled_linear(years)
    if not may_drift:
        shifts -= line @ line.T / (line**2).sum()
    yield Term(YEAR_SHIFTS, Quantity.YEAR_SHIFT, shifts, _YEAR_SHIFT_SD, estimated_sd=True)
    if with_epsilon:
        yield Term(
            YEAR_EPSILONS,
            Quantity.YEAR_EPSILON,
            np.eye(len(years)),
            _YEAR_EPSILON_SD,
            estimated_sd=True,
        )


def step_terms(years: Ints, first_after: int, *, with_epsilon: bool) -> Iterator[Term]:
    """Yield a lasting step in the midpoint's shift and in ε, from the year `first_after` on."""
    after = (years >= first_after)[:, None] * 1.0
    yield Term("step", Quantity.YEAR_SHIFT, after - after.mean(), _FREE_SD)
    if with_epsilon:
        yield Term("step in epsilon", Quantity.YEAR_EPSILON, after - after.mean(), _STEP_EPSILON_SD)


def _scaled_linear(values: Ints) -> Floats:
    return ((values - values.mean()) / (np.ptp(values) / 2 or 1))[:, None]


def _spline_basis(values: Ints) -> Floats:
    """Return a basis of bends from a line: independent second differences, mean variance 1."""
    if len(values) < 3:
        return np.zeros((len(values), 0))
    knots = np.arange(values[0] + 1, values[-1])
    bends = np.maximum(values[:, None] - knots, 0).astype(float)
    line = np.hstack([np.ones((len(values), 1)), _scaled_linear(values)])
    bends -= line @ np.linalg.lstsq(line, bends)[0]
    vectors, sizes, _ = np.linalg.svd(bends, full_matrices=False)
    basis = (vectors * sizes)[:, : min(_MOST_SPLINE_COLUMNS, len(values) - 2)]
    return basis / np.sqrt((basis**2).sum(axis=1).mean())
