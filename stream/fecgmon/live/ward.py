"""All the streams of one monitor. It knows nothing of sockets."""

import time

from fecgmon.events import Status
from fecgmon.inference.sessions import CPU
from fecgmon.live.backlog import Allowance
from fecgmon.live.lane import Lane
from fecgmon.live.run import Run
from fecgmon.live.selection import Selection
from fecgmon.live.shared import Shared
from fecgmon.pipeline.stepping import run_together
from fecgmon.wire.codec import Chunk
from fecgmon.wire.limits import MAX_STREAMS

#: Streams that advance together. On a CPU, more would only keep the first ones' events waiting.
_CPU_STREAMS, _GPU_STREAMS = 64, 128
#: Work pauses after this, so that the sockets are read before a source's queue overflows.
_SLICE_S = 0.15
#: When there is no room for a new stream, one that has been silent this long gives way.
_ABANDONED_S = 60.0


class Ward:
    def __init__(self, shared: Shared, selection: Selection) -> None:
        self._shared = shared
        self._selection = selection
        self._lanes: dict[str, Lane] = {}
        self._batch_streams = _CPU_STREAMS if shared.provider == CPU else _GPU_STREAMS
        #: The lanes that have a backlog, in the order of their turns.
        self.busy: dict[str, Lane] = {}

    @property
    def all_ended(self) -> bool:
        """There has been a stream, and none is left."""
        lanes = self._lanes.values()
        return not self.busy and any(x.has_ended for x in lanes) and not any(x.run for x in lanes)

    def accept(self, chunk: Chunk, arrived: float, allowance: Allowance) -> None:
        lane = self._lanes.get(chunk.stream) or self._open_lane(chunk.stream)
        if lane:
            lane.backlog.append(chunk, arrived, allowance)
            self.busy[chunk.stream] = lane

    def work(self) -> None:
        """Gives each stream with a backlog at most one turn, and publishes what comes of it."""
        deadline = time.monotonic() + _SLICE_S
        turns = len(self.busy)
        while turns and time.monotonic() < deadline:
            due: list[tuple[Lane, Run]] = []
            while turns and len(due) < self._batch_streams:
                turns -= 1
                lane = self.busy.pop(next(iter(self.busy)))
                lane.take_turn()
                if lane.backlog:
                    self.busy[lane.name] = lane
                if lane.run and lane.run.pipeline.due:
                    due.append((lane, lane.run))
            results = run_together([run.pipeline for _, run in due])
            for (lane, run), events in zip(due, results, strict=True):
                run.emit(events)
                lane.note_published()

    def choose_waveforms(self) -> None:
        for lane in self._lanes.values():
            if lane.run:
                lane.run.choose_waveforms()

    def check_alarms(self) -> None:
        for lane in self._lanes.values():
            lane.check_alarms()

    def report(self, *, even_idle: bool = True) -> None:
        """The heartbeat: a Status for each stream, or one that says that there is none."""
        running = [lane for lane in self._lanes.values() if lane.run]
        for lane in running:
            lane.report()
        if even_idle and not running:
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

    def close(self) -> None:
        """Completes the recordings. No End is published: the streams go on without this monitor."""
        while self._lanes:
            if run := self._lanes.popitem()[1].run:
                run.finish()

    def _open_lane(self, name: str) -> Lane | None:
        if not self._selection.takes(name):
            return None
        if len(self._lanes) >= MAX_STREAMS and not self._make_room():
            self._shared.refusals.add(f"a monitor holds at most {MAX_STREAMS} streams")
            return None
        lane = self._lanes[name] = Lane(name, self._shared)
        return lane

    def _make_room(self) -> bool:
        for name, lane in self._lanes.items():
            if name not in self.busy and (lane.run is None or lane.silent_s > _ABANDONED_S):
                lane.end()
                del self._lanes[name]
                return True
        return False
