"""Do the younger and the older fish tell the same story?"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pmrn_core.trends import change
from pmrn_core.trends.change import SlopeTest
from pmrn_core.trends.checks.base import Check, Subject
from pmrn_core.trends.midpoints import usable_midpoints


def checks(subject: Subject) -> Iterator[Check]:
    cells, age = subject.midpoints, subject.inputs.data.age
    if len(cells.ages) < 2:
        return
    split = cells.ages[(len(cells.ages) - 1) // 2]

    # Where adults grow at another rate, the older fish cannot be fitted without the younger, who
    # show how much growth they have lost. Each age is then given a trend of its own.
    slowed = subject.method.to_dict().get("adult_growth", 1) != 1

    def test(older: bool) -> SlopeTest:
        tested = cells
        if subject.method.shares_trend_across_ages():
            if not (older and slowed):
                # The older fish need the age before theirs, as the state that they start from.
                return subject.refit_on(age >= split if older else age <= split)
            refit = subject.refitted(method=subject.method.with_trend_by_age())
            tested = usable_midpoints(refit, refit.groups[0])[0]
        chosen = np.equal(tested.table["age"].to_numpy() > split, older)
        return change.slope(tested.select(chosen).across_ages())

    for older, half in (False, "younger"), (True, "older"):
        ages = [each for each in cells.ages if (each > split) == older]
        name = f"age {ages[0]}" if len(ages) == 1 else f"ages {ages[0]}–{ages[-1]}"
        yield Check(
            group=subject.group,
            name=f"the {half} fish only ({name})",
            phrase=f"in the {half} fish alone ({name})",
            look_up="whether the way fish were aged changed, or which ages the gear catches",
            test=partial(test, older),
        )
