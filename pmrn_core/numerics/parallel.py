"""Tasks shared between this process and workers on the spare cores: checks and studies alike.

`joblib.Parallel` leaves this process idle, and cannot start its workers before the tasks are known,
so a trend takes about a quarter longer with it. Threads would wait for each other.
"""

import logging
import os
import pickle
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager
from importlib import import_module
from multiprocessing import resource_tracker
from queue import SimpleQueue
from typing import Any, Self, TypeVar

import cloudpickle
import joblib
import psutil
from threadpoolctl import threadpool_limits

Result = TypeVar("Result")

WORKERS_VARIABLE = "PMRN_WORKERS"
_MOST_WORKERS = 3
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_WATCH_SECONDS = 0.2
_LOG = logging.getLogger("pmrn")
_SUBMITTING = threading.Lock()

# loky says so when it replaces a worker whose memory has grown, which loses no work.
warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")


def configured_workers() -> int | None:
    """The number of cores that `PMRN_WORKERS` allows, if it is set."""
    value = os.environ.get(WORKERS_VARIABLE, "")
    return int(value) if value.isdigit() and int(value) else None


def spare_cores(most: float = _MOST_WORKERS) -> int:
    return int(min((configured_workers() or joblib.cpu_count()) - 1, most))


class Workers:
    """Processes that start at once, so that they load the libraries while this one works on.

    Each is sent all the tasks once, and then only their numbers.
    """

    def __init__(self, count: int) -> None:
        self._pools: list[Executor] = []
        # Every new worker is given these as they then stand, also one that replaces another.
        self._pickled_tasks: list[bytes] = []
        try:
            for _ in range(count):
                self._start_worker()
        except (OSError, NotImplementedError, ImportError, TypeError):
            _LOG.info("No worker process could start", exc_info=True)

    def _start_worker(self) -> None:
        from joblib.externals.loky import ProcessPoolExecutor  # not part of joblib's public API

        given = os.getpid(), self._pickled_tasks
        pool = ProcessPoolExecutor(1, env=_ONE_THREAD, initializer=_initialise, initargs=given)
        self._pools.append(pool)
        with _interrupts_blocked():
            _submit(pool, int)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for pool in self._pools:
            with _SUBMITTING:
                pool.shutdown(kill_workers=True)  # type: ignore[call-arg]

    def run(
        self, tasks: Sequence[Callable[[], Result]], meanwhile: Callable[[], object] = int
    ) -> Iterator[tuple[int, Result]]:
        """Yield each task's index and result, once `meanwhile` has run in this process.

        Workers take tasks from the end. Linear algebra keeps to one thread everywhere, so results
        do not depend on the number of workers. An exception in any task is raised here.
        """
        waiting, sent = deque(range(len(tasks))), SimpleQueue[tuple[int, Future[Result]]]()
        if self._pools and (pickled := _pickle_tasks(tasks)):
            self._pickled_tasks[:] = [pickled]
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


def _submit(pool: Executor, work: Callable[..., Any], *arguments: object) -> Future:
    """Submit work and see it queued. Shut down between the two, loky prints a traceback."""
    with _SUBMITTING:
        future = pool.submit(work, *arguments)
        while not (future.running() or future.done()):
            time.sleep(0.001)
    return future


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Hold back Ctrl-C. A process that starts meanwhile never sees it, so prints no traceback."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    resource_tracker.ensure_running()  # which would lift the block if it started later
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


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


def _feed_worker(pool: Executor, pickled: bytes, waiting: deque[int], done: SimpleQueue) -> None:
    """Keep one worker busy. If it dies or is shut down, its task goes back to the caller."""

    def submit_and_wait(work: Callable[..., Any], argument: object) -> Future:
        try:
            future = _submit(pool, work, argument)
            future.exception()
        except (RuntimeError, CancelledError) as error:
            future = Future()
            future.set_exception(BrokenExecutor(error))
        return future

    with _interrupts_blocked():
        future = submit_and_wait(_receive, pickled)
        while future.exception() is None and (index := _pop_or_none(waiting.pop)) is not None:
            future = submit_and_wait(_run_received, index)
            done.put((index, future))


# What follows runs in a worker.
_RECEIVED: list[Callable[[], Any]] = []


def _initialise(parent: int, pickled_tasks: list[bytes]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    import_module("pmrn_core.trends")
    for pickled in pickled_tasks:
        _receive(pickled)


def _exit_with(parent: int) -> None:
    """End this worker as soon as its parent has gone, however that was stopped."""
    first_parent = os.getppid()  # which changes when the parent ends, except on Windows
    while os.getppid() == first_parent and psutil.pid_exists(parent):
        time.sleep(_WATCH_SECONDS)
    os._exit(1)


def _receive(pickled: bytes) -> None:
    _RECEIVED[:] = cloudpickle.loads(pickled)


def _run_received(index: int) -> Any:
    return _RECEIVED[index]()
