"""A steady drift in staging that no column records cannot be excluded. How large must it be?"""

from collections.abc import Iterator

from pmrn_core.methods.likelihood.tipping import share_missed
from pmrn_core.model.norm import OK
from pmrn_core.trends.change import moved
from pmrn_core.trends.checks.base import Check, Subject


def checks(subject: Subject) -> Iterator[Check]:
    if moved(subject.test) and (found := subject.likelihood) is not None:
        yield Check(
            group=subject.group,
            name="the tipping point",
            phrase="against a steady drift in staging",
            look_up="",
            test=lambda: {"status": OK, "missed": share_missed(found.solution)},
            aside=True,
        )
