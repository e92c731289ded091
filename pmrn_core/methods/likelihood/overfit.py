"""Keeps the width from collapsing where there are few fish for the number of coefficients.

The joint mode lets the cohorts' and years' effects part the mature fish from the immature, and the
width then shrinks toward zero, with every interval that rests on it. Integrating those effects out
(Laplace) adds −½ log det of their information, which is about ½ × their number × log width.
"""

from dataclasses import replace

import numpy as np
from scipy import linalg

from pmrn_core.data.arrays import Floats
from pmrn_core.methods.likelihood.layout import Quantity
from pmrn_core.methods.likelihood.model import Model
from pmrn_core.methods.likelihood.shapes import WIDTH
from pmrn_core.numerics.penalised import Local, Mode, Tolerance, maximise

# A correction of the log width smaller than this is lost in its own interval.
_MATTERS = 0.15
_ROUNDS = 2


def _correction(model: Model, mode: Mode) -> tuple[float, float]:
    """The correction's slope in the log width, and how far it would move that."""
    covariance = linalg.cho_solve(linalg.cho_factor(mode.precision), np.eye(len(mode.beta)))
    freedom_used = 1 - np.diag(covariance) / mode.sd**2
    slope = float(freedom_used[~model.shapes.of(Quantity.LOG_WIDTH).any(axis=0)].sum()) / 2
    return slope, slope * float(np.diag(covariance)[model.shapes.named(WIDTH)][0])


def is_overfitted(model: Model, mode: Mode) -> bool:
    return _correction(model, mode)[1] > _MATTERS


def with_corrected_width(model: Model, mode: Mode, start: Floats, tolerance: Tolerance) -> Mode:
    """The mode with the correction, from a `start` that has not collapsed."""
    for _ in range(_ROUNDS):
        slope = np.where(model.shapes.named(WIDTH), _correction(model, mode)[0], 0.0)

        def value(beta: Floats, slope: Floats = slope) -> float:
            return model.value(beta) + float(slope @ beta)

        def local(beta: Floats, slope: Floats = slope) -> Local:
            here = model.local(beta)
            return replace(here, value=value(beta), score=here.score + slope)

        mode = maximise(value, local, start, model.shapes.prior, None, tolerance)
    return mode
