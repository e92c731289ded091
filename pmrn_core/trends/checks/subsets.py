"""Checks that repeat the test on a part of the fish."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools, Ints
from pmrn_core.data.roles import ROLES
from pmrn_core.data.words import quoted
from pmrn_core.methods import Bayes
from pmrn_core.methods.base import name_years
from pmrn_core.methods.likelihood.diagnostics import LikelihoodDiagnostics
from pmrn_core.trends import change
from pmrn_core.trends.change import SlopeTest
from pmrn_core.trends.checks.base import Check, Subject
from pmrn_core.trends.midpoints import usable_midpoints

_YEARS = 5
_LARGE, _TOO_LARGE = 0.1, 0.8
_MOST_OF_A_KIND = 5
# A country with one ship is checked once.
_SAME_FISH = 0.9


def without_odd_years(subject: Subject) -> Iterator[Check]:
    """Does the verdict rest on the surveys that do not fit the others?"""
    # The years that the fit's own warning named, where it could name any.
    fit = subject.given.diagnostics.get(subject.group)
    fit = fit if isinstance(fit, LikelihoodDiagnostics) else subject.likelihood
    if fit is not None and len(odd := fit.years.loc[fit.years["odd"], "year"].to_numpy()):
        yield Check(
            name=f"without the odd years ({name_years(odd)})",
            phrase=f"without the surveys that do not fit the others ({name_years(odd)})",
            look_up=f"who staged the fish in {name_years(odd)}, when, and on which scale",
            test=partial(_test_without_years, subject, odd),
        )


def without_first_or_last_surveys(subject: Subject) -> Iterator[Check]:
    """Does the verdict rest on the first or the last surveys?"""
    years = subject.years
    if len(years) < 2 * _YEARS:
        return
    for end, dropped in ("first", years[:_YEARS]), ("last", years[-_YEARS:]):
        span = f"{dropped[0]}–{dropped[-1]}"
        yield Check(
            name=f"without the {end} five surveys ({span})",
            look_up=f"whether staging, ageing, dates or gear were different in {span}",
            test=partial(_test_without_years, subject, dropped),
        )


def _test_without_years(subject: Subject, years: Ints) -> SlopeTest:
    data, ogive = subject.inputs.data, subject.inputs.ogive
    data = data.select(~np.isin(data.year, years))
    if ogive is not None and not ogive.every_cohort:
        ogive = ogive.select(~np.isin(ogive.year, years))
    return subject.refit(replace(subject.inputs, data=data, ogive=ogive))


def without_each_stratum(subject: Subject) -> Iterator[Check]:
    """Does the verdict rest on one country, ship or area?"""
    if (records := subject.records) is None:
        return
    survey, done = subject.inputs.survey, list[Bools]()
    assert survey.row is not None
    for role in (name for name, role in ROLES.items() if role.stratum):
        for column in records.columns_for(role)[:1]:
            values = records.codes(column, survey.row)
            share = pd.Series(survey.count).groupby(values, observed=True).sum() / survey.fish
            for value in share[share.between(_LARGE, _TOO_LARGE)].nlargest(_MOST_OF_A_KIND).index:
                rows = np.asarray(values == value)
                if any((rows & other).sum() > _SAME_FISH * (rows | other).sum() for other in done):
                    continue
                done.append(rows)
                yield Check(
                    name=f"without {role} {quoted(value)}",
                    look_up=f"whether {role} {quoted(value)} staged or caught fish differently "
                    "from the rest, and in which years it took part",
                    test=partial(subject.refit_on, ~rows),
                )


def younger_and_older_fish(subject: Subject) -> Iterator[Check]:
    """Do the younger and the older fish tell the same story?"""
    cells, age = subject.midpoints, subject.inputs.data.age
    if len(cells.ages) < 2 or isinstance(subject.method, Bayes):  # which needs all the ages
        return
    split = cells.ages[(len(cells.ages) - 1) // 2]

    # Where adults grow at another rate, the older fish cannot be fitted without the younger, who
    # show how much growth they have lost. Each age is then given a trend of its own.
    slowed = subject.method.to_dict().get("adult_growth", 1) != 1

    def test(older: bool) -> SlopeTest:
        tested = cells
        if subject.method.shares_trend_across_ages():
            if not (older and slowed):
                # The older fish need the age before theirs, as the state that they start from.
                return subject.refit_on(age >= split if older else age <= split)
            refit = subject.refitted(method=subject.method.with_trend_by_age())
            tested = usable_midpoints(refit, refit.groups[0])[0]
        chosen = np.equal(tested.table["age"].to_numpy() > split, older)
        return change.slope(tested.select(chosen).across_ages())

    for older, half in (False, "younger"), (True, "older"):
        ages = [each for each in cells.ages if (each > split) == older]
        name = f"age {ages[0]}" if len(ages) == 1 else f"ages {ages[0]}–{ages[-1]}"
        yield Check(
            name=f"the {half} fish only ({name})",
            phrase=f"in the {half} fish alone ({name})",
            look_up="whether the way fish were aged changed, or which ages the gear catches",
            test=partial(test, older),
        )
