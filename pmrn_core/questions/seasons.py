"""Which season should be used?"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pmrn_core.data import Survey
from pmrn_core.data.arrays import Bools
from pmrn_core.data.cures import Cure
from pmrn_core.data.words import rounded
from pmrn_core.questions.code_evidence import months_text, years_text
from pmrn_core.questions.question import Question
from pmrn_core.questions.sexes import staged_fish
from pmrn_core.reading.choices import quoted
from pmrn_core.reading.columns.meanings import columns_for
from pmrn_core.reading.columns.seasons import months
from pmrn_core.reading.columns.sexes import odds_differ, size_classes
from pmrn_core.reading.files.column import MISSING
from pmrn_core.reading.files.table import Table

SEASONS = "seasons"
_ALL = Cure("All seasons together")
_MONTHS_IN_SEASON, _MOST_SEASONS = 4, 6
_MINOR_SHARE, _MAIN_SHARE, _SHARE_OF_YEARS = 0.05, 0.8, 0.75
# Sizes at age differ between seasons past both: in standard errors, and as a share of the size.
_CLEAR_Z, _LEAST_GROWTH = 2.58, 0.02


def ask_seasons(table: Table, survey: Survey, options: Mapping[str, Any]) -> Question | None:
    if not survey.in_years or survey.animal is not None:
        return None
    column, seasons = _seasons(table, survey, options)
    spoken_for = [*(options.get("where") or ()), options.get("by") or ""]
    if not 1 < len(seasons) <= _MOST_SEASONS or column in map(table.find, spoken_for):
        return None
    assert survey.row is not None
    rows = {name: table[column].codes.rows_with(c)[survey.row] for name, c in seasons.items()}
    main = max(rows, key=lambda name: survey.count[rows[name]].sum())
    others = np.any([chosen for name, chosen in rows.items() if name != main], axis=0)
    share = 1 - survey.count[others].sum() / survey.fish
    if share > 1 - _MINOR_SHARE and not columns_for(table, "season"):
        return None
    only = {name: Cure(f"{name} only", {"where": {column: c}}) for name, c in seasons.items()}
    why = (
        f"Column {quoted(column)} shows several seasons, and fish grow and change stage through "
        "the year."
    )
    years, in_main = len(np.unique(survey.year)), len(np.unique(survey.year[rows[main]]))
    best: Cure | None = None
    if not _seasons_differ(survey, rows[main], others):
        best, why = _ALL, f"{why} Here they show no clear difference in size at age or maturity."
    elif share >= _MAIN_SHARE and in_main >= _SHARE_OF_YEARS * years:
        best, why = only[main], f"{why} One season holds {share:.0%} of the fish."
    else:
        why += " Stages are surest just before spawning, and only you know when that is."
    return Question(
        topic=SEASONS,
        asked="Which season should be used?",
        why=why,
        choices=(*only.values(), _ALL),
        recommended=best,
        evidence=_evidence(survey, rows),
    )


def _seasons(
    table: Table, survey: Survey, options: Mapping[str, Any]
) -> tuple[str, dict[str, list[str]]]:
    """The column, and its values in each season. Dates cannot be filtered on, so give none."""
    assert survey.row is not None
    for name in columns_for(table, "season")[:1]:
        codes = table[name].codes
        used = [codes.labels[place] for place in np.unique(codes.index[survey.row])]
        return name, {f"{name} {code}": [code] for code in used if code != MISSING}
    name, month = months(table, options.get("date_order"))
    if not name or name not in columns_for(table, "month"):
        return "", {}
    month, codes = month[survey.row], table[name].codes
    known = (month >= 1) & (month <= 12)
    left = np.bincount(month[known].astype(int) - 1, survey.count[known], 12)
    windows = (np.arange(12)[:, None] + np.arange(_MONTHS_IN_SEASON)) % 12
    seasons = {}
    while left.any():
        window = windows[left[windows].sum(axis=1).argmax()]
        used_months = window[left[window] > 0] + 1
        places = np.unique(codes.index[survey.row][np.isin(month, used_months)])
        seasons[months_text(used_months.tolist())] = [codes.labels[place] for place in places]
        left[window] = 0
    return name, seasons


def _seasons_differ(survey: Survey, main: Bools, others: Bools) -> bool:
    """In the share mature at a given age and size, or in size at age."""
    size_class = size_classes(survey.size)
    stratum = pd.factorize(survey.age * (size_class.max() + 1) + size_class)[0]
    if odds_differ(staged_fish(survey), main, others, stratum):
        return True
    log_size, fish = np.log(survey.size), survey.count
    at_age = np.bincount(survey.age, fish * log_size) / np.maximum(1, np.bincount(survey.age, fish))
    beyond = log_size - at_age[survey.age]
    first, second = (np.average(beyond[rows], weights=fish[rows]) for rows in (main, others))
    variance = np.average(beyond**2, weights=fish) * (1 / fish[main].sum() + 1 / fish[others].sum())
    return bool(abs(first - second) > max(_LEAST_GROWTH, _CLEAR_Z * np.sqrt(variance)))


def _evidence(survey: Survey, seasons: Mapping[str, Bools]) -> pd.DataFrame:
    """Compared at the age that has the most fish of the rarer maturity state."""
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
