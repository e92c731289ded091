"""The rank of a notice that concerns only a part of the fish or of the estimates."""

from pmrn_core.data.notices import Notice, caution, remark

_FEW = 0.05


def by_share(part: float, whole: float, kind: str, text: str) -> Notice:
    """For the record where it concerns under 5% of the whole, and otherwise a caution."""
    return (remark if part < _FEW * whole else caution)(kind, text)
