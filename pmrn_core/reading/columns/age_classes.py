"""Ages in days, weeks or months, put into classes so that each step holds enough animals."""

import numpy as np

from pmrn_core.data.arrays import Floats
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import caution, grave, remark
from pmrn_core.reading.choices import listed, quoted
from pmrn_core.reading.settings import SurveyReading
from pmrn_core.reading.sieve import Sieve

_MANY_AGES, _MOST_CLASSES = 30, 12
_WIDTHS = {
    "days": (2, 5, 7, 10, 15, 30, 60, 90, 180, 365),
    "weeks": (2, 4, 8, 13, 26, 52),
    "months": (2, 3, 6, 12),
}
# Hardly any stock has half its samples older than this many years.
_TOO_OLD = 80
_FEWEST_AT_A_CHECK = 10


def centres(age: Floats, width: int) -> Floats:
    """The centre of each age's class. Classes start at 0: at width 30, 30 to 59 become 45."""
    return np.floor(age / width) * width + width // 2


def note_age_classes(sieve: Sieve, reading: SurveyReading, age: Floats) -> None:
    """Propose classes where there are too many ages, and describe those that were made."""
    if reading.in_years and (reading.age_unit or not np.any(sieve.kept & (age > _TOO_OLD))):
        return
    kept, unit, width = age[sieve.kept], reading.age_unit or "days", reading.age_class
    ages, rows = np.unique(kept, return_counts=True)
    if width:
        sieve.summary.append(("Age classes", f"{width} {unit} wide, each named by its centre"))
        if len(empty := np.setdiff1d(np.arange(ages[0], ages[-1], width), ages)):
            text = (
                f"No animal is in the age class of {listed((f'{a:g}' for a in empty), 3)} {unit}, "
                "so the next class is a longer step than the others. Wider classes would avoid "
                "that."
            )
            young, old = np.quantile(kept, [0.05, 0.95])
            rank = caution if ((empty > young) & (empty < old)).any() else remark
            sieve.note(rank("ages.empty_class", text))
        return
    many = len(ages) > _MANY_AGES and unit in _WIDTHS
    proposal = {"age_class": _propose_width(kept, unit)} if many else {}
    if reading.in_years and np.median(kept) > _TOO_OLD:
        text = (
            f"The ages in {quoted(reading.age)} are read as years, but run from {ages[0]:g} to "
            f"{ages[-1]:g}, as ages in days would."
        )
        cure = Cure("Ages are in days", {"age_unit": unit, "year": "", **proposal})
        sieve.note(grave("ages.look_like_days", text, cure))
    elif (
        many and not reading.in_years and not (reading.id and np.median(rows) >= _FEWEST_AT_A_CHECK)
    ):
        text = (
            f"Each of the {len(ages):,} different ages counts as one step, with about "
            f"{np.median(rows):.0f} animals in it, so the ages should be put into classes. The "
            "probability of maturing is then that of maturing within one class."
        )
        cure = Cure(f"Use classes of {proposal['age_class']} {unit}", proposal)
        sieve.note(grave("ages.many_steps", text, cure))


def _propose_width(age: Floats, unit: str) -> int:
    span = np.ptp(np.quantile(age, [0.01, 0.99]))
    return next(
        (width for width in _WIDTHS[unit] if span <= _MOST_CLASSES * width), _WIDTHS[unit][-1]
    )
