"""The hauls of a file whose user named none.

A norm's intervals hardly depend on them, as it has year effects and allows for overdispersion.
Those of one year's ogive can be under half as wide as they should be without them.
"""

from dataclasses import replace

from pmrn_core.data import Survey
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import remark
from pmrn_core.reading.choices import listed, quoted
from pmrn_core.reading.columns.hauls import likely_hauls
from pmrn_core.reading.every_fish import EveryFish
from pmrn_core.reading.records import FileRecords

HAULS_GUESSED = "intervals.hauls_guessed"
_FEWEST_TO_GUESS = 3


def with_likely_hauls(read: EveryFish) -> tuple[EveryFish, str]:
    """Guess the hauls: return the fish with them and their column; or as they were, and ""."""
    survey, origin = read.survey, read.survey.origin
    records = origin.records if origin else None
    if origin is None or survey.row is None or not isinstance(records, FileRecords):
        return read, ""
    if survey.haul is not None or records.given.haul is not None:
        return read, ""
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

    def with_hauls(fish: Survey) -> Survey:
        return replace(fish, haul=haul[fish.row])

    noted = replace(with_hauls(survey), origin=replace(origin, notes=(*origin.notes, note)))
    return replace(read, survey=noted, unaged=read.unaged and with_hauls(read.unaged)), column
