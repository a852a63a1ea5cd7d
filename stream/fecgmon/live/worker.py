"""The monitor's end of a worker. It takes the same calls as a pool of streams."""

import logging
import multiprocessing
import socket
from collections import Counter

from fecgmon.live.backlog import Allowance, cost_of
from fecgmon.live.channel import Channel, unpack_events
from fecgmon.live.children import start_child
from fecgmon.live.shared import Shared
from fecgmon.live.worker_process import run_worker
from fecgmon.wire.subscriptions import Demand

log = logging.getLogger(__name__)

#: A worker that leaves this many ticks unanswered is stuck: 10 s of them, or 120 s at its start.
#: Ticks are counted, not seconds, since the monitor itself may have been suspended.
_SILENT_TICKS, _STARTING_TICKS = 50, 600
_STOP_MS = 10_000


class Worker:
    def __init__(self, shared: Shared, demand: Demand) -> None:
        own, far_end = socket.socketpair()
        self.channel = Channel(own)
        self._shared = shared
        self._process = multiprocessing.get_context("spawn").Process(
            target=run_worker, args=(shared.task, far_end), name="fecgmon-worker"
        )
        with far_end:
            try:
                start_child(self._process)
            except OSError:
                own.close()
                raise
        log.info("started a worker, process %d", self._process.pid)
        self._has_spoken = self._has_work = False
        self._unanswered_ticks = 0
        #: The sources' allowances by the number that the worker knows them by, and what it owes.
        self._allowances: dict[int, Allowance] = {}
        self._owed_bytes: Counter[int] = Counter()
        self.set_demand(demand)

    @property
    def busy(self) -> bool:
        return self._has_work or any(self._owed_bytes.values())

    @property
    def has_failed(self) -> bool:
        patience = _SILENT_TICKS if self._has_spoken else _STARTING_TICKS
        return self.channel.is_closed or self._unanswered_ticks > patience

    def accept(
        self, frames: list[bytes], read_at: float, waiting_since: float, allowance: Allowance
    ) -> None:
        source, cost = id(allowance), cost_of(frames)
        self._allowances[source] = allowance
        allowance.left_bytes -= cost
        self._owed_bytes[source] += cost
        self.channel.post(("chunk", frames, read_at, waiting_since, source))

    def keep_time(self, *, report: bool) -> None:
        self._unanswered_ticks += 1
        self.channel.post(("tick", report))

    def set_demand(self, demand: Demand) -> None:
        self.channel.post(("demand", demand))

    def take_over(self, name: str, known_s: float, cause: str) -> None:
        self.channel.post(("take_over", name, known_s, cause))

    def remove(self, name: str) -> None:
        self.channel.post(("remove", name))

    def listen(self) -> None:
        """Passes on what the worker has reported."""
        for report in self.channel.receive():
            self._has_spoken, self._unanswered_ticks = True, 0
            match report:
                case ("events", packed):
                    self._shared.on_events(unpack_events(packed))
                case ("signal", signal, run, unit):
                    self._shared.on_signal(signal, run, unit)
                case ("refund", refunds, has_work):
                    self._has_work = has_work
                    self._refund(refunds)
                case ("refused", reason):
                    self._shared.refusals.add(reason)
                case ("log", level, text):
                    log.log(level, "%s", text)

    def ask_to_stop(self) -> None:
        if not (self._has_spoken or self._shared.record):  # It has nothing to complete.
            self._process.kill()
        self.channel.post(("stop",))
        self.channel.flush()

    def await_stop(self) -> None:
        while not self.channel.is_closed and self.channel.wait(_STOP_MS):
            self.channel.flush()
            self.listen()

    def close(self) -> str:
        """Ends the process if it has not ended, and says what became of it."""
        is_stuck = not self.channel.is_closed
        self._process.kill()
        self._process.join()
        self.channel.socket.close()
        self._refund(dict(self._owed_bytes))
        fate = "stopped answering" if is_stuck else f"ended with status {self._process.exitcode}"
        return f"worker process {self._process.pid} {fate}"

    def _refund(self, refunds: dict[int, int]) -> None:
        for source, count in refunds.items():
            self._allowances[source].left_bytes += count
            self._owed_bytes[source] -= count
