"""The estimation methods."""

from pmrn_core.methods.barot import Barot, BarotPooled
from pmrn_core.methods.base import Method
from pmrn_core.methods.fitting import fit

_ALL: tuple[type[Method], ...] = (
    Barot,
    BarotPooled,
)
METHODS = {method.name: method for method in _ALL}

__all__ = ["METHODS", "Method", "fit"]
