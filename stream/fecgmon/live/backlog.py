"""Input that has arrived and waits for its turn."""

import math
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from fecgmon.wire.codec import Chunk
from fecgmon.wire.limits import MIB

#: Beyond this a source is not read: a replay then waits, and a device's own socket drops.
_ALLOWANCE_BYTES = 16 * MIB
#: What a waiting chunk costs beside its samples.
_CHUNK_BYTES = 600


@dataclass(slots=True, eq=False)
class Allowance:
    """The memory that one source's waiting chunks may still take."""

    left_bytes: int = _ALLOWANCE_BYTES


def cost_of(frames: Sequence[bytes]) -> int:
    return sum(map(len, frames), _CHUNK_BYTES)


@dataclass(frozen=True, slots=True)
class Beginning:
    """How a run starts."""

    #: The stream's time at its first sample. What lies between `known_s` and that was missed.
    seconds: float
    known_s: float
    #: It follows promptly on the run before, from what seems to be the same device.
    resumes: bool = False
    #: It has the id of the run before, but another count of samples.
    rewinds: bool = False


@dataclass(slots=True, eq=False)
class Arrival:
    """A chunk on its way. It has been charged to `allowance`. Times are monotonic."""

    chunk: Chunk
    read_at: float
    #: Earlier than `read_at` if it may have waited in a socket's full queue.
    waiting_since: float
    allowance: Allowance
    cost_bytes: int
    #: Its place among the stream's arrivals.
    number: int = 0
    begins: Beginning | None = None
    #: What to say of another source under the same name.
    conflict: str = ""
    #: It ends its run, but another takes the stream over.
    hands_over: bool = False

    def release(self) -> None:
        self.allowance.left_bytes += self.cost_bytes


class Backlog:
    """One stream's chunks, in the order in which they are to be taken."""

    def __init__(self) -> None:
        self.arrivals: deque[Arrival] = deque()
        self.samples = 0

    def append(self, arrival: Arrival) -> None:
        self.arrivals.append(arrival)
        self.samples += len(arrival.chunk.samples)

    def pop(self) -> None:
        arrival = self.arrivals.popleft()
        self.samples -= len(arrival.chunk.samples)
        arrival.release()

    @property
    def signal_s(self) -> float:
        return math.fsum(len(one.chunk.samples) / one.chunk.fs for one in self.arrivals)

    @property
    def waited_s(self) -> float:
        return time.monotonic() - self.arrivals[0].waiting_since if self.arrivals else 0.0
