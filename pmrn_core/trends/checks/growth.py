"""Does the verdict rest on how last year's sizes are worked out?"""

from collections.abc import Iterator
from functools import partial

from pmrn_core.trends.checks.base import Check, Subject


def checks(subject: Subject) -> Iterator[Check]:
    back_calculated = getattr(subject.inputs.data, "sizes_at_age", None) is not None
    if not back_calculated and (other := subject.method.with_another_growth_rule()):
        yield Check(
            group=subject.group,
            name=f"growth rule `{other.to_dict()['growth']}`",
            phrase="with another way of working out last year's size",
            look_up="how single fish grow, from back-calculated sizes or tags",
            test=partial(subject.refit, method=other),
            keeps_power=True,
        )
