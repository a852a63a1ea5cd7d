"""The streams of one process. It knows nothing of sockets."""

import time
from itertools import islice

from fecgmon.live.backlog import Allowance, Arrival, cost_of
from fecgmon.live.receiver import Receiver
from fecgmon.live.shared import Shared
from fecgmon.live.source_run import SourceRun
from fecgmon.pipeline.stepping import run_together
from fecgmon.wire.codec import WireError, decode_chunk

#: Work pauses after this, so that the sockets are served. A turn that has begun is completed.
_SLICE_S = 0.008
#: Work that can wait gets a turn this often even while running streams take all the time.
_STARVED_S = 0.1
_MOST_TOGETHER = 128
#: What can wait after a step does so, so that streams in step all get their rates first: for this
#: long for each of this process's streams, and this long at most.
_PUT_OFF_EACH_S, _PUT_OFF_S = 0.002, 0.12
#: A stream whose beats are held back may have many windows in one step, so fewer go together.
_HELD_BACK_WEIGHT = 4


class StreamPool:
    """Running streams are served first. Starts, ends and long backlogs get what time is left."""

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._receivers: dict[str, Receiver] = {}
        #: The receivers that have work, in the order of their turns.
        self._routine: dict[str, Receiver] = {}
        self._heavy: dict[str, Receiver] = {}
        self._heavy_at = 0.0
        #: When each run's last step was, oldest first, until its other readouts have run.
        self._put_off: dict[str, tuple[float, SourceRun]] = {}

    @property
    def busy(self) -> bool:
        return bool(self._routine or self._heavy) or self._must_catch_up

    @property
    def _must_catch_up(self) -> bool:
        wait_s = min(_PUT_OFF_EACH_S * len(self._receivers), _PUT_OFF_S)
        return any(time.monotonic() - at > wait_s for at, _ in islice(self._put_off.values(), 1))

    def accept(
        self, frames: list[bytes], read_at: float, waiting_since: float, allowance: Allowance
    ) -> None:
        """Takes a message, and charges it to `allowance` for as long as it waits."""
        try:
            chunk = decode_chunk(frames)
        except WireError as error:
            self._shared.refusals.add(str(error))
            return
        cost = cost_of(frames)
        allowance.left_bytes -= cost
        receiver = self._receivers.get(chunk.stream) or self._open(chunk.stream)
        if receiver.accept(Arrival(chunk, read_at, waiting_since, allowance, cost)):
            self._queue(receiver)

    def work(self) -> None:
        """Gives turns for a short while, and publishes what comes of them."""
        began = now = time.monotonic()
        while self.busy and now - began < _SLICE_S:
            if self._heavy and (not self._routine or now - self._heavy_at > _STARVED_S):
                self._give_turns(self._heavy)
                self._heavy_at = time.monotonic()
            elif self._routine:
                self._give_turns(self._routine)
            else:
                _, run = self._put_off.pop(next(iter(self._put_off)))
                run.catch_up()
            now = time.monotonic()

    def choose_signals(self) -> None:
        for receiver in self._receivers.values():
            if receiver.run:
                receiver.run.choose_signals()

    def keep_time(self, *, report: bool) -> None:
        """Checks the live alarms and, with `report`, gives a Status for each stream."""
        for receiver in self._receivers.values():
            receiver.keep_time()
            if receiver.sequencer.backlog.arrivals:
                self._queue(receiver)
            if report:
                receiver.report()

    def take_over(self, name: str, known_s: float, cause: str) -> None:
        """Before its next chunk: the stream had reached `known_s` in a process that has died."""
        receiver = self._open(name)
        receiver.sequencer.past.inherited_s = known_s
        receiver.alarms.note_failure(cause)

    def remove(self, name: str) -> None:
        if receiver := self._receivers.pop(name, None):
            self._routine.pop(name, None)
            self._heavy.pop(name, None)
            receiver.sequencer.clear()
            receiver.end("the stream gave way to another")

    def close(self) -> None:
        """Completes the recordings. Neither streams nor alarms end: they go on, unmonitored."""
        while self._receivers:
            if run := self._receivers.popitem()[1].run:
                run.finish(None)

    def _open(self, name: str) -> Receiver:
        receiver = self._receivers[name] = Receiver(name, self._shared)
        return receiver

    def _queue(self, receiver: Receiver) -> None:
        if receiver.name not in self._routine and receiver.name not in self._heavy:
            if not self._heavy:
                self._heavy_at = time.monotonic()
            (self._routine if receiver.is_routine else self._heavy)[receiver.name] = receiver

    def _give_turns(self, queue: dict[str, Receiver]) -> None:
        """To as many of the queue's first as fill one batch of the network."""
        deadline = time.monotonic() + _SLICE_S
        served: list[Receiver] = []
        due: list[tuple[Receiver, SourceRun]] = []
        weight = 0
        while queue and time.monotonic() <= deadline:
            served.append(receiver := queue.pop(next(iter(queue))))
            receiver.take_turn(routine=queue is self._routine)
            if (run := receiver.run) and run.pipeline.due:
                due.append((receiver, run))
                weight += _HELD_BACK_WEIGHT if run.is_held_back else 1
                if weight >= min(run.pipeline.model.batch, _MOST_TOGETHER):
                    break
        results = run_together([run.pipeline for _, run in due])
        for (receiver, run), events in zip(due, results, strict=True):
            run.emit_step(events)
            receiver.note_published()
            self._put_off.pop(receiver.name, None)
            self._put_off[receiver.name] = time.monotonic(), run
        for receiver in served:
            if receiver.has_work:
                self._queue(receiver)
