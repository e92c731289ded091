"""P(mature) = (1 − ε)(1 − Π (1 − m)) along each fish's growth path, with its derivatives."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.methods.likelihood.layout import Layout, Quantity, stack
from pmrn_core.methods.likelihood.paths import Paths
from pmrn_core.methods.likelihood.shapes import EPSILON, Shapes
from pmrn_core.methods.likelihood.survival import Survivors, survivors
from pmrn_core.model.maturation import LOGITS_PER_WIDTH
from pmrn_core.numerics.penalised import Local

# The pull on ε, as if this many more adults had been seen to look immature, and this many mature.
_PULL = 0.25, 25.0
_EPSILON_CENTRE = special.logit(_PULL[0] / sum(_PULL))
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Classes:
    """Fish that are alike in all that the model knows of them."""

    mature: Floats
    total: Floats
    year: Ints  # the survey's place among the years
    covariates: Floats  # (class, covariate)
    paths: Paths


@dataclass(frozen=True, eq=False)
class State:
    """The model at one set of coefficients."""

    epsilon: Floats  # (class,)
    mature: Floats  # (class,) the probability of looking mature
    truly: Survivors
    logit: Floats  # (step,)
    steepness: Floats  # (step,) logits for each unit of size


class Model:
    """`epsilon` is None where it is estimated, and `survival` is the ratio and its timing."""

    def __init__(
        self,
        classes: Classes,
        shapes: Shapes,
        epsilon: float | None,
        survival: tuple[float, str] = (1.0, "spawned"),
    ) -> None:
        self.classes, self.shapes = classes, shapes
        self._fixed_epsilon, self._survival = epsilon, survival
        self._latest: tuple[Floats, State] | None = None
        self._latest_local: tuple[Floats, Local] | None = None
        self._is_epsilon = shapes.named(EPSILON)
        self._pattern = _pattern(classes, shapes.layout)
        self._to_beta = sparse.csr_array(shapes.quantities)

    def with_shapes(self, shapes: Shapes) -> "Model":
        return Model(self.classes, shapes, self._fixed_epsilon, self._survival)

    def epsilon(self, beta: Floats) -> Floats:
        """That of a usual year."""
        if self._fixed_epsilon is not None:
            return np.full(beta.shape[:-1], self._fixed_epsilon)
        return special.expit(_EPSILON_CENTRE + beta @ self._is_epsilon)

    def epsilon_by_year(self, beta: Floats) -> Floats:
        if self._fixed_epsilon is not None:
            return np.full(self.shapes.layout.years, self._fixed_epsilon)
        return special.expit(_EPSILON_CENTRE + self.shapes.of(Quantity.YEAR_EPSILON) @ beta)

    def state(self, beta: Floats) -> State:
        # The point that a line search accepts is the next one to be differentiated.
        if self._latest is not None and np.array_equal(self._latest[0], beta):
            return self._latest[1]
        paths, year = self.classes.paths, self.classes.year
        midpoint, width = self.shapes.met(beta)
        shift = (self.shapes.of(Quantity.YEAR_SHIFT) @ beta)[year]
        shift += self.classes.covariates @ (self.shapes.of(Quantity.COVARIATE) @ beta)
        steepness = (LOGITS_PER_WIDTH / width)[paths.place]
        logit = steepness * (paths.size - midpoint[paths.place] - shift[paths.of_class])
        tail = np.exp(-np.abs(logit))
        maturing = np.where(logit > 0, 1, tail) / (1 + tail)
        log_staying = -np.maximum(logit, 0) - np.log1p(tail)
        truly = survivors(paths, maturing, log_staying, *self._survival)
        epsilon = self.epsilon_by_year(beta)[year]
        mature = np.clip((1 - epsilon) * truly.mature, _TINY, 1 - _TINY)
        state = State(epsilon, mature, truly, logit, steepness)
        self._latest = beta.copy(), state
        return state

    def value(self, beta: Floats) -> float:
        p, mature = self.state(beta).mature, self.classes.mature
        value = mature @ np.log(p) + (self.classes.total - mature) @ np.log1p(-p)
        if self._fixed_epsilon is None:
            epsilon = self.epsilon(beta)
            value += special.xlogy(_PULL[0], epsilon) + special.xlog1py(_PULL[1], -epsilon)
        return float(value)

    def local(self, beta: Floats) -> Local:
        if self._latest_local is None or not np.array_equal(self._latest_local[0], beta):
            self._latest_local = beta.copy(), self._local(beta)
        return self._latest_local[1]

    def _local(self, beta: Floats) -> Local:
        score, information = self.by_quantity(self.state(beta))
        to_beta = self._to_beta.T
        score, information = to_beta @ score, to_beta @ (information @ self.shapes.quantities)
        if self._fixed_epsilon is None:
            epsilon = float(self.epsilon(beta))
            score[self._is_epsilon] += _PULL[0] - sum(_PULL) * epsilon
            information[self._is_epsilon, self._is_epsilon] += max(
                _PULL[0], sum(_PULL) * epsilon * (1 - epsilon)
            )
        return Local(self.value(beta), score, information)

    def by_quantity(self, state: State) -> tuple[Floats, sparse.csr_array]:
        """The score and the information in `Shapes.quantities`."""
        total, p = self.classes.total, state.mature
        scaled = self.slopes(state, np.sqrt(total / (p * (1 - p))))
        residual = (self.classes.mature - total * p) / np.sqrt(total * p * (1 - p))
        return residual @ scaled, scaled.T.tocsr() @ scaled

    def slopes(self, state: State, factor: Floats) -> sparse.csr_array:
        """d P(mature)/d quantity, (class, quantity), each class's times its `factor`."""
        paths = self.classes.paths
        by_logit = -((1 - state.epsilon) * factor)[paths.of_class] * state.truly.gain
        by_midpoint = by_logit * state.steepness
        by_epsilon = -state.epsilon * state.mature * factor
        if self._fixed_epsilon is not None:
            by_epsilon = np.zeros(len(factor))
        by_shift = paths.total(by_midpoint)
        values = stack(
            {
                Quantity.MIDPOINT: by_midpoint,
                Quantity.LOG_WIDTH: by_logit * state.logit,
                Quantity.COVARIATE: (self.classes.covariates.T * by_shift).ravel(),
                Quantity.YEAR_SHIFT: by_shift,
                Quantity.YEAR_EPSILON: by_epsilon,
            }
        )
        order, columns, starts = self._pattern
        shape = len(factor), len(self.shapes.layout)
        return sparse.csr_array((values[order], columns, starts), shape)

    def growth_slopes(self, state: State, strata: int) -> sparse.csr_array:
        """d (mature fish expected)/d log mean size, (class, stratum × grid cell)."""
        paths = self.classes.paths
        adults = (1 - state.epsilon) * self.classes.total
        by_size = adults[paths.of_class] * state.truly.gain * state.steepness
        values = np.r_[by_size * paths.by_mean_at_capture, by_size * paths.by_earlier_mean]
        places = np.r_[paths.place_at_capture[paths.of_class], paths.place]
        places += self.shapes.layout.cells * np.tile(paths.stratum[paths.of_class], 2)
        shape = len(adults), strata * self.shapes.layout.cells
        return sparse.csr_array((values, (np.tile(paths.of_class, 2), places)), shape)


def _pattern(classes: Classes, layout: Layout) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For the values of `Model.slopes`: their order by class, columns, and the rows' starts."""
    paths, every = classes.paths, np.arange(len(classes.total))
    entries = {
        Quantity.MIDPOINT: (paths.of_class, paths.place),
        Quantity.LOG_WIDTH: (paths.of_class, paths.place),
        Quantity.COVARIATE: (
            np.tile(every, layout.covariates),
            np.repeat(np.arange(layout.covariates), len(every)),
        ),
        Quantity.YEAR_SHIFT: (every, classes.year),
        Quantity.YEAR_EPSILON: (every, classes.year),
    }
    rows = stack({quantity: row for quantity, (row, _) in entries.items()})
    columns = stack({q: layout.start(q) + place for q, (_, place) in entries.items()})
    order = np.argsort(rows, kind="stable")
    starts = np.searchsorted(rows[order], np.arange(len(every) + 1))
    return order, columns[order].astype(np.int32), starts.astype(np.int32)
