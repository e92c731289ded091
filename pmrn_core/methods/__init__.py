"""The estimation methods."""

from pmrn_core.methods.barot import Barot, BarotPooled
from pmrn_core.methods.base import Method
from pmrn_core.methods.bayes import Bayes
from pmrn_core.methods.direct import Direct
from pmrn_core.methods.heino import Heino
from pmrn_core.methods.likelihood import Likelihood

_ALL: tuple[type[Method], ...] = (Likelihood, Barot, BarotPooled, Direct, Heino, Bayes)
METHODS = {method.name: method for method in _ALL}

__all__ = [
    "METHODS",
    "Barot",
    "BarotPooled",
    "Bayes",
    "Direct",
    "Heino",
    "Likelihood",
    "Method",
]
