"""Fit the sexes apart?"""

import numpy as np

from pmrn_core.data import Inputs, Survey
from pmrn_core.data.cures import Cure
from pmrn_core.data.words import capitalised, quoted
from pmrn_core.model.ages import maturing_ages, share_mature
from pmrn_core.questions.question import Question
from pmrn_core.reading.columns.meanings import ColumnRoles
from pmrn_core.reading.columns.sexes import Sex, Sexes, StagedFish, compare_sexes
from pmrn_core.reading.records import file_of

SEXES = "sexes"
_TOGETHER = Cure("Together")
_RATIO_CHANGE = 0.1


def staged_fish(survey: Survey) -> StagedFish:
    assert survey.row is not None
    age, count, mature = (a.astype(float) for a in (survey.age, survey.count, survey.mature))
    return StagedFish(survey.row, age, survey.size, count, mature, survey.unit)


def roles_of(survey: Survey) -> ColumnRoles:
    records = file_of(survey)
    assert records is not None
    return records.roles


def ask_sexes(survey: Survey) -> Question | None:
    sexes = compare_sexes(roles_of(survey), staged_fish(survey))
    if sexes is None:
        return None
    apart = Cure("Apart", sexes.apart.reading)
    alone = [_one_sex_only(sexes.column, sex) for sex in sexes.pair]
    why = f"{capitalised(sexes.difference)} (column {quoted(sexes.column)})."
    best: Cure | None = apart
    later = None
    if not sexes.can_be_compared:
        best = None
        why += " Fit them apart only if you have an ogive for each."
    elif not sexes.can_be_parted():
        later = _start_at_sexed_age(sexes, survey, apart) if sexes.differ else None
        best = later or _TOGETHER
        why = (
            f"{sexes.unsexed_share():.0%} of the immature fish of maturing size have no sex in "
            f"{quoted(sexes.column)}, so the sexed fish alone would look too mature"
            f"{' at the youngest ages' if later else ''}. Among the sexed, {sexes.difference}."
        )
    elif not sexes.differ and Inputs(survey).gives_only_ogives:
        why += " Apart, each sex gets its own curve, and their difference is tested."
    elif not sexes.differ:
        best = _TOGETHER
    else:
        why += _describe_ratio_change(sexes, survey)
        if unsexed := int(survey.count[sexes.unsexed].sum()):
            why += f" Separating them loses {unsexed:,} otherwise usable fish of unknown sex."
    return Question(
        topic=SEXES,
        asked="Fit females and males apart?",
        why=why,
        choices=tuple(filter(None, [later, apart, *alone, _TOGETHER])),
        recommended=best,
    )


def _one_sex_only(column: str, sex: Sex) -> Cure:
    plain = sex.name.replace("`", "").removeprefix("fish of ")
    return Cure(f"{capitalised(plain)} only", {"where": {column: sex.codes}})


def _start_at_sexed_age(sexes: Sexes, survey: Survey, cure: Cure) -> Cure | None:
    """`cure` from the first age at which nearly all are sexed, if most are still immature then."""
    if survey.animal is not None or not survey.in_years:
        return None
    oldest = int(survey.age.max()) if survey.ages_chosen else maturing_ages(survey)[1]
    mature = share_mature(survey)
    for age in range(int(survey.age.min()) + 1, oldest):
        if mature[age] > 0.5:
            break
        if sexes.can_be_parted(age):
            return Cure(f"{cure.label}, from age {age}", {**cure.reading, "ages": (age, oldest)})
    return None


def _describe_ratio_change(sexes: Sexes, survey: Survey) -> str:
    """Describe a large change in sex ratio from the first third of the years to the last."""
    years = np.unique(survey.year)
    if len(years) < 6 or not survey.in_years:
        return ""
    first, sexed = sexes.pair[0], survey.count * ~sexes.unsexed
    early, late = (
        (sexed * first.rows)[within].sum() / max(1, sexed[within].sum())
        for within in (np.isin(survey.year, third) for third in np.array_split(years, 3)[::2])
    )
    if abs(late - early) < _RATIO_CHANGE or not (early and late):
        return ""
    return f" The share of {first.name} went from {early:.0%} to {late:.0%} over the years."
