"""Tells the intervals of the heart's own rhythm from premature beats, pauses and faults."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Literal, NamedTuple, TypeAlias

#: `other` is what a missed or false beat explains, and what borders on an early beat.
IntervalKind: TypeAlias = Literal["normal", "premature", "pause", "other"]

#: Intervals on each side that show the rhythm. An even number, so that in bigeminy their median
#: lies between the short and the long ones.
_REACH = 4
#: An interval that is off the rhythm of both sides by this share is not the sinus node's.
_ODD = 0.12
#: A premature beat comes this much early, at least. Less may be a beat that was misplaced.
_PREMATURE = 0.15
#: Two intervals that sum to less than this many are one, split by a false beat.
_SPLIT = 1.25
_PAUSE = 1.5
#: Premature beats and pauses are counted only among beats that are all this sure.
_SURE = 0.9


class Interval(NamedTuple):
    #: The time of the beat that ends it.
    t: float
    seconds: float
    kind: IntervalKind


class Rhythm:
    """Takes one heart's beats in order, and judges each interval four beats later."""

    def __init__(self) -> None:
        size = 2 * _REACH + 1
        self._times = deque([math.nan] * size, size)
        self._seconds = deque([math.nan] * size, size)
        self._since_doubt = size

    def add_beat(self, t: float, interval: float | None, confidence: float) -> Interval | None:
        self._times.append(t)
        self._seconds.append(interval or math.nan)
        self._since_doubt = self._since_doubt + 1 if confidence >= _SURE else 0
        seconds = list(self._seconds)
        if math.isnan(seconds[_REACH]):
            return None
        kind = _kind(seconds)
        if kind != "normal" and self._since_doubt < len(seconds):
            kind = "other"
        return Interval(self._times[_REACH], seconds[_REACH], kind)


def classify_intervals(
    intervals_s: Iterable[float | None], confidences: Iterable[float] | None = None
) -> list[IntervalKind]:
    """The kind of each of a heart's successive intervals. One that is None or NaN is `other`.

    `confidences` are those of the beats that end the intervals.
    """
    intervals = list(intervals_s)
    sureness = [1.0] * len(intervals) if confidences is None else list(confidences)
    beats = [*zip(intervals, sureness, strict=True), *[(None, 1.0)] * _REACH]
    rhythm = Rhythm()
    judged = [rhythm.add_beat(0.0, interval, confidence) for interval, confidence in beats]
    return [interval.kind if interval else "other" for interval in judged[_REACH:]]


def _kind(seconds: list[float]) -> IntervalKind:
    """Of the middle one. It is judged against both sides, so that a step in rate is not odd."""
    is_whole = not math.isnan(sum(seconds))
    if is_whole and min(seconds) > (1 - _ODD) * max(seconds):
        return "normal"
    sides = [_usual(side) for side in (seconds[:_REACH], seconds[_REACH + 1 :])]
    usual = [side for side in sides if side is not None]
    if not usual:
        return "other"
    shortest, longest = min(usual), max(usual)
    before, own, after = seconds[_REACH - 1 : _REACH + 2]
    short = (1 - _ODD) * shortest
    if own < short:
        is_split = not (own + before > _SPLIT * shortest and own + after > _SPLIT * shortest)
        is_early = own < (1 - _PREMATURE) * shortest and len(usual) == 2
        return "premature" if is_early and not is_split else "other"
    if before < short:
        return "other"
    if own > (1 + _ODD) * longest:
        return "pause" if own >= _PAUSE * longest and is_whole and after >= short else "other"
    # A false beat just before a true one leaves an interval that is only a little short.
    return "other" if own + after < _SPLIT * shortest else "normal"


def _usual(seconds: list[float]) -> float | None:
    known = sorted([value for value in seconds if not math.isnan(value)])
    if len(known) < _REACH - 1:
        return None
    return (known[len(known) // 2] + known[(len(known) - 1) // 2]) / 2
