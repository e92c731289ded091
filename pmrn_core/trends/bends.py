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
    """Say whether the midpoint was flat, moved steadily or bent."""
    if (course := verdict.course) is None:
        return "There are too few cohorts with an estimate to follow the midpoint's course."
    if verdict.is_bent:
        chance = p_phrase(course.bend.p_value)
        return f"The midpoint {describe_bend(verdict)}. The test for a bend gives {chance}."
    verb = "moved" if verdict.support == ROBUST else "seems to have moved"
    shape = f"The midpoint {verb} steadily."
    if course.shape != STEADY:
        shape = "The course counts as flat, since no steady trend is shown."
    if not course.bend.ok:
        return f"{shape} No bend was sought: {course.bend.status}."
    chance = p_phrase(course.bend.p_value)
    return f"{shape} No bend is shown ({chance}), so any swings in the curve could be chance."


def describe_bend(verdict: Verdict) -> str:
    """Describe the bend and the rate on each side, as words that follow "The midpoint"."""
    turn, rate = _turn(verdict), verdict.rate_unit
    past, participle = _turn_verbs(turn)
    manner = past if verdict.course_support == ROBUST else f"seems to have {participle}"
    before, after = _describe_rate(turn.before, rate), _describe_rate(turn.after, rate)
    return (
        f"{manner} near cohort {turn.cohort:.0f} (95% interval {turn.earliest:.0f} to "
        f"{turn.latest:.0f}): it {before}, then {after}"
    )


def describe_doubtful_bend(verdict: Verdict) -> str:
    """Say that there may be a bend, and name the check that damages it most."""
    turn, check = _turn(verdict), failed_checks(verdict)[0]
    return (
        f"It may have {_turn_verbs(turn)[1]} near cohort {turn.cohort:.0f}, but "
        f"{describe_failure(verdict, check)}"
    )


def failed_checks(verdict: Verdict) -> list[Outcome]:
    """The checks that the bend fails, the most damaging first."""
    failed = (check for check in verdict.bend_checks or () if not check.agrees)
    return sorted(failed, key=lambda check: (bool(check.obstacle), _share_left(verdict, check)))


def outcome(verdict: Verdict, check: Outcome) -> str:
    """Whether one of the verdict's checks agrees with the bend, disagrees or could not tell."""
    bend_check = next((each for each in verdict.bend_checks or () if each.name == check.name), None)
    if bend_check is None or bend_check.obstacle:
        return COULD_NOT_TELL
    return AGREES if bend_check.agrees else DISAGREES


def describe_failure(verdict: Verdict, check: Outcome) -> str:
    """Name a check that the bend fails, and say what is left of the bend, as a sentence's end."""
    share = _share_left(verdict, check)
    if check.obstacle:
        fate = "could not be checked"
    elif share < SHARE_OF_SLOPE / 2:
        fate = "disappears"
    else:
        fate = "shrinks by half" if share < check.least_share else "could be chance"
    return f"{check.phrase}, the bend {fate}."


def _share_left(verdict: Verdict, check: Outcome) -> float:
    assert verdict.course is not None
    return check.row.slope / verdict.course.bend.slope if check.row.ok else 0.0


def _turn(verdict: Verdict) -> Turn:
    assert verdict.course is not None and verdict.course.turn is not None
    return verdict.course.turn


def _turn_verbs(turn: Turn) -> tuple[str, str]:
    """Name the kind of turn, such as "levelled off", in the past tense and as a participle."""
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


def _describe_rate(effect: Effect, rate: str) -> str:
    def text(value: float, sign: str = "") -> str:
        return beside(value, effect.low, effect.high, sign)

    if effect.p_value >= LEVEL:
        return f"showed no clear trend ({text(effect.low, '+')} to {text(effect.high, '+')})"
    least, most = map(text, sorted([abs(effect.low), abs(effect.high)]))
    way = "fell" if effect.estimate < 0 else "rose"
    return f"{way} by {text(abs(effect.estimate))} {rate} ({least} to {most})"
