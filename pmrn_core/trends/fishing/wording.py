"""What fishing predicts, in a biologist's words."""

from pmrn_core.data.mortality import Mortality, MortalityTable
from pmrn_core.data.words import amount, quoted, rounded
from pmrn_core.trends import power
from pmrn_core.trends.fishing.expectation import COULD, OTHER_WAY, PART, TOO_LITTLE, Expectation
from pmrn_core.trends.fishing.selection import ADULT_GROWTH_BOUNDS
from pmrn_core.trends.fishing.settings import HERITABILITY, SPAWNERS, FishingSettings
from pmrn_core.trends.verdict import FRAGILE, Verdict


def answer(verdict: Verdict) -> str:
    """The rate that fishing predicts and what follows from it; empty if that was not asked."""
    expected = verdict.fishing
    if isinstance(expected, str):
        return expected and f"What fishing would do cannot be worked out: {expected}."
    caveat = ""
    if verdict.leads_with_bend:
        caveat = " This compares one straight line, although the midpoint seems to have turned."
    elif verdict.support == FRAGILE:
        caveat = " The verdict is fragile, and so is this comparison."
    return f"{_prediction(verdict, expected)} {_conclusion(verdict, expected)}{caveat}"


def _prediction(verdict: Verdict, expected: Expectation) -> str:
    mortality = expected.settings.fishing_mortality
    subject = f"Fishing at F = {mortality:g}" if isinstance(mortality, float) else "This fishing"
    if not expected.slope:
        return f"{subject} should not move the midpoint."
    ends = " to ".join(map(rounded, sorted([abs(expected.low), abs(expected.high)])))
    if expected.low * expected.high < 0:
        ends = f"from a fall of {rounded(-expected.low)} to a rise of {rounded(expected.high)}"
    unknown = "heritability and growth" if expected.inferred else "heritability"
    return (
        f"{subject} should {'lower' if expected.slope < 0 else 'raise'} the midpoint by about "
        f"{rounded(abs(expected.slope))} {verdict.rate_unit} ({ends}, depending on {unknown})."
    )


def _conclusion(verdict: Verdict, expected: Expectation) -> str:
    test, needed = verdict.test, expected.heritability_needed
    seen = f"the {'fall' if test.slope < 0 else 'rise'} seen"
    if not expected.slope:
        return f"So it cannot explain {seen}." if test.significant else "Nor is a trend shown."
    if expected.conclusion == TOO_LITTLE:
        return (
            "That is too little for this series to show, which could miss any trend under "
            f"{rounded(power.smallest_trend([test]))} {verdict.rate_unit}."
        )
    if expected.conclusion == OTHER_WAY:
        return "So fishing pushes the other way, and something else must be at work."
    if expected.conclusion == PART:
        most = expected.most / min(abs(test.slope_low), abs(test.slope_high))
        likely, least = max(expected.slope / test.slope, 0), expected.heritabilities[1] / most
        heritability = "above 1, which is impossible" if least > 1 else f"of {least:.2f} or more"
        return (
            f"So fishing could explain only a part of {seen}: about {likely:.0%}, or "
            f"{max(most, 0.01):.0%} if both ranges are stretched to their ends. To explain it all "
            f"would take a heritability {heritability}."
        )
    if not test.significant:
        if expected.overlaps_trend:
            return "No trend is shown, but its interval allows such a change."
        return "The interval rules out so fast a change, so something may be holding it back."
    if needed <= expected.heritabilities[1]:
        return (
            f"So fishing could explain {seen}: it would need a heritability of {rounded(needed)}."
        )
    return f"So fishing could explain {seen}, if that is at the slow end of its interval."


def cannot_explain(verdict: Verdict) -> bool:
    return isinstance(verdict.fishing, Expectation) and verdict.fishing.conclusion != COULD


def assumptions(verdict: Verdict) -> str:
    expected = verdict.fishing
    if isinstance(expected, str):
        return ""
    low, high = expected.heritabilities
    sd = amount(expected.phenotypic_sd, verdict.unit)
    growth = f"adults are taken to grow {expected.adult_growth:.0%} as fast as immature fish"
    if expected.inferred:
        slowest, fastest = ADULT_GROWTH_BOUNDS
        growth += f" ({slowest:.0%} to {fastest:.0%} for the range), since that cost of maturing "
        growth += "would hold the norm steadiest at this natural mortality"
    return (
        f"This assumes a heritability of {expected.settings.heritability:g} ({low:g} to {high:g} "
        "for the range), and that the norm would stand still without fishing. Each fish is taken "
        f"to have a midpoint of its own, with a standard deviation between fish of {sd}. Here "
        f"{growth}. Take the result as an order of magnitude: in simulated stocks it was from half "
        "to three times the true rate."
    )


def methods(settings: FishingSettings, unit: str, sds: str, adult_growth: str) -> str:
    """The methods paragraph's sentences. `sds` and `adult_growth` give each group's value."""
    caught = ""
    if not settings.is_by_age:
        caught = ", on spawners only" if settings.fishery_on == SPAWNERS else ""
        if settings.fishery_l50:
            size = f"{settings.fishery_l50:g} {unit}".strip()
            caught += f", with logistic selectivity that reached 50% at {size}"
    source = " (near the median for salmonids; Carlson and Seamons 2008)"
    return (
        "The change in the midpoint expected from fishing was calculated with the equation of "
        "Lande (1982), from the difference between the selection gradients of lifetime egg "
        "production with and without fishing; this use of it is an extension by PMRN Explorer, and "
        f"has not been peer reviewed. Fishing mortality was {_named(settings.fishing_mortality)}"
        f"{caught}, and natural mortality was {_named(settings.natural_mortality)}. This "
        "calculation took eggs as proportional to body mass, and assumed a heritability of "
        f"{settings.heritability:g}{source if settings.heritability == HERITABILITY else ''}, a "
        f"standard deviation of individual midpoints of {sds}, and a ratio of adult to "
        f"immature growth of {adult_growth}."
    )


def _named(mortality: Mortality | None) -> str:
    if not isinstance(mortality, MortalityTable):
        return f"{mortality:g} a year"
    by = " and ".join(n for n, has in (("year", mortality.years), ("age", mortality.ages)) if has)
    return f"given by {by} in {quoted(mortality.name)}"
