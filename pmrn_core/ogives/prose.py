"""How the ogives were made, in a line and as a paragraph for a paper."""

from pmrn_core.data.version import __version__
from pmrn_core.ogives.result import OgiveTables
from pmrn_core.ogives.settings import NONE
from pmrn_core.reading.choices import quoted
from pmrn_core.reading.settings import FROM_HL


def in_short(ogives: OgiveTables, group: str) -> str:
    has_ages = ogives.survey.has_ages
    if ogives.settings.smooth == NONE:
        parts = ["A logistic curve for each year."]
    elif ogives.halfway["year"].nunique() == 1:
        parts = ["A smooth curve."]
    else:
        parts = [f"Smoothed across {'ages, years and cohorts' if has_ages else 'years'}."]
    if has_ages and (raising := _raising(ogives)):
        parts.append(f"Raised by {raising}.")
    elif has_ages:
        parts.append(
            "Not raised to the catch, so the shares at age are biased if otoliths were "
            "taken by length class."
        )
    if ogives.settings.bootstrap:
        which = f" ({quoted(ogives.guessed_haul)})" if ogives.guessed_haul else ""
        allow = "allow" if group in ogives.hauled else "do not allow"
        parts.append(f"The intervals {allow} for hauls{which}.")
    return " ".join(parts)


def methods_paragraph(ogives: OgiveTables) -> str:
    settings, survey = ogives.settings, ogives.survey
    parts = [f"Maturity ogives were estimated with PMRN Explorer {__version__}."]
    if survey.has_ages:
        parts += _at_age(ogives)
    parts.append(_at_size(ogives))
    if ogives.jumps and settings.smooth != NONE:
        years = " and ".join(map(str, sorted(set(ogives.jumps.values()))))
        parts.append(f"A free step was allowed at an abrupt change in {years}.")
    parts.append("Overall values pool the fish of all years.")
    if settings.bootstrap:
        how = "hauls were resampled within years" if ogives.hauled else "fish were independent"
        parts.append(
            f"The 95% intervals are percentiles of {settings.bootstrap:,} draws from a linear "
            f"approximation to the fit, in which {how}."
        )
    return " ".join(parts)


def _at_size(ogives: OgiveTables) -> str:
    size = ogives.survey.size_name.lower()
    text = f"The {size} at 50% maturity came from all staged fish, unweighted, by "
    if ogives.settings.smooth == NONE:
        return f"{text}a logistic regression on {size} for each year."
    return (
        f"{text}a binomial model with a penalised curve in {size} on the logit scale, plus random "
        "walks and independent effects of year on its level, its steepness and its upper end."
    )


def _at_age(ogives: OgiveTables) -> list[str]:
    if ogives.settings.smooth == NONE:
        parts = [
            "The proportion mature at age, and the age at 50% maturity, came from a logistic "
            "regression on age for each year. Where mature and immature fish did not overlap, "
            "Firth's penalty was used. Years without a curve were interpolated."
        ]
    else:
        parts = [
            "The logit of the proportion mature was a penalised curve in log age, plus an effect "
            "of each year and age, and random walks and independent effects of cohort and of year. "
            "A year could change the curve's level, its steepness and its oldest ages. Variances "
            "were estimated from the binomial marginal likelihood, by Laplace's approximation with "
            "weak priors. The age at 50% maturity was interpolated between ages on the logit scale."
        ]
    raising = _raising(ogives)
    parts.append(f"Fish were weighted by {raising}." if raising else "Fish were not weighted.")
    if (plus := ogives.settings.plus_group) is not None:
        parts.append(f"Ages {plus} and older were pooled, weighted by their numbers.")
    return parts


def _raising(ogives: OgiveTables) -> str:
    survey = ogives.survey
    column = survey.origin.options.get("raising") if survey.origin else None
    if survey.raising is None:
        return ""
    if column == FROM_HL:
        return "the catch at length (DATRAS HL)"
    return f"the factors in {quoted(column)}" if column else "their raising factors"
