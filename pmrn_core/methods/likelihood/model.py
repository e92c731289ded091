"""P(mature) = (1 − ε)(1 − Π (1 − m)) along each fish's growth path, with its derivatives."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from pmrn_core.data.arrays import Floats
from pmrn_core.methods.likelihood.classes import Cases, Classes
from pmrn_core.methods.likelihood.layout import Layout, Quantity, stack
from pmrn_core.methods.likelihood.lives import Lives, Survivors
from pmrn_core.methods.likelihood.paths import Paths
from pmrn_core.methods.likelihood.shapes import EPSILON, Shapes
from pmrn_core.model.maturation import LOGITS_PER_WIDTH
from pmrn_core.numerics.penalised import Local

# The prior on ε: as if this many more adults had been seen to look immature, and this many mature.
EPSILON_PRIOR_COUNTS = 0.25, 25.0
_EPSILON_CENTRE = special.logit(EPSILON_PRIOR_COUNTS[0] / sum(EPSILON_PRIOR_COUNTS))
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class State:
    """The model at one set of coefficients."""

    mature: Floats  # (class,) the probability of looking mature
    epsilon: Floats  # (case,)
    truly: Survivors
    midpoint: Floats  # (step,)
    steepness: Floats  # (step,) logits for each unit of size


class Model:
    """The likelihood of the classes' maturity. `epsilon` is fixed, or None to estimate it."""

    def __init__(
        self, classes: Classes, lives: Lives, shapes: Shapes, epsilon: float | None
    ) -> None:
        self.classes, self.lives, self.shapes = classes, lives, shapes
        self._fixed_epsilon = epsilon
        self._cached_state: tuple[Floats, State] | None = None
        self._cached_local: tuple[Floats, Local] | None = None
        self._is_epsilon = shapes.named(EPSILON)
        self._sparsity_pattern = _sparsity_pattern(classes.cases, lives.paths, shapes.layout)

    def with_shapes(self, shapes: Shapes) -> "Model":
        return Model(self.classes, self.lives, shapes, self._fixed_epsilon)

    def epsilon(self, beta: Floats) -> Floats:
        """Return ε, the share of adults that look immature, in a year with no year effect."""
        if self._fixed_epsilon is not None:
            return np.full(beta.shape[:-1], self._fixed_epsilon)
        return special.expit(_EPSILON_CENTRE + beta @ self._is_epsilon)

    def epsilon_by_year(self, beta: Floats) -> Floats:
        if self._fixed_epsilon is not None:
            return np.full(self.shapes.layout.years, self._fixed_epsilon)
        return special.expit(_EPSILON_CENTRE + self.shapes.of(Quantity.YEAR_EPSILON) @ beta)

    def state(self, beta: Floats) -> State:
        # The point that a line search accepts is the next one to be differentiated.
        if self._cached_state is not None and np.array_equal(self._cached_state[0], beta):
            return self._cached_state[1]
        paths, cases = self.lives.paths, self.classes.cases
        midpoint, width = self.shapes.midpoint_and_width(beta)
        shift = (self.shapes.of(Quantity.YEAR_SHIFT) @ beta)[cases.year]
        shift += cases.covariates @ (self.shapes.of(Quantity.COVARIATE) @ beta)
        midpoint = midpoint[paths.grid_index] + shift[paths.of_case]
        steepness = (LOGITS_PER_WIDTH / width)[paths.grid_index]
        truly = self.lives.survivors(midpoint, steepness)
        epsilon = self.epsilon_by_year(beta)[cases.year]
        mature = np.clip(self.classes.mixed((1 - epsilon) * truly.mature), _TINY, 1 - _TINY)
        state = State(mature, epsilon, truly, midpoint, steepness)
        self._cached_state = beta.copy(), state
        return state

    def value(self, beta: Floats) -> float:
        """Return the log likelihood, plus the log prior of ε where that is estimated."""
        p, mature = self.state(beta).mature, self.classes.mature
        value = mature @ np.log(p) + (self.classes.total - mature) @ np.log1p(-p)
        if self._fixed_epsilon is None:
            epsilon, (missed, seen) = self.epsilon(beta), EPSILON_PRIOR_COUNTS
            value += special.xlogy(missed, epsilon) + special.xlog1py(seen, -epsilon)
        return float(value)

    def local(self, beta: Floats) -> Local:
        """Return `value` with its score and expected information, cached for the last `beta`."""
        if self._cached_local is None or not np.array_equal(self._cached_local[0], beta):
            self._cached_local = beta.copy(), self._compute_local(beta)
        return self._cached_local[1]

    def _compute_local(self, beta: Floats) -> Local:
        state = self.state(beta)
        residual, factor = self.standardised(state)
        if self.classes.cases.mixture is None:
            gather, rest, to_beta = self.shapes.in_two_steps
            scaled = self._case_slopes(state, factor) @ gather
            score = to_beta @ (residual @ scaled)
            information = to_beta @ (scaled.T.tocsr() @ scaled @ rest)
        else:
            # A class then touches so many quantities that the coefficients are the fewer.
            by_case = self._case_slopes(state, np.ones(len(state.epsilon))) @ self.shapes.quantities
            dense = self.classes.mixed(by_case) * factor[:, None]
            score, information = residual @ dense, dense.T @ dense
        if self._fixed_epsilon is None:
            epsilon = float(self.epsilon(beta))
            score[self._is_epsilon] += EPSILON_PRIOR_COUNTS[0] - sum(EPSILON_PRIOR_COUNTS) * epsilon
            information[self._is_epsilon, self._is_epsilon] += max(
                EPSILON_PRIOR_COUNTS[0], sum(EPSILON_PRIOR_COUNTS) * epsilon * (1 - epsilon)
            )
        return Local(self.value(beta), score, information)

    def standardised(self, state: State) -> tuple[Floats, Floats]:
        """Each class's Pearson residual, and the factor that puts its slopes on that scale."""
        total, p = self.classes.total, state.mature
        residual = (self.classes.mature - total * p) / np.sqrt(total * p * (1 - p))
        return residual, np.sqrt(total / (p * (1 - p)))

    def slopes(self, state: State, factor: Floats) -> sparse.csr_array:
        """d P(mature)/d quantity, (class, quantity), each class's times its `factor`."""
        by_case = self._case_slopes(state, np.ones(len(state.epsilon)))
        return sparse.diags_array(factor) @ self.classes.mixed(by_case)

    def _case_slopes(self, state: State, factor: Floats) -> sparse.csr_array:
        paths, looks = self.lives.paths, (1 - state.epsilon) * factor
        falls = -looks[paths.of_case]
        by_midpoint = falls * state.truly.gain * state.steepness
        by_epsilon = -state.epsilon * looks * state.truly.mature
        if self._fixed_epsilon is not None:
            by_epsilon = np.zeros(len(factor))
        by_shift = paths.total(by_midpoint)
        values = stack(
            {
                Quantity.MIDPOINT: by_midpoint,
                Quantity.LOG_WIDTH: falls * state.truly.gain_times_logit,
                Quantity.COVARIATE: (self.classes.cases.covariates.T * by_shift).ravel(),
                Quantity.YEAR_SHIFT: by_shift,
                Quantity.YEAR_EPSILON: by_epsilon,
            }
        )
        order, columns, starts = self._sparsity_pattern
        shape = len(factor), len(self.shapes.layout)
        return sparse.csr_array((values[order], columns, starts), shape)

    def growth_slopes(self, state: State, response: sparse.csr_array) -> sparse.csr_array:
        """d (mature fish expected)/d log mean size seen, (class, stratum × grid cell).

        `response` says how the log means behind the paths move with those seen.
        """
        paths, cases = self.lives.paths, self.classes.cases
        first = self.shapes.layout.cells * cases.stratum
        values = np.r_[self.lives.growth_slopes(state.midpoint, state.steepness)]
        rows = np.tile(paths.of_case, 2)
        indices = np.r_[cases.grid_index[paths.of_case], paths.grid_index] + first[rows]
        shape = len(first), response.shape[0]
        by_case = sparse.csr_array((values * (1 - state.epsilon)[rows], (rows, indices)), shape)
        slopes = self.classes.mixed(by_case @ response)
        if cases.mixture is not None and cases.weight_by_mean is not None:
            # Growth also decides which true ages a size points to.
            mix, mature = cases.mixture.tocoo(), (1 - state.epsilon) * state.truly.mature
            moved = mix.data * (mature[mix.col] - state.mature[mix.row])
            entries = (
                moved * cases.weight_by_mean[mix.col],
                (mix.row, (first + cases.grid_index)[mix.col]),
            )
            slopes += sparse.csr_array(entries, slopes.shape)
        return sparse.diags_array(self.classes.total) @ slopes


def _sparsity_pattern(
    cases: Cases, paths: Paths, layout: Layout
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the CSR structure of the cases' slopes: value order, columns and row starts."""
    every = np.arange(len(cases.size))
    entries = {
        Quantity.MIDPOINT: (paths.of_case, paths.grid_index),
        Quantity.LOG_WIDTH: (paths.of_case, paths.grid_index),
        Quantity.COVARIATE: (
            np.tile(every, layout.covariates),
            np.repeat(np.arange(layout.covariates), len(every)),
        ),
        Quantity.YEAR_SHIFT: (every, cases.year),
        Quantity.YEAR_EPSILON: (every, cases.year),
    }
    rows = stack({quantity: row for quantity, (row, _) in entries.items()})
    columns = stack({q: layout.start(q) + index for q, (_, index) in entries.items()})
    order = np.argsort(rows, kind="stable")
    starts = np.searchsorted(rows[order], np.arange(len(every) + 1))
    return order, columns[order].astype(np.int32), starts.astype(np.int32)
