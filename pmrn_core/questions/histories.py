"""Questions on what the file says of each fish's past: tags, earlier sizes and spawnings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pmrn_core.data import Survey
from pmrn_core.data.cures import Cure
from pmrn_core.questions.question import Question
from pmrn_core.reading.choices import quoted
from pmrn_core.reading.columns.assignment import HISTORY

FIRST_TIME = "first-time spawners"
_FEW_GAPS = 0.05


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


def ask_gaps(followed: Survey, with_gaps: Survey, every_row: Survey, cure: Cure) -> Question | None:
    """Ask whether to count records after a gap, in a file already cut to the records at risk.

    `with_gaps` is `followed` as `cure` reads it, and `every_row` the same file with no ids.
    """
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
