"""Tasks shared between this process and workers on the spare cores, for pages and terminal alike.

`joblib.Parallel` would send the fit with every task, which takes longer than most tasks do, and
threads would wait for each other. So each of joblib's worker processes is sent all the tasks once.
"""

import logging
import os
import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future
from importlib import import_module
from queue import SimpleQueue
from typing import Any, Self, TypeVar

import cloudpickle
import joblib
from joblib.externals.loky import ProcessPoolExecutor
from threadpoolctl import threadpool_limits

Result = TypeVar("Result")

WORKERS_VARIABLE = "PMRN_WORKERS"
_MOST_WORKERS = 3
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_LOG = logging.getLogger("pmrn")


def configured_workers() -> int | None:
    """The number of cores that `PMRN_WORKERS` allows, if it is set."""
    value = os.environ.get(WORKERS_VARIABLE, "")
    return int(value) if value.isdigit() and int(value) else None


def spare_cores() -> int:
    return min((configured_workers() or joblib.cpu_count()) - 1, _MOST_WORKERS)


class Workers:
    """Processes that start at once, so that they load the libraries while this one works on."""

    def __init__(self, count: int) -> None:
        self._pools: list[ProcessPoolExecutor] = []
        try:
            for _ in range(count):
                self._pools.append(ProcessPoolExecutor(1, env=_ONE_THREAD))
                self._pools[-1].submit(_load_libraries)
        except (OSError, NotImplementedError):
            _LOG.info("No worker process could start", exc_info=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for pool in self._pools:
            pool.shutdown(kill_workers=True)

    def run(
        self, tasks: Sequence[Callable[[], Result]], meanwhile: Callable[[], object]
    ) -> Iterator[tuple[int, Result]]:
        """Yield each task's index and result, once `meanwhile` has run in this process.

        Workers take tasks from the end. Linear algebra keeps to one thread everywhere, so results
        do not depend on the number of workers. An exception in any task is raised here.
        """
        waiting, sent = deque(range(len(tasks))), SimpleQueue[tuple[int, Future[Result]]]()
        if self._pools and (pickled := _pickle_tasks(tasks)):
            for pool in self._pools:
                details = pool, pickled, waiting, sent
                threading.Thread(target=_feed_worker, args=details, daemon=True).start()
        with threadpool_limits(1):
            meanwhile()
            for _ in tasks:
                index = _pop_or_none(waiting.popleft) if sent.empty() else None
                index, future = sent.get() if index is None else (index, None)
                if future is None or isinstance(future.exception(), BrokenExecutor):
                    yield index, tasks[index]()
                else:
                    yield index, future.result()


def _pickle_tasks(tasks: Sequence[Callable[[], Any]]) -> bytes | None:
    """Pickle the tasks; None if that fails, as when another thread changes what they hold."""
    try:
        return cloudpickle.dumps(tasks)
    except (pickle.PicklingError, AttributeError, RuntimeError, TypeError):
        _LOG.info("The tasks could not be sent to the workers", exc_info=True)
        return None


def _pop_or_none(pop: Callable[[], int]) -> int | None:
    try:
        return pop()
    except IndexError:
        return None


def _feed_worker(
    pool: ProcessPoolExecutor, pickled: bytes, waiting: deque[int], done: SimpleQueue
) -> None:
    """Keep one worker busy. If it dies or is shut down, its task goes back to the caller."""

    def submit_and_wait(work: Callable[..., Any], argument: object) -> Future:
        try:
            future = pool.submit(work, argument)
            future.exception()
        except (RuntimeError, CancelledError) as error:
            future = Future()
            future.set_exception(BrokenExecutor(error))
        return future

    future = submit_and_wait(_receive, pickled)
    while future.exception() is None and (index := _pop_or_none(waiting.pop)) is not None:
        future = submit_and_wait(_run_received, index)
        done.put((index, future))


# What follows runs in a worker.
_RECEIVED: list[Callable[[], Any]] = []


def _load_libraries() -> None:
    import_module("pmrn_core.trends")


def _receive(pickled: bytes) -> None:
    _RECEIVED[:] = cloudpickle.loads(pickled)


def _run_received(index: int) -> Any:
    return _RECEIVED[index]()
