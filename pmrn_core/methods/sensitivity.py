"""What an estimate says of the two assumptions that it cannot check: adult growth, and ageing."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pmrn_core.data import DataError, Inputs, Survey
from pmrn_core.data.cures import Cure
from pmrn_core.data.notices import Notice, caution, remark
from pmrn_core.data.words import amount
from pmrn_core.methods.assumptions import FASTEST_ADULTS, SLOWEST_ADULTS
from pmrn_core.methods.base import Method, name_years
from pmrn_core.model.adult_growth import HALF_AS_FAST
from pmrn_core.model.ages import share_mature
from pmrn_core.model.double_readings import MeasuredAgeError, measure_age_error
from pmrn_core.model.measured_growth import MeasuredGrowth, measure_adult_growth
from pmrn_core.model.norm import Diagnostics

# Under this CV hardly a fish of the ages at which most stocks mature is misread.
_CV_THAT_MATTERS = 0.04
_MANY_MATURE = 0.2
# From this age on, a usual CV of 6% misreads a third of the fish.
_OLD_AT_MATURITY = 9


def if_adults_grow_slowly(
    method: Method, inputs: Inputs, table: pd.DataFrame, diagnostics: Diagnostics | None
) -> Iterator[Notice]:
    """Warn if slower adults would move most of an age's midpoints outside their intervals.

    `table` and `diagnostics` are those of one group.
    """
    judged = table[table["midpoint_low"].notna()]
    if method.to_dict().get("adult_growth") != 1 or judged.empty or diagnostics is None:
        return
    slower = method.with_values({"adult_growth": HALF_AS_FAST, "bootstrap": 0})
    try:
        midpoints = slower.midpoints_again(inputs, diagnostics)
    except (DataError, np.linalg.LinAlgError):
        return
    other = pd.Series(midpoints).reindex(judged.index).dropna()
    judged = judged.loc[other.index]
    outside = ~other.between(judged["midpoint_low"], judged["midpoint_high"])
    moved = (other - judged["midpoint"]).groupby(judged["age"]).median()
    moved = moved[outside.groupby(judged["age"]).mean() > 0.5]
    if moved.empty:
        return
    age = moved.abs().idxmax()
    distance = amount(abs(moved[age]), inputs.unit)
    direction = "higher" if moved[age] > 0 else "lower"
    if len(moved) == 1:
        change = f"at age {age} are {distance} {direction}, which is outside their intervals"
    else:
        change = (
            f"at ages {name_years(moved.index)} move outside their intervals, most at age {age} "
            f"({distance} {direction})"
        )
    yield caution(
        "adult growth.sensitive",
        f"If adults grow half as fast as immature fish, the midpoints {change}.",
    )


def unseen_growth(method: Method, inputs: Inputs) -> Iterator[Notice]:
    """Warn if adults lost growth before the youngest age sampled, which cannot be restored."""
    if method.to_dict().get("adult_growth", 1) == 1:
        return
    survey = inputs.survey
    age = int(survey.age.min())
    share = share_mature(survey)[age]
    declared_first = age == method.to_dict()["first_age"]
    if share > _MANY_MATURE and age > 1 and not declared_first and survey.in_years:
        yield caution(
            "adult growth.partly_allowed_for",
            f"Adult growth is only partly allowed for, because {share:.0%} of the youngest fish "
            f"(age {age}) are already mature. The growth that they lost earlier is unknown, and "
            "can still make a false trend. Add younger fish if you have them.",
        )


def if_ages_are_misread(method: Method, inputs: Inputs) -> Iterator[Notice]:
    """Warn of ageing error in late-maturing fish: it mixes cohorts and narrows the intervals."""
    survey = inputs.data
    if method.age_error or not isinstance(survey, Survey) or survey.age_readings is not None:
        return
    a50 = int(np.argmax(share_mature(survey) >= 0.5))
    if a50 >= _OLD_AT_MATURITY and survey.in_years and not survey.mature.all():
        yield caution(
            "ageing.long_lived",
            f"These fish mature at about age {a50}, when ages are often misread, so the intervals "
            "are likely to be too narrow. If you know the error in ageing, give it to the "
            "likelihood method (`--age-error`).",
        )


def growth_cure(measured: MeasuredGrowth) -> Cure | None:
    ratio = round(measured.ratio, 2)
    usable = SLOWEST_ADULTS <= ratio <= FASTEST_ADULTS
    return Cure(f"Use {ratio:g}", method={"adult_growth": ratio}) if usable else None


def age_error_cure(measured: MeasuredAgeError) -> Cure | None:
    label = f"Allow for a CV of {measured.cv:g}"
    return Cure(label, method={"age_error": measured.cv}) if measured.cv else None


def measured_in_file(method: Method, inputs: Inputs) -> Iterator[Notice]:
    """Report the adult growth and ageing error that the file shows, unless the user set them."""
    survey, ratio = inputs.data, method.to_dict().get("adult_growth")
    if not isinstance(survey, Survey):
        return
    if ratio in (None, 1) and (growth := measure_adult_growth(survey)):
        if ratio is None or growth.low <= 1 <= growth.high:
            yield remark("adult growth.measured", growth.sentence)
        else:
            text = f"{growth.sentence} The estimate assumes that they grow alike."
            yield caution("adult growth.measured", text, growth_cure(growth))
    if not method.age_error and (error := measure_age_error(survey)):
        rank = caution if error.cv >= _CV_THAT_MATTERS else remark
        if method.allows_for_age_error:
            text = f"{error.sentence} The estimate does not yet allow for it."
            yield rank("ageing.measured", text, age_error_cure(error))
        else:
            text = f"{error.sentence} Only the likelihood method can allow for it."
            yield rank("ageing.measured", text)
