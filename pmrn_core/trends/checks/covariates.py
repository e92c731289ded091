"""Could condition, or a change in the share of each sex, have made the trend?"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pmrn_core.methods.covariates.design import split_factor
from pmrn_core.methods.covariates.settings import WithCovariates
from pmrn_core.reading.choices import quoted
from pmrn_core.trends.checks.base import Check, Subject

_MOST_FISH, _SOME_FISH = 0.9, 0.1


def checks(subject: Subject) -> Iterator[Check]:
    method, records = subject.method, subject.records
    if records is None:
        return
    if not isinstance(method, WithCovariates):
        if subject.likelihood is None:
            return
        method = subject.likelihood.solution.settings
    survey = subject.inputs.survey
    assert survey.row is not None and survey.origin is not None
    terms = *(method.factor or ()), *(method.covariate or ())
    used = [survey.origin.options.get("size"), *(split_factor(records, text)[0] for text in terms)]

    for mass in [] if method.condition else records.columns_for("mass")[:1]:
        weighed = np.average(records.numbers(mass, survey.row) > 0, weights=survey.count)
        if mass not in used and weighed > _SOME_FISH:
            yield Check(
                group=subject.group,
                name="condition allowed for",
                phrase="allowing for condition",
                meaning="So a change in how fat the fish are may explain it.",
                look_up=f"whether fish grew fatter or thinner, by {quoted(mass)}",
                test=partial(subject.refit, method=method.with_values({"condition": mass})),
                keeps_power=bool(weighed > _MOST_FISH),
            )
    for sex in records.columns_for("sex")[:1]:
        sexes = records.codes(sex, survey.row)
        shares = np.bincount(sexes.codes + 1, survey.count)[1:] / survey.fish
        if sex not in used and (shares > _SOME_FISH).sum() > 1:
            factors = [*(method.factor or ()), sex]
            yield Check(
                group=subject.group,
                name="sex allowed for",
                phrase="allowing for sex",
                look_up=f"whether the share of each sex changed, or split by {quoted(sex)}",
                test=partial(subject.refit, method=method.with_values({"factor": factors})),
                keeps_power=bool(shares.sum() > _MOST_FISH),
            )
