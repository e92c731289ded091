"""Has the reaction norm changed across cohorts, and does that verdict survive its checks?"""

from functools import cache, partial

from pmrn_core.data.groups import refuse_unknown_reference
from pmrn_core.methods.base import Progress
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.numerics.parallel import Workers
from pmrn_core.trends.analysis import analyse
from pmrn_core.trends.checks import planned_checks
from pmrn_core.trends.fishing.comparison import with_fishing
from pmrn_core.trends.midpoints import unsmoothed
from pmrn_core.trends.result import Trend, TrendSettings
from pmrn_core.trends.support import with_checks


def checked_trend(
    norm: ReactionNorm,
    settings: TrendSettings,
    progress: Progress | None = None,
    workers: Workers | None = None,
) -> Trend:
    """Test the trend of a fit, and make all its checks."""
    refuse_unknown_reference(settings.reference_group, norm.groups)
    settings.refuse_incomplete_fishing()
    tested = unsmoothed(norm)
    unchecked = cache(partial(analyse, norm, tested, settings))
    jobs, results = planned_checks(norm, tested), {}
    for index, result in (workers or Workers(0)).run([job.run for job in jobs], unchecked):
        results[index] = result
        if progress is not None:
            progress(len(results) / len(jobs))
    checked = with_checks(unchecked(), [results[index] for index in sorted(results)])
    return with_fishing(checked, settings)
