"""How far a verdict survives its checks."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from pmrn_core.data import ALL
from pmrn_core.data.notices import gravest_first, remark
from pmrn_core.model.norm import OK
from pmrn_core.trends.change import Row
from pmrn_core.trends.checks.base import Outcome
from pmrn_core.trends.result import CHECK_COLUMNS, Trend, verdicts_of
from pmrn_core.trends.verdict import LEVEL, MIDPOINT, Judged, moved

_SHARE_OF_SLOPE = 0.5
# A check this much vaguer than the main test would agree or disagree by chance.
_TOO_VAGUE = 3.0


def with_checks(trend: Trend, outcomes: Sequence[Outcome]) -> Trend:
    """The trend with the table of its checks, and the verdicts that they allow."""
    findings, rows, notes = dict(trend.findings), [], list(trend.notes)
    for group, finding in trend.findings.items():
        if finding.test["status"] != OK:
            continue
        told = []
        for outcome in (outcome for outcome in outcomes if outcome.check.group == group):
            if why := _tells_nothing(finding.test, outcome):
                note = remark("checks", f"The check “{outcome.check.name}” tells nothing: {why}.")
                notes.append(note if group == ALL else note.after(f"Group `{group}`: "))
            if not why or (outcome.check.essential and moved(finding.test)):
                told.append(outcome)
        judged = tuple(
            Judged(o.check.name, o.check.look_up, o.row, agrees(finding.test, o, len(told)))
            for o in told
        )
        findings[group] = replace(finding, checks=judged)
        rows += [{"group": group, "check": j.name, "agrees": j.agrees} | j.row for j in judged]
    overall = trend.table("overall")
    support = overall["group"].map({group: f.support for group, f in findings.items()})
    tables = {
        "overall": overall.assign(support=support.where(overall["quantity"] == MIDPOINT, "")),
        "checks": pd.DataFrame(rows, columns=CHECK_COLUMNS),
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
        # Every check is one more chance of a false alarm, so they share the 5% between them.
        return not (row["status"] == OK and row["p_value"] < LEVEL / checks)
    if row["status"] != OK or row["slope"] / main["slope"] < _SHARE_OF_SLOPE:
        return False
    return moved(row) or not outcome.check.keeps_power


def _tells_nothing(main: Row, outcome: Outcome) -> str:
    row = outcome.row
    if row["status"] != OK:
        return row["status"][0].lower() + row["status"][1:]
    vague = row["slope_high"] - row["slope_low"] > _TOO_VAGUE * (
        main["slope_high"] - main["slope_low"]
    )
    compatible = row["slope_low"] < main["slope"] < row["slope_high"]
    if vague and compatible and not outcome.check.keeps_power:
        return f"its interval is over {_TOO_VAGUE:g} times as wide as the main one"
    return ""
