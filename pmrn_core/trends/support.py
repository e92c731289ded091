"""How far a verdict survives its checks."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from pmrn_core.data import ALL
from pmrn_core.data.notices import gravest_first, remark
from pmrn_core.model.norm import OK
from pmrn_core.trends.change import FEWEST_COHORTS, Row
from pmrn_core.trends.checks.base import Outcome
from pmrn_core.trends.result import CHECK_COLUMNS, Trend, course_table, verdicts_of
from pmrn_core.trends.verdict import LEVEL, MIDPOINT, SHARE_OF_SLOPE, Judged, moved

# A check this much vaguer than the main test would agree or disagree by chance.
_TOO_VAGUE = 3.0


def with_checks(trend: Trend, outcomes: Sequence[Outcome]) -> Trend:
    """The trend with the table of its checks, and the verdicts that they allow."""
    findings, rows, notes = dict(trend.findings), [], list(trend.notes)
    for group, finding in trend.findings.items():
        if finding.test["status"] != OK:
            continue
        of_group = [outcome for outcome in outcomes if outcome.check.group == group]
        made = [outcome for outcome in of_group if not outcome.check.aside]
        judged, unmade = judge(finding.test, made)
        for check in (check for check in (*judged, *unmade) if check.obstacle):
            text = f"The trend could not be checked {check.phrase}: {check.obstacle}."
            notes.append(remark("checks", text if group == ALL else f"Group `{group}`: {text}"))
        asides = (o.row for o in of_group if o.check.aside and o.row["status"] == OK)
        finding = replace(finding, checks=judged, unmade=unmade, tipping=next(asides, None))
        if finding.course is not None and finding.is_bent:
            bent = [Outcome(outcome.check, outcome.bend) for outcome in made]
            finding = replace(finding, bend_checks=judge(finding.course.bend, bent)[0])
        findings[group] = finding
        rows += [{"group": group, "check": j.name, "agrees": j.agrees} | j.row for j in judged]
    overall = trend.table("overall")
    support = overall["group"].map({group: f.support for group, f in findings.items()})
    tables = {
        "overall": overall.assign(support=support.where(overall["quantity"] == MIDPOINT, "")),
        "checks": pd.DataFrame(rows, columns=CHECK_COLUMNS),
        "course": course_table(findings),
    }
    return replace(
        trend,
        verdicts=verdicts_of(findings),
        notes=gravest_first(notes),
        _tables={**trend._tables, **tables},
        findings=findings,
    )


def agrees(main: Row, outcome: Outcome, checks: int) -> bool:
    """Whether the conclusion of the main test, trend or no trend, holds under this check."""
    row = outcome.row
    if not moved(main):
        # Every check is one more chance of a false alarm, so each must pass a stricter test.
        appears = row["status"] == OK and row["p_value"] < LEVEL / checks
        return not appears or bool(outcome.check.only_a_hint)
    if row["status"] != OK or row["slope"] / main["slope"] < SHARE_OF_SLOPE:
        return False
    return moved(row) or not outcome.check.keeps_power


def judge(main: Row, outcomes: Sequence[Outcome]) -> tuple[tuple[Judged, ...], tuple[Judged, ...]]:
    """The checks that bear on the main test, and those that could not be made."""
    counted, unmade = [], []
    for outcome in outcomes:
        obstacle = _obstacle(main, outcome)
        if not obstacle or (outcome.check.essential and moved(main)):
            counted.append((outcome, obstacle))
        else:
            unmade.append(_judged(outcome, True, obstacle))
    judged = (_judged(each, agrees(main, each, len(counted)), why) for each, why in counted)
    return tuple(judged), tuple(unmade)


def _judged(outcome: Outcome, holds: bool, obstacle: str) -> Judged:
    check = outcome.check
    return Judged(
        check.name,
        check.look_up,
        outcome.row,
        holds,
        check.phrase,
        check.meaning,
        obstacle,
        check.only_a_hint,
        check.footnote,
    )


def _obstacle(main: Row, outcome: Outcome) -> str:
    """Why the check gives no usable result, or an empty text."""
    row = outcome.row
    if row["status"] != OK:
        if row.get("cohorts", FEWEST_COHORTS) < FEWEST_COHORTS:
            return "too few cohorts then have an estimate"
        return row["status"][0].lower() + row["status"][1:]
    vague = row["slope_high"] - row["slope_low"] > _TOO_VAGUE * (
        main["slope_high"] - main["slope_low"]
    )
    compatible = row["slope_low"] < main["slope"] < row["slope_high"]
    if vague and compatible and not outcome.check.keeps_power:
        return f"its interval is then over {_TOO_VAGUE:g} times as wide, too vague to judge by"
    return ""
