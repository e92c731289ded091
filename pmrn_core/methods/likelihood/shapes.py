"""All that the model varies, as linear functions of its coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pmrn_core.data import DataError
from pmrn_core.data.arrays import Bools, Floats
from pmrn_core.methods.likelihood.layout import Layout, Quantity
from pmrn_core.numerics.penalised import Prior

EPSILON = "epsilon"
_TYPICAL_WIDTH = 0.25  # in units of the mean size
_MOST_COEFFICIENTS = 600


@dataclass(frozen=True, eq=False)
class Term:
    """Columns that add to one quantity.

    Attributes:
        sd: The s.d. of the coefficients' prior; with `estimated_sd`, only a guess at it.
    """

    name: str
    quantity: Quantity
    columns: Floats
    sd: float
    estimated_sd: bool = False


@dataclass(frozen=True, eq=False)
class Shapes:
    """The map from the coefficients to the quantities.

    Attributes:
        quantities: (index in the layout, coefficient).
        names: Each coefficient's term.
        offset: A known shift of each cell's midpoint, which fish meet but which is not reported.
    """

    layout: Layout
    quantities: Floats
    prior: Prior
    names: np.ndarray
    offset: Floats | float = 0.0

    def of(self, quantity: Quantity) -> Floats:
        """Return the rows of `quantities` that give one quantity."""
        start = self.layout.start(quantity)
        return self.quantities[start : start + self.layout.length(quantity)]

    def named(self, *terms: str) -> Bools:
        """Which coefficients belong to these terms."""
        return np.isin(self.names, terms)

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
        return Shapes(self.layout, columns, prior, self.names[kept], self.offset)

    def reported(self, beta: Floats) -> tuple[Floats, Floats]:
        """Midpoint and width in units of the mean size, (..., grid cell)."""
        logs = np.clip(beta @ self.of(Quantity.LOG_WIDTH).T, -8, 8)
        return 1 + beta @ self.of(Quantity.MIDPOINT).T, _TYPICAL_WIDTH * np.exp(logs)

    def midpoint_and_width(self, beta: Floats) -> tuple[Floats, Floats]:
        """The norm that fish meet: as `reported`, but with the `offset`."""
        midpoint, width = self.reported(beta)
        return midpoint + self.offset, width


def combine(terms: Sequence[Term], layout: Layout) -> Shapes:
    """Join the terms that are not all zero, and one for ε, into one map with its prior."""
    terms = [term for term in terms if term.columns.any()]
    terms.append(Term(EPSILON, Quantity.YEAR_EPSILON, np.ones((layout.years, 1)), 1e3))
    sizes = [term.columns.shape[1] for term in terms]
    of_norm = [term.quantity is Quantity.MIDPOINT for term in terms]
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
    )
