"""All the streams of one monitor. It knows nothing of sockets."""

import time

from fecgmon.events import Status
from fecgmon.inference.sessions import CPU
from fecgmon.live.backlog import Allowance
from fecgmon.live.receiver import Receiver
from fecgmon.live.selection import Selection
from fecgmon.live.shared import Shared
from fecgmon.live.source_run import SourceRun
from fecgmon.pipeline.stepping import run_together
from fecgmon.wire.codec import Chunk
from fecgmon.wire.limits import MAX_STREAMS

#: Streams that advance together. On a CPU, more would only keep the first ones' events waiting.
_CPU_STREAMS, _GPU_STREAMS = 64, 128
#: Work pauses after this, so that the sockets are read before a source's queue overflows.
_SLICE_S = 0.15
#: When there is no room for a new stream, one that has been silent this long gives way.
_ABANDONED_S = 60.0


class StreamPool:
    def __init__(self, shared: Shared, selection: Selection) -> None:
        self._shared = shared
        self._selection = selection
        self._receivers: dict[str, Receiver] = {}
        self._batch_streams = _CPU_STREAMS if shared.provider == CPU else _GPU_STREAMS
        #: The receivers that have a backlog, in the order of their turns.
        self.busy: dict[str, Receiver] = {}

    @property
    def all_ended(self) -> bool:
        """There has been a stream, and none is left."""
        receivers = self._receivers.values()
        return (
            not self.busy
            and any(x.has_ended for x in receivers)
            and not any(x.run for x in receivers)
        )

    def accept(self, chunk: Chunk, arrived: float, allowance: Allowance) -> None:
        receiver = self._receivers.get(chunk.stream) or self._open_receiver(chunk.stream)
        if receiver:
            receiver.backlog.append(chunk, arrived, allowance)
            self.busy[chunk.stream] = receiver

    def work(self) -> None:
        """Gives each stream with a backlog at most one turn, and publishes what comes of it."""
        deadline = time.monotonic() + _SLICE_S
        turns = len(self.busy)
        while turns and time.monotonic() < deadline:
            due: list[tuple[Receiver, SourceRun]] = []
            while turns and len(due) < self._batch_streams:
                turns -= 1
                receiver = self.busy.pop(next(iter(self.busy)))
                receiver.take_turn()
                if receiver.backlog:
                    self.busy[receiver.name] = receiver
                if receiver.run and receiver.run.pipeline.due:
                    due.append((receiver, receiver.run))
            results = run_together([run.pipeline for _, run in due])
            for (receiver, run), events in zip(due, results, strict=True):
                run.emit(events)
                receiver.note_published()

    def choose_waveforms(self) -> None:
        for receiver in self._receivers.values():
            if receiver.run:
                receiver.run.choose_waveforms()

    def check_alarms(self) -> None:
        for receiver in self._receivers.values():
            receiver.check_alarms()

    def report(self, *, even_idle: bool = True) -> None:
        """The heartbeat: a Status for each stream, or one that says that there is none."""
        running = [receiver for receiver in self._receivers.values() if receiver.run]
        for receiver in running:
            receiver.report()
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
        while self._receivers:
            if run := self._receivers.popitem()[1].run:
                run.finish()

    def _open_receiver(self, name: str) -> Receiver | None:
        if not self._selection.takes(name):
            return None
        if len(self._receivers) >= MAX_STREAMS and not self._make_room():
            self._shared.refusals.add(f"a monitor holds at most {MAX_STREAMS} streams")
            return None
        receiver = self._receivers[name] = Receiver(name, self._shared)
        return receiver

    def _make_room(self) -> bool:
        for name, receiver in self._receivers.items():
            if name not in self.busy and (receiver.run is None or receiver.silent_s > _ABANDONED_S):
                receiver.end()
                del self._receivers[name]
                return True
        return False
