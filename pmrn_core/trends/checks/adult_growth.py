"""Could slow growth of adults have made the trend?

When growth speeds up, fish mature earlier, and so have grown slowly for longer at any age. A method
that takes them to have grown like immature fish then sees a norm that falls.
"""

from collections.abc import Iterator
from functools import partial

from pmrn_core.methods import Bayes
from pmrn_core.model.adult_growth import HALF_AS_FAST
from pmrn_core.trends.checks.base import Check, Subject


def checks(subject: Subject) -> Iterator[Check]:
    method = subject.method
    if isinstance(method, Bayes) and subject.likelihood is not None:
        method = subject.likelihood.solution.settings
    # The direct and Heino methods have no such setting: they never trace an adult back.
    if method.to_dict().get("adult_growth", 0) > HALF_AS_FAST:
        yield Check(
            group=subject.group,
            name="adults grow half as fast",
            phrase="if adults grow half as fast as immature fish",
            meaning="Fish that grow faster mature younger and then slow down, so adults end up "
            "short for their age, and a change in growth can look like a change in the norm.",
            look_up="how much adult growth slows in this stock, from otoliths or tags, and set it "
            "(`--adult-growth`)",
            test=partial(subject.refit, method=method.with_values({"adult_growth": HALF_AS_FAST})),
            keeps_power=True,
            only_a_hint="That is only a hint: if adults in fact grow faster than this, the check "
            "itself makes a trend.",
        )
