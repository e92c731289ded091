"""Which warnings belong to a group's answer, and how much of each it has room for."""

import re
from collections.abc import Iterable, Sequence

from pmrn_core.answer.parts import Point
from pmrn_core.data.notices import Notice, gravest_first
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.reading import names
from pmrn_core.trends.analysis import IN_THE_REFIT

_MOST_WORDS = 36
# Users' words, between backticks, may hold full stops.
_SENTENCE = re.compile(r"(?:`[^`]*`|.)+?(?:[.?](?= [A-Z0-9`“])|$)", re.DOTALL)


def all_warnings(norm: ReactionNorm) -> tuple[Notice, ...]:
    """Those of the reading and those of the fit, the gravest first."""
    return gravest_first([*of_reading(norm), *norm.warnings])


def of_reading(norm: ReactionNorm) -> list[Notice]:
    notes = [note for origin in norm.inputs.origins.values() for note in origin.notes]
    factors = [text.partition("=")[0] for text in norm.settings.to_dict().get("factor") or ()]
    if names.candidates("sex", factors):
        return [note for note in notes if note.kind != "sexes"]
    return notes


def for_group(notices: Iterable[Notice], group: str, groups: Sequence[str]) -> tuple[Notice, ...]:
    """Without those that are about another group."""
    others = tuple(_prefix(other) for other in groups if other != group)
    return gravest_first(
        notice
        for notice in dict.fromkeys(notices)
        if not notice.removeprefix(IN_THE_REFIT).startswith(others)
    )


def as_point(notice: Notice, group: str, weight: int) -> Point:
    """Its first sentence, and as many more as keep it short."""
    whole = notice.removeprefix(IN_THE_REFIT).removeprefix(_prefix(group))
    text, *rest = _SENTENCE.findall(whole)
    for sentence in rest:
        if len((text + sentence).split()) > _MOST_WORDS:
            break
        text += sentence
    return Point(text, weight, notice)


def _prefix(group: str) -> str:
    return f"Group `{group}`: "
