"""One stream's way through a live monitor: from its ordered chunks to its runs and its status."""

import logging
import time

from msgspec import UNSET

from fecgmon.errors import InputError
from fecgmon.events import Gap, Status
from fecgmon.live.backlog import Arrival, Beginning
from fecgmon.live.live_alarms import LiveAlarms
from fecgmon.live.sequencer import Sequencer
from fecgmon.live.shared import Shared
from fecgmon.live.source_run import SourceRun

log = logging.getLogger(__name__)

#: The most signal that a stream may hand in before the others have their turn.
_TURN_S = 1.0
#: What a message takes of a turn, even if it brings nothing.
_MESSAGE_S = 0.002
#: A recording is written as input comes; after this much silence, the rest goes to disk.
_FLUSH_S = 0.3


class Receiver:
    def __init__(self, name: str, shared: Shared) -> None:
        self.name = name
        self.sequencer = Sequencer(name, shared.refusals)
        self.alarms = LiveAlarms(self.sequencer, shared)
        #: None before the first chunk and after the end.
        self.run: SourceRun | None = None
        self._backlog = self.sequencer.backlog
        self._shared = shared
        self._rewinds = 0
        #: Why the newest run could not begin.
        self._refusal = ""
        self._newest: Arrival | None = None
        self._worst_latency_s: float | None = None

    @property
    def has_work(self) -> bool:
        return bool(self._backlog.arrivals or (self.run and self.run.pipeline.due))

    @property
    def is_routine(self) -> bool:
        """Its next work is an ordinary step of a stream that is running and keeping up."""
        run, arrivals = self.run, self._backlog.arrivals
        if not run or run.is_held_back or self._backlog.samples > _TURN_S * run.fs:
            return False
        return run.pipeline.due or not arrivals or _is_plain(arrivals[0], run)

    def accept(self, arrival: Arrival) -> bool:
        """True if there is work for a turn. Most chunks are just stored, which needs none."""
        if self.sequencer.add(arrival):
            run, samples = self.run, arrival.chunk.samples
            if run and not self.has_work and len(samples) <= _TURN_S * run.fs:
                run.push(samples)
                self._note_taken(run, arrival)
                arrival.release()
                return run.pipeline.due
            self._backlog.append(arrival)
        return self.has_work

    def take_turn(self, *, routine: bool) -> None:
        """A `routine` turn stops before a start, an end or a long gap."""
        left_s = _TURN_S
        while self._backlog.arrivals and left_s > 0:
            arrival, left_s = self._backlog.arrivals[0], left_s - _MESSAGE_S
            chunk = arrival.chunk
            if routine and not (self.run and _is_plain(arrival, self.run)):
                return
            if begins := arrival.begins:
                arrival.begins = None
                self._begin(arrival, begins)
            if not (run := self.run):
                self._shared.refusals.add(self._refusal)
                self._backlog.pop()
                continue
            left_s -= run.take(chunk, max(left_s, _MESSAGE_S))
            self._note_taken(run, arrival)
            if run.next >= chunk.start + len(chunk.samples):
                self._backlog.pop()
                if chunk.end and not arrival.hands_over:
                    self.end()

    def note_published(self) -> None:
        """The events that the newest chunk brought about have just gone out."""
        if arrival := self._newest:
            sent = arrival.chunk.sent
            latency_s = (
                time.monotonic() - arrival.waiting_since if sent is None else time.time() - sent
            )
            self._worst_latency_s = max(self._worst_latency_s or 0.0, latency_s)

    def keep_time(self) -> None:
        """Does what time alone brings about. Call it straight after reading the sockets."""
        if self.sequencer.contenders:
            self.sequencer.reconsider(time.monotonic())
        if run := self.run:
            if self._shared.record:
                run.check_recording(flush=self.alarms.silent_s > _FLUSH_S)
            self.alarms.check(run)

    def report(self) -> None:
        if not (run := self.run):
            return
        latency_s, self._worst_latency_s = self._worst_latency_s, None
        twin_alarms = tuple((a.name, a.fetus) for a in run.pipeline.alarms if a.fetus is not UNSET)
        status = Status(
            stream=self.name,
            at=round(run.seconds, 4),
            provider=self._shared.provider,
            backlog_s=round(self._backlog.signal_s, 3),
            latency_ms=None if latency_s is None else round(1000 * latency_s, 2),
            dropped=self.sequencer.dropped,
            refused=self._shared.refusals.count,
            alarms=(*run.pipeline.active_alarms, *run.live_alarms),
            leads=run.pipeline.lead_states,
            silent_s=round(self.alarms.silent_s, 2),
            run=run.id,
            simulated=run.simulated,
            twin_alarms=twin_alarms or UNSET,
        )
        self._shared.on_events([status])

    def end(self, why: str = "the stream ended") -> None:
        if run := self.run:
            end = run.finish(why)
            self.report()
            self._shared.on_events([end])
            self.run = self._newest = None

    def _note_taken(self, run: SourceRun, arrival: Arrival) -> None:
        self._newest = arrival
        self.alarms.note_taken(run, arrival)

    def _begin(self, first: Arrival, begins: Beginning) -> None:
        old, chunk = self.run, first.chunk
        # Subscribers learn from a change of `run` that the stream's time has started again.
        self._rewinds += begins.rewinds
        run_id = f"{chunk.run}+{self._rewinds}" if begins.rewinds else chunk.run
        try:
            run = SourceRun(first, run_id, begins.seconds, self._shared)
        except InputError as error:
            self._refusal = f"{self.name}: {error}"
            self.end(str(error))
            return
        if old:
            old.finish("another source took over" if first.conflict else "the source restarted")
        run.start(old if begins.resumes else None)
        self.run = run
        verb = "restarted with" if old else "has"
        log.info("%s %s %d leads at %g Hz", self.name, verb, run.pipeline.leads, run.fs)
        self.alarms.heard_at = time.monotonic()
        self.report()
        self.alarms.note_start(run, resumes=begins.resumes)
        if (missed_s := round(begins.seconds - begins.known_s, 6)) > 0:
            gap = Gap(stream=self.name, t=begins.known_s, seconds=missed_s, at=begins.seconds)
            self._shared.on_events([gap])


def _is_plain(arrival: Arrival, run: SourceRun) -> bool:
    chunk = arrival.chunk
    return not (arrival.begins or chunk.end) and chunk.start - run.next <= _TURN_S * run.fs
