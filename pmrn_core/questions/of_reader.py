"""The reader's own refusals and offers, as questions."""

from collections.abc import Iterator, Mapping
from typing import Any

from pmrn_core.data import Inputs, Origin, Survey
from pmrn_core.data.cures import Cure
from pmrn_core.data.messages import replace_flags
from pmrn_core.questions.question import Question
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded, quoted
from pmrn_core.reading.columns.filters import SeveralSpecies

# For the option that an answer sets: the question, and the choice that leaves things as they are.
_OFFERS = {
    "id": ("Do these rows follow tagged animals?", "No, each row is another fish"),
    "sizes_at_age": ("Use each fish's back-calculated sizes?", "No, use the growth rule"),
    "age_unit": ("Are the ages in days?", "No, in years"),
    "age_class": ("Put the ages into classes?", "No, each age is one step"),
    "lower_edges": ("What is the number that names a class of size?", "They are the centres"),
}
_REFUSALS = {
    "age_unit": "What is the unit of age?",
    "count": "Does a row stand for several fish?",
    "date_order": "How are the dates written?",
    "decimal": "Which is the decimal mark?",
    "odd_sizes": "What should be done with the odd sizes?",
    "round_ages": "How should the ages be rounded?",
    "sheet": "Which table holds the data?",
}


def refusal_question(error: ChoiceNeeded, options: Mapping[str, Any]) -> Question:
    choices = tuple(_without_applied_filters(cure, options) for cure in error.cures)
    changed = sorted({name for cure in choices for name in cure.reading})
    asked = next((_REFUSALS[name] for name in changed if name in _REFUSALS), None)
    if isinstance(error, SeveralSpecies):
        return Question(
            topic="species",
            asked="Which species?",
            why=f"Column {quoted(error.column)} holds {error.species} species, and each has a norm "
            "of its own.",
            choices=choices,
        )
    return Question(
        topic=" ".join(changed),
        asked=asked or "How should the file be read?",
        why=str(error),
        choices=choices,
        evidence=error.rows,
    )


def _without_applied_filters(cure: Cure, options: Mapping[str, Any]) -> Cure:
    if not cure.reading.get("where"):
        return cure
    applied = options.get("where") or {}
    where = {k: v for k, v in cure.reading["where"].items() if applied.get(k) != v}
    return Cure(cure.label, {**cure.reading, "where": where})


def offer_questions(origin: Origin) -> Iterator[Question]:
    """Yield a question for each note that offers another reading; other cures are not asked."""
    for note in origin.notes:
        cure = note.cure
        topic = next((name for name in _OFFERS if cure and name in cure.reading), None)
        if cure is None or not (topic or note in origin.offers):
            continue
        asked, refusal = _OFFERS.get(str(topic), ("Read the file another way?", "No"))
        yield Question(
            topic=topic or " ".join(cure.reading),
            asked=asked,
            why=replace_flags(note, lambda flag: ""),
            choices=(
                cure,
                *(_other_widths(cure) if topic == "age_class" else ()),
                Cure(refusal, {"lower_edges": False} if topic == "lower_edges" else {}),
            ),
            recommended=None if topic in ("age_unit", "lower_edges") else cure,
        )


def ask_unit(survey: Survey) -> Question | None:
    """Ask for the unit of size if it was guessed. The guess may stand: it converts nothing."""
    if not Inputs(survey).unit_is_guess:
        return None
    unsure = Cure(f"Not sure; probably {survey.unit}")
    return Question(
        topic="unit",
        asked="In which unit are the sizes?",
        why=f"The file does not say. They run from {survey.size.min():g} to {survey.size.max():g}.",
        choices=(*(Cure(unit, {"unit": unit}) for unit in names.MM_PER_UNIT), unsure),
        default=unsure,
    )


def _other_widths(cure: Cure) -> Iterator[Cure]:
    width = cure.reading["age_class"]
    for other in (width // 2, width * 2) if width > 3 else (width * 2,):
        yield Cure(cure.label.replace(str(width), str(other)), {"age_class": other})
