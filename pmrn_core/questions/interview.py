"""Reading a file question by question, each answer shaping the evidence for the next."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from pmrn_core.data import LengthsAtAge, PmrnError, Survey
from pmrn_core.data.cures import Cure
from pmrn_core.questions.codes import CodesQuestion, ask_codes
from pmrn_core.questions.of_reader import (
    FIRST_TIME,
    ask_first_time,
    ask_gaps,
    ask_unit,
    offer_questions,
    refusal_question,
)
from pmrn_core.questions.question import Answers, Question
from pmrn_core.questions.seasons import ask_seasons
from pmrn_core.questions.sexes import ask_sexes
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.columns.survey_roles import assign_columns, is_one_row_per_animal
from pmrn_core.reading.files.table import Table
from pmrn_core.reading.kinds import SURVEY, data_from
from pmrn_core.reading.records import file_of
from pmrn_core.reading.rows import Rows, read_rows
from pmrn_core.reading.settings import SurveyReading
from pmrn_core.reading.sieve import Need

Result = TypeVar("Result")
Data = Survey | LengthsAtAge
_REFINEMENTS = ("sizes_at_age", FIRST_TIME, "unit")


@dataclass(frozen=True, kw_only=True, eq=False)
class Interview:
    """The questions that a file raises, in the order of asking, and where their answers lead.

    Attributes:
        options: The reading options that were given, changed by every choice so far.
        columns: The same with every guess filled in, as far as reading has got.
        data: As those options read the file; None while it cannot be read.
        refusal: Why it cannot be read, unless that is an open question.
    """

    questions: tuple[Question, ...]
    options: Mapping[str, Any]
    columns: Mapping[str, Any]
    data: Data | None
    refusal: PmrnError | None

    @property
    def unanswered(self) -> list[Question]:
        return [question for question in self.questions if question.chosen is None]

    @property
    def codes(self) -> CodesQuestion | None:
        return next((each for each in self.questions if isinstance(each, CodesQuestion)), None)

    @property
    def to_show(self) -> list[Question]:
        """The questions, refinements last, without the one on codes if they are all plain."""
        shown = (q for q in self.questions if not (isinstance(q, CodesQuestion) and q.is_plain))
        return sorted(shown, key=lambda question: question.topic in _REFINEMENTS)

    @property
    def cure(self) -> Cure:
        """Every choice so far, as one change of the options that were given."""
        whole = Cure("")
        for question in self.to_show:
            whole = whole.then(question.chosen) if question.chosen else whole
        return whole


def interview(
    table: Table, kind: str, options: Mapping[str, Any], answers: Answers | None = None
) -> Interview:
    """Read a table, collecting its questions. One with no answer takes the recommended choice."""
    interviewer = _Interviewer(table, kind, options, answers or Answers())
    data = refusal = None
    try:
        data = interviewer.run()
    except _Unanswered:
        pass
    except PmrnError as error:
        refusal = error.with_traceback(None)
    return Interview(
        questions=tuple(interviewer.questions),
        options=interviewer.options,
        columns=data.origin.options if data and data.origin else interviewer.columns,
        data=data,
        refusal=refusal,
    )


class _Unanswered(Exception):
    """The file cannot be read until the latest question is answered."""


class _Interviewer:
    def __init__(self, table: Table, kind: str, given: Mapping[str, Any], answers: Answers) -> None:
        self.table, self.kind, self.given, self.answers = table, kind, given, answers
        self.options = dict(given)
        self.questions: list[Question] = []
        self.columns: Mapping[str, Any] = {}
        self._readings: dict[str, Data] = {}

    def run(self) -> Data:
        if self.kind != SURVEY:
            return self._retry_with_answers(self._read)
        rows = self._retry_with_answers(self._coded_rows)
        if rows is not None and (codes := ask_codes(rows, self.answers)):
            self.questions.append(codes)
            if codes.chosen is None:
                raise _Unanswered
            if codes.column in self.answers.marks or not (
                codes.is_plain or self._stands_as_saved()
            ):
                self.options = codes.chosen.applied_to(self.options)
        while offer := self._next_offer():
            self._ask(offer)
        self._ask(ask_gaps(self._survey(), self._try_cure))
        self._ask(self._about_any_fish(lambda fish: ask_seasons(fish, self.options)))
        self._ask(self._about_any_fish(ask_sexes))
        self._ask(ask_first_time(self._survey(), self.options))
        self._ask(ask_unit(self._survey()))
        return self._survey()

    def _stands_as_saved(self) -> bool:
        """Whether the options are those of an earlier run, and still read the file."""
        return not self.answers.advised and self._try_cure(Cure("")) is not None

    def _coded_rows(self, options: Mapping[str, Any]) -> Rows | None:
        """Read the rows up to their maturity codes; None where the file has no such codes."""
        reading = SurveyReading.from_dict(options)
        assigned = assign_columns(self.table, reading)
        self.columns = assigned.to_dict()
        if is_one_row_per_animal(assigned) or not assigned.maturity:
            return None
        return read_rows(self.table, reading)

    def _read(self, options: Mapping[str, Any]) -> Data:
        if (key := repr(options)) not in self._readings:
            self._readings[key] = data_from(self.table, self.kind, options)
        return self._readings[key]

    def _survey(self) -> Survey:
        survey = self._retry_with_answers(self._read)
        assert isinstance(survey, Survey)
        return survey

    def _try_cure(self, cure: Cure) -> Survey | None:
        with suppress(PmrnError):
            survey = self._read(cure.applied_to(self.options))
            return survey if isinstance(survey, Survey) else None
        return None

    def _retry_with_answers(self, work: Callable[[Mapping[str, Any]], Result]) -> Result:
        """Run `work`, put each of its refusals as a question, and retry with the answer."""
        while True:
            try:
                return work(self.options)
            except ChoiceNeeded as error:
                question = refusal_question(error, self.options)
                # With one choice, the other ways on lie among the settings.
                if len(question.choices) < 2 or self._was_asked(question):
                    raise
                if not self._ask(question):
                    raise _Unanswered from None

    def _was_asked(self, question: Question) -> bool:
        return any(question.topic == earlier.topic for earlier in self.questions)

    def _next_offer(self) -> Question | None:
        origin = self._survey().origin
        assert origin is not None
        for question in offer_questions(origin):
            if not self._was_asked(question):
                best = question.recommended
                works = best is None or self._try_cure(best) is not None
                return question if works else replace(question, recommended=question.choices[-1])
        return None

    def _about_any_fish(self, ask: Callable[[Survey], Question | None]) -> Question | None:
        """Ask about the fish of a norm; or if they raise nothing, about all that have a size."""
        question, records = ask(self._survey()), file_of(self._survey())
        if question or not (records and records.rows.measured[records.incomplete].any()):
            return question
        return ask(records.select(Need.SIZE)) if records.reading.size else None

    def _ask(self, question: Question | None) -> bool:
        """Record a question and apply its answer. Returns False if it is left unanswered."""
        if question is None:
            return True
        neutral = any(not choice.reading for choice in question.choices)
        if not neutral and self._stands_as_saved():
            question = replace(question, choices=(*question.choices, Cure("As it was saved")))
        chosen = self._choose_answer(question)
        self.questions.append(replace(question, chosen=chosen))
        if chosen is not None:
            self.options = chosen.applied_to(self.options)
        return chosen is not None

    def _choose_answer(self, question: Question) -> Cure | None:
        if pick := self.answers.picks.get(question.topic):
            for choice in question.choices:
                if choice.label == pick.label or choice.reading == pick.reading:
                    return choice
        best = question.recommended
        if self.answers.advised and not (best and self._overrules_the_user(best)):
            return best or question.default
        return next((choice for choice in question.choices if not choice.reading), None)

    def _overrules_the_user(self, cure: Cure) -> bool:
        """Whether a cure changes an option that the user set, other than by narrowing it.

        Filters and ages only ever narrow what the user gave, and a split only divides it.
        """
        changed = cure.reading.keys() - {"where", "ages", *(["by"] if self.given.get("by") else [])}
        return any(self.given.get(name) not in (None, cure.reading[name]) for name in changed)
