"""The report's first page, which stands alone: the answers, in at most 300 words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pmrn_core.answer import Answer, estimate_answer, trend_answer, unmentioned
from pmrn_core.data.notices import Rank
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.trends.result import Trend

# The rest of the 300 go to the title, the figure and its caption.
_MOST_WORDS = 200


@dataclass(frozen=True)
class FirstPage:
    """It is about the trend wherever one could be tested, and otherwise about the norm.

    Attributes:
        every_answer: For each group, its whole answers: on any trend, and then on the norm.
        answers: Those that the page has room for, with as many points as fit.
        norm_sentence: The size at maturation, where the answer is about its trend.
    """

    on_trend: bool
    every_answer: Sequence[Sequence[Answer]]
    answers: Sequence[Answer]
    norm_sentence: str = ""

    @property
    def closing(self) -> str:
        """What the reader must know is in the appendix."""
        groups = len(self.every_answer) - len(self.answers)
        grave = sum(notice.rank == Rank.CONCLUSION for notice in unmentioned(self.answers))
        parts = [f"The appendix has {_count(groups, 'more group')}."] if groups else []
        if grave:
            parts.append(
                f"Read {_count(grave, 'more warning')} in the appendix that can change the "
                "conclusion."
            )
        return " ".join(parts)

    @property
    def words(self) -> int:
        texts = [self.norm_sentence, self.closing]
        for answer in self.answers:
            texts += [answer.name, *answer.source, answer.word, answer.sentence, answer.footing]
            texts += [point.text for point in answer.points]
        return len(" ".join(texts).split())


def first_page(norm: ReactionNorm, trend: Trend | None) -> FirstPage:
    on_trend = trend is not None and any(finding.tested for finding in trend.findings.values())
    every = [
        [
            *([trend_answer(norm, trend, group)] if trend is not None and on_trend else []),
            estimate_answer(norm, group),
        ]
        for group in norm.groups
    ]
    page = FirstPage(on_trend, every, [answers[0] for answers in every])
    if on_trend and len(every) == 1:
        page = replace(page, norm_sentence=every[0][-1].sentence)
    while page.words > _MOST_WORDS and (shorter := _without_lightest_point(page.answers)):
        page = replace(page, answers=shorter)
    while page.words > _MOST_WORDS and len(page.answers) > 1:
        page = replace(page, answers=page.answers[:-1])
    return page


def _without_lightest_point(answers: Sequence[Answer]) -> list[Answer]:
    """Empty once every answer is down to one point."""
    several = [answer for answer in answers if len(answer.points) > 1]
    if not several:
        return []
    cut = min(several, key=lambda answer: min(point.weight for point in answer.points))
    return [each.with_at_most(len(each.points) - 1) if each is cut else each for each in answers]


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}{'' if number == 1 else 's'}"
