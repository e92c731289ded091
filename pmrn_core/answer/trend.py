"""Has the norm moved?"""

from collections.abc import Iterator

from pmrn_core.answer import notices, whose
from pmrn_core.answer.parts import MOST_POINTS, Answer, Point
from pmrn_core.data.notices import Notice, Rank
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.trends import wording
from pmrn_core.trends.result import Trend
from pmrn_core.trends.wording import Topic

# The reason for the word comes first, then any warning that the data themselves are in doubt.
_GRAVE, _OF_READING = 9, 1
_WEIGHTS = {
    Topic.OVERTURNS: 10,
    Topic.WEAKENS: 8,
    Topic.UNCHECKED: 7,
    Topic.NEXT_STEP: 6,
    Topic.ALSO_OVERTURNS: 5,
    Topic.ENLARGES: 5,
    Topic.ALSO_CHANGED: 4,
    Topic.CONTEXT: 3,
    Topic.DIFFERS: 2,
}


def trend_answer(norm: ReactionNorm, trend: Trend, group: str) -> Answer:
    """`norm` is the fit that `trend` was given."""
    finding = trend.findings[group]
    warnings = notices.for_group([*notices.all_warnings(norm), *trend.notes], group, norm.groups)
    said = wording.statements(finding)

    def points(*topics: Topic) -> list[Point]:
        return [Point(each.text, _WEIGHTS[each.topic]) for each in said if each.topic in topics]

    lesser = [note for note in notices.of_reading(norm) if note.rank == Rank.NUMBERS]
    return Answer(
        group=group,
        name=whose.name_of(norm, group),
        source=whose.source_of(norm, group),
        word=wording.word(finding),
        sentence=wording.sentence(finding),
        points=(
            *points(Topic.OVERTURNS, Topic.ALSO_OVERTURNS),
            *(notices.as_point(notice, group, _GRAVE) for notice in _gravest(warnings)),
            *points(Topic.WEAKENS, Topic.ENLARGES, Topic.DIFFERS, Topic.ALSO_CHANGED),
            *(notices.as_point(notice, group, _OF_READING) for notice in lesser),
            *points(Topic.UNCHECKED, Topic.CONTEXT, Topic.NEXT_STEP),
        ),
        spare=tuple(each.text for each in said if each.topic is Topic.ASIDE),
        footing=wording.tally(finding),
        notices=warnings,
    ).with_at_most(MOST_POINTS)


def _gravest(warnings: tuple[Notice, ...]) -> Iterator[Notice]:
    """The refit repeats the fit's warnings in other figures, and those are not told twice."""
    kinds = set()
    for notice in warnings:
        repeated = notice.kind in kinds and notice.startswith(notices.IN_THE_REFIT)
        if notice.rank == Rank.CONCLUSION and not repeated:
            kinds.add(notice.kind)
            yield notice
