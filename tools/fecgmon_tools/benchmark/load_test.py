"""Live trials: a sender, a monitor and a subscriber, each in its own process, over TCP."""

import contextlib
import math
import multiprocessing
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any, Self, TypeAlias

import psutil

from fecgmon.events import Beat, End, Gap, Rate, Status
from fecgmon.live.children import start_child
from fecgmon.live.plan import Plan
from fecgmon.settings import Settings
from fecgmon.wire.endpoints import parse_endpoint
from fecgmon.wire.subscriber import Subscriber
from fecgmon_tools.benchmark.figures import Trial, spread
from fecgmon_tools.benchmark.load_sender import ANY_PORT, CHUNK, SendLog, serve_devices
from fecgmon_tools.benchmark.workload import FS, bench_signal
from fecgmon_tools.live.child import MonitorProcess

#: A trial holds if nothing is lost and 99% of the running streams' events come within this time.
HELD_P99_MS = 100.0
#: A monitor that has said nothing for this long is given up.
_PATIENCE_S = 60.0
_POLL_S = 0.05
#: A status counts input that is taken in; its last events may follow this much later.
_TAIL_S = 0.2
#: `at` is rounded to a tenth of a millisecond, so it is compared within half a sample.
_HALF_SAMPLE_S = 0.5 / FS

#: Runs a monitor of the source at an address, and gives where it publishes and its process id.
Launcher: TypeAlias = Callable[[str], AbstractContextManager[tuple[str, int | None]]]


@contextlib.contextmanager
def own_monitor(settings: Settings, source: str) -> Iterator[tuple[str, int | None]]:
    endpoint = parse_endpoint(source, binds=False)
    plan = Plan(publish=ANY_PORT, endpoints=(endpoint,), settings=settings)
    with contextlib.closing(MonitorProcess(plan)) as monitor:
        yield monitor.await_ready(), monitor.pid


class LoadTest:
    """One monitor for any number of trials."""

    def __init__(self, launch: Launcher) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        sender = context.Process(target=serve_devices, args=(far_end, bench_signal()), daemon=True)
        with contextlib.ExitStack() as stack:
            start_child(sender)
            stack.callback(sender.join)
            stack.callback(sender.kill)
            far_end.close()
            address, pid = stack.enter_context(launch(self._pipe.recv()))
            types = ("beat", "rate", "gap", "end", "status")
            self._subscriber = stack.enter_context(Subscriber(address, types))
            self._subscriber.receive(_PATIENCE_S)  # A first status: the subscription is in force.
            self._exit = stack.pop_all()
        self._monitor = psutil.Process(pid)
        self._reached_s: dict[str, float] = {}
        #: Each beat's and rate's stream, `at` and Unix time of arrival.
        self._arrivals: list[tuple[str, float, float]] = []
        self._gapped: set[str] = set()
        self._heard_at = time.monotonic()

    def trial(self, streams: int, seconds: float, *, stagger: bool, turnover: bool) -> Trial:
        """Streams send 40 ms chunks. In step, the worst case, all their windows fall due at once;
        `stagger` spreads them evenly. With `turnover`, a fifth of them end together after a
        second, and as many new ones start.

        Before that, each new stream is sent its first seconds at once, which are not measured.
        """
        self._await(self._call("settle", streams, stagger))
        self._arrivals.clear()
        missed, began_s, began_cpu_s = self._subscriber.missed, time.monotonic(), self._cpu_s()
        logs: dict[str, SendLog]
        logs, lag_s = self._call("play", streams, stagger, seconds, turnover)
        cpu_percent = 100 * (self._cpu_s() - began_cpu_s) / (time.monotonic() - began_s)
        memory_mb = sum(process.memory_info().rss for process in self._processes()) / 1e6
        self._await({name: log.reached_s for name, log in logs.items()})
        incomplete = len(self._gapped & set(logs)) if self._subscriber.missed == missed else streams
        running, turning = map(spread, self._latencies_ms(logs))
        # A sender that was kept waiting has put less load on the monitor than it was meant to.
        on_time = 1000 * lag_s <= HELD_P99_MS
        held = on_time and not incomplete and running is not None and running.p99 <= HELD_P99_MS
        cost = round(cpu_percent, 1), round(memory_mb, 1)
        return Trial(streams, running, incomplete, *cost, held, turning)

    def _latencies_ms(self, logs: dict[str, SendLog]) -> tuple[list[float], list[float]]:
        """Of the running streams' events, and of those that come of a start or an end."""
        running: list[float] = []
        turning: list[float] = []
        for stream, at, arrived in self._arrivals:
            if (log := logs.get(stream)) and (
                samples := (at - _HALF_SAMPLE_S) * FS - log.start
            ) > 0:
                is_end = log.role == "ends" and at > log.reached_s - _HALF_SAMPLE_S
                sent = log.times[-1 if is_end else math.ceil(samples / CHUNK) - 1]
                own = turning if is_end or log.role == "starts" else running
                own.append(1000 * (arrived - sent))
        return running, turning

    def _call(self, *call: object) -> Any:
        self._pipe.send(call)
        while not self._pipe.poll():
            self._listen()
        return self._pipe.recv()

    def _await(self, seconds: dict[str, float]) -> None:
        """Until the monitor has come this far with each stream."""
        for name, wanted_s in seconds.items():
            while self._reached_s.get(name, 0) < wanted_s - _HALF_SAMPLE_S:
                self._listen()
        until = time.monotonic() + _TAIL_S
        while time.monotonic() < until:
            self._listen()

    def _listen(self) -> None:
        items, now = self._subscriber.receive(_POLL_S), time.time()
        if items:
            self._heard_at = time.monotonic()
        elif time.monotonic() - self._heard_at > _PATIENCE_S:
            raise ChildProcessError("the monitor under test has fallen silent")
        for item in items:
            if isinstance(item, Rate | Beat):
                self._arrivals.append((item.stream, item.at, now))
            elif isinstance(item, Status | End):
                self._reached_s[item.stream] = item.at
            elif isinstance(item, Gap):
                self._gapped.add(item.stream)

    def _processes(self) -> list[psutil.Process]:
        return [self._monitor, *self._monitor.children()]

    def _cpu_s(self) -> float:
        return math.fsum(sum(process.cpu_times()[:2]) for process in self._processes())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._exit.close()
