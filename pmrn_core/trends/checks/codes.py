"""Does the verdict rest on how a doubtful maturity code is read?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from pmrn_core.reading.choices import quoted
from pmrn_core.reading.columns.stages import IMMATURE, LEFT_OUT, MATURE
from pmrn_core.trends.change import SlopeTest
from pmrn_core.trends.checks.base import Check, Subject


def checks(subject: Subject) -> Iterator[Check]:
    origin, records = subject.inputs.data.origin, subject.records
    if origin is None or records is None:
        return

    def test(code: str, state: str) -> SlopeTest:
        survey = records.recoded(subject.inputs.survey, [code], state)
        return subject.refit(replace(subject.inputs, data=survey))

    for code, read_as in origin.doubtful.items():
        for state in (state for state in (MATURE, IMMATURE, LEFT_OUT) if state != read_as):
            yield Check(
                group=subject.group,
                name=f"code {quoted(code)} {state if state == LEFT_OUT else f'counted {state}'}",
                look_up=f"whether the fish given code {quoted(code)} had spawned before, in each "
                "country and year",
                test=partial(test, code, state),
                keeps_power=state != LEFT_OUT,
            )
