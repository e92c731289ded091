"""A verdict in a biologist's words. Every page, report and terminal takes them from here."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

from pmrn_core.data.options import Range
from pmrn_core.data.words import beside, capitalised, p_phrase, rounded, span
from pmrn_core.reading.choices import listed
from pmrn_core.trends import bends, power
from pmrn_core.trends.change import LEVEL, SlopeTest
from pmrn_core.trends.split import AGE, PARTS, Change
from pmrn_core.trends.verdict import (
    A50,
    AGREES,
    COULD_NOT_TELL,
    DISAGREES,
    FRAGILE,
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
_BEYOND_GROWTH = "Growth does not explain the trend, which suggests evolution but does not prove it"
_DRIFT = (
    "a steady drift in staging, ageing, food, temperature or the mix of stocks would look the same."
)
_FEW_COHORTS, _LARGE_RATE = 15, 0.01
_OGIVES = {A50: "age at 50% maturity", L50: "size at 50% maturity"}


class Topic(Enum):
    """What a statement about a verdict is about, in the order in which they are told."""

    OVERTURNS = auto()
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
    """The answer in a word, which is about the bend where the answer is."""
    return _in_words(verdict.course_support) if verdict.leads_with_bend else slope_word(verdict)


def slope_word(verdict: Verdict) -> str:
    return _in_words(verdict.support) if verdict.tested else NOT_TESTED


def _in_words(support: str) -> str:
    return {NONE: NO_TREND_SHOWN, "": NOT_YET_CHECKED}.get(support, support)


def sentence(verdict: Verdict) -> str:
    """The rate and its interval."""
    row = verdict.test
    if not verdict.tested:
        return f"Whether the norm has moved cannot be tested: {row.status}."
    held = (
        "allowing for age and the covariates"
        if UNADJUSTED in verdict.overall
        else "for a given age"
    )
    subject = f"{verdict.size_name} at maturation, {held},"
    if verdict.leads_with_bend:
        return f"{subject} {bends.described(verdict)}."
    if not row.significant:
        slope, low, high = _signed(verdict)
        return (
            f"{subject} shows no clear trend: {slope} {_rate(verdict)} (95% interval {low} to "
            f"{high})."
        )
    least, most = (
        _number(verdict, abs(x)) for x in sorted([row.slope_low, row.slope_high], key=abs)
    )
    verb = _verb(row)
    if verdict.support != ROBUST:
        verb = f"seems to have {'fallen' if row.slope < 0 else 'risen'}"
    return f"{subject} {verb} by {_amount(verdict, row)} (95% interval {least} to {most})."


def basis(verdict: Verdict) -> str:
    row = verdict.test
    test = "The test of one straight line" if verdict.leads_with_bend else "The test"
    first, last = row.cohort_span
    return (
        f"{test} uses {row['cohorts']} cohorts, from {first} to {last} ({p_phrase(row.p_value)})."
    )


def tally(verdict: Verdict) -> str:
    """How the checks came out."""
    if verdict.checks is None:
        return ""
    checks = verdict.all_checks
    outcomes = [verdict.outcome(check) for check in checks]
    hints = sum(map(verdict.hints_at_trend, checks))
    if verdict.leads_with_bend:
        outcomes, hints = [bends.outcome(verdict, check) for check in checks], 0
    of = " of the bend" if verdict.leads_with_bend else ""
    if not checks:
        return "These data are too few for any check."
    if len(checks) == 1 and outcomes == [AGREES]:
        return "The one check agrees."
    rates = "" if verdict.leads_with_bend else _range_of_rates(verdict)
    if set(outcomes) == {AGREES}:
        return f"All {len(checks)} checks{of} agree{rates}."
    counts = (
        (outcomes.count(AGREES), "agrees", "agree"),
        (outcomes.count(DISAGREES), "disagrees", "disagree"),
        (hints, "hints at a trend", "hint at a trend"),
        (outcomes.count(COULD_NOT_TELL) - hints, "could not be made", "could not be made"),
    )
    parts = (f"{count} {one if count == 1 else many}" for count, one, many in counts if count)
    return f"Of {len(checks)} check{'' if len(checks) == 1 else 's'}{of}, {listed(parts)}{rates}."


def _range_of_rates(verdict: Verdict) -> str:
    """The least and the greatest slope under the checks, as the end of a sentence."""
    slopes = [check.row.slope for check in verdict.checks or () if not check.obstacle]
    if len(slopes) < 2:
        return ""
    if verdict.test.significant and all(slope * verdict.test.slope > 0 for slope in slopes):
        least, most = (_number(verdict, pick(map(abs, slopes))) for pick in (min, max))
        return f"; they put the {_noun(verdict.test)} at {least} to {most} {_rate(verdict)}"
    least, most = (_number(verdict, pick(slopes), "+") for pick in (min, max))
    return f"; they put the rate at {least} to {most} {_rate(verdict)}"


def statements(verdict: Verdict) -> list[Statement]:
    """All that bears on the verdict, by topic, and within a topic the weightiest first."""
    if not verdict.tested or verdict.checks is None:
        return []
    if verdict.leads_with_bend:
        found = [*_about_bend(verdict), *_unmade(verdict)]
    else:
        found = [*_about_checks(verdict, verdict.checks), *_unmade(verdict), _next_step(verdict)]
    found += _context(verdict)
    if verdict.tipping is not None:
        is_robust = verdict.support == ROBUST and not verdict.leads_with_bend
        topic = Topic.TIPPING if is_robust else Topic.ASIDE
        found.append(Statement(topic, tipping_sentence(verdict)))
    return sorted(found, key=lambda statement: statement.topic.value)


def check_results(verdict: Verdict) -> list[tuple[str, str, str]]:
    """For each check: what was changed, its outcome, and what it found."""
    return [
        (capitalised(check.phrase), verdict.outcome(check), _result_of(verdict, check))
        for check in verdict.all_checks
    ]


def _result_of(verdict: Verdict, check: Outcome) -> str:
    """What one check found, and why that counts as it does."""
    if check.obstacle:
        return f"{capitalised(check.obstacle)}."
    row, outcome = check.row, verdict.outcome(check)
    if verdict.test.significant:
        text = capitalised(_what_is_left(verdict, check))
        if outcome == AGREES and not row.significant:
            text += (
                ". Its interval includes zero, but this check is less precise, so only the "
                "direction and size count"
            )
        return f"{text}."
    if outcome == AGREES:
        return "No trend appears."
    text = f"A {_noun(row)} of {_amount(verdict, row)} appears ({p_phrase(row.p_value)})."
    if outcome == DISAGREES:
        return text
    if check.only_a_hint:
        return f"{text} {check.only_a_hint}"
    hints = [c for c in verdict.checks or () if verdict.hints_at_trend(c) and not c.only_a_hint]
    if hints and check is not hints[0]:
        return f"{text} That too is only a hint."
    count = len(verdict.checks or ())
    return (
        f"{text} That is only a hint: the {count} checks give {count} chances of a false alarm, so "
        f"each must reach p < {rounded(LEVEL / count, 1)} to overturn the result."
    )


def bend_checked(verdict: Verdict) -> str:
    """What the checks make of a bend."""
    if verdict.bend_checks is None:
        return ""
    failed = bends.overturning(verdict)
    if not failed:
        count = len(verdict.bend_checks)
        return f"The bend is robust: it holds under all {count} checks that could be made."
    found = (f"{capitalised(check.phrase)}, {bends.left(verdict, check)}." for check in failed)
    return " ".join(["The bend is fragile.", *found])


def tipping_sentence(verdict: Verdict) -> str:
    """How large a drift in staging would have to be, where no column records one."""
    if verdict.tipping is None:
        return ""
    when = ("start", "end") if verdict.test.slope < 0 else ("end", "start")
    missed = "first-time spawners at the {}, and none at the {}".format(*when)
    if (share := verdict.tipping) > 1:
        return (
            "The change is too large to come from overlooked first-time spawners, but another "
            "steady drift in staging or ageing could cause it."
        )
    return (
        "For a steady drift in staging to explain the trend, stagers would have had to miss "
        f"{max(5, 5 * round(20 * share))} in 100 {missed}."
    )


def split_sentence(verdict: Verdict) -> str:
    """How much of the change in age at maturation is growth, as far as the verdict allows."""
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
    first, second = (
        map(name_period, verdict.periods)
        if verdict.periods
        else ("the first period", "the second period")
    )
    opening = "With the covariates held fixed, fish" if UNADJUSTED in verdict.overall else "Fish"
    return (
        f"{opening} of {second} mature {shift(total)} than those of {first}. Growth alone would "
        f"make it {shift(growth)}, and the norm alone {shift(norm)}."
        f"{bend if verdict.leads_with_bend else caveat.get(verdict.support, '')}"
    )


def name_period(period: Range) -> str:
    return f"cohorts {span(*period)}"


def _about_checks(verdict: Verdict, checks: tuple[Outcome, ...]) -> Iterator[Statement]:
    failed = _overturning(verdict)
    for index, check in enumerate(failed):
        topic = Topic.ALSO_OVERTURNS if index else Topic.OVERTURNS
        if failed[0].seen_in_file and not check.seen_in_file:  # the cause is then known
            check = replace(check, meaning="")
        yield Statement(topic, _overturned(verdict, check))
    hints = [check for check in checks if verdict.hints_at_trend(check)]
    if len(hints) == 1 and hints[0].only_a_hint:
        yield Statement(Topic.DIFFERS, f"{_appears(verdict, hints[0])} {hints[0].only_a_hint}")
    elif hints:
        yield Statement(Topic.WEAKENS, _hinted(verdict, hints))
    if verdict.support == NONE:
        yield from _low_power(verdict)
    if verdict.support == ROBUST and checks:
        yield from _extremes(verdict, checks)
    if verdict.is_bent:
        yield Statement(Topic.DIFFERS, bends.doubted(verdict))


def _low_power(verdict: Verdict) -> Iterator[Statement]:
    """That “no trend shown” means little, where only a large trend could have been seen."""
    test, smallest = verdict.test, power.smallest_trend([verdict.test])
    cohorts = len(test.series or ())
    if cohorts < _FEW_COHORTS or smallest > _LARGE_RATE * test.mean:
        why = f"only {cohorts} cohorts" if cohorts < _FEW_COHORTS else "so noisy a series"
        yield Statement(
            Topic.WEAKENS,
            f"With {why}, “{NO_TREND_SHOWN}” means little: a trend under "
            f"{_number(verdict, smallest)} {_rate(verdict)} could well be missed.",
        )


def _extremes(verdict: Verdict, checks: tuple[Outcome, ...]) -> Iterator[Statement]:
    """Which checks change a robust trend most, if any changes it much."""
    weakest, strongest = (pick(checks, key=verdict.share_left) for pick in (min, max))
    ends = [f"smallest {weakest.phrase}"] if verdict.share_left(weakest) < _NOTABLY_LESS else []
    ends += [f"largest {strongest.phrase}"] if verdict.share_left(strongest) > _NOTABLY_MORE else []
    if ends:
        yield Statement(
            Topic.WEAKENS,
            f"The size of the {_noun(verdict.test)} is less sure than its interval says. It is "
            f"{', and '.join(ends)}.",
        )


def _about_bend(verdict: Verdict) -> Iterator[Statement]:
    failed = bends.overturning(verdict)
    for index, check in enumerate(failed):
        topic = Topic.ALSO_OVERTURNS if index else Topic.OVERTURNS
        yield Statement(topic, f"{capitalised(check.phrase)}, {bends.left(verdict, check)}.")
    slope, low, high = _signed(verdict)
    line = f"One straight line through all cohorts gives {slope} {_rate(verdict)} ({low} to {high})"
    if verdict.support == FRAGILE:
        check = _overturning(verdict)[0]
        line += (
            f", but that {'could not be checked' if check.obstacle else 'changes'} {check.phrase}"
        )
    yield Statement(Topic.CONTEXT, f"{line}.")
    yield Statement(
        Topic.NEXT_STEP, _look_up(failed[0]) if failed else f"{_BEYOND_GROWTH}: {_DRIFT}"
    )


def _unmade(verdict: Verdict) -> Iterator[Statement]:
    if verdict.unmade:
        first, more = verdict.unmade[0], len(verdict.unmade) - 1
        others = {0: "", 1: " Nor could one other check be made."}
        yield Statement(
            Topic.UNCHECKED,
            _unchecked(first) + others.get(more, f" Nor could {more} other checks be made."),
        )


def _overturning(verdict: Verdict) -> list[Outcome]:
    """The checks that disagree: first those whose fault the file shows, then the most damaging."""
    failed = [check for check in verdict.checks or () if not check.agrees]
    if verdict.test.significant:
        return sorted(
            failed, key=lambda c: (bool(c.obstacle), not c.seen_in_file, verdict.share_left(c))
        )
    return sorted(failed, key=lambda check: check.row.p_value)


def _overturned(verdict: Verdict, check: Outcome) -> str:
    if check.obstacle:
        return f"{_unchecked(check)} No trend is called robust without this check."
    if verdict.test.significant:
        return f"{_under(verdict, check)} {check.row.note or check.meaning}".strip()
    return f"{_appears(verdict, check)} {check.row.note}".strip()


def _appears(verdict: Verdict, check: Outcome) -> str:
    row = check.row
    return f"{capitalised(check.phrase)}, a {_noun(row)} of {_amount(verdict, row)} appears."


def _unchecked(check: Outcome) -> str:
    return f"The trend could not be checked {check.phrase}: {check.obstacle}."


def _hinted(verdict: Verdict, hints: list[Outcome]) -> str:
    kinds = " or a ".join(sorted({_noun(check.row) for check in hints}))
    largest = max((check.row for check in hints), key=lambda row: abs(row.slope))
    if len(hints) == 1:
        return f"{_appears(verdict, hints[0])} That is only a hint: it could be a false alarm."
    return (
        f"{len(hints)} of the checks do find a {kinds}, of up to {_amount(verdict, largest)}. "
        "That is only a hint: with so many tests, it could be a false alarm."
    )


def _under(verdict: Verdict, check: Outcome) -> str:
    return f"{capitalised(check.phrase)}, {_what_is_left(verdict, check)}."


def _what_is_left(verdict: Verdict, check: Outcome) -> str:
    """Of a trend."""
    row, share = check.row, verdict.share_left(check)
    trend, amount = f"the {_noun(verdict.test)}", _amount(verdict, row)
    if share < 0 and row.significant:
        return f"{trend} turns into a {_noun(row)} of {amount}"
    if share < SHARE_OF_SLOPE / 2 and not row.significant:
        return (
            f"{trend} disappears (the rate becomes {_number(verdict, row.slope, '+')} "
            f"{_rate(verdict)})"
        )
    verb = "shrinks to" if share < _NOTABLY_LESS else "grows to" if share > _NOTABLY_MORE else "is"
    chance = ", which could be chance" if not check.agrees and not row.significant else ""
    return f"{trend} {verb} {amount}{chance}"


def _context(verdict: Verdict) -> Iterator[Statement]:
    overall = verdict.overall
    for check in verdict.checks or ():
        told = not check.agrees and not verdict.leads_with_bend
        if check.row.note and not told:
            yield Statement(Topic.ALSO_CHANGED, check.row.note)
    if verdict.extrapolated:
        yield Statement(
            Topic.DIFFERS,
            "Most cohorts' estimates lie outside the sizes that were sampled, so they rest on the "
            "shape of the model.",
        )
    if (plain := overall.get(UNADJUSTED)) is not None:
        found = "the trend cannot be estimated"
        if plain.ok:
            found = f"there is a {_noun(plain)} of {_amount(verdict, plain)}"
            found += "" if plain.significant else ", which could be chance"
        yield Statement(Topic.CONTEXT, f"Without the covariates, {found}.")
    moved = {name for name, test in overall.items() if test.significant}
    ogives = [f"{_OGIVES[n]} {_verb(overall[n])}" for n in _OGIVES if n in moved]
    if not ogives or verdict.support != NONE:
        return
    grew = SIZE in moved
    # Faster growth brings maturation forward; A50 moving with size cannot be put down to it.
    at_odds = grew and A50 in moved and overall[A50].slope * overall[SIZE].slope > 0
    cause = ", but the data cannot say whether growth or the norm was the cause"
    if grew and not at_odds:
        cause = f" while size at age {_verb(overall[SIZE])}, so growth may be the cause"
    yield Statement(Topic.CONTEXT, f"In the ordinary ogives, {' and '.join(ogives)}{cause}.")


def _next_step(verdict: Verdict) -> Statement:
    if verdict.support == FRAGILE:
        text = _look_up(_overturning(verdict)[0])
    elif verdict.support == ROBUST:
        text = f"{_BEYOND_GROWTH}: {_DRIFT}"
    else:
        text = (
            "Report the interval rather than “no change”, since any trend inside it is still "
            "possible. A steady drift in staging or ageing could also hide a trend."
        )
    return Statement(Topic.NEXT_STEP, text)


def _look_up(check: Outcome) -> str:
    return f"Before you draw a conclusion, look up {check.look_up}."


def _noun(row: SlopeTest) -> str:
    return "fall" if row.slope < 0 else "rise"


def _verb(row: SlopeTest) -> str:
    return "fell" if row.slope < 0 else "rose"


def _rate(verdict: Verdict) -> str:
    return f"{verdict.unit} a year".strip()


def _amount(verdict: Verdict, row: SlopeTest) -> str:
    return f"{_number(verdict, abs(row.slope))} {_rate(verdict)}"


def _signed(verdict: Verdict) -> Iterator[str]:
    """The main slope and the ends of its interval, each with its sign."""
    test = verdict.test
    return (_number(verdict, x, "+") for x in (test.slope, test.slope_low, test.slope_high))


def _number(verdict: Verdict, value: float, sign: str = "") -> str:
    return beside(value, verdict.test.slope_low, verdict.test.slope_high, sign)
