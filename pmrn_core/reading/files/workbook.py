"""The sheets of a workbook as CSV text, so that they are parsed like any other file.

A few kilobytes of workbook can unfold to gigabytes, and the library aborts when memory runs out.
So it runs in a process of its own, which is watched: nothing that a file declares is trusted.
"""

import json
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import psutil

from pmrn_core.data import DataError, limits
from pmrn_core.data.words import quoted
from pmrn_core.reading.files import sheet_worker
from pmrn_core.reading.files.containers import Source

# On a shared server, this bounds the memory that all visitors' workbooks take together.
_AT_ONCE = threading.Semaphore(2)
_WATCH_SECONDS = 0.02
_NO_WORKER = "Workbooks are opened by a second Python process, which could not run on this computer"


def sheets(source: Source, room: int) -> dict[str, bytes]:
    """Each sheet that holds anything, by name. Their text may come to `room` bytes."""
    room = min(room, limits.MAX_WORKBOOK_TEXT)
    with _AT_ONCE:
        status, output = _run_worker(source.content, room)
    if status == sheet_worker.DAMAGED:
        raise DataError(
            f"{quoted(source.name)} cannot be opened as a workbook: it is damaged or has a "
            "password. Save it again, or as CSV."
        )
    if status == sheet_worker.NO_LIBRARY:
        raise DataError(f"{_NO_WORKER}. Install PMRN Explorer again, or save the sheet as CSV.")
    if status != 0:
        limit = {
            sheet_worker.TOO_MANY_CELLS: f"{limits.MAX_WORKBOOK_CELLS:,} filled cells",
            sheet_worker.TOO_MUCH_TEXT: f"{room // 10**6} MB of text",
        }.get(status, "memory or time for a workbook")
        raise DataError(
            f"{quoted(source.name)} unfolds past the limit of {limit}. A stray value far from the "
            "table can do this, and so can a row that is filled down the whole sheet. Copy the "
            "table alone into a new workbook, or save it as CSV."
        )
    texts, start = {}, 0
    for name, length in json.loads(output[output.rindex(b"\n") :]).items():
        texts[name], start = output[start : start + length], start + length
    return texts


def _run_worker(content: bytes, room: int) -> tuple[int, bytes]:
    """Convert a workbook in a watched process. Returns its exit status and its output."""
    # Only the worker loads the library, so that other files can be read where it is broken.
    library = find_spec("python_calamine")
    if library is None or library.origin is None:
        return sheet_worker.NO_LIBRARY, b""
    library_folder = Path(library.origin).parents[1]
    bounds = limits.MAX_WORKBOOK_MEMORY, limits.MAX_WORKBOOK_CELLS, room
    command = [sys.executable, "-I", "-S", sheet_worker.__file__, library_folder, *bounds]
    deadline = time.monotonic() + limits.MAX_WORKBOOK_SECONDS
    with (
        _start_process(list(map(str, command))) as worker,
        ThreadPoolExecutor(1) as pool,
    ):
        talk = pool.submit(worker.communicate, content)
        try:
            while wait([talk], _WATCH_SECONDS).not_done and time.monotonic() < deadline:
                with suppress(psutil.Error):
                    used = sum(map(_memory_in_use, _with_children(worker)))
                    if used > limits.MAX_WORKBOOK_MEMORY:
                        break
        finally:
            for each in [] if talk.done() else _with_children(worker):
                with suppress(psutil.Error):
                    each.kill()
        output = talk.result()[0]
    return worker.wait(), output


def _start_process(command: list[str]) -> psutil.Popen:
    # Under a program with no console, such as an editor, Windows would open one for the worker.
    no_window = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
    try:
        return psutil.Popen(
            command, stdin=pipe, stdout=pipe, stderr=nowhere, creationflags=no_window
        )
    except OSError as error:
        raise DataError(f"{_NO_WORKER} ({error.strerror}). Save the sheet as CSV.") from error


def _memory_in_use(process: psutil.Process) -> int:
    """The bytes that a process uses, with private bytes, since Windows pages a growing one out.

    Some systems leave that counter unfilled. It can never pass the process's virtual size, or
    what the machine has.
    """
    used = process.memory_info()
    private = getattr(used, "private", 0)
    possible = getattr(used, "vms", 0) or psutil.virtual_memory().total + psutil.swap_memory().total
    return max(used.rss, private if private <= possible else 0)


def _with_children(worker: psutil.Process) -> list[psutil.Process]:
    """The worker and, on Windows, its children: there a virtual environment's Python is a stub."""
    if sys.platform == "win32":
        with suppress(psutil.Error):
            return [*worker.children(), worker]
    return [worker]
