"""One unbroken run of a stream: its pipeline, its clock, its recording and its live alarms."""

import dataclasses
import math
from typing import Any

import numpy as np
from msgspec import structs

from fecgmon.events import Alarm, Event
from fecgmon.live.guarded_recorder import GuardedRecorder
from fecgmon.live.shared import Shared
from fecgmon.pipeline.stream import Pipeline
from fecgmon.signals import RATE_HZ
from fecgmon.waveforms import Waveforms
from fecgmon.wire.codec import Chunk

_TIME_FIELDS = ("t", "at", "on", "off")
_TIME_DIGITS = 4


class SourceRun:
    """A pipeline counts from zero. One that begins at `seconds` into a stream counts from the whole
    second before, which keeps rates and waveforms on their grids, and its times are moved by that.
    """

    def __init__(self, first: Chunk, seconds: float, shared: Shared) -> None:
        self.id = first.run
        self.fs = first.fs
        self.leads = first.samples.shape[1]
        self.simulated = first.simulated
        #: Index of the first sample that has not come.
        self.next = first.start
        self._unit = first.unit
        self._shared = shared
        self._gap_samples = 0
        self._alarms: list[str] = []
        self._origin_s = math.floor(seconds)
        lead_in = round((seconds - self._origin_s) * self.fs)
        self._origin = first.start - lead_in
        self.pipeline = Pipeline(first.stream, self.fs, self.leads, shared.settings)
        self._recording = GuardedRecorder(shared.record, first) if shared.record else None
        self.choose_waveforms()
        self.pipeline.push(np.full((lead_in, self.leads), np.nan, np.float32))

    @property
    def seconds(self) -> float:
        """How far the stream has come."""
        return self._origin_s + (self.next - self._origin) / self.fs

    @property
    def alarms(self) -> tuple[str, ...]:
        return (*self.pipeline.active_alarms, *self._alarms)

    def take(self, chunk: Chunk, most_s: float) -> float:
        """Takes in up to `most_s` of the gap before a chunk, or else of the chunk's new samples.

        Returns the seconds taken. Bounded bites keep a long chunk or gap from stalling the others.
        """
        most = math.ceil(most_s * self.fs)
        if chunk.start > self.next:
            count = min(chunk.start - self.next, most)
            self._skip(count, until=chunk.start)
        else:
            seen = self.next - chunk.start
            samples = chunk.samples[seen : seen + most]
            count = len(samples)
            if self._recording and count:
                self._recording.attempt(lambda r: r.write_input(self.next - self._origin, samples))
            self.pipeline.push(samples)
        self.next += count
        return count / self.fs

    def choose_waveforms(self) -> None:
        """Has the pipeline put waveforms together only while someone takes them."""
        wanted = self._recording or self._shared.wants_waveforms(self.pipeline.stream)
        self.pipeline.on_waveforms = self._emit_waveforms if wanted else None

    def emit(self, events: list[Event]) -> None:
        """Records and publishes events that are on the pipeline's clock."""
        if not events:
            return
        if self._recording:
            self._recording.attempt(lambda r: r.write_events(events))
        self._shared.on_events([self._moved(e) for e in events] if self._origin_s else events)

    def set_alarm(self, name: str, active: bool, detail: str = "") -> None:
        if active != (name in self._alarms):
            (self._alarms.append if active else self._alarms.remove)(name)
            self.emit([self._alarm(name, active, detail if active else "")])

    def flush_recording(self) -> None:
        if self._recording:
            self._recording.attempt(lambda r: r.flush())

    def check_recording(self) -> None:
        if self._recording and self._recording.failure:
            self.set_alarm("recording_failed", True, self._recording.failure)

    def finish(self, *, withdraw_alarms: bool = False) -> Event:
        """Publishes the last beats and closes the recording. Returns the End, unpublished."""
        last, end = self.pipeline.finish()
        self.emit(last)
        if withdraw_alarms:
            self.emit([self._alarm(name, False, "the source restarted") for name in self.alarms])
        if self._recording:
            self._recording.attempt(lambda r: r.write_events([end]))
            self._recording.attempt(lambda r: r.close())
            self.check_recording()
        self.pipeline.on_waveforms = None  # Frees the pipeline now, without the cycle collector.
        return self._moved(end)

    def _skip(self, count: int, until: int) -> None:
        """A gap that is skipped in pieces is still reported once, whole."""
        if self._recording:
            self._recording.attempt(lambda r: r.write_gap(until - self._origin, most=count))
        self._gap_samples += count
        self.emit(self.pipeline.skip(count))
        if self.next + count == until:
            self.emit([self.pipeline.gap(self._gap_samples)])
            self._gap_samples = 0

    def _alarm(self, name: str, active: bool, detail: str) -> Alarm:
        now = round(self.seconds - self._origin_s, _TIME_DIGITS)
        stream = self.pipeline.stream
        return Alarm(stream=stream, name=name, active=active, t=now, at=now, detail=detail)

    def _moved(self, event: Event) -> Event:
        times: dict[str, Any] = {
            name: round(getattr(event, name) + self._origin_s, _TIME_DIGITS)
            for name in _TIME_FIELDS
            if hasattr(event, name)
        }
        return structs.replace(event, **times) if self._origin_s else event

    def _emit_waveforms(self, waveforms: Waveforms) -> None:
        if self._recording:
            self._recording.attempt(lambda r: r.write_waveforms(waveforms))
        if self._origin_s:
            start = waveforms.start + self._origin_s * RATE_HZ
            waveforms = dataclasses.replace(waveforms, start=start)
        self._shared.on_waveforms(waveforms, self.id, self._unit)
