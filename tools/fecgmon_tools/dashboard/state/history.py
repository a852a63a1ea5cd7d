"""The bounded past of one run of one stream."""

import math
from collections import deque
from typing import Any

import numpy as np
from msgspec import UNSET

from fecgmon.events import Beat, Contraction, Episode, Rate, Uterus, Wave
from fecgmon.readouts.timeline import TICKS_HZ, Timeline
from fecgmon.signals import RATE_HZ, Floats, Samples
from fecgmon.waveforms import TRACE_KINDS, Waveforms
from fecgmon_tools.dashboard.state.hearts import (
    FETAL_HEARTS,
    HEARTS,
    HeartName,
    bpm_of,
    heart_of,
    twin_number,
)

TREND_KEPT_S = 2 * 3600
#: Waveforms are bulky, so only the stream on screen keeps enough of them to scroll back in.
OPEN_KEPT_S = 300
CLOSED_KEPT_S = 8
#: More than any heart gives: bounds the beats and waves, even of a stream without waveforms.
_MARKS_A_SECOND = 12
_KEPT_EVENTS = 500
#: Uterus events a second.
ACTIVITY_HZ = 1


class History:
    def __init__(self) -> None:
        self.kept_s = CLOSED_KEPT_S
        #: The times of the first and the last rate seen.
        self.first_s = math.inf
        self.last_s = 0.0
        self.twins = False
        self.beats: dict[HeartName, deque[Beat]] = {heart: deque() for heart in HEARTS}
        self.waves: deque[Wave] = deque()
        self.episodes: deque[Episode] = deque(maxlen=_KEPT_EVENTS)
        self.contractions: deque[Contraction] = deque(maxlen=_KEPT_EVENTS)
        self.alarm_times: deque[float] = deque(maxlen=_KEPT_EVENTS)
        self._rates = {heart: Timeline(TREND_KEPT_S * TICKS_HZ) for heart in HEARTS}
        self._activity = Timeline(TREND_KEPT_S * ACTIVITY_HZ)
        self._last_activity_s = 0.0
        self._runs: deque[Waveforms] = deque()

    @property
    def fetal_hearts(self) -> tuple[HeartName, ...]:
        return FETAL_HEARTS[: 1 + self.twins]

    @property
    def hearts(self) -> tuple[HeartName, ...]:
        return (*self.fetal_hearts, "maternal")

    @property
    def leads(self) -> int:
        return self._runs[-1].leads if self._runs else 0

    @property
    def signal_start_s(self) -> float:
        return self._runs[0].start / RATE_HZ if self._runs else 0

    @property
    def signal_end_s(self) -> float:
        return (self._runs[-1].start + len(self._runs[-1].samples)) / RATE_HZ if self._runs else 0

    @property
    def newest_run_s(self) -> float:
        """The length of the last run of waveforms."""
        return len(self._runs[-1].samples) / RATE_HZ if self._runs else 0

    def twin_of(self, heart: HeartName) -> int | None:
        """A fetal heart's number, if there are twins."""
        return twin_number(heart) if self.twins else None

    def add_rate(self, rate: Rate) -> None:
        self.first_s, self.last_s = min(self.first_s, rate.t), rate.t
        self.twins = rate.fetal_2 is not UNSET
        for heart in self.hearts:
            self._rates[heart].put(round(rate.t * TICKS_HZ), bpm_of(rate, heart) or math.nan)

    def add_activity(self, uterus: Uterus) -> None:
        activity = math.nan if uterus.activity is None else uterus.activity
        self._activity.put(round(uterus.t * ACTIVITY_HZ), activity)
        self._last_activity_s = uterus.t

    def add_beat(self, beat: Beat) -> None:
        self._append_mark(self.beats[heart_of(beat)], beat)

    def add_wave(self, wave: Wave) -> None:
        self._append_mark(self.waves, wave)

    def add_waveforms(self, run: Waveforms) -> None:
        runs = self._runs
        if runs and (run.start <= runs[-1].start or run.leads != self.leads):
            runs.clear()
        runs.append(run)
        while runs[0].start + len(runs[0].samples) < run.start - self.kept_s * RATE_HZ:
            runs.popleft()

    def rates(self, heart: HeartName, start: int, stop: int) -> Floats:
        """The ticks [start, stop), NaN where there was no rate."""
        return _window(self._rates[heart], start, stop, round(self.last_s * TICKS_HZ))

    def activity(self, start: int, stop: int) -> Floats:
        """The uterine activity of the seconds [start, stop), NaN where it is not known."""
        return _window(self._activity, start, stop, round(self._last_activity_s * ACTIVITY_HZ))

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


def _window(timeline: Timeline, start: int, stop: int, newest: int) -> Floats:
    """A copy of [start, stop). Asking a timeline for more than its newest would slide it on."""
    window = np.full(stop - start, np.nan, np.float32)
    end = min(stop, newest + 1)
    if len(kept := timeline.view(start, end)):
        window[end - start - len(kept) : end - start] = kept
    return window
