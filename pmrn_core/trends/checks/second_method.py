"""Does a method with other assumptions agree?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from pmrn_core.methods import BarotPooled, Direct, Likelihood, Method
from pmrn_core.methods.recommend import recommend
from pmrn_core.trends.checks.base import Check, Subject

# Each is a whole refit, and is needed only to weigh the cohorts.
_REPLICATES = 100
_NAMES = {Likelihood: "likelihood", BarotPooled: "pooled Barot", Direct: "direct"}


def checks(subject: Subject) -> Iterator[Check]:
    methods: list[type[Method]] = [Likelihood, BarotPooled]
    if recommend(subject.inputs)[0] is Direct:
        methods.insert(0, Direct)
    # The pooled method allows for neither, and misread ages would flatten its trend.
    corrects_ages = subject.method.age_error and subject.method.allows_for_age_error
    if subject.method.has_covariates() or corrects_ages:
        methods.remove(BarotPooled)
    for method in methods:
        if not isinstance(subject.method, method) and method.lacks(subject.inputs) is None:
            other = replace(method.like(subject.method), bootstrap=_REPLICATES).unsmoothed()
            yield Check(
                group=subject.group,
                name=f"the `{method.name}` method",
                phrase=f"by the {_NAMES[method]} method",
                look_up="whether resting adults were staged as immature in some years, which the "
                "methods allow for differently",
                test=partial(subject.refit, method=other),
            )
            return
