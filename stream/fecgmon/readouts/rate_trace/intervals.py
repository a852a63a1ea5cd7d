"""Keeps what the figures need of one fetus's beat intervals."""

import math
from collections import deque

import numpy as np

from fecgmon.readouts.rate_trace.figures import EPOCH_S, WINDOW_S, known_median
from fecgmon.readouts.rate_trace.rhythm import Interval, Rhythm
from fecgmon.readouts.timeline import TICKS_HZ, Timeline
from fecgmon.signals import Floats

#: More than the figures cover, since beats may come before the rates of their time.
_KEPT_S = WINDOW_S + 60
#: An interval is part of the rates from just before it to this long after it.
_RATE_LEAD_S, _RATE_SPAN_S = 0.75, 2.5
_RATE_INTERVALS = 4
#: In a cardiotocogram, a rate this far from its epoch's median is a missed, false or ectopic beat.
_ODD_RATE = 0.12


class IntervalLog:
    """Only normal intervals reach the figures. The others are counted, or left out."""

    def __init__(self) -> None:
        self._rhythm = Rhythm()
        #: The mean normal interval of each epoch of 3.75 s.
        self.epochs_ms = Timeline(int(_KEPT_S / EPOCH_S))
        self._epoch = -1
        self._epoch_sum_s, self._epoch_count = 0.0, 0
        self._recent_s: deque[float] = deque(maxlen=_RATE_INTERVALS)
        #: At the ticks whose rate an odd interval may have moved: the rate of the normal ones.
        self._mended_bpm = Timeline(_KEPT_S * TICKS_HZ)
        self._counted: deque[Interval] = deque()

    def add_beat(self, t: float, interval_s: float | None, confidence: float) -> None:
        interval = self._rhythm.add_beat(t, interval_s, confidence)
        if interval is None:
            return
        if interval.kind != "normal":
            self._set_aside(interval)
            return
        self._recent_s.append(interval.seconds)
        epoch = int(interval.t // EPOCH_S)
        if epoch != self._epoch:
            self._epoch, self._epoch_sum_s, self._epoch_count = epoch, 0.0, 0
        self._epoch_sum_s += interval.seconds
        self._epoch_count += 1
        self.epochs_ms.put(epoch, 1000 * self._epoch_sum_s / self._epoch_count)

    def add_epoch(self, epoch: int, rates: list[float]) -> None:
        """For a cardiotocogram, which has no beats."""
        usual = known_median(rates)
        intervals_ms = [60_000 / bpm for bpm in rates if abs(bpm - usual) < _ODD_RATE * usual]
        if intervals_ms:
            self.epochs_ms.put(epoch, sum(intervals_ms) / len(intervals_ms))

    def mended(self, rates: Floats, stop: int) -> Floats:
        """A copy of the rates up to the tick `stop`, without the odd intervals' part in them."""
        mended = self._mended_bpm.view(stop - len(rates), stop)
        if len(mended) < len(rates):
            return rates.copy()
        return np.where(np.isnan(mended + rates), rates, mended)

    def counts(self, now: float) -> tuple[int, int]:
        """The premature beats and the pauses of the ten minutes before `now`."""
        while self._counted and self._counted[0].t < now - WINDOW_S:
            self._counted.popleft()
        kinds = [interval.kind for interval in self._counted if interval.t < now]
        return kinds.count("premature"), kinds.count("pause")

    def _set_aside(self, interval: Interval) -> None:
        if interval.kind != "other":
            self._counted.append(interval)
        if self._recent_s:
            start = math.floor((interval.t - interval.seconds - _RATE_LEAD_S) * TICKS_HZ)
            stop = math.ceil((interval.t + _RATE_SPAN_S) * TICKS_HZ)
            self._mended_bpm.view(start, stop)[:] = 60 * len(self._recent_s) / sum(self._recent_s)
