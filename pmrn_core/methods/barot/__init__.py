"""Barot et al.'s method: the norm from two consecutive years' ogives."""

from pmrn_core.methods.barot.cellwise import Barot
from pmrn_core.methods.barot.pooled import BarotPooled

__all__ = ["Barot", "BarotPooled"]
