"""A fault in some rows matters by their share of all the rows."""

from typing import Protocol

from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import Notice, caution, remark

_FOR_THE_RECORD = 0.01


class Ranked(Protocol):
    def __call__(self, kind: str, text: str, cure: Cure | None = None) -> Notice: ...


def rank_of_share(rows: float, among: float) -> Ranked:
    return remark if rows < _FOR_THE_RECORD * among else caution
