"""Reaction norms from population-level tables: lengths at age, and the proportion mature."""

from pmrn_core.methods.bayes.method import Bayes

__all__ = ["Bayes"]
