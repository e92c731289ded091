"""Does the verdict rest on the first or the last surveys?"""

from collections.abc import Iterator
from functools import partial

from pmrn_core.trends.checks.base import Check, Subject

_YEARS = 5


def checks(subject: Subject) -> Iterator[Check]:
    years = subject.years
    if len(years) < 2 * _YEARS:
        return
    for end, dropped in ("first", years[:_YEARS]), ("last", years[-_YEARS:]):
        span = f"{dropped[0]}–{dropped[-1]}"
        yield Check(
            group=subject.group,
            name=f"without the {end} five surveys ({span})",
            look_up=f"whether staging, ageing, dates or gear were different in {span}",
            test=partial(subject.refit_without, dropped),
        )
