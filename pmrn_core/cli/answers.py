"""Answers in the terminal: first, and short."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

import click

from pmrn_core.answer import Answer, unmentioned, untold
from pmrn_core.answer.estimate import IN_DOUBT
from pmrn_core.cli.output import tell
from pmrn_core.data import Inputs
from pmrn_core.data.notices import Notice, Rank
from pmrn_core.trends import wording
from pmrn_core.trends.verdict import FRAGILE, ROBUST, Verdict

_MOST_LINES, _WIDEST = 15, 100
_COLOURS = {ROBUST: "green", FRAGILE: "yellow", IN_DOUBT: "yellow"}
_PREFIXES = {
    Rank.CONCLUSION: "Warning: This can change the conclusion. ",
    Rank.NUMBERS: "Warning: ",
    Rank.RECORD: "Note: ",
}


def tell_answers(
    inputs: Inputs, answers: Sequence[Answer], *, verbose: bool, hint: str = "", footing: str = ""
) -> list[Answer]:
    """Print each group's answer, then a line on what else there is. Returns them as printed.

    `footing` is one that the answers share.
    """
    left_out = _left_out(inputs)
    room = _MOST_LINES - len(_wrapped(f"{left_out} {_more([], 99)} {hint}"))
    fitted = [_fitted(answer, room) for answer in answers]
    for place, (_, lines) in enumerate(fitted):
        tell(["", *lines] if place else lines)
    shown = [answer for answer, _ in fitted]
    more = "" if verbose else _more(unmentioned(shown), len(untold(shown)))
    closing = [*_wrapped(footing), *_wrapped(" ".join(filter(None, [left_out, more, hint])))]
    tell(["", *closing] if len(answers) > 1 and closing else closing)
    return shown


def tell_paragraph(text: str) -> None:
    tell(["", *_wrapped(text.strip())])


def tell_notices(notices: Iterable[Notice]) -> None:
    for notice in notices:
        tell([notice], _PREFIXES[notice.rank])
        tell(_cure(notice))


def tell_verdict(answer: Answer, verdict: Verdict) -> None:
    """What the answer had no room for, and what each check found."""
    if verdict.tested:
        tell_paragraph(" ".join([f"{answer.name}.", wording.basis(verdict), *answer.spare]))
    for check in verdict.all_checks:
        outcome, found = verdict.outcome(check), wording.result_of(verdict, check)
        tell(_wrapped(f"{wording.capitalised(check.phrase)}: {outcome}. {found}", "  - "))
    tell(_wrapped(wording.bend_checked(verdict)))


def _fitted(answer: Answer, room: int) -> tuple[Answer, list[str]]:
    """In a narrow terminal the empty lines go first, and then the lightest points."""
    lines = _lines(answer)
    if len(lines) > room:
        lines = list(filter(None, lines))
    if len(lines) > room and len(answer.points) > 1:
        return _fitted(answer.with_at_most(len(answer.points) - 1), room)
    return answer, lines


def _lines(answer: Answer) -> list[str]:
    word = answer.word.upper()
    first, *rest = _wrapped(f"{word}  {answer.sentence}".strip())
    styled = click.style(word, fg=_COLOURS.get(answer.word), bold=True) if word else ""
    points = [
        line
        for point in answer.points
        for line in (*_wrapped(point.text, "  - "), *_cure(point.notice))
    ]
    whose = " · ".join([answer.name, *answer.source]).replace("`", "")
    return [
        *_wrapped(whose),
        "",
        styled + first.removeprefix(word),
        *rest,
        *(["", *points] if points else []),
        *(["", *_wrapped(answer.footing)] if answer.footing else []),
    ]


def _cure(notice: Notice | None) -> list[str]:
    """Never wrapped, so that it can be pasted."""
    if notice is None or notice.cure is None or not notice.cure.flags:
        return []
    return [f"    {notice.cure.label}: {notice.cure.flags}"]


def _wrapped(text: str, bullet: str = "") -> list[str]:
    """Only a terminal is wrapped: in a file, a sentence stays on one line."""
    if not text or not sys.stderr.isatty():
        return [bullet + text] if text else []
    return textwrap.wrap(
        text,
        min(shutil.get_terminal_size().columns, _WIDEST) - 1,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _left_out(inputs: Inputs) -> str:
    parts = []
    for name, origin in inputs.origins.items():
        if reasons := list(origin.left_out_by_reason()):
            rows = "rows" if name == "data" else f"rows of the {name}"
            why = f"main reason: {reasons[0]}" if len(reasons) > 1 else reasons[0]
            parts.append(f"{len(origin.left_out):,} of {origin.rows_read:,} {rows} ({why})")
    return f"Left out: {'; '.join(parts)}." if parts else ""


def _more(unseen: Sequence[Notice], count: int) -> str:
    grave = sum(notice.rank == Rank.CONCLUSION for notice in unseen)
    if not count:
        return "Details: --verbose."
    text = f"{count} more note{'' if count == 1 else 's'}"
    return f"{text}{f', of which {grave} can change the conclusion' if grave else ''}: --verbose."
