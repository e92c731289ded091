"""Replicates spread over the machine's cores, or over a Dask cluster."""

import os
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any, TypeVar

import joblib
from threadpoolctl import threadpool_limits

from pmrn_core.data import SettingsError
from pmrn_core.methods.base import Progress
from pmrn_core.numerics.parallel import configured_workers

Result = TypeVar("Result")
DASK_VARIABLE = "PMRN_DASK_SCHEDULER"
# Workers take some seconds to start, so less work than this is quicker done in this process.
_WORTH_WORKERS_SECONDS = 8.0
_BATCH_SECONDS = 0.5


def _run_batch(work: Callable[..., Result], tasks: Sequence[tuple[Any, ...]]) -> list[Result]:
    # One thread, so that sums come out the same to the last digit wherever they are done.
    with threadpool_limits(1):
        return [work(*task) for task in tasks]


def run_all(
    work: Callable[..., Result],
    tasks: Sequence[tuple[Any, ...]],
    workers: int | None = None,
    progress: Progress | None = None,
) -> list[Result]:
    """Return `work(*task)` for each task, in order. An exception from `progress` stops it."""
    results: list[Result] = []
    for batch in _results_by_batch(work, tasks, workers):
        results += batch
        if progress is not None:
            progress(len(results) / len(tasks))
    return results


def _results_by_batch(
    work: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], workers: int | None
) -> Iterator[list[Result]]:
    address, workers = os.environ.get(DASK_VARIABLE), workers or configured_workers()
    yield _run_batch(work, tasks[:1])
    start = time.perf_counter()
    yield _run_batch(work, tasks[1:2])
    seconds = max(time.perf_counter() - start, 1e-4)
    size = max(1, min(round(_BATCH_SECONDS / seconds), len(tasks) // 8))
    batches = [tasks[first : first + size] for first in range(2, len(tasks), size)]
    quick = workers is None and seconds * len(tasks) < _WORTH_WORKERS_SECONDS
    if not address and (quick or workers == 1):
        yield from (_run_batch(work, batch) for batch in batches)
        return
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", ".*tasks which were still being processed.*")
        if address:
            stack.enter_context(_dask_client(address))
            stack.enter_context(joblib.parallel_config(backend="dask"))
        parallel = joblib.Parallel(workers or -1, return_as="generator")
        yield from parallel(joblib.delayed(_run_batch)(work, batch) for batch in batches)


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client

        return Client(address, timeout=10)
    except ImportError as error:
        raise SettingsError(
            f'{DASK_VARIABLE} is set, but Dask is not installed. Run `pip install ".[dask]"`.'
        ) from error
    except (OSError, ValueError) as error:
        raise SettingsError(
            f"No Dask scheduler answers at `{address}`. Start it, or unset {DASK_VARIABLE}."
        ) from error
