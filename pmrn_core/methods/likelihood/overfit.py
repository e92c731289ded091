"""Keeps the width from collapsing where there are few fish for the number of coefficients.

The joint mode lets the cohorts' and years' effects part the mature fish from the immature, and the
width then shrinks toward zero, with every interval that rests on it. Integrating those effects out
(Laplace) adds −½ log det of their information, which is about ½ × their number × log width.

Where size says little, as in long-lived fish, that term can outweigh the data, and the width runs
away. A refit then keeps the width of the fit that it started from.
"""

from dataclasses import replace
from enum import Enum, auto

import numpy as np
from scipy import linalg

from pmrn_core.data.arrays import Floats
from pmrn_core.methods.likelihood.layout import Quantity
from pmrn_core.methods.likelihood.model import Model
from pmrn_core.methods.likelihood.terms import WIDTH
from pmrn_core.numerics.penalised import Local, Mode, Tolerance, maximise

# A correction of the log width smaller than this is lost in its own interval.
_NEGLIGIBLE_SHIFT = 0.15
_ROUNDS = 2
_MAX_LOG_WIDENING, _HELD_SD = np.log(2), 0.05


class WidthFix(Enum):
    """What was done to keep the width sound."""

    NONE = auto()
    CORRECTED = auto()
    HELD = auto()


def _width_correction(model: Model, mode: Mode) -> tuple[float, float]:
    """The correction's slope in the log width, and how far it would move that."""
    covariance = linalg.cho_solve(linalg.cho_factor(mode.precision), np.eye(len(mode.beta)))
    freedom_used = 1 - np.diag(covariance) / mode.sd**2
    slope = float(freedom_used[~model.shapes.of(Quantity.LOG_WIDTH).any(axis=0)].sum()) / 2
    return slope, slope * float(np.diag(covariance)[model.shapes.named(WIDTH)][0])


def is_overfitted(model: Model, mode: Mode) -> bool:
    """Whether the fish are so few that the correction would noticeably widen the norm."""
    return _width_correction(model, mode)[1] > _NEGLIGIBLE_SHIFT


def with_corrected_width(
    model: Model, mode: Mode, start: Floats, tolerance: Tolerance, *, is_near: bool = False
) -> Mode:
    """Return the mode with the width correction, from a `start` that has not collapsed.

    If `mode` `is_near` the corrected one, it gives the size of the correction at once.
    """
    sd = mode.sd if is_near else None
    for _ in range(1 if is_near else _ROUNDS):
        slope = np.where(model.shapes.named(WIDTH), _width_correction(model, mode)[0], 0.0)

        def value(beta: Floats, slope: Floats = slope) -> float:
            return model.value(beta) + float(slope @ beta)

        def local(beta: Floats, slope: Floats = slope) -> Local:
            here = model.local(beta)
            return replace(here, value=value(beta), score=here.score + slope)

        mode = maximise(value, local, start, model.shapes.prior, sd, tolerance)
    return mode


def has_run_away(model: Model, mode: Mode, earlier: Floats) -> bool:
    """Whether the fit failed to converge, or is over twice as wide as the `earlier` one."""
    widened = model.shapes.of(Quantity.LOG_WIDTH) @ (mode.beta - earlier)
    return bool(np.median(widened) > _MAX_LOG_WIDENING) or not mode.converged


def with_width_held(model: Model, earlier: Floats, sd: Floats | None, tolerance: Tolerance) -> Mode:
    """The mode whose width stays close to that of the `earlier` coefficients."""
    precision = model.shapes.named(WIDTH) / _HELD_SD**2

    def value(beta: Floats) -> float:
        return model.value(beta) - float(precision @ (beta - earlier) ** 2) / 2

    def local(beta: Floats) -> Local:
        here = model.local(beta)
        score = here.score - precision * (beta - earlier)
        return Local(value(beta), score, here.information + np.diag(precision))

    return maximise(value, local, earlier, model.shapes.prior, sd, tolerance)
