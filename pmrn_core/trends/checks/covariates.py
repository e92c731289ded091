"""Could condition, or a change in the share of each sex, have made the trend?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pmrn_core.data.words import quoted
from pmrn_core.methods import Method
from pmrn_core.methods.covariates.design import CONDITION
from pmrn_core.methods.covariates.effects import effects_of
from pmrn_core.methods.covariates.settings import WithCovariates
from pmrn_core.methods.likelihood.diagnostics import LikelihoodDiagnostics
from pmrn_core.trends.change import SlopeTest
from pmrn_core.trends.checks.base import Check, Subject
from pmrn_core.trends.drifts.columns import Kind
from pmrn_core.trends.drifts.words import what_drifted
from pmrn_core.trends.midpoints import midpoint_trend

_MOST_FISH, _SOME_FISH = 0.9, 0.1
# A fish's condition when caught is a poor measure of its condition when it matured, so the true
# effect is about this many times the measured one.
_TIMES_MEASURED = 1.5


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
    size = survey.origin.options.get("size")

    for mass in [] if method.condition else records.columns_for("mass")[:1]:
        weighed = np.average(records.numbers(mass, survey.row) > 0, weights=survey.count)
        if mass != size and not subject.has_covariate(mass) and weighed > _SOME_FISH:
            drift = _describe_condition_drift(subject)
            yield Check(
                name="condition allowed for",
                phrase="allowing for condition",
                meaning=drift or "So a change in how fat the fish are may explain it.",
                seen_in_file=bool(drift),
                look_up=f"whether fish grew fatter or thinner, by {quoted(mass)}",
                test=partial(_test_net_of_condition, subject, method, mass),
                must_stay_significant=bool(weighed > _MOST_FISH),
            )
    for sex in records.columns_for("sex")[:1]:
        sexes = records.codes(sex, survey.row)
        shares = np.bincount(sexes.codes + 1, survey.count)[1:] / survey.fish
        if not subject.has_covariate(sex) and (shares > _SOME_FISH).sum() > 1:
            factors = [*(method.factor or ()), sex]
            yield Check(
                name="sex allowed for",
                phrase="allowing for sex",
                look_up=f"whether the share of each sex changed, or split by {quoted(sex)}",
                test=partial(subject.refit, method=method.with_values({"factor": factors})),
                must_stay_significant=bool(shares.sum() > _MOST_FISH),
            )


def _describe_condition_drift(subject: Subject) -> str:
    for yearly in subject.columns:
        if yearly.column.kind is Kind.CONDITION and yearly.drifts:
            return f"Over the years {what_drifted(yearly)}, which may be the cause."
    return ""


def _test_net_of_condition(subject: Subject, method: Method, mass: str) -> SlopeTest:
    """Test the trend net of condition: a refit removes its measured effect, a shift the rest."""
    norm = subject.refitted(method=method.with_values({"condition": mass}))
    diagnostics, effects = norm.diagnostics.get(subject.group), effects_of(norm, subject.group)
    if not isinstance(diagnostics, LikelihoodDiagnostics) or effects is None:
        return midpoint_trend(norm)
    index = [shift.kind for shift in effects.shifts].index(CONDITION)
    fish, solution = diagnostics.solution.survey, diagnostics.solution
    p_mature = solution.state.mature[solution.sample.counted.of_row]
    # A cohort's midpoint rests on those of its fish that could be either mature or immature.
    weight = pd.Series(fish.count * p_mature * (1 - p_mature))
    condition = (weight * effects.shifts[index].values.to_numpy()).groupby(fish.cohort).sum()
    condition /= weight.groupby(fish.cohort).sum()
    rest = (_TIMES_MEASURED - 1) * effects.effect[index] * condition
    shift = norm.cells["cohort"].map(rest).fillna(0).to_numpy()
    cells = norm.cells.assign(midpoint=norm.cells["midpoint"] - shift)
    return midpoint_trend(replace(norm, cells=cells, midpoint_draws=norm.midpoint_draws - shift))
