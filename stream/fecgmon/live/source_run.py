"""One unbroken run of a stream: its pipeline, its clock, its recording and its live alarms."""

import dataclasses
import logging
import math
import time
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from msgspec import structs

from fecgmon.events import Alarm, Contraction, Event, Rate
from fecgmon.live.backlog import Arrival
from fecgmon.live.guarded_recorder import GuardedRecorder
from fecgmon.live.shared import Shared
from fecgmon.pipeline.stream import Pipeline
from fecgmon.signals import RATE_HZ, Samples
from fecgmon.waveforms import FetalEcg, Waveforms
from fecgmon.wire.codec import FETAL_ECG, SIGNAL, Chunk
from fecgmon.writers.start import Start

log = logging.getLogger(__name__)

_TIME_FIELDS = ("t", "at", "on", "off")
_TIME_DIGITS = 4
#: These tell of a fault in the set-up, so whoever reads only the log should see them too.
_LOGGED_ALARMS = ("source_conflict", "clock_mismatch", "input_stale")
_STOPPED = "the monitor stopped"


class SourceRun:
    """A pipeline counts from zero. One that begins at `seconds` into a stream counts from the whole
    second before, which keeps rates and waveforms on their grids, and its times are moved by that.
    """

    def __init__(self, first: Arrival, run_id: str, seconds: float, shared: Shared) -> None:
        chunk = first.chunk
        self.id = run_id
        self.fs = chunk.fs
        self.simulated = chunk.simulated
        #: Index of the first sample that has not come.
        self.next = chunk.start
        self.live_alarms: list[str] = []
        #: Its last step gave no rate, so a later one will work off seconds of signal at once.
        self.is_held_back = True
        self._unit = chunk.unit
        self._channels = chunk.samples.shape[1]
        self._shared = shared
        self._gap_samples = 0
        self._origin_s = math.floor(seconds)
        self._origin = chunk.start - round((seconds - self._origin_s) * self.fs)
        self.pipeline = Pipeline(chunk.stream, self.fs, self._channels, shared.settings)
        self._recording = None
        if shared.record:
            signal_s = (chunk.start + len(chunk.samples) - self._origin) / self.fs
            ago_s = time.monotonic() - first.read_at + signal_s / max(chunk.speed, 1)
            start = Start(datetime.now().astimezone() - timedelta(seconds=ago_s), self._origin_s)
            self._recording = GuardedRecorder(shared.record, chunk, start, shared)

    def start(self, earlier: "SourceRun | None") -> None:
        """Before any input. The alarm delays go on from those of a finished `earlier` run."""
        if earlier:
            self.pipeline.carry_over(earlier.pipeline)
        self.choose_signals()
        self.pipeline.push(np.full((self.next - self._origin, self._channels), np.nan, np.float32))

    @property
    def seconds(self) -> float:
        """How far the stream has come."""
        return self._origin_s + (self.next - self._origin) / self.fs

    def push(self, samples: Samples) -> None:
        """Takes in the samples that come next."""
        if self._recording and len(samples):
            self._recording.attempt(lambda r: r.write_input(self.next - self._origin, samples))
        self.pipeline.push(samples)
        self.next += len(samples)

    def take(self, chunk: Chunk, most_s: float) -> float:
        """Takes in up to `most_s` of the gap before a chunk, or else of the chunk's new samples.

        Returns the seconds taken. Bounded bites keep a long chunk or gap from stalling the others.
        """
        most, before = math.ceil(most_s * self.fs), self.next
        if chunk.start > self.next:
            self._skip(min(chunk.start - self.next, most), until=chunk.start)
        elif len(samples := chunk.samples[self.next - chunk.start :][:most]):
            self.push(samples)
        return (self.next - before) / self.fs

    def choose_signals(self) -> None:
        """Has the pipeline put each kind of signal together only while someone takes it."""
        shared, pipeline, records = self._shared, self.pipeline, bool(self._recording)
        waveforms = (records and not shared.compact) or shared.is_wanted(SIGNAL, pipeline.stream)
        ecg = (records and shared.settings.fetal_ecg) or shared.is_wanted(
            FETAL_ECG, pipeline.stream
        )
        pipeline.on_waveforms = self._emit_waveforms if waveforms else None
        pipeline.on_fetal_ecg = self._emit_fetal_ecg if ecg else None

    def emit_step(self, events: list[Event]) -> None:
        self.is_held_back = Rate not in map(type, events)
        self._emit(events)

    def catch_up(self) -> None:
        self._emit(self.pipeline.catch_up())

    def set_alarm(self, name: str, active: bool, detail: str = "") -> None:
        if active == (name in self.live_alarms):
            return
        (self.live_alarms.append if active else self.live_alarms.remove)(name)
        now, stream = round(self.seconds - self._origin_s, _TIME_DIGITS), self.pipeline.stream
        if active and name in _LOGGED_ALARMS:
            log.warning("%s: %s: %s", stream, name, detail)
        self._emit([Alarm(stream=stream, name=name, active=active, t=now, at=now, detail=detail)])

    def check_recording(self, *, flush: bool = False) -> None:
        if self._recording and flush:
            self._recording.attempt(lambda r: r.flush())
        if self._recording and self._recording.failure:
            self.set_alarm("recording_failed", True, self._recording.failure)

    def finish(self, why: str | None) -> Event:
        """Publishes the last beats and closes the recording. Returns the End, unpublished.

        The active alarms end, for `why`. With None they stay: it is only the monitor that stops.
        """
        last, end = self.pipeline.finish(why or _STOPPED)
        self._emit([e for e in last if not (isinstance(e, Alarm) and e.detail == _STOPPED)])
        self.check_recording(flush=True)
        has_failed = "recording_failed" in self.live_alarms
        self._end_live_alarms(why)
        if self._recording and not has_failed:
            self._recording.attempt(lambda r: r.write_events([end]))
            self._recording.attempt(lambda r: r.close())
            self.check_recording()
            self._end_live_alarms(why)
        # Frees the pipeline now, without the cycle collector.
        self.pipeline.on_waveforms = self.pipeline.on_fetal_ecg = None
        return self._moved(end)

    def _end_live_alarms(self, why: str | None) -> None:
        while why and self.live_alarms:
            self.set_alarm(self.live_alarms[0], False, why)

    def _emit(self, events: list[Event]) -> None:
        """Records and publishes events that are on the pipeline's clock."""
        if not events:
            return
        if self._recording:
            self._recording.attempt(lambda r: r.write_events(events))
        self._shared.on_events([self._moved(e) for e in events] if self._origin_s else events)

    def _skip(self, count: int, until: int) -> None:
        """A gap that is skipped in pieces is still reported once, whole."""
        if self._recording:
            self._recording.attempt(lambda r: r.write_gap(until - self._origin, most=count))
        self._gap_samples += count
        self.next += count
        self._emit(self.pipeline.skip(count))
        if self.next == until:
            self._emit([self.pipeline.gap(self._gap_samples)])
            self._gap_samples = 0

    def _moved(self, event: Event) -> Event:
        names = (*_TIME_FIELDS, "peak") if isinstance(event, Contraction) else _TIME_FIELDS
        times: dict[str, Any] = {
            name: round(getattr(event, name) + self._origin_s, _TIME_DIGITS)
            for name in names
            if hasattr(event, name)
        }
        return structs.replace(event, **times) if self._origin_s else event

    def _emit_waveforms(self, waveforms: Waveforms) -> None:
        if self._recording:
            self._recording.attempt(lambda r: r.write_waveforms(waveforms))
        self._publish(SIGNAL, waveforms, RATE_HZ)

    def _emit_fetal_ecg(self, ecg: FetalEcg) -> None:
        if self._recording:
            self._recording.attempt(lambda r: r.write_fetal_ecg(ecg))
        self._publish(FETAL_ECG, ecg, ecg.fs)

    def _publish(self, kind: str, signal: Waveforms | FetalEcg, fs: float) -> None:
        if self._shared.is_wanted(kind, signal.stream):
            moved = dataclasses.replace(signal, start=signal.start + round(self._origin_s * fs))
            self._shared.on_signal(moved, self.id, self._unit)
