"""Keeps the width from collapsing where there are few fish for the number of coefficients.

The joint mode lets the cohorts' and years' effects part the mature fish from the immature, and the
width then shrinks toward zero, with every interval that rests on it. Integrating those effects out
(Laplace) adds −½ log det of their information, which is about ½ × their number × log width.
"""

from dataclasses import replace

import numpy as np
from scipy import linalg

from pmrn_core.data.arrays import Floats
from pmrn_core.methods.likelihood.model import Model
from pmrn_core.numerics.penalised import Local, Mode, Tolerance, maximise

# A correction of the log width smaller than this is lost in its own interval.
_MATTERS = 0.15
_ROUNDS = 2


def _pull(model: Model, mode: Mode) -> tuple[float, float]:
    """The correction's slope in the log width, and how far it would move that."""
    covariance = linalg.cho_solve(linalg.cho_factor(mode.precision), np.eye(len(mode.beta)))
    spent = 1 - np.diag(covariance) / mode.sd**2
    pull = float(spent[~model.shapes.log_width.any(axis=0)].sum()) / 2
    return pull, pull * float(np.diag(covariance)[model.shapes.names == "width"][0])


def is_overfitted(model: Model, mode: Mode) -> bool:
    return _pull(model, mode)[1] > _MATTERS


def with_honest_width(model: Model, mode: Mode, start: Floats, tolerance: Tolerance) -> Mode:
    """The mode with the correction, from a `start` that has not collapsed."""
    for _ in range(_ROUNDS):
        slope = _pull(model, mode)[0] * (model.shapes.names == "width")

        def value(beta: Floats, slope: Floats = slope) -> float:
            return model.value(beta) + float(slope @ beta)

        def local(beta: Floats, slope: Floats = slope) -> Local:
            here = model.local(beta)
            return replace(here, value=value(beta), score=here.score + slope)

        mode = maximise(value, local, start, model.shapes.prior, None, tolerance)
    return mode
