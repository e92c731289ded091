"""The course of the midpoint, and what the checks make of a bend in it, in words."""

from pmrn_core.data.words import beside, p_phrase
from pmrn_core.numerics.serial import Effect
from pmrn_core.trends.change import LEVEL
from pmrn_core.trends.course import STEADY, Turn
from pmrn_core.trends.verdict import (
    AGREES,
    COULD_NOT_TELL,
    DISAGREES,
    ROBUST,
    SHARE_OF_SLOPE,
    Outcome,
    Verdict,
)


def summary(verdict: Verdict) -> str:
    """Whether the midpoint was flat, moved steadily or bent."""
    if (course := verdict.course) is None:
        return "There are too few cohorts with an estimate to follow the midpoint's course."
    if verdict.is_bent:
        chance = p_phrase(course.bend.p_value)
        return f"The midpoint {described(verdict)}. The test for a bend gives {chance}."
    verb = "moved" if verdict.support == ROBUST else "seems to have moved"
    shape = f"The midpoint {verb} steadily."
    if course.shape != STEADY:
        shape = "The course counts as flat, since no steady trend is shown."
    if not course.bend.ok:
        return f"{shape} No bend was sought: {course.bend.status}."
    chance = p_phrase(course.bend.p_value)
    return f"{shape} No bend is shown ({chance}), so any swings in the curve could be chance."


def described(verdict: Verdict) -> str:
    """What the midpoint did, as the rest of a sentence."""
    turn, rate = _turn(verdict), f" {verdict.unit} a year".replace("  ", " ")
    past, participle = _manner(turn)
    manner = past if verdict.course_support == ROBUST else f"seems to have {participle}"
    return (
        f"{manner} near cohort {turn.cohort:.0f} (95% interval {turn.earliest:.0f} to "
        f"{turn.latest:.0f}): it {_rate(turn.before, rate)}, then {_rate(turn.after, rate)}"
    )


def doubted(verdict: Verdict) -> str:
    """A bend that does not survive its checks."""
    turn, check = _turn(verdict), overturning(verdict)[0]
    return (
        f"It may have {_manner(turn)[1]} near cohort {turn.cohort:.0f}, but {check.phrase}, "
        f"{left(verdict, check)}."
    )


def overturning(verdict: Verdict) -> list[Outcome]:
    """The most damaging first."""
    failed = (check for check in verdict.bend_checks or () if not check.agrees)
    return sorted(failed, key=lambda check: (bool(check.obstacle), _share(verdict, check)))


def outcome(verdict: Verdict, check: Outcome) -> str:
    """What one of the verdict's checks makes of the bend."""
    of_bend = next((each for each in verdict.bend_checks or () if each.name == check.name), None)
    if of_bend is None or of_bend.obstacle:
        return COULD_NOT_TELL
    return AGREES if of_bend.agrees else DISAGREES


def left(verdict: Verdict, check: Outcome) -> str:
    """Of the bend, under a check that it fails."""
    if check.obstacle:
        return "the bend could not be checked"
    share = _share(verdict, check)
    if share < SHARE_OF_SLOPE / 2:
        return "the bend disappears"
    return "the bend shrinks by half" if share < check.least_share else "the bend could be chance"


def _share(verdict: Verdict, check: Outcome) -> float:
    assert verdict.course is not None
    return check.row.slope / verdict.course.bend.slope if check.row.ok else 0.0


def _turn(verdict: Verdict) -> Turn:
    assert verdict.course is not None and verdict.course.turn is not None
    return verdict.course.turn


def _manner(turn: Turn) -> tuple[str, str]:
    """In the past tense, and as a participle."""
    before, after = turn.before, turn.after
    moved_before, moved_after = before.p_value < LEVEL, after.p_value < LEVEL
    if moved_before and not moved_after:
        return "levelled off", "levelled off"
    if moved_after and not moved_before:
        way = "fall" if after.estimate < 0 else "rise"
        return f"began to {way}", f"begun to {way}"
    if not moved_before:
        return "changed course", "changed course"
    if before.estimate * after.estimate < 0:
        return "turned back", "turned back"
    return "changed pace", "changed pace"


def _rate(effect: Effect, rate: str) -> str:
    def text(value: float, sign: str = "") -> str:
        return beside(value, effect.low, effect.high, sign)

    if effect.p_value >= LEVEL:
        return f"showed no clear trend ({text(effect.low, '+')} to {text(effect.high, '+')})"
    least, most = map(text, sorted([abs(effect.low), abs(effect.high)]))
    way = "fell" if effect.estimate < 0 else "rose"
    return f"{way} by {text(abs(effect.estimate))}{rate} ({least} to {most})"
