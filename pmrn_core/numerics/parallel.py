"""Independent tasks on all the cores. The pages and the terminal both run their checks here."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import TypeVar

from threadpoolctl import threadpool_limits

Result = TypeVar("Result")

WORKERS_VARIABLE = "PMRN_WORKERS"
# Python runs one thread at a time, and only NumPy's part of the work goes on beside it.
_MOST_THREADS = 3


def configured_workers() -> int | None:
    """The number of cores that `PMRN_WORKERS` allows, if it is set."""
    value = os.environ.get(WORKERS_VARIABLE, "")
    return int(value) if value.isdigit() and int(value) else None


def thread_count() -> int:
    return min(configured_workers() or os.cpu_count() or 1, _MOST_THREADS)


def run_in_threads(
    tasks: Sequence[Callable[[], Result]], progress: Callable[[float], None] | None = None
) -> list[Result]:
    """The result of each task, in order. An exception from one, or from `progress`, stops the rest.

    Threads share the fit, which is too large to send to other processes quickly. Linear algebra
    keeps to one thread in each, so that results do not depend on the number of cores.
    """
    with threadpool_limits(1), ThreadPoolExecutor(thread_count()) as pool:
        futures = [pool.submit(task) for task in tasks]
        try:
            for done, future in enumerate(as_completed(futures), 1):
                future.result()
                if progress is not None:
                    progress(done / len(tasks))
        finally:
            pool.shutdown(cancel_futures=True)
    return [future.result() for future in futures]
