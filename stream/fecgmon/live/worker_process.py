"""A worker: a pool of streams in a process of its own, which lives no longer than its monitor.

Orders and reports are tuples that start with their name. The monitor's loop sets the pace of the
alarms and statuses, so that its own delay is never taken for a source's silence.
"""

import gc
import logging
import signal
import socket
import time
from collections import defaultdict
from typing import Any

from fecgmon.errors import InputError
from fecgmon.live.backlog import Allowance, cost_of
from fecgmon.live.channel import Channel, pack_events
from fecgmon.live.refusals import Refusals
from fecgmon.live.shared import Shared, Task
from fecgmon.live.stream_pool import StreamPool
from fecgmon.pipeline.warm_up import warm_up
from fecgmon.wire.limits import MIB
from fecgmon.wire.subscriptions import Demand

#: Work pauses while the monitor has this much left to read.
_MOST_UNSENT_BYTES = 16 * MIB
#: Memory is given back at each tick, and sooner when there is this much.
_REFUND_BYTES = MIB


class _Forwarded(logging.Handler, Refusals):
    """The monitor keeps the one log, and the one count of refusals."""

    def __init__(self, channel: Channel) -> None:
        logging.Handler.__init__(self)
        Refusals.__init__(self)
        self._channel = channel

    def emit(self, record: logging.LogRecord) -> None:
        self._channel.post(("log", record.levelno, record.getMessage()))

    def add(self, reason: str) -> None:
        self._channel.post(("refused", reason))


class _Loop:
    def __init__(self, task: Task, channel: Channel, refusals: Refusals) -> None:
        self._channel = channel
        self._demand = Demand()
        shared = Shared(
            **vars(task),
            provider=warm_up(task.settings),
            on_events=lambda events: channel.post(("events", pack_events(events))),
            on_signal=lambda *signal: channel.post(("signal", *signal)),
            is_wanted=lambda kind, stream: self._demand.includes(kind, stream),
            refusals=refusals,
        )
        self._pool = StreamPool(shared)
        #: By source, what the monitor has charged for chunks that no longer wait.
        self._refunds: dict[int, Allowance] = defaultdict(lambda: Allowance(0))
        self._ready_at = time.monotonic()
        self._stopping = False

    def serve(self) -> None:
        gc.freeze()
        channel = self._channel
        try:
            while not (self._stopping or channel.is_closed):
                may_work = channel.unsent_bytes < _MOST_UNSENT_BYTES
                if not (may_work and self._pool.busy):
                    channel.wait(-1)
                ticks = self._obey(channel.receive())
                if ticks:
                    self._pool.keep_time(report=any(ticks))
                if may_work:
                    self._pool.work()
                if ticks or sum(one.left_bytes for one in self._refunds.values()) > _REFUND_BYTES:
                    self._refund()
                channel.flush()
        finally:
            self._pool.close()

    def _obey(self, orders: list[Any]) -> list[bool]:
        """Returns, for each tick among the orders, whether it asks for statuses."""
        ticks = []
        for order in orders:
            match order:
                case ("chunk", frames, read_at, waiting_since, source):
                    refund = self._refunds[source]
                    refund.left_bytes += cost_of(frames)
                    # Waiting for this process to start is no overload.
                    self._pool.accept(frames, read_at, max(waiting_since, self._ready_at), refund)
                case ("tick", report):
                    ticks.append(report)
                case ("demand", demand):
                    self._demand = demand
                    self._pool.choose_signals()
                case ("take_over", name, known_s, cause):
                    self._pool.take_over(name, known_s, cause)
                case ("remove", name):
                    self._pool.remove(name)
                case ("stop",):
                    self._stopping = True
        return ticks

    def _refund(self) -> None:
        refunds = {source: one.left_bytes for source, one in self._refunds.items()}
        self._channel.post(("refund", refunds, self._pool.busy))
        for one in self._refunds.values():
            one.left_bytes = 0


def run_worker(task: Task, end: socket.socket) -> None:
    # A signal to the whole group is the monitor's to act on: it stops its workers in order.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    channel = Channel(end)
    forwarded = _Forwarded(channel)
    logging.getLogger("fecgmon").addHandler(forwarded)
    logging.getLogger("fecgmon").setLevel(logging.WARNING)  # The monitor has told of the model.
    try:
        loop = _Loop(task, channel, forwarded)
        logging.getLogger("fecgmon").setLevel(logging.INFO)
        loop.serve()
    except (InputError, OSError) as error:
        channel.post(("log", logging.ERROR, f"a worker cannot go on: {error}"))
    end.setblocking(True)
    channel.flush()
    end.close()
