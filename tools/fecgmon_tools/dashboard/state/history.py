"""The bounded past of one run of one stream."""

import math
from collections import deque
from typing import Any

import numpy as np

from fecgmon.events import Beat, Episode, Heart, Rate, Wave
from fecgmon.readouts.timeline import TICKS_HZ, Timeline
from fecgmon.signals import RATE_HZ, Floats, Samples
from fecgmon.waveforms import TRACE_KINDS, Waveforms

TREND_KEPT_S = 2 * 3600
#: Waveforms are bulky, so only the stream on screen keeps enough of them to scroll back in.
OPEN_KEPT_S = 300
CLOSED_KEPT_S = 8
#: More than any heart gives: bounds the beats and waves, even of a stream without waveforms.
_MARKS_A_SECOND = 12
_KEPT_EVENTS = 500
HEARTS: tuple[Heart, ...] = ("fetal", "maternal")


class History:
    def __init__(self) -> None:
        self.kept_s = CLOSED_KEPT_S
        #: The times of the first and the last rate seen.
        self.first_s = math.inf
        self.last_s = 0.0
        self.beats: dict[Heart, deque[Beat]] = {heart: deque() for heart in HEARTS}
        self.waves: deque[Wave] = deque()
        self.episodes: deque[Episode] = deque(maxlen=_KEPT_EVENTS)
        self.alarm_times: deque[float] = deque(maxlen=_KEPT_EVENTS)
        self._rates = {heart: Timeline(TREND_KEPT_S * TICKS_HZ) for heart in HEARTS}
        self._runs: deque[Waveforms] = deque()

    @property
    def leads(self) -> int:
        return self._runs[-1].leads if self._runs else 0

    @property
    def signal_start_s(self) -> float:
        return self._runs[0].start / RATE_HZ if self._runs else 0

    @property
    def signal_end_s(self) -> float:
        return (self._runs[-1].start + len(self._runs[-1].samples)) / RATE_HZ if self._runs else 0

    def add_rate(self, rate: Rate) -> None:
        self.first_s, self.last_s = min(self.first_s, rate.t), rate.t
        for heart, bpm in zip(HEARTS, (rate.fetal, rate.maternal), strict=True):
            self._rates[heart].put(round(rate.t * TICKS_HZ), math.nan if bpm is None else bpm)

    def add_beat(self, beat: Beat) -> None:
        self._append_mark(self.beats[beat.heart], beat)

    def add_wave(self, wave: Wave) -> None:
        self._append_mark(self.waves, wave)

    def add_waveforms(self, run: Waveforms) -> None:
        runs = self._runs
        if runs and (run.start <= runs[-1].start or run.leads != self.leads):
            runs.clear()
        runs.append(run)
        while runs[0].start + len(runs[0].samples) < run.start - self.kept_s * RATE_HZ:
            runs.popleft()

    def rates(self, heart: Heart, start: int, stop: int) -> Floats:
        """The ticks [start, stop), NaN where there was no rate."""
        window = np.full(stop - start, np.nan, np.float32)
        end = min(stop, round(self.last_s * TICKS_HZ) + 1)
        if len(kept := self._rates[heart].view(start, end)):
            window[end - start - len(kept) : end - start] = kept
        return window

    def signals(self, lead: int, start: int, stop: int) -> Samples:
        """One lead's samples [start, stop), a column for each kind of trace; NaN if not kept."""
        window = np.full((stop - start, len(TRACE_KINDS)), np.nan, np.float32)
        leads = self.leads
        for run in reversed(self._runs if lead < leads else ()):
            first, last = max(start, run.start), min(stop, run.start + len(run.samples))
            if last <= start:
                break
            if first < last:
                rows = run.samples[first - run.start : last - run.start]
                window[first - start : last - start] = rows[:, lead::leads]
        return window

    def _append_mark(self, marks: deque[Any], mark: Beat | Wave) -> None:
        marks.append(mark)
        while len(marks) > _MARKS_A_SECOND * self.kept_s:
            marks.popleft()
