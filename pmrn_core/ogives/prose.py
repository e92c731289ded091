"""How the ogives were made, in a line and as a paragraph for a paper."""

from collections.abc import Iterator

from pmrn_core.data.words import listed, quoted
from pmrn_core.ogives.curve import A50, L50, AxisFit
from pmrn_core.ogives.result import Ogives
from pmrn_core.reading.settings import FROM_HL

_FOR_EACH_YEAR = " for each year, and one for all years"


def in_short(ogives: Ogives, group: str) -> str:
    """Say in a line how one group's ogives were fitted and raised, and whether hauls count."""
    several_years = len(ogives.years) > 1
    smoothed = [name for name, fit in ogives.fits[group].items() if fit.curves is None]
    if not smoothed:
        parts = ["A logistic curve for each year." if several_years else "Logistic regression."]
    elif several_years:
        parts = [f"Smoothed across {'ages, years and cohorts' if ogives.has_ages else 'years'}."]
    else:
        along = listed("size" if name == L50 else "age" for name in smoothed)
        parts = [f"A smooth curve by {along}, since the fish reject a logistic one."]
    if ogives.has_ages and (raising := _describe_raising(ogives)):
        parts.append(f"Raised by {raising}.")
    elif ogives.has_ages and ogives.has_sizes:
        parts.append(
            "Not raised to the catch, so the shares at age are biased if otoliths were "
            "taken by length class."
        )
    if ogives.settings.bootstrap and (several_years or group in ogives.hauled):
        which = f" ({quoted(ogives.guessed_haul)})" if ogives.guessed_haul else ""
        allow = "allow" if group in ogives.hauled else "do not allow"
        parts.append(f"The intervals {allow} for hauls{which}.")
    return " ".join(parts)


def methods_paragraph(ogives: Ogives) -> str:
    parts = [*_size_sentences(ogives), *_age_sentences(ogives)]
    fits = [fit for name in (L50, A50) for fit in _fits_along(ogives, name)]
    if any(fit.curves is not None and fit.curves.separated.any() for fit in fits):
        parts.append("Where mature and immature fish did not overlap, Firth's penalty was used.")
    if ogives.jumps and any(fit.curves is None for fit in fits):
        years = " and ".join(map(str, sorted(set(ogives.jumps.values()))))
        parts.append(f"A free step was allowed at an abrupt change in {years}.")
    if len(ogives.years) > 1:
        parts.append("Overall values pool the fish of all years.")
    if ogives.settings.bootstrap:
        parts += _interval_sentences(ogives, fits)
    return " ".join(parts)


def _fits_along(ogives: Ogives, name: str) -> list[AxisFit]:
    return [fits[name] for fits in ogives.fits.values() if name in fits]


def _describe_model(ogives: Ogives, name: str, smooth_model: str) -> str:
    """Name the model that estimated L50 or A50, as the rest of a sentence."""
    fits, several_years = _fits_along(ogives, name), len(ogives.years) > 1
    on = ogives.predictor(name, fits[0])
    logistic = f"a logistic regression on {on}{_FOR_EACH_YEAR if several_years else ''}"
    smooth = f"a binomial model with a penalised curve in {'log age' if name == A50 else on}"
    smooth += f" on the logit scale{smooth_model if several_years else ''}"
    if all(fit.curves is not None for fit in fits):
        return logistic
    if several_years and all(fit.curves is None for fit in fits):
        return smooth
    test = "a likelihood ratio test rejected a logistic curve at the 1% level"
    if all(fit.curves is None for fit in fits):
        return f"{smooth}, since {test}"
    return f"{logistic}; or, in groups with several years or where {test}, from {smooth}"


def _size_sentences(ogives: Ogives) -> Iterator[str]:
    if _fits_along(ogives, L50):
        effects = (
            ", plus random walks and independent effects of year on its level, its steepness and "
            "its upper end"
        )
        yield (
            f"The {ogives.survey.size_name.lower()} at 50% maturity (L50) of all staged fish, "
            f"unweighted, came from {_describe_model(ogives, L50, effects)}."
        )


def _age_sentences(ogives: Ogives) -> Iterator[str]:
    if not (fits := _fits_along(ogives, A50)):
        return
    effects = (
        ", plus an effect of each year and age, and random walks and independent effects of "
        "cohort and of year"
    )
    yield (
        "The proportion mature at age, and the age at 50% maturity (A50), came from "
        f"{_describe_model(ogives, A50, effects)}."
    )
    if any(fit.curves is None for fit in fits) and len(ogives.years) > 1:
        yield (
            "A year could change the curve's level, its steepness and its oldest ages. Variances "
            "were estimated from the binomial marginal likelihood, by Laplace's approximation with "
            "weak priors."
        )
    if any(fit.curves is not None and fit.curves.lacking[:-1].any() for fit in fits):
        yield "Years without a curve were interpolated."
    raising = _describe_raising(ogives).replace("`", "")
    yield f"At age, fish were weighted by {raising}." if raising else "Fish were not weighted."
    if (plus := ogives.settings.plus_group) is not None:
        yield f"Ages {plus} and older were pooled, weighted by their numbers."


def _interval_sentences(ogives: Ogives, fits: list[AxisFit]) -> Iterator[str]:
    draws = f"percentiles of {ogives.settings.bootstrap:,} draws from a linear approximation"
    ways = dict.fromkeys("Fieller's (1954)" if fit.curves is not None else draws for fit in fits)
    basis = "fish were taken as independent"
    if ogives.hauled:
        basis = "the variance was that between hauls, with Student's correction for their number"
    yield f"The 95% intervals of the 50% points are {' or '.join(ways)}; {basis}."
    if len(ogives.groups) > 1:
        yield (
            "Each group was fitted separately. The interval and test of a difference between two "
            "groups combine their own intervals (Zou and Donner 2008)."
        )
    if len(ogives.groups) > 2:
        yield (
            "Whether more than two groups differ was tested by the likelihood ratio of logistic "
            "models, with each grouping factor allowing for the others."
        )


def _describe_raising(ogives: Ogives) -> str:
    survey = ogives.survey
    column = survey.origin.options.get("raising") if survey.origin else None
    if survey.raising is None and not column:
        return ""
    if column == FROM_HL:
        return "the catch at length (DATRAS HL)"
    return f"the factors in {quoted(column)}" if column else "their raising factors"
