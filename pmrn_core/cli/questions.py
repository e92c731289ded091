"""The questions that a file raises, as text with flags."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from pmrn_core.data.cures import Cure, Refusal
from pmrn_core.questions.codes import CodesQuestion
from pmrn_core.questions.interview import Interview, interview
from pmrn_core.questions.question import Question
from pmrn_core.reading.files.table import Table

_MOST_COMMANDS, _MOST_CHOICES = 4, 8
RECOMMENDED = "With every recommended answer"


def complete(error: Refusal, table: Table, kind: str, options: Mapping[str, Any]) -> None:
    """Give a refusal the evidence on codes, and cures that also answer the questions after it."""
    initial = interview(table, kind, options)
    codes = initial.codes
    if codes is not None and not codes.is_plain and codes is initial.questions[0]:
        error.add_note("\n".join(code_lines(codes)))
    if initial.data is not None:
        error.cures = (replace(initial.cure, label=RECOMMENDED),)
        return
    choices = initial.unanswered[-1].choices if initial.unanswered else error.cures
    error.cures = tuple(
        _with_later_answers(initial, choice, table, kind, options)
        for choice in choices[:_MOST_COMMANDS]
    )


def _with_later_answers(
    initial: Interview, choice: Cure, table: Table, kind: str, options: Mapping[str, Any]
) -> Cure:
    cure = initial.cure.then(choice)
    later = interview(table, kind, cure.applied_to(options))
    asks = later.unanswered[-1].asked if later.data is None and later.unanswered else ""
    label = f"{choice.label} (it will then ask: {asks})" if asks else choice.label
    return replace(cure.then(later.cure), label=label)


def question_lines(question: Question) -> Iterator[str]:
    yield question.asked + ("" if question.chosen else " (Only you can say.)")
    yield from textwrap.wrap(question.why, 98, initial_indent="  ", subsequent_indent="  ")
    if isinstance(question, CodesQuestion):
        yield from code_lines(question)
    elif question.evidence is not None:
        yield textwrap.indent(question.evidence.head(_MOST_CHOICES).to_string(index=False), "  ")
    for choice in question.choices[:_MOST_CHOICES]:
        advice = " (recommended)" if choice == question.recommended else ""
        yield f"  - {choice.label}{advice}: {choice.flags or 'no flag'}"
    if (more := len(question.choices) - _MOST_CHOICES) > 0:
        yield f"  - and {more} more"


def code_lines(question: CodesQuestion) -> Iterator[str]:
    width = max(4, *(len(code.code) for code in question.codes))
    cell = 1 + max(4, *map(len, question.size_classes))
    unit = f" ({question.unit})" if question.unit else ""
    yield f"  {'':<{width + 10}}% of fish with the code, by size{unit}"
    yield f"  {'Code':<{width}}{'Fish':>9}" + "".join(f"{c:>{cell}}" for c in question.size_classes)
    for code in question.codes:
        shares = "".join(f"{percent:>{cell}}" for percent in code.percents)
        name = f"({code.name}) " if code.name else ""
        yield f"  {code.code:<{width}}{code.fish:>9,}{shares}  {name}{code.use}".rstrip()
        yield f"  {'':<{width + 10}}{code.advice}"
