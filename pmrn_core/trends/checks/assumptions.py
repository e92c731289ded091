"""Checks that repeat the test on all the fish, under another assumption or method."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from pmrn_core.data.words import quoted
from pmrn_core.methods import BarotPooled, Bayes, Direct, Likelihood, Method
from pmrn_core.methods.recommend import recommend
from pmrn_core.model.adult_growth import HALF_AS_FAST
from pmrn_core.reading.columns.stages import IMMATURE, LEFT_OUT, MATURE
from pmrn_core.trends.change import SlopeTest
from pmrn_core.trends.checks.base import Check, Subject

# Each is a whole refit, and is needed only to weigh the cohorts.
_REPLICATES = 100
_NAMES = {Likelihood: "likelihood", BarotPooled: "pooled Barot", Direct: "direct"}


def doubtful_codes(subject: Subject) -> Iterator[Check]:
    """Does the verdict rest on how a doubtful maturity code is read?"""
    origin, records = subject.inputs.data.origin, subject.records
    if origin is None or records is None:
        return

    def test(code: str, state: str) -> SlopeTest:
        survey = records.recoded(subject.inputs.survey, [code], state)
        return subject.refit(replace(subject.inputs, data=survey))

    for code, read_as in origin.doubtful.items():
        for state in (state for state in (MATURE, IMMATURE, LEFT_OUT) if state != read_as):
            yield Check(
                name=f"code {quoted(code)} {state if state == LEFT_OUT else f'counted {state}'}",
                look_up=f"whether the fish given code {quoted(code)} had spawned before, in each "
                "country and year",
                test=partial(test, code, state),
                must_stay_significant=state != LEFT_OUT,
            )


def another_growth_rule(subject: Subject) -> Iterator[Check]:
    """Does the verdict rest on how last year's sizes are worked out?"""
    back_calculated = getattr(subject.inputs.data, "sizes_at_age", None) is not None
    if not back_calculated and (other := subject.method.with_another_growth_rule()):
        yield Check(
            name=f"growth rule `{other.to_dict()['growth']}`",
            phrase="with another way of working out last year's size",
            look_up="how single fish grow, from back-calculated sizes or tags",
            test=partial(subject.refit, method=other),
            must_stay_significant=True,
        )


def slow_adults(subject: Subject) -> Iterator[Check]:
    """Could slow growth of adults have made the trend?

    When growth speeds up, fish mature earlier, and so have grown slowly for longer at any age. A
    method that takes them to have grown like immature fish then sees a norm that falls.
    """
    method = subject.method
    if isinstance(method, Bayes) and subject.likelihood is not None:
        method = subject.likelihood.solution.settings
    # The direct and Heino methods have no such setting: they never trace an adult back.
    if method.to_dict().get("adult_growth", 0) > HALF_AS_FAST:
        yield Check(
            name="adults grow half as fast",
            phrase="if adults grow half as fast as immature fish",
            meaning="Fish that grow faster mature younger and then slow down, so adults end up "
            "short for their age, and a change in growth can look like a change in the norm.",
            look_up="how much adult growth slows in this stock, from otoliths or tags, and set it "
            "(`--adult-growth`)",
            test=partial(subject.refit, method=method.with_values({"adult_growth": HALF_AS_FAST})),
            must_stay_significant=True,
            only_a_hint="That is only a hint: if adults in fact grow faster than this, the check "
            "itself makes a trend.",
        )


def second_method(subject: Subject) -> Iterator[Check]:
    """Does a method with other assumptions agree?"""
    methods: list[type[Method]] = [Likelihood, BarotPooled]
    if recommend(subject.inputs)[0] is Direct:
        methods.insert(0, Direct)
    # The pooled method allows for neither, and misread ages would flatten its trend.
    corrects_ages = subject.method.age_error and subject.method.allows_for_age_error
    if subject.method.has_covariates() or corrects_ages:
        methods.remove(BarotPooled)
    for method in methods:
        if not isinstance(subject.method, method) and method.lacks(subject.inputs) is None:
            other = replace(method.like(subject.method), bootstrap=_REPLICATES)
            other = other.for_trend(subject.inputs)
            yield Check(
                name=f"the `{method.name}` method",
                phrase=f"by the {_NAMES[method]} method",
                look_up="whether resting adults were staged as immature in some years, which the "
                "methods allow for differently",
                test=partial(subject.refit, method=other),
            )
            return
