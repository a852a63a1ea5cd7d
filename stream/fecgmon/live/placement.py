"""Chooses the process for a new stream, and starts workers as the load needs them."""

import logging
import os
import time
from collections import deque
from typing import TypeAlias

from fecgmon.live.shared import Shared
from fecgmon.live.stream_pool import StreamPool
from fecgmon.live.worker import Worker
from fecgmon.wire.codec import Chunk
from fecgmon.wire.subscriptions import Demand

log = logging.getLogger(__name__)

Host: TypeAlias = StreamPool | Worker

#: Load is counted in real-time streams of four leads. A process takes this much before another
#: starts: a small part of a core, since a stream stays where it began.
_PROCESS_LOAD = 32.0
#: However fast a replay is, it counts as no more than this, so that two records start no worker.
_MOST_LOAD = 16.0
#: Wave segmentation costs about as much as several streams.
_WAVES_LOAD = 4.0
#: The share of a stream's cost that falls on the monitor's own process, wherever the stream is.
_SOCKET_SHARE = 0.15
#: After this many deaths in this long, no more workers are started for a while.
_MOST_DEATHS, _DEATHS_S = 3, 600.0


def most_workers() -> int:
    """One for each core that this process may use, less its own.

    With more processes than cores, one is left to finish a burst while a core stands idle.
    """
    usable = getattr(os, "sched_getaffinity", None)
    cores = len(usable(0)) if usable else os.cpu_count() or 1
    return cores - 1


class Placement:
    """The first streams stay in the monitor's own process. Once all workers run, load is evened."""

    def __init__(self, shared: Shared, limit: int) -> None:
        self.pool = StreamPool(shared)
        self.workers: list[Worker] = []
        self.demand = Demand()
        #: For each process, the load of each of its running streams.
        self.loads: dict[Host, dict[str, float]] = {self.pool: {}}
        self._shared = shared
        self._limit = limit
        self._deaths: deque[float] = deque(maxlen=_MOST_DEATHS)

    def load_of(self, chunk: Chunk) -> float:
        load = max(chunk.samples.shape[1] / 4, 1) * max(chunk.speed or _MOST_LOAD, 1)
        return min(load * (_WAVES_LOAD if self._shared.settings.waves else 1), _MOST_LOAD)

    def choose(self) -> Host:
        loads = {host: sum(streams.values()) for host, streams in self.loads.items()}
        if loads[self.pool] < _PROCESS_LOAD:
            return self.pool
        lightest = min(self.workers, key=loads.__getitem__, default=None)
        if lightest and loads[lightest] < _PROCESS_LOAD:
            return lightest
        loads[self.pool] += _SOCKET_SHARE * sum(loads.values())
        return self._start_worker() or min(loads, key=loads.__getitem__)

    def bury(self, worker: Worker) -> str:
        """Says what became of it."""
        self.workers.remove(worker)
        del self.loads[worker]
        self._deaths.append(time.monotonic())
        return worker.close()

    def _start_worker(self) -> Worker | None:
        recent = sum(time.monotonic() - at < _DEATHS_S for at in self._deaths)
        if len(self.workers) >= self._limit or recent >= _MOST_DEATHS:
            return None
        try:
            worker = Worker(self._shared, self.demand)
        except OSError as error:
            log.error("cannot start a worker: %s", error)
            self._deaths.append(time.monotonic())
            return None
        self.workers.append(worker)
        self.loads[worker] = {}
        return worker
