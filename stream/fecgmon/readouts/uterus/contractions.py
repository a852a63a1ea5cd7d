"""Finds contractions in a curve of uterine activity."""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from fecgmon.events import Contraction

#: A rise or a fall that takes longer is a change of tone, or of the belt.
_LONGEST_FLANK_S = 150
#: If the curve turns up again after losing this share of the height, that is the next one.
_VALLEY = 0.4
#: It has turned up when it has regained this share of a contraction's least height.
_TURN = 0.7
#: The level that a rise left is the lowest of this long.
_LOOK_BACK_S = 90
#: A hole this short is bridged.
_LONGEST_HOLE_S = 15


@dataclass(frozen=True)
class Rule:
    """The least that counts as a contraction."""

    #: Above the curve before it.
    height: float
    seconds: float
    #: It begins and ends at this share of its height.
    foot: float


class _Point(NamedTuple):
    level: float
    t: int
    activity: float


class ContractionFinder:
    """Takes a point a second, and gives each rise and fall that meets the rule once it is over."""

    def __init__(self, stream: str, rule: Rule) -> None:
        self._stream, self._rule = stream, rule
        #: From the last contraction's end, or as far back as an onset can lie.
        self._points: deque[_Point] = deque()
        #: While a rise is being followed: the level that it left, its top, and the lowest since.
        self._rest = 0.0
        self._peak: _Point | None = None
        self._valley = _Point(math.inf, 0, 0)

    def add(self, t: int, level: float, activity: float, at: float) -> list[Contraction]:
        """`level` is in the rule's units, and NaN if unknown. `activity` is what was shown."""
        if math.isnan(level):
            is_lost = self._points and t - self._points[-1].t > _LONGEST_HOLE_S
            return self.finish(at) if is_lost else []
        point = _Point(level, t, activity)
        self._points.append(point)
        if self._peak is None:
            self._await_rise(point)
            return []
        if level > self._peak.level:
            self._peak = self._valley = point
        elif level < self._valley.level:
            self._valley = point
        height = self._peak.level - self._rest
        turns_up = level - self._valley.level >= _TURN * max(self._rule.height, height / 3)
        if level <= self._rest + self._rule.foot * height or (turns_up and self._has_fallen()):
            return self._close(at)
        if t - self._peak.t > _LONGEST_FLANK_S or t - self._points[0].t > 3 * _LONGEST_FLANK_S:
            return self._close(at)
        return []

    def finish(self, at: float) -> list[Contraction]:
        """The curve breaks off. A contraction that was clearly past its peak still counts."""
        found = self._close(at)
        self._points.clear()
        return found

    def _await_rise(self, point: _Point) -> None:
        while point.t - self._points[0].t > _LOOK_BACK_S:
            self._points.popleft()
        self._rest = min(self._points).level
        if point.level - self._rest >= self._rule.height:
            self._peak = self._valley = point

    def _has_fallen(self) -> bool:
        peak = self._peak
        return bool(peak and peak.level - self._valley.level >= _VALLEY * (peak.level - self._rest))

    def _close(self, at: float) -> list[Contraction]:
        peak, has_fallen, self._peak = self._peak, self._has_fallen(), None
        if peak is None:
            return []
        top, valley = peak.level, self._valley
        foot = self._rest + self._rule.foot * (top - self._rest)
        onset = max(p.t for p in self._points if p.t < peak.t and p.level <= foot)
        while self._points[0].t < valley.t:
            self._points.popleft()
        seconds = valley.t - onset
        if not has_fallen or seconds < self._rule.seconds or peak.t - onset > _LONGEST_FLANK_S:
            return []
        return [
            Contraction(
                stream=self._stream,
                t=float(onset),
                at=at,
                seconds=float(seconds),
                peak=float(peak.t),
                activity=peak.activity,
            )
        ]
