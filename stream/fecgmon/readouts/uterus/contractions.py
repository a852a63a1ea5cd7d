"""Finds contractions in a curve of uterine activity."""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from fecgmon.events import Contraction

#: The level that a rise left is the lowest of this long.
_LOOK_BACK_S = 90
#: A rise or a fall that takes longer is a change of tone, or of the sensor's place.
_LONGEST_FLANK_S = 150
#: A rise is over, short of its foot, if it has lost this share of its height and turns up again.
_VALLEY = 0.4
#: It has turned up when it has regained this share of the least height, and this of its own.
_TURN, _TURN_OF_OWN = 0.7, 0.25
#: The peak is the middle of what is above this share of the height, since tops can be flat.
_CREST = 0.9
#: A hole this short is bridged.
LONGEST_HOLE_S = 15


@dataclass(frozen=True, kw_only=True)
class Rule:
    """The least that counts as a contraction."""

    #: Above the curve before it.
    height: float
    seconds: float
    #: It begins and ends at this share of its height.
    foot: float
    #: The level that it has to reach.
    top: float = -math.inf


class _Point(NamedTuple):
    level: float
    t: int
    activity: float


class ContractionFinder:
    """Takes a point a second, and gives each rise and fall that meets the rule once it is over."""

    def __init__(self, stream: str, rule: Rule) -> None:
        self.rule = rule
        self._stream = stream
        #: From the last contraction's end, or as far back as an onset can lie.
        self._points: deque[_Point] = deque()
        #: The lowest point before a rise, its top while it is followed, and the lowest since.
        self._rest = self._valley = _Point(math.inf, 0, 0)
        self._peak: _Point | None = None

    def add(self, t: int, level: float, activity: float, at: float) -> list[Contraction]:
        """`level` is in the rule's units, and NaN if unknown. `activity` is what was shown."""
        if math.isnan(level):
            is_lost = self._points and t - self._points[-1].t > LONGEST_HOLE_S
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
        peak = self._peak
        turn = max(_TURN * self.rule.height, _TURN_OF_OWN * (peak.level - self._rest.level))
        is_over = (
            level <= self._share(peak, self.rule.foot)
            or (level - self._valley.level >= turn and self._has_fallen(peak))
            or t - peak.t > _LONGEST_FLANK_S
            or t - self._rest.t > _LOOK_BACK_S + 2 * _LONGEST_FLANK_S
        )
        return self._close(peak, at) if is_over else []

    def finish(self, at: float) -> list[Contraction]:
        """The curve breaks off. A contraction that was clearly past its peak still counts."""
        found = self._close(self._peak, at) if self._peak else []
        self._points.clear()
        self._rest = _Point(math.inf, 0, 0)
        return found

    def _await_rise(self, point: _Point) -> None:
        while point.t - self._points[0].t > _LOOK_BACK_S:
            self._points.popleft()
        if point.level <= self._rest.level:
            self._rest = point
        elif self._rest.t < self._points[0].t:
            self._rest = min(self._points)
        if point.level - self._rest.level >= self.rule.height:
            self._peak = self._valley = point

    def _share(self, peak: _Point, share: float) -> float:
        return self._rest.level + share * (peak.level - self._rest.level)

    def _has_fallen(self, peak: _Point) -> bool:
        return self._valley.level <= self._share(peak, 1 - _VALLEY)

    def _close(self, peak: _Point, at: float) -> list[Contraction]:
        found = self._describe(peak, at) if self._has_fallen(peak) else []
        while self._points[0].t < self._valley.t:
            self._points.popleft()
        self._rest, self._peak = self._valley, None
        return found

    def _describe(self, peak: _Point, at: float) -> list[Contraction]:
        foot, crest = self._share(peak, self.rule.foot), self._share(peak, _CREST)
        onset = max(t for level, t, _ in self._points if t < peak.t and level <= foot)
        inside = [point for point in self._points if onset < point.t <= self._valley.t]
        if self._valley.level > foot:  # A valley's floor belongs to neither side.
            foot = self._valley.level + self.rule.foot / 2 * (peak.level - self._valley.level)
        seconds = 1 + max(t for level, t, _ in inside if level > foot) - onset
        is_enough = seconds >= self.rule.seconds and peak.level >= self.rule.top
        if not is_enough or peak.t - onset > _LONGEST_FLANK_S:
            return []
        top = [t for level, t, _ in inside if level >= crest]
        return [
            Contraction(
                stream=self._stream,
                t=float(onset),
                at=at,
                seconds=float(seconds),
                peak=float(top[len(top) // 2]),
                activity=peak.activity,
            )
        ]
