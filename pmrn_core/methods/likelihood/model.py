"""P(mature) = (1 − ε)(1 − Π (1 − m)) along each fish's growth path, with its derivatives."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.methods.likelihood.paths import Paths
from pmrn_core.methods.likelihood.shapes import Shapes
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
        paths, cells, years = classes.paths, len(shapes.midpoint), len(shapes.year_shift)
        every = np.arange(len(classes.total))
        covariates = len(shapes.of_fish)
        rows = np.r_[paths.of_class, paths.of_class, np.tile(every, covariates + 2)]
        columns = np.r_[
            paths.place,
            cells + paths.place,
            2 * cells + np.repeat(np.arange(covariates), len(every)),
            2 * cells + covariates + classes.year,
            2 * cells + covariates + years + classes.year,
        ]
        self._order = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[self._order], np.arange(len(every) + 1))
        self._layout = columns[self._order].astype(np.int32), starts.astype(np.int32)
        self._to_beta = sparse.csr_array(shapes.quantities)

    def with_shapes(self, shapes: Shapes) -> "Model":
        return Model(self.classes, shapes, self._fixed_epsilon, self._survival)

    def epsilon(self, beta: Floats) -> Floats:
        """That of a usual year."""
        if self._fixed_epsilon is not None:
            return np.full(beta.shape[:-1], self._fixed_epsilon)
        return special.expit(_EPSILON_CENTRE + beta[..., -1])

    def epsilon_by_year(self, beta: Floats) -> Floats:
        if self._fixed_epsilon is not None:
            return np.full(len(self.shapes.year_epsilon), self._fixed_epsilon)
        return special.expit(_EPSILON_CENTRE + self.shapes.year_epsilon @ beta)

    def state(self, beta: Floats) -> State:
        # The point that a line search accepts is the next one to be differentiated.
        if self._latest is not None and np.array_equal(self._latest[0], beta):
            return self._latest[1]
        paths, year = self.classes.paths, self.classes.year
        midpoint, width = self.shapes.at(beta)
        midpoint += self.shapes.of_maturing_year @ beta
        shift = (self.shapes.year_shift @ beta)[year]
        shift += self.classes.covariates @ (self.shapes.of_fish @ beta)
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
            score[-1] += _PULL[0] - sum(_PULL) * epsilon
            information[-1, -1] += max(_PULL[0], sum(_PULL) * epsilon * (1 - epsilon))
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
        by_covariate = (self.classes.covariates.T * by_shift).ravel()
        values = np.r_[by_midpoint, by_logit * state.logit, by_covariate, by_shift, by_epsilon]
        shape = len(factor), len(self.shapes.quantities)
        return sparse.csr_array((values[self._order], *self._layout), shape)

    def growth_slopes(self, state: State, strata: int) -> sparse.csr_array:
        """d (mature fish expected)/d log mean size, (class, stratum × grid cell)."""
        paths = self.classes.paths
        adults = (1 - state.epsilon) * self.classes.total
        by_size = adults[paths.of_class] * state.truly.gain * state.steepness
        values = np.r_[by_size * paths.by_own_mean, by_size * paths.by_earlier_mean]
        places = np.r_[paths.place_at_capture[paths.of_class], paths.place]
        places += len(self.shapes.midpoint) * np.tile(paths.stratum[paths.of_class], 2)
        shape = len(adults), strata * len(self.shapes.midpoint)
        return sparse.csr_array((values, (np.tile(paths.of_class, 2), places)), shape)
