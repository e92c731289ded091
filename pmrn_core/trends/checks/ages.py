"""Do the younger and the older fish tell the same story?"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pmrn_core.trends import change
from pmrn_core.trends.change import Row
from pmrn_core.trends.checks.base import Check, Subject


def checks(subject: Subject) -> Iterator[Check]:
    cells, age = subject.midpoints, subject.inputs.data.age
    if len(cells.ages) < 2:
        return
    split = cells.ages[(len(cells.ages) - 1) // 2]

    def test(older: bool) -> Row:
        if subject.method.shares_trend_across_ages():
            # The older fish need the age before theirs, as the state that they start from.
            return subject.refit_on(age >= split if older else age <= split)
        chosen = np.equal(cells.table["age"].to_numpy() > split, older)
        return change.slope(cells.select(chosen).across_ages())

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
