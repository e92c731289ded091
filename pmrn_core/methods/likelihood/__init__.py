"""The reaction norm fitted directly to all fish: this product's extension of the papers."""

from pmrn_core.methods.likelihood.method import Likelihood

__all__ = ["Likelihood"]
