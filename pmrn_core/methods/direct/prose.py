"""The direct method's paragraph for a paper."""

from collections.abc import Iterator

from pmrn_core.data import Survey
from pmrn_core.methods.covariates.effects import describe_terms, effects_of
from pmrn_core.methods.direct.cells import MIN_IMMATURE, MIN_MATURING
from pmrn_core.methods.direct.settings import DirectSettings
from pmrn_core.model.histories import has_past
from pmrn_core.model.norm import NormTables


def methods_paragraph(settings: DirectSettings, norm: NormTables) -> str:
    survey = norm.inputs.survey
    if settings.has_covariates():
        fit = _describe_joint_fit(settings, norm)
    else:
        fit = _describe_cell_fits(settings, survey)
    sentences = [*fit, *_describe_records(survey)]
    if settings.age_error:
        sentences.append(settings.describe_ageing())
    if settings.bootstrap:
        sentences.append(
            f"The 95% confidence intervals are percentiles of {settings.bootstrap:,} "
            f"{_describe_draws(settings, survey)} (seed {settings.seed})."
        )
    return " ".join(sentences)


def _describe_cell_fits(settings: DirectSettings, survey: Survey) -> Iterator[str]:
    scope = "each age, with cohorts pooled" if settings.joint else "each cohort and age"
    yield (
        "Probabilistic maturation reaction norms were estimated by logistic regression of "
        "first-time spawners against immature fish on size (Heino et al. 2002), for "
        f"{scope if survey.has_cohorts else 'each age'}. An estimate required {MIN_MATURING} "
        f"first-time spawners and {MIN_IMMATURE} immature fish. Firth's penalty was used where "
        "the two did not overlap in size."
    )


def _describe_joint_fit(settings: DirectSettings, norm: NormTables) -> Iterator[str]:
    data = norm.inputs.data
    by_cohort = data.has_cohorts and not (settings.joint or data.single_year)
    yield (
        "Probabilistic maturation reaction norms were estimated by one logistic regression of "
        "first-time spawners against immature fish (Heino et al. 2002), on size with a common "
        f"slope, and on age{' and cohort as factors' if by_cohort else ' as a factor'}."
    )
    fitted_effects = [effects for group in norm.groups if (effects := effects_of(norm, group))]
    yield from (describe_terms(effects) for effects in fitted_effects[:1] if effects.baseline())
    if settings.yearly_covariate:
        yield "The uncertainty allowed for autocorrelated shifts between years."


def _describe_records(survey: Survey) -> Iterator[str]:
    marked = survey.origin is not None and survey.origin.options.get("first_time")
    if has_past(survey):
        yield "Each fish gave a record, at its back-calculated size, for each age to maturation."
    elif survey.animal is not None and marked:
        yield "Each animal gave a record for every sighting up to its maturation."
    elif survey.animal is not None:
        yield (
            "An animal's record was used only if it had been seen immature at the age before, or "
            "if no animal had matured younger."
        )


def _describe_draws(settings: DirectSettings, survey: Survey) -> str:
    followed = survey.animal is not None or (has_past(survey) and survey.haul is None)
    if not settings.has_covariates():
        cell = "age" if settings.joint else "cohort and age"
        units = f"fish within {cell}" if survey.haul is None else "hauls within year"
        return f"bootstrap replicates, resampling {'whole animals' if followed else units}"
    if not followed and survey.haul is None:
        return "draws from the coefficients' normal distribution"
    units = "animals" if followed else "hauls"
    return f"one-step bootstrap replicates of whole {units}, where there were 20 or more"
