"""What a reader of the numbers must be told, and how much it matters."""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import Any, Protocol, Self

from pmrn_core.data.cures import Cure

ALL = "all"
"""The name of the only group, where the data were not split."""


class Rank(StrEnum):
    """How much a notice matters, from the most serious down."""

    CONCLUSION = "changes the conclusion"
    NUMBERS = "affects some numbers"
    RECORD = "for the record"


class Notice(str):
    """A warning. It is a string, whose first sentence stands alone, and it has fields.

    Attributes:
        code: What it is about, as `sexes.pooled`. Programs should match this, and not the words.
        rank: How much it matters.
        cure: The change of settings that settles it, if any does.
        numbers: Its figures by name, where code has a use for them.
        group: The group that it is about; None if it holds for all.
        in_refit: Whether it comes from the refit that a trend is tested on.
        body: The text without the words that name its group and the refit.
    """

    code: str
    rank: Rank
    cure: Cure | None
    numbers: Mapping[str, object]
    group: str | None
    in_refit: bool
    body: str

    def __new__(
        cls,
        body: str,
        code: str,
        rank: Rank,
        cure: Cure | None = None,
        numbers: Mapping[str, object] | None = None,
        group: str | None = None,
        in_refit: bool = False,
    ) -> Self:
        of_group = "" if group is None else f"Group `{group}`: "
        notice = super().__new__(cls, f"{'In the refit: ' if in_refit else ''}{of_group}{body}")
        notice.body, notice.code, notice.rank, notice.cure = body, code, rank, cure
        notice.numbers, notice.group, notice.in_refit = numbers or {}, group, in_refit
        return notice

    def __getnewargs_ex__(self) -> tuple[tuple[()], dict[str, Any]]:
        return (), vars(self)

    def replace_fields(self, **changes: Any) -> "Notice":
        return Notice(**vars(self) | changes)

    def about_group(self, group: str) -> "Notice":
        """The same warning, for one group of the data."""
        return self if group == ALL else self.replace_fields(group=group)

    @property
    def kind(self) -> str:
        """The first part of the code, such as `staging`."""
        return self.code.partition(".")[0]

    @property
    def settings(self) -> tuple[str, ...]:
        """The names of the settings that its cure changes."""
        return () if self.cure is None else (*self.cure.reading, *self.cure.method)

    @property
    def text(self) -> str:
        return str(self)


def grave(code: str, text: str, cure: Cure | None = None, **numbers: object) -> Notice:
    """A warning that can change the conclusion."""
    return Notice(text, code, Rank.CONCLUSION, cure, numbers)


def caution(code: str, text: str, cure: Cure | None = None, **numbers: object) -> Notice:
    """A warning that affects some numbers."""
    return Notice(text, code, Rank.NUMBERS, cure, numbers)


def remark(code: str, text: str, cure: Cure | None = None, **numbers: object) -> Notice:
    """A note for the record."""
    return Notice(text, code, Rank.RECORD, cure, numbers)


class NoticeMaker(Protocol):
    def __call__(self, code: str, text: str, cure: Cure | None = None) -> Notice: ...


def rank_by_share(part: float, whole: float, negligible: float = 0.01) -> NoticeMaker:
    """`remark` for a fault that concerns a negligible share of the whole, or else `caution`."""
    return remark if part < negligible * whole else caution


def gravest_first(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Sort notices by rank, the most serious first, keeping their order within a rank."""
    return tuple(sorted(notices, key=lambda notice: list(Rank).index(notice.rank)))
