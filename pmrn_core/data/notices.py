"""What a reader of the numbers must be told, and how much it matters."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Self

from pmrn_core.data.cures import Cure


class Rank(StrEnum):
    """From the gravest down."""

    CONCLUSION = "changes the conclusion"
    NUMBERS = "affects some numbers"
    RECORD = "for the record"


class Notice(str):
    """A warning's text, with a `kind`, such as `staging`, and a `rank`. It is a string.

    Its first sentence stands alone. `cure` is the change of settings that settles it, if any does.
    """

    kind: str
    rank: Rank
    cure: Cure | None

    def __new__(cls, text: str, kind: str, rank: Rank, cure: Cure | None = None) -> Self:
        notice = super().__new__(cls, text)
        notice.kind, notice.rank, notice.cure = kind, rank, cure
        return notice

    def __reduce__(self) -> tuple[type[Self], tuple[str, str, Rank, Cure | None]]:
        return type(self), (self.text, self.kind, self.rank, self.cure)

    @property
    def text(self) -> str:
        return str(self)

    def after(self, prefix: str) -> "Notice":
        return Notice(prefix + self, self.kind, self.rank, self.cure)


def grave(kind: str, text: str, cure: Cure | None = None) -> Notice:
    return Notice(text, kind, Rank.CONCLUSION, cure)


def caution(kind: str, text: str, cure: Cure | None = None) -> Notice:
    return Notice(text, kind, Rank.NUMBERS, cure)


def remark(kind: str, text: str, cure: Cure | None = None) -> Notice:
    return Notice(text, kind, Rank.RECORD, cure)


def gravest_first(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Within a rank, the order is kept."""
    return tuple(sorted(notices, key=lambda notice: list(Rank).index(notice.rank)))
