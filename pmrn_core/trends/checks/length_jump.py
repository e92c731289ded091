"""Could a change in how fish were measured have made the trend, or hidden one?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from pmrn_core.data import Survey
from pmrn_core.data.words import rounded
from pmrn_core.trends.change import SlopeTest
from pmrn_core.trends.checks.base import Check, Subject
from pmrn_core.trends.length_jump import LengthJump, find_length_jump


def checks(subject: Subject) -> Iterator[Check]:
    survey = subject.inputs.data
    if not isinstance(survey, Survey) or survey.animal is not None:
        return
    if (jump := find_length_jump(survey)) is not None:
        yield Check(
            group=subject.group,
            name=f"a jump in length in {jump.year} taken out",
            phrase=f"after correcting for a jump in measured length in {jump.year}",
            look_up=f"whether fish were measured in another way from {jump.year} on, such as total "
            "length for fork length",
            test=partial(_test_without_jump, subject, survey, jump),
            keeps_power=True,
            seen_in_file=True,
        )


def _test_without_jump(subject: Subject, survey: Survey, jump: LengthJump) -> SlopeTest:
    test = subject.refit(replace(subject.inputs, data=jump.removed_from(survey)))
    amount = f"{abs(jump.share):.0%}"
    if jump.amount:
        amount = f"{rounded(abs(jump.amount))} {survey.unit}".strip()
    note = (
        f"From {jump.year} on, fish of all ages measure about {amount} "
        f"{'more' if jump.share > 0 else 'less'}, which is too sudden for growth."
    )
    return replace(test, note=note)
