"""Which season should be used?"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Bools
from pmrn_core.data.cures import Cure
from pmrn_core.data.words import quoted, rounded
from pmrn_core.questions.code_evidence import years_text
from pmrn_core.questions.question import Question
from pmrn_core.questions.sexes import roles_of, staged_fish
from pmrn_core.reading.columns.seasons import compare_seasons

SEASONS = "seasons"
_ALL = Cure("All seasons together")
_MOST_SEASONS, _MAIN_SHARE, _SHARE_OF_YEARS = 6, 0.8, 0.75


def ask_seasons(survey: Survey, options: Mapping[str, Any]) -> Question | None:
    if not survey.in_years or survey.animal is not None:
        return None
    roles = roles_of(survey)
    seasons = compare_seasons(roles, staged_fish(survey))
    settled = [*map(roles.table.find, options.get("where") or ()), *roles.by]
    if not seasons or not 0 < len(seasons.filters) <= _MOST_SEASONS or seasons.column in settled:
        return None
    only = {name: seasons.only(name, f"{name} only") for name in seasons.rows}
    why = (
        f"Column {quoted(seasons.column)} shows several seasons, and fish grow and change stage "
        "through the year."
    )
    years, main_years = np.unique(survey.year), np.unique(survey.year[seasons.rows[seasons.main]])
    best: Cure | None = None
    if not seasons.differ:
        best, why = _ALL, f"{why} Here they show no clear difference in size at age or maturity."
    elif seasons.share >= _MAIN_SHARE and len(main_years) >= _SHARE_OF_YEARS * len(years):
        best, why = only[seasons.main], f"{why} One season holds {seasons.share:.0%} of the fish."
    else:
        why += " Stages are surest just before spawning, and only you know when that is."
    return Question(
        topic=SEASONS,
        asked="Which season should be used?",
        why=why,
        choices=(*only.values(), _ALL),
        recommended=best,
        evidence=_season_table(survey, seasons.rows),
    )


def _season_table(survey: Survey, seasons: Mapping[str, Bools]) -> pd.DataFrame:
    """Tabulate the seasons at the age that has the most fish of the rarer maturity state."""
    mature, every = (np.bincount(survey.age, survey.count * w) for w in (survey.mature, 1))
    age = int((np.minimum(mature, every - mature) + every / every.sum()).argmax())

    def mean(values: Any, rows: Bools) -> float:
        rows = rows & (survey.age == age)
        return float(np.average(values[rows], weights=survey.count[rows])) if rows.any() else np.nan

    unit = f" ({survey.unit})" if survey.unit else ""
    at_age = f" at age {age}" if survey.has_ages else ""
    return pd.DataFrame(
        {
            "Season": name,
            "Fish": f"{survey.count[rows].sum():,}",
            "Years": years_text(np.unique(survey.year[rows]).tolist()),
            f"Mean size{at_age}{unit}": rounded(mean(survey.size, rows), 3),
            f"Mature{at_age}": f"{mean(survey.mature, rows):.0%}".replace("nan%", ""),
        }
        for name, rows in seasons.items()
    )
