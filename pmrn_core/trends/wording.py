"""A verdict in a biologist's words. Every page, report and terminal takes them from here."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

from pmrn_core.data.options import Range
from pmrn_core.data.words import beside, capitalised, listed, p_phrase, rounded, signed, span
from pmrn_core.trends import bends, power
from pmrn_core.trends.change import LEVEL, SlopeTest
from pmrn_core.trends.fishing import wording as fishing
from pmrn_core.trends.split import AGE, PARTS, Change
from pmrn_core.trends.verdict import (
    A50,
    AGREES,
    COULD_NOT_TELL,
    DISAGREES,
    FRAGILE,
    HINTS,
    L50,
    NONE,
    ROBUST,
    SHARE_OF_SLOPE,
    SIZE,
    UNADJUSTED,
    Outcome,
    Verdict,
)

NO_TREND_SHOWN, NOT_TESTED, NOT_YET_CHECKED = "no trend shown", "not tested", "not yet checked"
_NOTABLY_LESS, _NOTABLY_MORE = 0.75, 1.5
_BEYOND_GROWTH = (
    "Growth does not explain the trend, which suggests evolution but does not prove it: a steady "
    "drift in staging, ageing, food, temperature or the mix of stocks would look the same."
)
_BEYOND_FISHING = (
    "Neither growth nor this fishing explains the trend. Before you call it evolution, look for a "
    "steady drift in staging, ageing, food, temperature or the mix of stocks."
)
_FEW_COHORTS, _LARGE_RATE = 15, 0.01
_OGIVES = {A50: "age at 50% maturity", L50: "size at 50% maturity"}


class Topic(Enum):
    """What a statement about a verdict is about, in the order in which they are shown."""

    FISHING = auto()
    OVERTURNS = auto()
    CLOSE_CALL = auto()
    ALSO_OVERTURNS = auto()
    WEAKENS = auto()
    DIFFERS = auto()
    ALSO_CHANGED = auto()
    UNCHECKED = auto()
    CONTEXT = auto()
    NEXT_STEP = auto()
    TIPPING = auto()
    ASIDE = auto()


@dataclass(frozen=True)
class Statement:
    topic: Topic
    text: str


def word(verdict: Verdict) -> str:
    """The verdict in a word, such as `robust`: on the bend if that leads, else on the slope."""
    if verdict.leads_with_bend:
        return _support_label(verdict.course_support)
    return slope_word(verdict)


def slope_word(verdict: Verdict) -> str:
    return _support_label(verdict.support) if verdict.tested else NOT_TESTED


def _support_label(support: str) -> str:
    return {NONE: NO_TREND_SHOWN, "": NOT_YET_CHECKED}.get(support, support)


def sentence(verdict: Verdict) -> str:
    """State the main result with its intervals: the rate or the bend, or why there is no test."""
    row = verdict.test
    if not verdict.tested:
        return f"Whether the norm has moved cannot be tested: {row.status}."
    held = "for a given age"
    if UNADJUSTED in verdict.overall:
        held = "allowing for age and the covariates"
    subject = f"{verdict.size_name} at maturation, {held},"
    if verdict.leads_with_bend:
        return f"{subject} {bends.describe_bend(verdict)}."
    if not row.significant:
        return f"{subject} shows no clear trend: {_signed_rate(verdict, '95% interval ')}."
    ends = sorted([abs(row.slope_low), abs(row.slope_high)])
    least, most = (_format_slope(verdict, end) for end in ends)
    verb = _rose_or_fell(row)
    if verdict.support != ROBUST:
        verb = f"seems to have {'fallen' if row.slope < 0 else 'risen'}"
    return f"{subject} {verb} by {_abs_rate(verdict, row)} (95% interval {least} to {most})."


def basis(verdict: Verdict) -> str:
    """Say which cohorts the test uses, and give its p-value."""
    row = verdict.test
    test = "The test of one straight line" if verdict.leads_with_bend else "The test"
    first, last = row.cohort_span
    cohorts = len(row.series or ())
    return f"{test} uses {cohorts} cohorts, from {first} to {last} ({p_phrase(row.p_value)})."


def tally(verdict: Verdict) -> str:
    """Say how many checks agree, disagree, hint at a trend or could not be made."""
    if verdict.checks is None:
        return ""
    if not (checks := verdict.all_checks):
        return "These data are too few for any check."
    if verdict.leads_with_bend:
        outcomes = [bends.outcome(verdict, check) for check in checks]
        of_bend, rates = " of the bend", ""
    else:
        outcomes = [verdict.outcome(check) for check in checks]
        of_bend, rates = "", _range_of_rates(verdict)
    if outcomes == [AGREES]:
        return "The one check agrees."
    if set(outcomes) == {AGREES}:
        return f"All {len(checks)} checks{of_bend} agree{rates}."
    counts = (
        (outcomes.count(AGREES), "agrees", "agree"),
        (outcomes.count(DISAGREES), "disagrees", "disagree"),
        (outcomes.count(HINTS), "hints at a trend", "hint at a trend"),
        (outcomes.count(COULD_NOT_TELL), "could not be made", "could not be made"),
    )
    parts = (f"{count} {one if count == 1 else many}" for count, one, many in counts if count)
    return (
        f"Of {len(checks)} check{'' if len(checks) == 1 else 's'}{of_bend}, {listed(parts)}{rates}."
    )


def _range_of_rates(verdict: Verdict) -> str:
    """The least and the greatest slope under the checks, as the end of a sentence."""
    slopes = [check.row.slope for check in verdict.checks or () if not check.obstacle]
    if len(slopes) < 2:
        return ""
    unit = verdict.rate_unit
    if verdict.test.significant and all(slope * verdict.test.slope > 0 for slope in slopes):
        least, most = (_format_slope(verdict, pick(map(abs, slopes))) for pick in (min, max))
        return f"; they put the {_rise_or_fall(verdict.test)} at {least} to {most} {unit}"
    least, most = (_format_slope(verdict, pick(slopes), "+") for pick in (min, max))
    return f"; they put the rate at {least} to {most} {unit}"


def statements(verdict: Verdict) -> list[Statement]:
    """All statements on the verdict, by topic, and within a topic the most important first."""
    if not verdict.tested or verdict.checks is None:
        return []
    if verdict.leads_with_bend:
        unordered = [*_bend_statements(verdict)]
    else:
        unordered = [*_check_statements(verdict, verdict.checks)]
    unordered += [*_context_statements(verdict), Statement(Topic.NEXT_STEP, _next_step(verdict))]
    if verdict.fishing:
        unordered.append(Statement(Topic.FISHING, fishing.answer(verdict)))
    if verdict.close_call:
        unordered.append(Statement(Topic.CLOSE_CALL, verdict.close_call))
    if verdict.skipped:
        unordered.append(Statement(Topic.UNCHECKED, _describe_skipped(verdict.skipped)))
    if verdict.tipping is not None:
        is_robust = verdict.support == ROBUST and not verdict.leads_with_bend
        topic = Topic.TIPPING if is_robust else Topic.ASIDE
        unordered.append(Statement(topic, _describe_tipping(verdict.tipping, verdict.test)))
    return sorted(unordered, key=lambda statement: statement.topic.value)


def check_results(verdict: Verdict) -> list[tuple[str, str, str]]:
    """For each check: what was changed, its outcome, and what it found."""
    return [
        (capitalised(check.phrase), verdict.outcome(check), _describe_check(verdict, check))
        for check in verdict.all_checks
    ]


def _describe_check(verdict: Verdict, check: Outcome) -> str:
    """Say what one check found, and why that counts as it does."""
    if check.obstacle:
        return f"{capitalised(check.obstacle)}."
    row, outcome = check.row, verdict.outcome(check)
    if verdict.test.significant:
        text = capitalised(_describe_remainder(verdict, check))
        if outcome == AGREES and not row.significant:
            text += (
                ". Its interval includes zero, but this check is less precise, so only the "
                "direction and size count"
            )
        return f"{text}."
    if outcome == AGREES:
        return "No trend appears."
    rate = _abs_rate(verdict, row)
    text = f"A {_rise_or_fall(row)} of {rate} appears ({p_phrase(row.p_value)})."
    if outcome == DISAGREES:
        return text
    if check.only_a_hint:
        return f"{text} {check.only_a_hint}"
    hints = [each for each in verdict.hints if not each.only_a_hint]
    if hints and check is not hints[0]:
        return f"{text} That too is only a hint."
    count = len(verdict.checks or ())
    return (
        f"{text} That is only a hint: the {count} checks give {count} chances of a false alarm, so "
        f"each must reach p < {rounded(LEVEL / count, 1)} to overturn the result."
    )


def bend_checked(verdict: Verdict) -> str:
    """Say whether the bend is robust or fragile, and which checks it fails."""
    if verdict.bend_checks is None:
        return ""
    failed = bends.failed_checks(verdict)
    if not failed:
        return "The bend is robust: it holds under every check that could be made."
    failures = (capitalised(bends.describe_failure(verdict, check)) for check in failed)
    return " ".join(["The bend is fragile.", *failures])


def _describe_tipping(share: float, test: SlopeTest) -> str:
    """Say how large an unrecorded drift in staging would have to be to explain the trend."""
    when = ("start", "end") if test.slope < 0 else ("end", "start")
    missed = "first-time spawners at the {}, and none at the {}".format(*when)
    if share > 1:
        return (
            "The trend is too large to come from overlooked first-time spawners, but another "
            "steady drift in staging or ageing could cause it."
        )
    return (
        "For a steady drift in staging to explain the trend, stagers would have had to miss "
        f"{max(5, 5 * round(20 * share))} in 100 {missed}."
    )


def split_sentence(verdict: Verdict) -> str:
    """Say how much of the change in age at maturation is due to growth, and how much the norm."""
    if isinstance(verdict.split, str):
        return f"Growth and the norm cannot be told apart: {verdict.split}."
    growth, norm, total = (verdict.split[AGE, part] for part in PARTS)

    def shift(change: Change) -> str:
        way, sign = ("earlier", -1) if change.estimate < 0 else ("later", 1)
        least, most = sorted([sign * change.low, sign * change.high])
        years, low, high = (
            beside(abs(value), total.low, total.high) for value in (change.estimate, least, most)
        )
        if least < 0:
            low, high = f"{low} {'later' if sign < 0 else 'earlier'}", f"{high} {way}"
        return f"{years} years {way} ({low} to {high})"

    caveat = {
        FRAGILE: " The verdict on the norm is fragile, and so is this split.",
        NONE: " No trend in the norm was shown, so its part may be chance.",
        "": " This is not yet checked.",
    }
    bend = " The norm seems to have changed course, so the split depends on these periods."
    assert verdict.periods is not None
    first, second = map(name_period, verdict.periods)
    opening = "With the covariates held fixed, fish" if UNADJUSTED in verdict.overall else "Fish"
    return (
        f"{opening} of {second} mature {shift(total)} than those of {first}. Growth alone would "
        f"make it {shift(growth)}, and the norm alone {shift(norm)}."
        f"{bend if verdict.leads_with_bend else caveat.get(verdict.support, '')}"
    )


def name_period(period: Range) -> str:
    return f"cohorts {span(*period)}"


def _check_statements(verdict: Verdict, checks: tuple[Outcome, ...]) -> Iterator[Statement]:
    failed = _failed_checks(verdict)
    for index, check in enumerate(failed):
        topic = Topic.ALSO_OVERTURNS if index else Topic.OVERTURNS
        if failed[0].seen_in_file and not check.seen_in_file:  # the cause is then known
            check = replace(check, meaning="")
        yield Statement(topic, _describe_failure(verdict, check))
    if hints := verdict.hints:
        is_explained = len(hints) == 1 and hints[0].only_a_hint
        yield Statement(Topic.DIFFERS if is_explained else Topic.WEAKENS, _describe_hints(verdict))
    if verdict.support == NONE:
        yield from _low_power_statement(verdict)
    if verdict.support == ROBUST and checks:
        yield from _extreme_checks_statement(verdict, checks)
    if verdict.is_bent:
        yield Statement(Topic.DIFFERS, bends.describe_doubtful_bend(verdict))


def _low_power_statement(verdict: Verdict) -> Iterator[Statement]:
    """Warn that “no trend shown” means little, where only a large trend could have been seen."""
    test, smallest = verdict.test, power.smallest_trend([verdict.test])
    cohorts = len(test.series or ())
    if cohorts < _FEW_COHORTS or smallest > _LARGE_RATE * test.mean:
        why = f"only {cohorts} cohorts" if cohorts < _FEW_COHORTS else "so noisy a series"
        yield Statement(
            Topic.WEAKENS,
            f"With {why}, “{NO_TREND_SHOWN}” means little: a trend under "
            f"{_format_slope(verdict, smallest)} {verdict.rate_unit} could well be missed.",
        )


def _extreme_checks_statement(verdict: Verdict, checks: tuple[Outcome, ...]) -> Iterator[Statement]:
    """Name the checks that shrink and enlarge a robust trend most, if they change it much."""
    weakest, strongest = (pick(checks, key=verdict.share_left) for pick in (min, max))
    ends = [f"smallest {weakest.phrase}"] if verdict.share_left(weakest) < _NOTABLY_LESS else []
    ends += [f"largest {strongest.phrase}"] if verdict.share_left(strongest) > _NOTABLY_MORE else []
    if ends:
        yield Statement(
            Topic.WEAKENS,
            f"The size of the {_rise_or_fall(verdict.test)} rests on assumptions that its interval "
            f"leaves out. It comes out {', and '.join(ends)}.",
        )


def _bend_statements(verdict: Verdict) -> Iterator[Statement]:
    for index, check in enumerate(bends.failed_checks(verdict)):
        topic = Topic.ALSO_OVERTURNS if index else Topic.OVERTURNS
        yield Statement(topic, capitalised(bends.describe_failure(verdict, check)))
    line = f"One straight line through all cohorts gives {_signed_rate(verdict)}"
    if verdict.support == FRAGILE:
        check = _failed_checks(verdict)[0]
        doubt = "could not be checked" if check.obstacle else "changes"
        line += f", but that {doubt} {check.phrase}"
    yield Statement(Topic.CONTEXT, f"{line}.")


def _describe_skipped(skipped: tuple[Outcome, ...]) -> str:
    first, *rest = skipped
    others = "one other check" if len(rest) == 1 else f"{len(rest)} other checks"
    return first.why_skipped + (f" Nor could {others} be made." if rest else "")


def _failed_checks(verdict: Verdict) -> list[Outcome]:
    """The checks that disagree: first those whose fault the file shows, then the most damaging."""
    failed = [check for check in verdict.checks or () if not check.agrees]
    if verdict.test.significant:
        return sorted(
            failed, key=lambda c: (bool(c.obstacle), not c.seen_in_file, verdict.share_left(c))
        )
    return sorted(failed, key=lambda check: check.row.p_value)


def _describe_failure(verdict: Verdict, check: Outcome) -> str:
    if check.obstacle:
        return f"{check.why_skipped} No trend is called robust without this check."
    if verdict.test.significant:
        remaining = f"{capitalised(check.phrase)}, {_describe_remainder(verdict, check)}."
        return f"{remaining} {check.row.note or check.meaning}".strip()
    return f"{_trend_appears(verdict, check)} {check.row.note}".strip()


def _trend_appears(verdict: Verdict, check: Outcome) -> str:
    kind, rate = _rise_or_fall(check.row), _abs_rate(verdict, check.row)
    return f"{capitalised(check.phrase)}, a {kind} of {rate} appears."


def _describe_hints(verdict: Verdict) -> str:
    hints = verdict.hints
    if len(hints) == 1:
        why = hints[0].only_a_hint or "That is only a hint: it could be a false alarm."
        return f"{_trend_appears(verdict, hints[0])} {why}"
    kinds = " or a ".join(sorted({_rise_or_fall(check.row) for check in hints}))
    largest = max((check.row for check in hints), key=lambda row: abs(row.slope))
    return (
        f"{len(hints)} of the checks do find a {kinds}, of up to {_abs_rate(verdict, largest)}. "
        "That is only a hint: with so many tests, it could be a false alarm."
    )


def _describe_remainder(verdict: Verdict, check: Outcome) -> str:
    """Describe the slope that is left after a check, as a clause."""
    row, share = check.row, verdict.share_left(check)
    trend, amount = f"the {_rise_or_fall(verdict.test)}", _abs_rate(verdict, row)
    if share < 0 and row.significant:
        return f"{trend} turns into a {_rise_or_fall(row)} of {amount}"
    if share < SHARE_OF_SLOPE / 2 and not row.significant:
        rate = f"{_format_slope(verdict, row.slope, '+')} {verdict.rate_unit}"
        return f"{trend} disappears (the rate becomes {rate})"
    verb = "shrinks to" if share < _NOTABLY_LESS else "grows to" if share > _NOTABLY_MORE else "is"
    chance = ", which could be chance" if not check.agrees and not row.significant else ""
    return f"{trend} {verb} {amount}{chance}"


def _context_statements(verdict: Verdict) -> Iterator[Statement]:
    """Yield the checks' side findings, and notes on extrapolation, covariates and the ogives."""
    overall = verdict.overall
    for check in verdict.checks or ():
        already_stated = not check.agrees and not verdict.leads_with_bend
        if check.row.note and not already_stated:
            yield Statement(Topic.ALSO_CHANGED, check.row.note)
    if verdict.extrapolated:
        yield Statement(
            Topic.DIFFERS,
            "Most cohorts' estimates lie outside the sizes that were sampled, so they rest on the "
            "shape of the model.",
        )
    if (plain := overall.get(UNADJUSTED)) is not None:
        clause = "the trend cannot be estimated"
        if plain.ok:
            clause = f"there is a {_rise_or_fall(plain)} of {_abs_rate(verdict, plain)}"
            clause += "" if plain.significant else ", which could be chance"
        yield Statement(Topic.CONTEXT, f"Without the covariates, {clause}.")
    moved = {name for name, test in overall.items() if test.significant}
    ogives = [f"{_OGIVES[n]} {_rose_or_fell(overall[n])}" for n in _OGIVES if n in moved]
    if not ogives or verdict.support != NONE:
        return
    grew = SIZE in moved
    # Faster growth brings maturation forward; A50 moving with size cannot be put down to it.
    at_odds = grew and A50 in moved and overall[A50].slope * overall[SIZE].slope > 0
    cause = ", but the data cannot say whether growth or the norm was the cause"
    if grew and not at_odds:
        cause = f" while size at age {_rose_or_fell(overall[SIZE])}, so growth may be the cause"
    yield Statement(Topic.CONTEXT, f"In the ordinary ogives, {' and '.join(ogives)}{cause}.")


def _next_step(verdict: Verdict) -> str:
    failed = bends.failed_checks(verdict) if verdict.leads_with_bend else _failed_checks(verdict)
    if failed:
        return f"Before you draw a conclusion, look up {failed[0].look_up}."
    if verdict.leads_with_bend or verdict.support == ROBUST:
        return _BEYOND_FISHING if fishing.cannot_explain(verdict) else _BEYOND_GROWTH
    return (
        "Report the interval rather than “no change”, since any trend inside it is still "
        "possible. A steady drift in staging or ageing could also hide a trend."
    )


def _rise_or_fall(row: SlopeTest) -> str:
    return "fall" if row.slope < 0 else "rise"


def _rose_or_fell(row: SlopeTest) -> str:
    return "fell" if row.slope < 0 else "rose"


def _abs_rate(verdict: Verdict, row: SlopeTest) -> str:
    return f"{_format_slope(verdict, abs(row.slope))} {verdict.rate_unit}"


def _signed_rate(verdict: Verdict, label: str = "") -> str:
    """Write the main slope and its interval, each number with its sign."""
    test = verdict.test
    return signed(test.slope, test.slope_low, test.slope_high, verdict.rate_unit, label)


def _format_slope(verdict: Verdict, value: float, sign: str = "") -> str:
    return beside(value, verdict.test.slope_low, verdict.test.slope_high, sign)
