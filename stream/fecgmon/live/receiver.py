"""One stream's way through a live monitor: it meets every fault of order and every restart."""

import logging
import time
from collections import deque

from fecgmon.errors import InputError
from fecgmon.events import Gap, Status
from fecgmon.live.backlog import Backlog
from fecgmon.live.shared import Shared
from fecgmon.live.source_run import SourceRun
from fecgmon.wire.codec import Chunk
from fecgmon.wire.limits import MAX_GAP_S

log = logging.getLogger(__name__)

#: The most signal that a stream may hand in before the others have their turn.
_TURN_S = 1.0
#: What a message takes of a turn, even if it brings nothing.
_MESSAGE_S = 0.002
#: A jump beyond MAX_GAP_S is believed once this much unbroken signal has followed it.
_REJOIN_S = 5.0
#: `overloaded` starts when input has waited longer than the first, and ends under the second.
_OVERLOAD_S, _RECOVERED_S = 2.0, 0.5
#: A recording is written as input comes; after this much silence, the rest goes to disk.
_FLUSH_S = 0.3
_REMEMBERED_RUNS = 8


class Receiver:
    def __init__(self, name: str, shared: Shared) -> None:
        self.name = name
        self.backlog = Backlog()
        #: None before the first chunk and after the end.
        self.run: SourceRun | None = None
        self.has_ended = False
        self._shared = shared
        self._past_runs: deque[str] = deque(maxlen=_REMEMBERED_RUNS)
        #: The backlog's first chunk has been let in, and is partly taken.
        self._admitted = False
        #: The samples, from and to, that have come in a row from too far away.
        self._stray = range(0)
        self._dropped = 0
        self._heard_at = time.monotonic()
        self._sent_at = time.time()
        self._worst_wait_s = 0.0
        self._worst_latency_s: float | None = None

    @property
    def silent_s(self) -> float:
        return 0.0 if self.backlog else time.monotonic() - self._heard_at

    def take_turn(self) -> None:
        left_s = _TURN_S
        while self.backlog and left_s > 0:
            chunk, arrived = self.backlog.first()
            left_s -= _MESSAGE_S
            run = self.run if self._admitted else self._admit(chunk)
            if run is None:
                self.backlog.pop()
                continue
            if len(chunk.samples) or chunk.end:
                self._heard(run, chunk, arrived)
            left_s -= run.take(chunk, max(left_s, _MESSAGE_S))
            self._admitted = run.next < chunk.start + len(chunk.samples)
            if not self._admitted:
                self.backlog.pop()
                if chunk.end:
                    self.end()

    def note_published(self) -> None:
        """The events that the newest chunk brought about have just gone out."""
        self._worst_latency_s = max(self._worst_latency_s or 0.0, time.time() - self._sent_at)

    def check_alarms(self) -> None:
        if not (run := self.run):
            return
        if self.silent_s > _FLUSH_S:
            run.flush_recording()
        run.check_recording()
        waited_s, self._worst_wait_s = max(self._worst_wait_s, self.backlog.waited_s), 0.0
        if self._shared.unpaced:
            return
        limit_s = self._shared.settings.limits.source_silent_s
        if self.silent_s > limit_s:
            run.set_alarm("source_silent", True, f"no input for {limit_s:g} s")
        if not _RECOVERED_S <= waited_s <= _OVERLOAD_S:
            run.set_alarm("overloaded", waited_s > _OVERLOAD_S, f"input waits {waited_s:.1f} s")

    def report(self) -> None:
        if not (run := self.run):
            return
        latency_s, self._worst_latency_s = self._worst_latency_s, None
        status = Status(
            stream=self.name,
            at=round(run.seconds, 4),
            provider=self._shared.provider,
            backlog_s=round(self.backlog.signal_s, 3),
            latency_ms=None if latency_s is None else round(1000 * latency_s, 2),
            dropped=self._dropped,
            refused=self._shared.refusals.count,
            alarms=run.alarms,
            leads=run.pipeline.lead_states,
            silent_s=round(self.silent_s, 2),
            run=run.id,
            simulated=run.simulated,
        )
        self._shared.on_events([status])

    def end(self) -> None:
        if run := self.run:
            run.set_alarm("overloaded", False)
            end = run.finish()
            self.report()
            self._shared.on_events([end])
            self._past_runs.append(run.id)
            self.run, self.has_ended = None, True

    def _heard(self, run: SourceRun, chunk: Chunk, arrived: float) -> None:
        self._heard_at = time.monotonic()
        waited_s = self._heard_at - arrived
        self._worst_wait_s = max(self._worst_wait_s, waited_s)
        self._sent_at = time.time() - waited_s if chunk.sent is None else chunk.sent
        run.set_alarm("source_silent", False)

    def _admit(self, chunk: Chunk) -> SourceRun | None:
        """The run that a chunk continues or begins; None if the chunk is of no use."""
        run, count = self.run, len(chunk.samples)
        if run is None or chunk.run != run.id:
            if chunk.run in self._past_runs and (chunk.start or not count):
                self._dropped += 1
                return None
            return self._begin(chunk, chunk.start / chunk.fs, known_s=0.0)
        if not count and not chunk.end:
            return None
        jump = chunk.start - run.next
        if jump > MAX_GAP_S * run.fs or (count and -jump > MAX_GAP_S * run.fs):
            return self._meet_stray(run, chunk)
        self._stray = range(0)
        if count and (chunk.fs != run.fs or chunk.samples.shape[1] != run.leads):
            return self._change_shape(run, chunk)
        if jump > 0 or (jump < 0 and count):
            self._dropped += 1
        return run if jump + count > 0 or chunk.end else None

    def _meet_stray(self, run: SourceRun, chunk: Chunk) -> SourceRun | None:
        """One wrong index must not throw a stream away, nor a long outage lock it out for good."""
        first = self._stray.start if self._stray.stop == chunk.start else chunk.start
        self._stray = range(first, chunk.start + len(chunk.samples))
        if chunk.start - first < _REJOIN_S * chunk.fs:
            self._shared.refusals.add(f"{self.name}: start jumps by more than {MAX_GAP_S} s")
            return None
        seconds = chunk.start / chunk.fs
        return self._begin(chunk, seconds, known_s=run.seconds if seconds > run.seconds else 0.0)

    def _change_shape(self, run: SourceRun, chunk: Chunk) -> SourceRun | None:
        """Time runs on if the count of samples does; if it starts again, so does time."""
        if chunk.start == 0:
            return self._begin(chunk, 0.0, known_s=0.0)
        if chunk.start < run.next:
            self._dropped += 1
            return None
        seconds = run.seconds + (chunk.start - run.next) / chunk.fs
        return self._begin(chunk, seconds, known_s=run.seconds)

    def _begin(self, chunk: Chunk, seconds: float, known_s: float) -> SourceRun | None:
        """Begins a run at `seconds`, of which those after `known_s` were missed."""
        try:
            run = SourceRun(chunk, seconds, self._shared)
        except InputError as error:
            self._shared.refusals.add(f"{self.name}: {error}")
            return None
        if old := self.run:
            old.finish(withdraw_alarms=True)
            self._past_runs.append(old.id)
        self.run, self.has_ended = run, False
        self._heard_at = time.monotonic()
        verb = "restarted with" if old else "has"
        log.info("%s %s %d leads at %g Hz", self.name, verb, run.leads, run.fs)
        self.report()
        if seconds > known_s:
            gap = Gap(stream=self.name, t=known_s, seconds=seconds - known_s, at=seconds)
            self._shared.on_events([gap])
        return run
