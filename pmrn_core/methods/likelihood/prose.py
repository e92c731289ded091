"""The likelihood method's paragraph for a paper."""

from pmrn_core.data.age_error import AgeErrorTable
from pmrn_core.methods.assumptions import describe_adult_growth, describe_survival
from pmrn_core.methods.covariates.effects import describe_terms
from pmrn_core.methods.likelihood.diagnostics import LikelihoodDiagnostics
from pmrn_core.methods.likelihood.settings import LikelihoodSettings
from pmrn_core.model.growth import GROWTH_RULES
from pmrn_core.model.norm import NormTables

_FORMS = {"constant": "constant", "linear": "linear", "smooth": "smooth", "free": "unconstrained"}


def methods_paragraph(settings: LikelihoodSettings, norm: NormTables) -> str:
    survey = norm.inputs.survey
    solutions = [
        d.solution for d in norm.diagnostics.values() if isinstance(d, LikelihoodDiagnostics)
    ]
    epsilon = "estimated with a weak prior"
    if settings.epsilon is not None:
        epsilon = f"set to {settings.epsilon:g}"
    by_age = ", with a trend that differed by age" if settings.trend_by_age else ""
    growth = (
        f"were worked out by assuming that {GROWTH_RULES[settings.growth]}, with "
        "mean size at age from a model with random effects of cohort and year"
    )
    if survey.sizes_at_age is not None and settings.uses_back_calculated_sizes:
        growth = f"were each fish's own back-calculated ones. Any that were missing {growth}"
    sentences = [
        "Probabilistic maturation reaction norms (Heino et al. 2002) were fitted to all cohorts "
        "and ages together by penalised likelihood, an extension in PMRN Explorer of the "
        "relation between ogives and reaction norms in Barot et al. (2004).",
        "The probability of being mature was (1 − ε) times that of having matured at any age so "
        f"far, where ε, the share of adults that look immature, was {epsilon}.",
        "The probability of maturing was logistic in size.",
        f"Its midpoint was {_FORMS[settings.age_shape]} across ages and "
        f"{_FORMS[str(settings.cohort_shape)]} across cohorts{by_age}; its width was "
        f"{'log-linear in age' if settings.width_by_age else 'constant'}.",
        f"Earlier sizes {growth}.",
        _describe_adult_growth_model(settings),
        describe_survival(settings.survival_ratio, settings.survival_timing),
        _describe_ageing_model(settings),
    ]
    if "smooth" in (settings.age_shape, settings.cohort_shape):
        sentences.append(
            "Smooth terms were penalised toward a straight line, with the strength of the penalty "
            "chosen by marginal likelihood."
        )
    if any(solution.has_year_effects for solution in solutions):
        on = "the midpoint and on logit ε" if settings.epsilon is None else "the midpoint"
        sentences.append(
            f"Each survey year had a random effect on {on}, for differences in staging and "
            "sampling; the norm is reported for a usual year."
        )
    sentences += describe_terms(norm)
    if settings.factor:
        sentences.append("Growth was estimated separately for each level of a factor.")
    if settings.yearly_covariate:
        sentences.append(
            "Each year of maturing also had a random, autocorrelated effect, so that the "
            "uncertainty of a yearly effect came from the years and not from the fish."
        )
    if survey.raising is not None:
        sentences.append("Mean sizes were weighted by the raising factors.")
    if settings.first_age is not None:
        sentences.append(f"Age {settings.first_age} was taken as the first age of maturation.")
    if settings.bootstrap:
        hauls = "" if survey.haul is None else " and the scatter between hauls"
        sentences.append(
            f"The 95% intervals are percentiles of {settings.bootstrap:,} draws from the Laplace "
            f"approximation to the posterior (seed {settings.seed}), including the uncertainty in "
            f"growth{hauls}, and widened where the data were overdispersed."
        )
    return " ".join(sentences)


def _describe_adult_growth_model(settings: LikelihoodSettings) -> str:
    text = describe_adult_growth(settings.adult_growth)
    if settings.adult_growth != 1:
        text += " The likelihood therefore summed over the ages at which each could have matured."
    return text


def _describe_ageing_model(settings: LikelihoodSettings) -> str:
    error = settings.age_error
    if not error:
        return settings.describe_ageing()
    if not isinstance(error, AgeErrorTable):
        source = (
            f"was taken to be normal and unbiased, with a coefficient of variation of {error:g}"
        )
    elif error.is_matrix:
        source = f"was taken from a matrix of read age by true age ({error.name})"
    else:
        source = f"was taken to be normal, with a mean and s.d. for each true age ({error.name})"
    return (
        f"Ageing error {source}. Each fish's likelihood was a mixture over its possible true ages, "
        "weighted by the chance of its reading, the abundance of that age in its survey and the "
        "density of its size; growth was estimated under the same weights."
    )
