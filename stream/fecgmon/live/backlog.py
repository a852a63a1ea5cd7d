"""Input that has arrived and waits for its turn."""

import math
import time
from collections import deque
from dataclasses import dataclass

from fecgmon.wire.codec import Chunk
from fecgmon.wire.limits import MIB

#: Beyond this a source is not read: a replay then waits, and a device's own socket drops.
_ALLOWANCE_BYTES = 16 * MIB
#: What a waiting chunk costs beside its samples.
_CHUNK_BYTES = 600


@dataclass(slots=True)
class Allowance:
    """The memory that one source's waiting chunks may still take."""

    left_bytes: int = _ALLOWANCE_BYTES


class Backlog:
    """One stream's chunks, in the order of their arrival."""

    def __init__(self) -> None:
        #: Each with its time of arrival, its cost and who pays it.
        self._entries: deque[tuple[Chunk, float, int, Allowance]] = deque()

    def append(self, chunk: Chunk, arrived: float, allowance: Allowance) -> None:
        cost = chunk.samples.nbytes + _CHUNK_BYTES
        allowance.left_bytes -= cost
        self._entries.append((chunk, arrived, cost, allowance))

    def first(self) -> tuple[Chunk, float]:
        """The oldest chunk, and when it arrived on the monotonic clock."""
        return self._entries[0][:2]

    def pop(self) -> None:
        _, _, cost, allowance = self._entries.popleft()
        allowance.left_bytes += cost

    @property
    def signal_s(self) -> float:
        return math.fsum(len(chunk.samples) / chunk.fs for chunk, *_ in self._entries)

    @property
    def waited_s(self) -> float:
        return time.monotonic() - self._entries[0][1] if self._entries else 0.0

    def __bool__(self) -> bool:
        return bool(self._entries)
