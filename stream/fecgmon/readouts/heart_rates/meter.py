"""One heart's rate, or None where it is not known well enough."""

from collections import deque
from typing import NamedTuple

#: A rate is drawn from the intervals of about this long, and from three at least.
_SPAN_S = 1.7
_FEWEST_INTERVALS = 3
#: 27 bpm.
_LONGEST_INTERVAL_S = 2.25
#: With no beat for this long, and for this many intervals, the rate is gone.
_STALE_S, _STALE_INTERVALS = 2.2, 1.5
#: Quality is of the beats of this long, or of a slow heart's last four.
_QUALITY_SPAN_S = 4.0
_QUALITY_BEATS = 4
# Quality must rise further to bring a rate back than it may fall before the rate goes.
_QUALITY_TO_SHOW = 0.8
_QUALITY_TO_KEEP = 0.55
_ALIKE = 0.15
_SURE = 0.8
#: An interval this many times the usual one could hide a missed beat.
_DOUBLED = 1.8
#: The confidence of each beat in a run that shows a rate whatever came before it.
_CERTAIN = 0.9


class _Beat(NamedTuple):
    t: float
    confidence: float
    interval: float | None


class RateMeter:
    """Takes beats in order. `proof_beats` certain ones in an even run are enough for a rate."""

    def __init__(self, proof_beats: int = _QUALITY_BEATS) -> None:
        self._proof_beats = proof_beats
        self._beats: deque[_Beat] = deque(maxlen=20)
        self._bpm: float | None = None
        self._quality = 0.0

    def add(self, t: float, confidence: float, signal_since: float) -> float | None:
        """Gives the beat's interval, unless the signal has had a hole since the last beat."""
        last = self._beats[-1].t if self._beats else None
        joined = last is not None and last >= signal_since and t - last <= _LONGEST_INTERVAL_S
        interval = t - last if last is not None and joined else None
        self._beats.append(_Beat(t, confidence, interval))
        recent = self._recent()
        bpm = _measure(recent)
        self._quality = _coverage(recent, bpm)
        needed = _QUALITY_TO_KEEP if self._bpm and joined else _QUALITY_TO_SHOW
        is_good = self._quality >= needed and not (self._bpm is None and _is_erratic(recent))
        if not is_good and self._is_even_run(run := recent[-self._proof_beats :]):
            # What a burst left before the run says nothing of the heart.
            self._beats = deque([run[0]._replace(interval=None), *run[1:]], self._beats.maxlen)
            bpm, self._quality = _measure(list(self._beats)), min(b.confidence for b in run)
            is_good = True
        # Only a sure beat may move the rate by a leap.
        leaps = bpm and self._bpm and abs(bpm / self._bpm - 1) > _ALIKE and confidence < _SURE
        self._bpm = bpm if is_good and not leaps else None
        return interval

    def read(self, now: float) -> tuple[float | None, float]:
        """The rate in bpm and its quality, when all beats up to `now` have been added."""
        stale_s = max(_STALE_S, _STALE_INTERVALS * 60 / self._bpm) if self._bpm else _STALE_S
        if not self._beats or now - self._beats[-1].t > stale_s:
            return None, 0.0
        return self._bpm, self._quality

    def _recent(self) -> list[_Beat]:
        beats = list(self._beats)
        first, since = len(beats) - 1, beats[-1].t - _QUALITY_SPAN_S
        while first and (
            beats[first - 1].t >= since
            or (len(beats) - first < _QUALITY_BEATS and beats[first].interval)
        ):
            first -= 1
        return beats[first:]

    def _is_even_run(self, run: list[_Beat]) -> bool:
        intervals = [beat.interval or 0.0 for beat in run[1:]]
        return (
            len(run) == self._proof_beats
            and min(beat.confidence for beat in run) >= _CERTAIN
            and max(intervals) < (1 + _ALIKE) * min(intervals)
        )


def _is_erratic(beats: list[_Beat]) -> bool:
    """Whether the newest are uneven and doubtful, as at a burst's end. Then no rate begins."""
    beats = beats[-_QUALITY_BEATS - 1 :]
    intervals = [beat.interval for beat in beats[1:] if beat.interval]
    is_uneven = bool(intervals) and max(intervals) > (1 + _ALIKE) ** 2 * min(intervals)
    return is_uneven and min(beat.confidence for beat in beats) < _SURE


def _measure(beats: list[_Beat]) -> float | None:
    intervals: list[tuple[float, bool]] = []
    for index in range(len(beats) - 1, 0, -1):
        t, confidence, interval = beats[index]
        if len(intervals) >= _FEWEST_INTERVALS and beats[-1].t - t > _SPAN_S:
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
        if abs(interval / middle - 1) < _ALIKE or (sure and interval < _DOUBLED * middle)
    ]
    return 60 * len(kept) / sum(kept) if 2 * len(kept) > len(intervals) else None


def _coverage(beats: list[_Beat], bpm: float | None) -> float:
    """The beats' confidence, over the number that the rate calls for."""
    due = 1 + (beats[-1].t - beats[0].t) * bpm / 60 if bpm else 2 * len(beats)
    return sum(beat.confidence for beat in beats) / max(due, len(beats), _QUALITY_BEATS)
