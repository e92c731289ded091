"""A fit's trend, whose checks are made in the background while the user reads."""

import logging
import threading
from contextlib import suppress
from functools import partial

from pages.ui.state.memo import Memo
from pmrn_core.data import PmrnError
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.numerics.parallel import Workers, spare_cores
from pmrn_core.trends.analysis import analyse
from pmrn_core.trends.checks import Job, JobResult, planned_checks
from pmrn_core.trends.fishing.comparison import with_fishing
from pmrn_core.trends.midpoints import unsmoothed
from pmrn_core.trends.result import Trend, TrendSettings
from pmrn_core.trends.support import with_checks


class Checking:
    """Runs a fit's trend checks. Finished steps are cached, so stopped work can resume."""

    def __init__(self, norm: ReactionNorm) -> None:
        self._norm, self._steps, self._trends = norm, Memo(), Memo(16)
        self._results: dict[int, JobResult] = {}
        self._wanted, self._running = threading.Event(), threading.Lock()

    def tested(self) -> ReactionNorm:
        """The fit with a midpoint for each cohort."""
        return self._steps.get("tested", partial(unsmoothed, self._norm))

    def unchecked(self, settings: TrendSettings) -> Trend:
        plain = settings.without_fishing()
        work = partial(analyse, self._norm, self.tested(), plain)
        return self._trends.get(("unchecked", plain), work)

    def checked(self, settings: TrendSettings) -> Trend:
        """The trend with its verdicts. It waits for any checks that are still to be made."""

        def work() -> Trend:
            while not self.is_done:
                self._wanted.set()
                with self._running:
                    if not self.is_done:
                        self._run_remaining_checks(settings)
            results = [self._results[index] for index in range(len(self._jobs()))]
            return with_checks(self.unchecked(settings), results)

        checked = self._trends.get(("checked", settings.without_fishing()), work)
        return self._trends.get(("fished", settings), partial(with_fishing, checked, settings))

    def start(self, settings: TrendSettings) -> None:
        self._wanted.set()
        if not self.is_done and self._running.acquire(blocking=False):
            threading.Thread(target=self._run_in_background, args=(settings,), daemon=True).start()

    def stop(self) -> None:
        """Begin no further check, as when the data were forgotten or replaced."""
        self._wanted.clear()

    @property
    def is_running(self) -> bool:
        return self._running.locked()

    @property
    def is_done(self) -> bool:
        return "jobs" in self._steps and len(self._results) == len(self._jobs())

    @property
    def progress(self) -> float:
        """The share of the checks that are done."""
        return len(self._results) / max(1, len(self._jobs())) if "jobs" in self._steps else 0.0

    def _jobs(self) -> list[Job]:
        return self._steps.get("jobs", lambda: planned_checks(self._norm, self.tested()))

    def _run_in_background(self, settings: TrendSettings) -> None:
        try:
            with suppress(PmrnError):  # the page meets the same error, and shows it
                self._run_remaining_checks(settings)
        except Exception:
            logging.getLogger("pmrn").exception("Unexpected fault")
        finally:
            self._running.release()

    def _run_remaining_checks(self, settings: TrendSettings) -> None:
        with Workers(spare_cores()) as workers:
            waiting = [index for index in range(len(self._jobs())) if index not in self._results]
            if not self._wanted.is_set():
                return
            tasks = [self._jobs()[index].run for index in waiting]
            for index, result in workers.run(tasks, partial(self.unchecked, settings)):
                self._results[waiting[index]] = result
                if not self._wanted.is_set():
                    return
