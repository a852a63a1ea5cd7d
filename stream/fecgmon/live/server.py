"""The live monitor's one loop: read, work, publish, and keep time."""

import contextlib
import gc
import logging
import math
import threading
import time
from collections.abc import Callable
from typing import Any, Self

import zmq

from fecgmon.events import Event
from fecgmon.inference.sessions import CPU, why_not_cuda
from fecgmon.live.dispatcher import Dispatcher
from fecgmon.live.guarded_recorder import check_folder
from fecgmon.live.inbox import Inbox
from fecgmon.live.placement import most_workers
from fecgmon.live.plan import Plan
from fecgmon.live.shared import Shared
from fecgmon.live.sources.pump import Pump
from fecgmon.pipeline.warm_up import warm_up
from fecgmon.wire.endpoints import Endpoint
from fecgmon.wire.publisher import Publisher
from fecgmon.wire.sockets import Sockets

log = logging.getLogger(__name__)

#: How often alarms and `stop` are looked at.
_TICK_S = 0.2
_STATUS_S = 1.0
#: How long subscribers get to take the last events, after the end and after an interruption.
_LINGER_MS, _HURRIED_LINGER_MS = 3000, 200
#: With more streams than this, input is left to gather for a moment, since waking for each message
#: costs more than handling it.
_CROWD_STREAMS, _GATHER_S = 16, 0.005
_READABLE = int(zmq.POLLIN)


class Server:
    """Making one binds the output and loads the model. `on_events` gets all that is published."""

    def __init__(self, plan: Plan, on_events: Callable[[list[Event]], None] | None = None) -> None:
        self._plan = plan
        self._on_events = on_events
        self._events: list[Event] = []
        self._lost: set[Pump] = set()
        with contextlib.ExitStack() as stack:
            for endpoint in plan.endpoints:
                plan.access.check(endpoint)
            if plan.record:
                check_folder(plan.record)
            sockets = stack.enter_context(Sockets(plan.access))
            # Bound first, so that subscribers that are waiting join while the model loads.
            self._publisher = Publisher(sockets, plan.publish)
            self._pumps = [stack.enter_context(Pump(source, sockets)) for source in plan.sources]
            shared = Shared(
                settings=plan.settings,
                provider=warm_up(plan.settings),
                on_events=self._publish,
                on_signal=self._publisher.send_waveforms,
                is_wanted=self._publisher.is_wanted,
                record=plan.record,
                compact=plan.compact,
                unpaced=not plan.endpoints and all(source.is_flat_out for source in plan.sources),
            )
            workers = most_workers() if plan.workers is None else plan.workers
            self._dispatcher = Dispatcher(shared, plan.selection, workers)
            # Subscribed last: a source that waits for it is then never kept waiting.
            pumped = [Endpoint(pump.address, binds=False, local=True) for pump in self._pumps]
            self._inboxes = [
                Inbox(sockets, endpoint, plan.selection, shared.refusals)
                for endpoint in (*plan.endpoints, *pumped)
            ]
            self._exit = stack.pop_all()
        for inbox in self._inboxes[: len(plan.endpoints)]:
            log.info("taking streams from %s", inbox.link.address)
        if plan.settings.device == "auto" and shared.provider == CPU:
            log.info("taking the CPU, since CUDA cannot be used: %s", why_not_cuda())
        log.info("publishing on %s (%s)", self.address, shared.provider)

    @property
    def address(self) -> str:
        """Where the events are published."""
        return self._publisher.address

    def await_subscriber(self, stop: threading.Event, timeout_s: float) -> None:
        deadline = time.monotonic() + timeout_s
        while not stop.is_set() and time.monotonic() < deadline:
            if self._publisher.socket.poll(math.ceil(1000 * _TICK_S)):
                return

    def serve(self, stop: threading.Event, *, outlast_input: bool = False) -> None:
        """Runs until `stop` is set or, unless it is to `outlast_input`, no more input can come."""
        for pump in self._pumps:
            pump.start(self._plan.selection)
        self._publisher.socket.linger = _HURRIED_LINGER_MS
        # A full collection would walk all of numba's objects, and hold every stream up meanwhile.
        gc.freeze()
        dispatcher = self._dispatcher
        tick_at = status_at = read_at = time.monotonic()
        while not stop.is_set():
            if len(dispatcher) > _CROWD_STREAMS and not dispatcher.pool.busy:
                time.sleep(max(0, read_at + _GATHER_S - time.monotonic()))
            ready = self._poll(0 if dispatcher.pool.busy else max(0, tick_at - time.monotonic()))
            read_at = time.monotonic()
            self._read(ready)
            # Straight after reading, so that the monitor's own delay is never taken for silence.
            if (now := time.monotonic()) >= tick_at:
                tick_at = now + _TICK_S
                if self._is_done() and (not outlast_input or any(p.failure for p in self._pumps)):
                    self._publisher.socket.linger = _LINGER_MS
                    break
                if report := now >= status_at:
                    status_at = max(status_at + _STATUS_S, now + _STATUS_S - _TICK_S)
                    self._check_sources()
                even_idle = outlast_input or not self._plan.is_finite
                dispatcher.keep_time(report=report, even_idle=even_idle)
            dispatcher.exchange()
            dispatcher.pool.work()
            self._hand_over()
        dispatcher.close()
        self._hand_over()
        for pump in self._pumps:
            if pump.failure:
                raise pump.failure

    def _poll(self, wait_s: float) -> dict[object, int]:
        watched: list[tuple[Any, int]] = [(self._publisher.socket, _READABLE)]
        for inbox in self._inboxes:
            watched.append((inbox.link.reports, _READABLE))
            if inbox.has_room:
                watched.append((inbox.link.socket, _READABLE))
        watched += [worker.channel.poll_item for worker in self._dispatcher.workers]
        return dict(zmq.zmq_poll(watched, math.ceil(1000 * wait_s)))

    def _read(self, ready: dict[object, int]) -> None:
        if self._publisher.socket in ready:
            self._publisher.subscriptions.update()
            self._dispatcher.set_demand(self._publisher.subscriptions.demand)
        for inbox in self._inboxes:
            if inbox.link.reports in ready:
                inbox.attend()
            if inbox.link.socket in ready:
                inbox.read(self._dispatcher)
            else:
                inbox.note_empty()

    def _check_sources(self) -> None:
        for inbox in self._inboxes:
            inbox.mend()
        for pump in self._pumps:
            if pump.failure and pump not in self._lost:
                self._lost.add(pump)
                log.error("going on without a source: %s", pump.failure)

    def _is_done(self) -> bool:
        pumps_done = all(pump.done for pump in self._pumps)
        if self._dispatcher.busy or not all(inbox.is_clear for inbox in self._inboxes):
            return False
        if pumps_done and not self._plan.endpoints:
            return True
        return self._plan.until_end and self._dispatcher.all_ended

    def _publish(self, events: list[Event]) -> None:
        self._publisher.send_events(events)
        self._events += events

    def _hand_over(self) -> None:
        events, self._events = self._events, []
        if events and self._on_events:
            self._on_events(events)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._exit:
            self._dispatcher.close()
