"""The logistic regression of first-time spawners against immature fish."""

from pmrn_core.methods.direct.method import Direct

__all__ = ["Direct"]
