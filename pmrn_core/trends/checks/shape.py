"""Has the norm's width, or its slope across ages, changed? Either can move a fitted midpoint.

Most fish are seen on one side of the midpoint, so a model that holds one width reads a widening
norm as a moving one.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from pmrn_core.methods import Likelihood
from pmrn_core.methods.likelihood.changes import (
    extra_trend_by_age,
    p_of_changing_age_slope,
    p_of_changing_width,
    widening,
)
from pmrn_core.methods.likelihood.diagnostics import LikelihoodDiagnostics
from pmrn_core.methods.likelihood.method import WithChangingWidth
from pmrn_core.model.norm import OK
from pmrn_core.trends.change import Row
from pmrn_core.trends.checks.base import Check, Subject
from pmrn_core.trends.decimals import beside
from pmrn_core.trends.midpoints import midpoint_trend

# The answer reports the change as a finding, and the test ignores the scatter between cohorts.
_LEVEL = 0.005


def checks(subject: Subject) -> Iterator[Check]:
    if (found := subject.likelihood) is None:
        return
    settings = found.solution.settings.to_dict()
    model = Likelihood
    if p_of_changing_width(found.solution) < _LEVEL:
        model = WithChangingWidth  # which would otherwise pass for a change of slope as well
        yield Check(
            group=subject.group,
            name="a changing width allowed for",
            phrase="allowing for a change in the norm's width",
            look_up="whether staging or ageing became less or more precise, or stocks were mixed",
            test=partial(_with_changing_width, subject, model(**settings)),
            keeps_power=True,
        )
    if not settings["trend_by_age"] and p_of_changing_age_slope(found.solution) < _LEVEL:
        yield Check(
            group=subject.group,
            name="a changing slope by age allowed for",
            phrase="allowing each age its own trend"
            + ("" if model is Likelihood else ", and the width to change"),
            look_up="whether the way fish were aged changed, or which ages the gear catches",
            test=partial(
                _with_trend_by_age, subject, replace(model(**settings), trend_by_age=True)
            ),
            keeps_power=True,
        )


def _with_changing_width(subject: Subject, method: Likelihood) -> Row:
    refit = subject.refitted(method=method)
    row = midpoint_trend(refit)
    if row["status"] != OK:
        return row
    found, first, last = refit.diagnostics[subject.group], row["first_cohort"], row["last_cohort"]
    assert isinstance(found, LikelihoodDiagnostics)
    # Uneven growth and misread ages blur the norm, so the ratio is better known than the widths.
    factor, low, high = widening(found.solution, last - first)
    times, least, most = (beside(value, low, high) for value in (factor, low, high))
    return row | {
        "note": f"The norm {'widened' if factor > 1 else 'narrowed'}: the range of sizes over "
        f"which fish mature is about {times} times as wide ({least} to {most}) in cohort {last} "
        f"as in {first}."
    }


def _with_trend_by_age(subject: Subject, method: Likelihood) -> Row:
    refit = subject.refitted(method=method)
    row, found = midpoint_trend(refit), refit.diagnostics[subject.group]
    assert isinstance(found, LikelihoodDiagnostics)
    extra, p_value = extra_trend_by_age(found.solution)
    # The ages at which most cohorts have a midpoint inside the sizes seen.
    inside = (refit.cells["status"] == OK).groupby(refit.cells["age"]).mean()
    extra = extra[extra.index.isin(inside.index[inside > 0.5])]
    if row["status"] != OK or len(extra) < 2 or p_value >= _LEVEL:
        return row
    slopes = row["slope"] + extra - extra.mean()
    young, old = (
        beside(slopes.iloc[end], row["slope_low"], row["slope_high"], "+") for end in (0, -1)
    )
    rate = f"{subject.inputs.unit} a year".strip()
    return row | {
        "note": f"The norm's slope across ages changed: the midpoint moved by about {young} {rate} "
        f"at age {slopes.index[0]}, but by {old} at age {slopes.index[-1]}."
    }
