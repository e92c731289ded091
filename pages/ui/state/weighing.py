"""The memory that an object holds, found by following all that it refers to."""

import gc
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from logging import Logger
from types import BuiltinFunctionType, CodeType, FrameType, FunctionType, ModuleType

import numpy as np
import pyarrow as pa

_PART_OF_THE_PROGRAM = type, ModuleType, CodeType, FrameType, BuiltinFunctionType, Logger
_LEAST_BLOCK = 10_000


@dataclass
class Weight:
    """Memory in bytes. Large blocks are listed by address, so a shared one counts once."""

    blocks: dict[int, int] = field(default_factory=dict)
    rest: int = 0

    def beside(self, counted: set[int]) -> int:
        """The total bytes, less the blocks whose addresses are already `counted`."""
        return self.rest + sum(size for at, size in self.blocks.items() if at not in counted)


def weigh(root: object, shared: Iterable[object] = ()) -> Weight:
    """Measure the memory reachable from `root`, short of `shared`. Threads may change it."""
    weight, waiting = Weight(), [root]
    seen = {id(each): each for each in shared}  # holding them keeps an id from being used again
    while waiting:
        item = waiting.pop()
        if id(item) in seen:
            continue
        seen[id(item)] = item
        if type(item) in (float, int):  # most of a figure
            weight.rest += 32
        elif not _belongs_to_the_program(item):
            for address, size in _memory_blocks(item):
                if size < _LEAST_BLOCK:
                    weight.rest += size
                else:
                    weight.blocks[address] = max(size, weight.blocks.get(address, 0))
            waiting += _referents(item)
    return weight


def _belongs_to_the_program(item: object) -> bool:
    module = str(getattr(type(item), "__module__", ""))
    return isinstance(item, _PART_OF_THE_PROGRAM) or module.startswith("streamlit")


def _memory_blocks(item: object) -> Iterator[tuple[int, int]]:
    """The address and size of what the item holds by itself."""
    if isinstance(item, np.ndarray):
        yield id(item), type(item).__basicsize__
        if not isinstance(item.base, np.ndarray | bytes | bytearray):
            yield item.__array_interface__["data"][0], item.nbytes
    elif isinstance(item, pa.Buffer):
        if item.parent is None:
            yield item.address, item.size
    elif isinstance(item, str | bytes | bytearray | list | tuple | dict | set | frozenset):
        yield id(item), sys.getsizeof(item)
    else:  # pandas and Arrow would add the sizes of their parts
        yield id(item), type(item).__basicsize__ + 32


def _referents(item: object) -> list[object]:
    if isinstance(item, np.ndarray):
        return [item.base, *(item.ravel().tolist() if item.dtype == object else ())]
    if isinstance(item, pa.Table | pa.RecordBatch):
        return item.columns
    if isinstance(item, pa.ChunkedArray):
        return item.chunks
    if isinstance(item, pa.DictionaryArray):
        return [item.indices, item.dictionary]
    if isinstance(item, pa.Array):
        return item.buffers()
    if isinstance(item, pa.Buffer):
        return [item.parent]
    if isinstance(item, FunctionType):  # not its module's globals
        return [item.__closure__, item.__defaults__, item.__kwdefaults__]
    return gc.get_referents(item)
