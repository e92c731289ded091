"""The checks of a verdict, shared out between this process and others on the spare cores."""

import os
import pickle
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

import cloudpickle
import joblib
from joblib.externals.loky import ProcessPoolExecutor
from threadpoolctl import threadpool_limits

from pmrn_core.methods.base import Progress
from pmrn_core.trends.change import Row
from pmrn_core.trends.checks.base import Check, Outcome

WORKERS_VARIABLE = "PMRN_WORKERS"
_MOST_HELPERS = 3
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

Helpers = Sequence[ProcessPoolExecutor]


@contextmanager
def spare_cores() -> Iterator[Helpers]:
    """Start the other processes now, so that they load their libraries during the main fit."""
    configured = os.environ.get(WORKERS_VARIABLE, "")
    cores = int(configured) if configured.isdigit() and int(configured) else joblib.cpu_count()
    helpers = []
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # where no process may start, none helps
            for _ in range(min(cores - 1, _MOST_HELPERS)):
                helper = ProcessPoolExecutor(1, env=_ONE_THREAD)
                stack.callback(helper.shutdown, kill_workers=True)
                helper.submit(_load_libraries)
                helpers.append(helper)
        yield helpers


class Work:
    """Helpers start on the checks at once. `outcomes` joins them, and makes whatever is left.

    Every check is made on one thread wherever it runs, so its result is the same to the last digit.
    """

    def __init__(self, checks: Sequence[Check], helpers: Helpers = ()) -> None:
        self._checks, self._waiting = checks, deque(range(len(checks)))
        self._rows: dict[int, Row] = {}
        self._busy = [threading.Lock() for _ in helpers]
        packed = _packed(checks) if helpers else None
        if packed is None:
            return
        for helper, busy in zip(helpers, self._busy, strict=True):
            threading.Thread(target=self._feed, args=(helper, busy, packed), daemon=True).start()

    def outcomes(self, progress: Progress | None = None) -> list[Outcome]:
        with threadpool_limits(1):
            self._make_those_waiting(progress)
            for busy in self._busy:
                with busy:
                    self._make_those_waiting(progress)  # any that a helper handed back
        return [Outcome(check, self._rows[place]) for place, check in enumerate(self._checks)]

    def _make_those_waiting(self, progress: Progress | None) -> None:
        while (place := self._next(last=False)) is not None:
            if progress is not None:
                progress((len(self._rows) + 1) / (len(self._checks) + 1))
            self._rows[place] = self._checks[place].run().row

    def _feed(self, helper: ProcessPoolExecutor, busy: threading.Lock, packed: bytes) -> None:
        """Whatever stops a helper, its check is made again here, where a fault can be told."""
        with suppress(Exception):
            helper.submit(_take, packed).result()
            with busy:
                # The slowest checks are planned last, and should not be started last.
                while (place := self._next(last=True)) is not None:
                    try:
                        self._rows[place] = helper.submit(_make, place).result()
                    finally:
                        if place not in self._rows:
                            self._waiting.append(place)

    def _next(self, *, last: bool) -> int | None:
        try:
            return self._waiting.pop() if last else self._waiting.popleft()
        except IndexError:
            return None


def _packed(checks: Sequence[Check]) -> bytes | None:
    """None for a fit that holds what cannot be sent. Its checks are then all made here."""
    try:
        return cloudpickle.dumps(checks)
    except (pickle.PicklingError, AttributeError, TypeError):
        return None


# What follows runs in a helper.
_TAKEN: list[Check] = []


def _load_libraries() -> None:
    """Finding this function has loaded them."""


def _take(packed: bytes) -> None:
    _TAKEN[:] = cloudpickle.loads(packed)


def _make(place: int) -> Row:
    return _TAKEN[place].run().row
