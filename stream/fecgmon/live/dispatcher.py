"""All the streams of one monitor: it hands each message to the process that holds its stream."""

import contextlib
import dataclasses
import logging
import time
from dataclasses import dataclass

from msgspec.structs import replace

from fecgmon.events import Alarm, End, Event, Status, Twin
from fecgmon.live.backlog import Allowance
from fecgmon.live.placement import Host, Placement
from fecgmon.live.selection import Selection
from fecgmon.live.shared import Shared
from fecgmon.live.worker import Worker
from fecgmon.wire.codec import INPUT, WireError, decode_chunk, stream_of, topic
from fecgmon.wire.limits import MAX_PAYLOAD_BYTES, MAX_STREAMS
from fecgmon.wire.subscriptions import Demand

log = logging.getLogger(__name__)

#: When there is no room for a new stream, one that has been silent this long gives way.
_ABANDONED_S = 60.0


@dataclass(slots=True)
class _Route:
    name: str
    host: Host
    load: float
    #: The newest message, from which another process can take the stream up.
    frames: list[bytes]
    read_at: float
    allowance: Allowance
    #: None before the first, and after the end.
    status: Status | None = None
    has_ended: bool = False
    #: The active alarms, as an ordered set.
    alarms: dict[tuple[str, Twin], None] = dataclasses.field(default_factory=dict)


class Dispatcher:
    """A stream stays in one process, so its events keep their order. All pass through here."""

    def __init__(self, shared: Shared, selection: Selection, most_workers: int = 0) -> None:
        self._shared = shared
        self._selection = selection
        own = dataclasses.replace(shared, on_events=self._pass_on)
        self._placement = Placement(own, most_workers)
        #: The streams of this process, for the caller to give `work`.
        self.pool, self.workers = self._placement.pool, self._placement.workers
        #: By topic.
        self._routes: dict[bytes, _Route] = {}
        self._has_seen_end = False

    def __len__(self) -> int:
        """The number of running streams."""
        return sum(map(len, self._placement.loads.values()))

    @property
    def all_ended(self) -> bool:
        """There has been a stream, and none is left."""
        return self._has_seen_end and not any(route.status for route in self._routes.values())

    @property
    def busy(self) -> bool:
        return self.pool.busy or any(worker.busy for worker in self.workers)

    def accept(
        self, frames: list[bytes], read_at: float, waiting_since: float, allowance: Allowance
    ) -> None:
        route = self._routes.get(frames[0])
        if route is None or len(frames) != 3 or len(frames[1]) + len(frames[2]) > MAX_PAYLOAD_BYTES:
            try:
                route = self._checked_route(frames, read_at, allowance)
            except WireError as error:
                self._shared.refusals.add(str(error))
                return
        if route:
            route.frames, route.read_at, route.allowance = frames, read_at, allowance
            route.host.accept(frames, read_at, waiting_since, allowance)

    def set_demand(self, demand: Demand) -> None:
        self._placement.demand = demand
        self.pool.choose_signals()
        for worker in self.workers:
            worker.set_demand(demand)

    def keep_time(self, *, report: bool, even_idle: bool = True) -> None:
        """With `report`, the heartbeat: a Status for each stream, or one that there is none."""
        for host in self._placement.loads:
            host.keep_time(report=report)
        if report and even_idle and not any(route.status for route in self._routes.values()):
            idle = Status(
                stream="",
                at=0.0,
                provider=self._shared.provider,
                backlog_s=0.0,
                latency_ms=None,
                dropped=0,
                refused=self._shared.refusals.count,
                alarms=(),
            )
            self._shared.on_events([idle])

    def forward(self) -> None:
        """Sends the workers what is theirs."""
        for worker in self.workers:
            worker.channel.flush()

    def exchange(self) -> None:
        """As `forward`, and publishes what they have found."""
        self.forward()
        for worker in list(self.workers):
            worker.listen()
            if worker.has_failed:
                self._replace(worker)

    def close(self) -> None:
        with contextlib.ExitStack() as stack:
            for worker in self.workers:
                stack.callback(self._placement.bury, worker)
                stack.callback(worker.await_stop)
                worker.ask_to_stop()
            self.pool.close()

    def _checked_route(
        self, frames: list[bytes], read_at: float, allowance: Allowance
    ) -> _Route | None:
        if not self._selection.takes(stream_of(frames[0])):
            return None
        chunk = decode_chunk(frames)
        if route := self._routes.get(frames[0]):
            return route
        if len(self._routes) >= MAX_STREAMS and not self._make_room():
            raise WireError(f"a monitor holds at most {MAX_STREAMS} streams")
        host, load = self._placement.choose(), self._placement.load_of(chunk)
        self._placement.loads[host][chunk.stream] = load
        self._routes[frames[0]] = _Route(chunk.stream, host, load, frames, read_at, allowance)
        return self._routes[frames[0]]

    def _make_room(self) -> bool:
        now = time.monotonic()
        for key, route in self._routes.items():
            if route.has_ended or now - route.read_at > _ABANDONED_S:
                route.host.remove(route.name)
                self._placement.loads[route.host].pop(route.name, None)
                del self._routes[key]
                return True
        return False

    def _pass_on(self, events: list[Event]) -> None:
        for index, event in enumerate(events):
            if isinstance(event, (Status, Alarm, End)):
                self._follow(event)
                if isinstance(event, Status) and event.refused != self._shared.refusals.count:
                    events[index] = replace(event, refused=self._shared.refusals.count)
        self._shared.on_events(events)

    def _follow(self, event: Status | Alarm | End) -> None:
        if not (route := self._routes.get(topic(INPUT, event.stream))):
            return
        loads = self._placement.loads[route.host]
        if isinstance(event, Status):
            route.status, route.has_ended, loads[route.name] = event, False, route.load
        elif isinstance(event, End):
            route.status, route.has_ended, self._has_seen_end = None, True, True
            loads.pop(route.name, None)
        elif event.active:
            route.alarms[event.name, event.fetus] = None
        else:
            route.alarms.pop((event.name, event.fetus), None)

    def _replace(self, worker: Worker) -> None:
        """Its streams start afresh in other processes, each from its newest message."""
        cause = self._placement.bury(worker)
        orphans = {key: route for key, route in self._routes.items() if route.host is worker}
        log.error("%s: its streams start afresh", cause)
        for key, route in orphans.items():
            if route.has_ended:
                del self._routes[key]
                continue
            at = route.status.at if route.status else 0.0
            ended = Alarm(stream=route.name, name="", active=False, t=at, at=at, detail=cause)
            self._shared.on_events([replace(ended, name=n, fetus=f) for n, f in route.alarms])
            route.alarms.clear()
            route.host = self._placement.choose()
            self._placement.loads[route.host][route.name] = route.load
            route.host.take_over(route.name, at, cause)
            route.host.accept(route.frames, route.read_at, time.monotonic(), route.allowance)
