"""What a reader of the numbers must be told, and how much it matters."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Self


class Rank(StrEnum):
    """From the gravest down."""

    CONCLUSION = "changes the conclusion"
    NUMBERS = "affects some numbers"
    RECORD = "for the record"


class Notice(str):
    """A warning's text, with a `kind`, such as `staging`, and a `rank`. It is a string."""

    kind: str
    rank: Rank

    def __new__(cls, text: str, kind: str, rank: Rank) -> Self:
        notice = super().__new__(cls, text)
        notice.kind, notice.rank = kind, rank
        return notice

    def __reduce__(self) -> tuple[type[Self], tuple[str, str, Rank]]:
        return type(self), (self.text, self.kind, self.rank)

    @property
    def text(self) -> str:
        return str(self)

    def after(self, prefix: str) -> "Notice":
        return Notice(prefix + self, self.kind, self.rank)


def grave(kind: str, text: str) -> Notice:
    return Notice(text, kind, Rank.CONCLUSION)


def caution(kind: str, text: str) -> Notice:
    return Notice(text, kind, Rank.NUMBERS)


def remark(kind: str, text: str) -> Notice:
    return Notice(text, kind, Rank.RECORD)


def gravest_first(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Within a rank, the order is kept."""
    return tuple(sorted(notices, key=lambda notice: list(Rank).index(notice.rank)))
