"""What an answer is made of. Its texts may hold users' words, between backticks."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, replace

from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import Notice, gravest_first

MOST_POINTS = 3


@dataclass(frozen=True)
class Point:
    """One thing that the reader must know.

    Attributes:
        weight: Where there is no room for all points, those of the least weight go first.
        notice: The warning that it is taken from, which may say more.
    """

    text: str
    weight: int
    notice: Notice | None = None

    @property
    def cure(self) -> Cure | None:
        return None if self.notice is None else self.notice.cure


@dataclass(frozen=True, kw_only=True)
class Answer:
    """One group's answer.

    Attributes:
        group: Its name in the tables.
        name: Which fish these are, such as `Females`.
        source: The file, the number of fish and the years.
        word: Such as `robust`. An estimate has one only if it is in doubt.
        sentence: The result, with its interval.
        points: In the order in which they are read.
        spare: The points that there was no room for, other than notices.
        footing: How the result was reached, in a line.
        notices: All the warnings and notes on this group, the gravest first.
    """

    group: str
    name: str
    source: tuple[str, ...]
    word: str
    sentence: str
    points: tuple[Point, ...] = ()
    spare: tuple[str, ...] = ()
    footing: str = ""
    notices: tuple[Notice, ...] = ()

    def with_at_most(self, count: int) -> "Answer":
        """With only its weightiest points."""
        kept = sorted(self.points, key=lambda point: -point.weight)[:count]
        dropped = (point.text for point in self.points if point not in kept and not point.notice)
        points = tuple(point for point in self.points if point in kept)
        return replace(self, points=points, spare=(*dropped, *self.spare))


def unmentioned(answers: Sequence[Answer]) -> tuple[Notice, ...]:
    """The notices that no point of these answers gives, the gravest first."""
    return _besides(answers, {point.notice for answer in answers for point in answer.points})


def untold(answers: Sequence[Answer]) -> tuple[Notice, ...]:
    """The same, with those of which a point gives only the opening."""
    points = (point for answer in answers for point in answer.points)
    return _besides(answers, {p.notice for p in points if p.notice and p.notice.endswith(p.text)})


def _besides(answers: Sequence[Answer], told: Set[Notice | None]) -> tuple[Notice, ...]:
    notices = dict.fromkeys(notice for answer in answers for notice in answer.notices)
    return gravest_first(notice for notice in notices if notice not in told)
