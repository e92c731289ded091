"""P(mature) = (1 − ε)(1 − Π (1 − m)) along each fish's growth path, with its derivatives."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from pmrn_core.data.arrays import Floats, Ints
from pmrn_core.methods.likelihood.shapes import Shapes
from pmrn_core.model.growth import Moments, previous_size
from pmrn_core.model.maturation import LOGITS_PER_WIDTH
from pmrn_core.model.size_at_age import SizeAtAge
from pmrn_core.model.tally import Tally
from pmrn_core.numerics.logistic import expit
from pmrn_core.numerics.penalised import Local

# The pull on ε, as if this many more adults had been seen to look immature, and this many mature.
_PULL = 0.25, 25.0
_EPSILON_CENTRE = special.logit(_PULL[0] / sum(_PULL))
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class State:
    """The model at one set of coefficients. A step is one year in one size class's life."""

    epsilon: float
    mature: Floats  # (class,) the probability of looking mature
    immature: Floats  # (class,) the probability of never having matured
    logit: Floats  # (step,)
    maturing: Floats  # (step,)
    steepness: Floats  # (step,) logits for each unit of size


class Model:
    """`place` is each cell's position on the growth model's flattened grid."""

    def __init__(
        self,
        counted: Tally,
        place: Ints,
        growth: SizeAtAge,
        rule: str,
        shapes: Shapes,
        epsilon: float | None,
    ) -> None:
        self.shapes, self._fixed_epsilon = shapes, epsilon
        self.mature, self.total = counted.observed.mature[0], counted.observed.total[0]
        self.scale = float(np.average(counted.size, weights=self.total))
        own = place[counted.cell]
        years = own % len(growth.ages) + 1
        self._starts = np.r_[0, np.cumsum(years)]
        self._class = np.repeat(np.arange(len(own)), years)
        self._own = own[self._class]
        self._grid = self._own - (self._starts[1:][self._class] - 1 - np.arange(years.sum()))
        mean, cv = growth.mean.ravel() / self.scale, growth.cv.ravel()
        size = counted.size[self._class] / self.scale

        def earlier(now: float, then: float) -> Floats:
            a, b = mean[self._own] * now, mean[self._grid] * then
            return previous_size(
                rule, size, Moments(a, a * cv[self._own]), Moments(b, b * cv[self._grid])
            )

        self._size, nudge = earlier(1, 1), 1e-6
        self._by_own_mean = (earlier(1 + nudge, 1) - self._size) / nudge
        self._by_earlier_mean = (earlier(1, 1 + nudge) - self._size) / nudge

    def epsilon(self, beta: Floats) -> Floats:
        if self._fixed_epsilon is not None:
            return np.full(beta.shape[:-1], self._fixed_epsilon)
        return special.expit(_EPSILON_CENTRE + beta[..., -1])

    def state(self, beta: Floats) -> State:
        midpoint, width = self.shapes.at(beta)
        steepness = (LOGITS_PER_WIDTH / width)[self._grid]
        logit = steepness * (self._size - midpoint[self._grid])
        staying = -np.add.reduceat(np.logaddexp(0, logit), self._starts[:-1])
        epsilon = float(self.epsilon(beta))
        mature = np.clip(-(1 - epsilon) * np.expm1(staying), _TINY, 1 - _TINY)
        return State(epsilon, mature, np.exp(staying), logit, expit(logit), steepness)

    def at_risk(self, state: State) -> Floats:
        """Each class's probability of having been immature a year earlier."""
        before = np.logaddexp(0, state.logit)
        before[self._starts[1:] - 1] = 0
        return np.exp(-np.add.reduceat(before, self._starts[:-1]))

    def value(self, beta: Floats) -> float:
        return self._value(self.state(beta))

    def _value(self, state: State) -> float:
        p = state.mature
        value = self.mature @ np.log(p) + (self.total - self.mature) @ np.log1p(-p)
        if self._fixed_epsilon is None:
            value += special.xlogy(_PULL[0], state.epsilon) + special.xlog1py(
                _PULL[1], -state.epsilon
            )
        return float(value)

    def local(self, beta: Floats) -> Local:
        state = self.state(beta)
        slopes, to_beta = self.slopes(state)
        variance = state.mature * (1 - state.mature)
        score = slopes.T @ ((self.mature - self.total * state.mature) / variance) @ to_beta
        weighted = slopes.multiply((self.total / variance)[:, None])
        information = to_beta.T @ ((slopes.T @ weighted) @ to_beta)
        if self._fixed_epsilon is None:
            score[-1] += _PULL[0] - sum(_PULL) * state.epsilon
            information[-1, -1] += max(_PULL[0], sum(_PULL) * state.epsilon * (1 - state.epsilon))
        return Local(self._value(state), score, information)

    def slopes(self, state: State) -> tuple[sparse.csr_array, Floats]:
        """d P(mature)/d beta, as a product: (class, quantity) @ (quantity, coefficient).

        The quantities are every grid cell's midpoint, then its log width, and then logit ε.
        """
        by_logit = self._by_logit(state)
        by_epsilon = -state.epsilon * state.mature * (self._fixed_epsilon is None)
        parts = [
            self._on_grid(-by_logit * state.steepness),
            self._on_grid(-by_logit * state.logit),
            sparse.csr_array(by_epsilon[:, None]),
        ]
        last = np.eye(self.shapes.midpoint.shape[1])[-1:]
        to_beta = np.vstack([self.shapes.midpoint, self.shapes.log_width, last])
        return sparse.hstack(parts, format="csr"), to_beta

    def growth_slopes(self, state: State) -> sparse.csr_array:
        """d P(mature)/d log mean size, (class, grid cell)."""
        by_size = self._by_logit(state) * state.steepness
        own = self._on_grid(by_size * self._by_own_mean, self._own)
        return own + self._on_grid(by_size * self._by_earlier_mean)

    def _by_logit(self, state: State) -> Floats:
        return (1 - state.epsilon) * state.immature[self._class] * state.maturing

    def _on_grid(self, values: Floats, columns: Ints | None = None) -> sparse.csr_array:
        entries = values, self._grid if columns is None else columns, self._starts
        matrix = sparse.csr_array(entries, (len(self.total), len(self.shapes.midpoint)), copy=True)
        matrix.sum_duplicates()
        return matrix
