"""Does the verdict rest on one country, ship or area?"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from pmrn_core.data.arrays import Bools
from pmrn_core.data.roles import ROLES
from pmrn_core.reading.choices import quoted
from pmrn_core.trends.checks.base import Check, Subject

_LARGE, _TOO_LARGE = 0.1, 0.8
_MOST_OF_A_KIND = 5
# A country with one ship is checked once.
_SAME_FISH = 0.9


def checks(subject: Subject) -> Iterator[Check]:
    if (records := subject.records) is None:
        return
    survey, done = subject.inputs.survey, list[Bools]()
    assert survey.row is not None
    for role in (name for name, role in ROLES.items() if role.stratum):
        for column in records.columns_for(role)[:1]:
            values = records.codes(column, survey.row)
            share = pd.Series(survey.count).groupby(values, observed=True).sum() / survey.fish
            for value in share[share.between(_LARGE, _TOO_LARGE)].nlargest(_MOST_OF_A_KIND).index:
                rows = np.asarray(values == value)
                if any((rows & other).sum() > _SAME_FISH * (rows | other).sum() for other in done):
                    continue
                done.append(rows)
                yield Check(
                    group=subject.group,
                    name=f"without {role} {quoted(value)}",
                    look_up=f"whether {role} {quoted(value)} staged or caught fish differently "
                    "from the rest, and in which years it took part",
                    test=partial(subject.refit_on, ~rows),
                )
