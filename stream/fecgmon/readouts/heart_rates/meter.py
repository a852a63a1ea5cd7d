"""One heart's rate, or None where it is not known well enough."""

from collections import deque
from typing import NamedTuple

#: A rate is drawn from the intervals of about this long, and from three at least.
_SPAN_S = 1.7
_FEWEST_INTERVALS = 3
_LONGEST_INTERVAL_S = 2.0
#: With no beat for this long, the rate is gone.
_STALE_S = 2.2
_QUALITY_SPAN_S = 4.0
# Quality must rise further to bring a rate back than it may fall before the rate goes.
_QUALITY_TO_SHOW = 0.8
_QUALITY_TO_KEEP = 0.55
_ALIKE = 0.15
_SURE = 0.8


class _Beat(NamedTuple):
    t: float
    confidence: float
    interval: float | None


class RateMeter:
    """Takes beats in order."""

    def __init__(self) -> None:
        self._beats: deque[_Beat] = deque(maxlen=20)
        self._bpm: float | None = None
        self._quality = 0.0

    def add(self, t: float, confidence: float, signal_since: float) -> float | None:
        """Gives the beat's interval, unless the signal has had a hole since the last beat."""
        last = self._beats[-1].t if self._beats else None
        joined = last is not None and last >= signal_since and t - last <= _LONGEST_INTERVAL_S
        interval = t - last if last is not None and joined else None
        self._beats.append(_Beat(t, confidence, interval))
        bpm = self._measure()
        self._quality = self._coverage(60 / bpm if bpm else None)
        needed = _QUALITY_TO_KEEP if self._bpm and joined else _QUALITY_TO_SHOW
        self._bpm = bpm if self._quality >= needed else None
        return interval

    def read(self, now: float) -> tuple[float | None, float]:
        """The rate in bpm and its quality, when all beats up to `now` have been added."""
        if not self._beats or now - self._beats[-1].t > _STALE_S:
            return None, 0.0
        return self._bpm, self._quality

    def _measure(self) -> float | None:
        intervals: list[tuple[float, bool]] = []
        beats = self._beats
        for index in range(len(beats) - 1, 0, -1):
            t, confidence, interval = beats[index]
            enough = len(intervals) >= _FEWEST_INTERVALS and beats[-1].t - t > _SPAN_S
            if enough or beats[-1].t - t > _QUALITY_SPAN_S:
                break
            if interval is not None:
                intervals.append((interval, min(confidence, beats[index - 1].confidence) >= _SURE))
        if len(intervals) < 2:
            return None
        middle = sorted(intervals)[(len(intervals) - 1) // 2][0]
        # An odd interval between sure beats is the heart's own, unless it could hide a missed beat.
        kept = [
            interval
            for interval, sure in intervals
            if abs(interval / middle - 1) < _ALIKE or (sure and interval < 1.8 * middle)
        ]
        return 60 * len(kept) / sum(kept) if 2 * len(kept) > len(intervals) else None

    def _coverage(self, period: float | None) -> float:
        """The confidence of the last seconds' beats, over the number that the rate calls for."""
        newest = self._beats[-1].t
        recent = [beat for beat in self._beats if newest - beat.t <= _QUALITY_SPAN_S]
        due = 1 + (newest - recent[0].t) / period if period else 2 * len(recent)
        return sum(beat.confidence for beat in recent) / max(due, len(recent), 4)
