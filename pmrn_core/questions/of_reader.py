"""The reader's own refusals, offers and guesses, as questions."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from pmrn_core.data import Inputs, Origin, Survey
from pmrn_core.data.cures import Cure
from pmrn_core.data.messages import replace_flags
from pmrn_core.data.words import quoted
from pmrn_core.questions.question import Question
from pmrn_core.reading import names
from pmrn_core.reading.choices import ChoiceNeeded
from pmrn_core.reading.columns.assignment import HISTORY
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
}
FIRST_TIME = "first-time spawners"
_FEW_GAPS = 0.05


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


def ask_first_time(survey: Survey, given: Mapping[str, Any]) -> Question | None:
    """Ask whether to use a guessed column of spawning history, if there are codes as well."""
    assert survey.origin is not None
    read = survey.origin.options
    column = next((read[role] for role in HISTORY if read.get(role)), None)
    guessed = column and read.get("maturity") and not any(given.get(role) for role in HISTORY)
    if not guessed or survey.first_time is None or survey.animal is not None:
        return None
    first, repeat, unknown = (
        survey.count[survey.mature & rows].sum()
        for rows in (survey.first_time == 1, survey.first_time == 0, np.isnan(survey.first_time))
    )
    use = Cure("Yes, use it")
    return Question(
        topic=FIRST_TIME,
        asked=f"Does {quoted(column)} show which fish spawn for the first time?",
        why=f"By it, {first:,} mature fish are first-time spawners and {repeat:,} have spawned "
        f"before; {unknown:,} have no value. Where first-time spawners are known, less has to be "
        "assumed about growth and survival.",
        choices=(use, Cure("No, ignore it", dict.fromkeys(HISTORY, ""))),
        recommended=use,
    )


def ask_gaps(followed: Survey, read_with: Callable[[Cure], Survey | None]) -> Question | None:
    """Ask whether to count records after a gap, in a file already cut to the records at risk.

    `read_with` reads the same file as a cure would have it; None if it cannot be read so.
    """
    assert followed.origin is not None
    read = followed.origin.options
    if not (read.get("id") and read.get("maturity")) or any(map(read.get, HISTORY)):
        return None
    cure = Cure("Count them", {"first_time": read["maturity"]})
    with_gaps, every_row = read_with(cure), read_with(Cure("", {"id": ""}))
    if with_gaps is None or every_row is None:
        return None
    assert followed.row is not None and with_gaps.row is not None
    gap = ~np.isin(with_gaps.row, followed.row)
    cut_already = len(with_gaps) == len(every_row) and not with_gaps.mature[gap].any()
    if not (cut_already and 0 < gap.sum() <= _FEW_GAPS * len(with_gaps)):
        return None
    alike = ~gap & np.isin(with_gaps.age, with_gaps.age[gap])
    against = f", against {with_gaps.mature[alike].mean():.0%} of the rest" if alike.any() else ""
    return Question(
        topic="gaps",
        asked=f"Count the {gap.sum():,} records of animals that were not seen at the age before?",
        why="No animal has a row after maturing, so the file seems to hold only the records "
        f"at risk. But none of these {gap.sum():,} matured{against} at that age. If they were kept "
        "only because they were still immature, they raise the midpoint: then leave them out.",
        choices=(cure, Cure("Leave them out")),
        recommended=cure,
    )
