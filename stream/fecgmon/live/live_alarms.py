"""The alarms that follow from the wall clock, and so only a live monitor can raise."""

import math
import time

from fecgmon.live.backlog import Arrival
from fecgmon.live.sequencer import Sequencer
from fecgmon.live.shared import Shared
from fecgmon.live.source_clock import ArrivalRate, Lag
from fecgmon.live.source_run import SourceRun

#: `overloaded` starts when input has waited longer than the first, and ends under the second.
_OVERLOAD_S, _RECOVERED_S = 2.0, 0.5
#: Held input counts as a sign of life for this long, by when a restart has been believed.
_HELD_S = 2.5
#: How long `worker_failed` lasts.
_FAILURE_S = 10.0
#: This many restarts with no rate between them are a loop.
_LOOP_RESTARTS = 2


class LiveAlarms:
    def __init__(self, sequencer: Sequencer, shared: Shared) -> None:
        #: When input was last taken.
        self.heard_at = time.monotonic()
        self._sequencer = sequencer
        self._shared = shared
        self._rate, self._lag = ArrivalRate(), Lag()
        self._newest: Arrival | None = None
        self._speed = 1.0
        self._worst_wait_s = 0.0
        self._failure, self._failure_until = "", -math.inf
        #: When a run last gave rates, and the prompt restarts since.
        self._rated_at, self._restarts = self.heard_at, 0
        self._keeps_restarting = False

    @property
    def silent_s(self) -> float:
        return 0.0 if self._sequencer.backlog.arrivals else time.monotonic() - self.heard_at

    def note_failure(self, cause: str) -> None:
        self._failure = cause

    def note_start(self, run: SourceRun, *, resumes: bool) -> None:
        self._newest, self._lag = None, Lag()
        if resumes:
            self._rate.restart()
            self._restarts += 1
        else:
            self._rate = ArrivalRate()
            self._rated_at, self._restarts = time.monotonic(), 0
        self._check_restarts(run, time.monotonic())
        if self._failure:
            run.set_alarm("worker_failed", True, self._failure)
            self._failure, self._failure_until = "", time.monotonic() + _FAILURE_S

    def note_taken(self, run: SourceRun, arrival: Arrival) -> None:
        self._newest, self.heard_at = arrival, time.monotonic()
        if (waited_s := self.heard_at - arrival.waiting_since) > self._worst_wait_s:
            self._worst_wait_s = waited_s
        if run.live_alarms and not self._keeps_restarting:
            run.set_alarm("source_silent", False)
        if arrival.conflict:
            run.set_alarm("source_conflict", True, arrival.conflict)

    def check(self, run: SourceRun) -> None:
        now, backlog = time.monotonic(), self._sequencer.backlog
        if run.live_alarms:
            if now > self._sequencer.conflict_until:
                run.set_alarm("source_conflict", False)
            if now > self._failure_until:
                run.set_alarm("worker_failed", False)
        waited_s, self._worst_wait_s = max(self._worst_wait_s, backlog.waited_s), 0.0
        self._check_restarts(run, now)
        if self._shared.unpaced:
            return
        self._check_silence(run, now)
        if waited_s > _OVERLOAD_S:
            run.set_alarm("overloaded", True, f"input waits {waited_s:.1f} s")
            self._rate.forget()  # It is the monitor that sets the pace.
        elif waited_s < _RECOVERED_S:
            run.set_alarm("overloaded", False)
        arrival, self._newest = self._newest, None
        if arrival and arrival.chunk.speed:
            self._check_clock(run, arrival)

    def _check_restarts(self, run: SourceRun, now: float) -> None:
        """Runs that never get past their opening give no rate, and no alarm of their own."""
        if not run.is_held_back:
            self._rated_at, self._restarts = now, 0
        self._keeps_restarting = (
            self._restarts >= _LOOP_RESTARTS
            and now - self._rated_at > self._shared.settings.limits.signal_loss_s
        )
        if self._keeps_restarting:
            run.set_alarm("source_silent", True, "the source restarts too often to give rates")

    def _check_silence(self, run: SourceRun, now: float) -> None:
        limit_s, held_since = (
            self._shared.settings.limits.source_silent_s,
            self._sequencer.held_since,
        )
        if self.silent_s <= limit_s:
            return
        if held_since is None:
            run.set_alarm("source_silent", True, f"no input for {limit_s:g} s")
        elif now - held_since > _HELD_S:
            run.set_alarm("source_silent", True, f"no input that follows on for {limit_s:g} s")

    def _check_clock(self, run: SourceRun, arrival: Arrival) -> None:
        chunk = arrival.chunk
        if chunk.speed != self._speed:
            self._speed, self._lag = chunk.speed, Lag()
            self._rate.restart()
        chunk_s = len(chunk.samples) / chunk.fs
        signal_s = chunk.start / chunk.fs + chunk_s
        self._rate.note(arrival.read_at, signal_s, chunk_s, chunk.speed)
        ratio, declared = self._rate.ratio, chunk.fs * chunk.speed
        detail = f"samples come at {ratio * declared:.0f} Hz, not {declared:g}" if ratio else ""
        run.set_alarm("clock_mismatch", bool(ratio), detail)
        self._lag.note(self.heard_at, chunk.sent, signal_s / chunk.speed, count_is_true=not ratio)
        lag_s = self._lag.seconds
        run.set_alarm(
            "input_stale", bool(lag_s), f"{lag_s:.0f} s behind the source" if lag_s else ""
        )
