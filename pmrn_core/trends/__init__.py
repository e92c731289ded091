"""Has the reaction norm changed across cohorts, and does that verdict survive its checks?"""

from collections.abc import Callable
from functools import partial
from typing import Any

from pmrn_core.methods.base import Progress
from pmrn_core.model.norm import NormTables
from pmrn_core.numerics.parallel import run_in_threads
from pmrn_core.trends.analysis import analyse, reference_group_of
from pmrn_core.trends.checks import planned_checks
from pmrn_core.trends.midpoints import unsmoothed
from pmrn_core.trends.result import TrendSettings, TrendTables
from pmrn_core.trends.support import with_checks


def checked_trend(
    norm: NormTables, settings: TrendSettings, progress: Progress | None = None
) -> TrendTables:
    """Test the trend of a fit, and make all its checks."""
    reference_group_of(norm, settings)
    tested = unsmoothed(norm)
    tasks: list[Callable[[], Any]] = [partial(analyse, norm, tested, settings)]
    tasks += [job.run for job in planned_checks(norm, tested)]
    trend, *results = run_in_threads(tasks, progress)
    return with_checks(trend, results)
