"""The report's first page, which stands alone: the answers, in at most 300 words."""

from dataclasses import replace

from pmrn_core.answer.parts import Answer, Summary

# The rest of the 300 go to the title, the figure and its caption.
_MOST_WORDS = 200


def first_page(whole: Summary) -> tuple[Summary, str]:
    """As many answers and points as the page has room for, and a line on what the appendix has."""
    page = whole

    def is_full() -> bool:
        return len(f"{page} {_closing(page, whole)}".split()) > _MOST_WORDS

    while is_full() and (shorter := _without_lightest_point(page.answers)):
        page = replace(page, answers=shorter)
    while is_full() and len(page.answers) > 1:
        page = replace(page, answers=page.answers[:-1])
    return page, _closing(page, whole)


def _closing(page: Summary, whole: Summary) -> str:
    groups, grave = len(whole.answers) - len(page.answers), len(page.unmentioned_grave)
    parts = [f"The appendix has {_count(groups, 'more group')}."] if groups else []
    if grave:
        warnings = _count(grave, "more warning")
        parts.append(f"Read {warnings} in the appendix that can change the conclusion.")
    return " ".join(parts)


def _without_lightest_point(answers: tuple[Answer, ...]) -> tuple[Answer, ...]:
    """Empty once every answer is down to one point."""
    several = [answer for answer in answers if len(answer.points) > 1]
    if not several:
        return ()
    cut = min(several, key=lambda answer: min(point.weight for point in answer.points))
    return tuple(cut.with_at_most(len(cut.points) - 1) if a is cut else a for a in answers)


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}{'' if number == 1 else 's'}"
