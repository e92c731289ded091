"""Has the reaction norm changed across cohorts, and does that verdict survive its checks?"""

from pmrn_core.data import SettingsError
from pmrn_core.data.options import Range
from pmrn_core.methods.base import Progress
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.trends.analysis import analyse, reference_group_of
from pmrn_core.trends.checks import planned_checks
from pmrn_core.trends.cores import Helpers, Work
from pmrn_core.trends.midpoints import unsmoothed
from pmrn_core.trends.result import Trend, TrendSettings
from pmrn_core.trends.support import with_checks


def trend(
    norm: ReactionNorm,
    *,
    generation_time: float | None = None,
    phenotypic_sd: float | None = None,
    first_period: Range | None = None,
    second_period: Range | None = None,
    reference_group: str | None = None,
    progress: Progress | None = None,
) -> Trend:
    """Test whether the midpoints of any method's fit change across cohorts, and check the verdict.

    Cohorts, not fish, are the units of the test, and neighbouring cohorts may be alike. A fit
    that ties cohorts together is first repeated with a midpoint for each. The test is then
    repeated under every check that the data allow, such as a step between two surveys.

    Args:
        generation_time: Years, for haldanes. By default the mean age of the mature fish.
        phenotypic_sd: For haldanes. By default 0.83 × the norm's width at that age.
        first_period: The first and last cohort of a period. By default the earlier half.
        second_period: The period to compare with it. By default all later cohorts.
        reference_group: The group that the others are compared with. By default the first.
        progress: Called during the refits with the share of the work that is done.

    Examples:
        A simulated stock whose midpoint falls by 1 cm a year:

        >>> import pmrn_core as pmrn
        >>> stock = pmrn.Scenario(cohorts=12, oldest_age=5, sample_size=200, size_class=2, trend=-1)
        >>> norm = pmrn.fit(pmrn.simulate(stock).data, pmrn.Likelihood(bootstrap=100))
        >>> midpoint = pmrn.trend(norm).table("overall").iloc[0]
        >>> round(midpoint["slope"]), midpoint["support"]
        (-1, 'robust')
    """
    settings = TrendSettings(
        generation_time=generation_time,
        phenotypic_sd=phenotypic_sd,
        first_period=first_period,
        second_period=second_period,
        reference_group=reference_group,
    )
    if not isinstance(norm, ReactionNorm):
        raise SettingsError("Give `trend` the result of `fit`.")
    return checked_trend(norm, settings, progress)


def checked_trend(
    norm: ReactionNorm,
    settings: TrendSettings,
    progress: Progress | None = None,
    helpers: Helpers = (),
) -> Trend:
    """`trend`, with any `helpers` from `spare_cores`."""
    reference_group_of(norm, settings)
    tested = unsmoothed(norm)
    work = Work(planned_checks(norm, tested), helpers)
    found = with_checks(analyse(norm, tested, settings), work.outcomes(progress))
    if progress is not None:
        progress(1.0)
    return found
