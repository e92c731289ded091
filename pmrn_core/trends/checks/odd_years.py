"""Does the verdict rest on the surveys that do not fit the others?"""

from collections.abc import Iterator
from functools import partial

from pmrn_core.methods.base import name_years
from pmrn_core.methods.likelihood.diagnostics import LikelihoodDiagnostics
from pmrn_core.trends.checks.base import Check, Subject


def checks(subject: Subject) -> Iterator[Check]:
    # Those that the fit's own warning named, where it could name any.
    found = subject.given.diagnostics.get(subject.group)
    found = found if isinstance(found, LikelihoodDiagnostics) else subject.likelihood
    if found is None:
        return
    years = found.years
    odd = years.loc[years["odd"], "year"].to_numpy()
    if len(odd):
        yield Check(
            group=subject.group,
            name=f"without the odd years ({name_years(odd)})",
            phrase=f"without the surveys that do not fit the others ({name_years(odd)})",
            look_up=f"who staged the fish in {name_years(odd)}, when, and on which scale",
            test=partial(subject.refit_without, odd),
        )
