"""Results that are worked out once, however many sessions ask for them at the same moment."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

Result = TypeVar("Result")


@dataclass
class _Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    result: list[Any] = field(default_factory=list)


class Memo:
    """A thread-safe LRU cache of `size` results. Failed or stopped work is not cached."""

    def __init__(self, size: int = 64) -> None:
        self._size, self._lock = size, threading.Lock()
        self._slots: OrderedDict[Hashable, _Slot] = OrderedDict()

    def __contains__(self, key: Hashable) -> bool:
        slot = self._slots.get(key)
        return slot is not None and bool(slot.result)

    def results(self) -> list[Any]:
        with self._lock:
            return [result for slot in self._slots.values() for result in slot.result]

    def get(self, key: Hashable, work: Callable[[], Result]) -> Result:
        with self._lock:
            slot = self._slots.setdefault(key, _Slot())
            self._slots.move_to_end(key)
            if len(self._slots) > self._size:
                self._slots.popitem(last=False)
        with slot.lock:
            if not slot.result:
                slot.result.append(work())
        return slot.result[0]


# Shared by all visitors, so only for what comes from the bundled examples and the simulator.
EXAMPLE_RESULTS = Memo(48)
LESSON_RESULTS = Memo(256)
