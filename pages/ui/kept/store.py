"""Each browser's work, kept in memory under a token, within bounds of size and time."""

import gc
import os
import secrets
import threading
import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field

from pages.ui.kept.state import Work

_MOST_BROWSERS = 500
_SWEEP_SECONDS = 60


@dataclass
class _Entry:
    latest: Work
    used: float
    pages: weakref.WeakSet[Work] = field(default_factory=weakref.WeakSet)


class Store:
    """What leaves the store is also cleared from every page that still has it."""

    def __init__(
        self, hours: float, megabytes: float, clock: Callable[[], float] = time.time
    ) -> None:
        self.hours, self._bytes, self._clock = hours, 1e6 * megabytes, clock
        self._entries: dict[str, _Entry] = {}
        self._lock = threading.RLock()

    def keep(self, token: str | None, work: Work) -> str:
        """Make this the browser's latest work. A token that the store did not give is replaced."""
        with self._lock:
            if token is None or token not in self._entries:
                token = secrets.token_urlsafe(32)
            entry = self._entries.pop(token, None) or _Entry(work, 0)
            entry.latest, entry.used = work, self._clock()
            entry.pages.add(work)
            self._entries[token] = entry
            self.sweep()
        return token

    def restore(self, token: str) -> Work | None:
        with self._lock:
            self.sweep()
            if (entry := self._entries.get(token)) is None:
                return None
            work = entry.latest.copy()
            self.keep(token, work)
            return work

    def forget(self, token: str | None, *, lost: bool = False) -> None:
        with self._lock:
            entry = self._entries.pop(token or "", None)
            for work in list(entry.pages) if entry else []:
                work.clear(lost=lost)

    def sweep(self) -> None:
        """Drop what is too old, and then the least recently used, but never the latest for size."""
        with self._lock:
            total = 0
            for place, (token, entry) in enumerate(reversed(list(self._entries.items()))):
                total += entry.latest.size()
                full = place > 0 and (total > self._bytes or place >= _MOST_BROWSERS)
                if full or self._clock() - entry.used > 3600 * self.hours:
                    self.forget(token, lost=True)


def _setting(variable: str, default: float) -> float:
    try:
        value = float(os.environ.get(variable, default))
    except ValueError:
        return default
    return value if value > 0 else default


def _start() -> Store:
    new = Store(_setting("PMRN_KEEP_HOURS", 24), _setting("PMRN_KEEP_MB", 2000))

    def sweep_on() -> None:
        while True:
            time.sleep(_SWEEP_SECONDS)
            new.sweep()
            gc.collect()

    threading.Thread(target=sweep_on, name="pmrn-store", daemon=True).start()
    return new


STORE = _start()
