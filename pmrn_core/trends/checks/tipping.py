"""A steady drift in staging that no column records cannot be excluded. How large must it be?"""

from dataclasses import dataclass

from pmrn_core.data import PmrnError
from pmrn_core.methods.likelihood.solution import Solution
from pmrn_core.methods.likelihood.tipping import share_missed
from pmrn_core.trends.verdict import TippingPoint


@dataclass(frozen=True, eq=False)
class TippingSearch:
    """It is run beside the checks, but only adds to the answer and cannot change the verdict."""

    group: str
    solution: Solution

    def run(self) -> TippingPoint | None:
        try:
            return TippingPoint(self.group, share_missed(self.solution))
        except PmrnError:
            return None
