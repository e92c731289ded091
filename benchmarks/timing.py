"""Clocks and gauges that the speed benchmarks share."""

import resource
import sys
import time

from threadpoolctl import threadpool_limits


def timed(work, repeats=1):
    """The least CPU seconds that `work()` took on one thread, and its last result."""
    seconds = []
    with threadpool_limits(1):
        for _ in range(repeats):
            start = time.process_time()
            result = work()
            seconds.append(time.process_time() - start)
    return min(seconds), result


def peak_memory_mb():
    """This process's peak resident memory so far, libraries included."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6
