"""Heino et al.'s method: the immature fish rebuilt from first-time spawners and an ogive."""

from pmrn_core.methods.heino.method import Heino

__all__ = ["Heino"]
