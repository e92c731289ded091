"""The hauls of a file whose user named none.

A norm's intervals hardly depend on them, as it has year effects and allows for overdispersion.
Those of one year's ogive can be under half as wide as they should be without them.
"""

from dataclasses import replace

from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import remark
from pmrn_core.reading.choices import listed, quoted
from pmrn_core.reading.columns.hauls import likely_hauls
from pmrn_core.reading.every_fish import EveryFish
from pmrn_core.reading.records import file_of

HAULS_GUESSED = "intervals.hauls_guessed"
_FEWEST_TO_GUESS = 3


def with_likely_hauls(read: EveryFish) -> tuple[EveryFish, str]:
    """Guess the hauls: return the fish with them and their column; or as they were, and ""."""
    survey, records = read.survey, file_of(read.survey)
    if records is None or survey.haul is not None or records.given.haul is not None:
        return read, ""
    assert survey.origin is not None and survey.row is not None
    guess = likely_hauls(records.roles, survey.row, survey.year, survey.count, _FEWEST_TO_GUESS)
    if guess is None:
        return read, ""
    (column, *owners), haul = guess
    within = f", within {listed(map(quoted, owners), 3)}" if owners else ""
    note = remark(
        HAULS_GUESSED,
        f"Hauls were taken from {quoted(column)}{within}. Fish of one haul are alike, so whole "
        "hauls are resampled. If another column names them, choose it (`--haul`).",
        Cure("Take the fish as independent", {"haul": ""}),
    )
    origin = replace(survey.origin, notes=(*survey.origin.notes, note))
    survey = replace(survey, haul=haul[survey.row], origin=origin)
    unaged = read.unaged and replace(read.unaged, haul=haul[read.unaged.row])
    return replace(read, survey=survey, unaged=unaged), column
