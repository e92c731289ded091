"""From a result back to the method that made it."""

from pmrn_core.methods.base import Method
from pmrn_core.model.norm import ReactionNorm


def method_of(norm: ReactionNorm) -> Method:
    """`norm.settings` as a `Method`, to fit with again. `model` cannot name that type."""
    assert isinstance(norm.settings, Method)
    return norm.settings
