"""Chooses the fetal beats among the evidence's peaks.

A beam search weighs each peak's strength against the change of interval that it implies. That cost
has a ceiling, so a clear beat is taken wherever it falls, and no beat is ever made without a peak.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from fecgmon.beats.peaks import Peak

#: A doubtful peak waits this long for later evidence. It keeps the delay of a beat under 1.5 s.
PATIENCE_S = 0.66
_REFRACTORY_S = 0.19
_LONGEST_INTERVAL_S = 1.6
_BEAM = 10
# Scores are log odds.
_STRONGEST = 0.995
_RHYTHM_BONUS = 1.5
_USUAL_CHANGE = 0.05
_CHANGE_COST = 1.0
_MOST_COST = 3.2
_SKIP_COST = 2.2
_SURE_LEAD = 3.0


class _Path(NamedTuple):
    score: float
    #: The beats that are not committed yet.
    beats: tuple[Peak, ...]
    last_t: float
    interval: float
    #: The interval that the path has settled on; 0 until it has one.
    usual: float

    def standing(self, now: float) -> float:
        """The score less what a beat that is overdue is bound to cost."""
        overdue = now - self.last_t > 1.25 * (max(self.usual, self.interval) or _LONGEST_INTERVAL_S)
        return self.score - _SKIP_COST * overdue

    def extended(self, peak: Peak) -> "_Path":
        strength = min(peak.strength, _STRONGEST)
        gain = math.log(strength / (1 - strength))
        interval = peak.t - self.last_t
        if interval > _LONGEST_INTERVAL_S:
            gain, interval, usual = gain - _SKIP_COST, 0.0, self.usual
        elif not self.usual:
            usual = interval
        else:
            gain += _RHYTHM_BONUS - self._cost(interval)
            usual = self._next_usual(interval)
        return _Path(self.score + gain, (*self.beats, peak), peak.t, interval, usual)

    def _cost(self, interval: float) -> float:
        cost = min(_change_cost(interval, self.usual), _MOST_COST)
        if self.interval:
            cost = min(cost, 0.3 + _change_cost(interval, self.interval))
        return min(cost, _SKIP_COST + _change_cost(interval, 2 * self.usual))

    def _next_usual(self, interval: float) -> float:
        if abs(interval - self.usual) < 0.2 * self.usual:
            return self.usual + 0.4 * (interval - self.usual)
        return interval if abs(interval - self.interval) < 0.1 * interval else self.usual


def _change_cost(interval: float, expected: float) -> float:
    return _CHANGE_COST * math.log1p((math.log(interval / expected) / _USUAL_CHANGE) ** 2)


class Tracker:
    """Takes peaks in order, and commits each beat once it is sure or has waited long enough."""

    def __init__(self) -> None:
        self.reset()

    def process(self, peaks: Iterable[Peak], now: float) -> list[Peak]:
        """`now` is the time up to which all peaks have been given; infinity at the stream's end."""
        for peak in peaks:
            able = (path for path in self._paths if peak.t - path.last_t >= _REFRACTORY_S)
            self._paths += [path.extended(peak) for path in able]
            self._rank(peak.t)
        committed = []
        while any(path.beats for path in self._paths):
            self._rank(now)
            best = self._paths[0]
            oldest = min(path.beats[0] for path in self._paths if path.beats)
            taken = oldest in best.beats
            rivals = [path for path in self._paths if (oldest in path.beats) != taken]
            sure = not rivals or best.standing(now) - rivals[0].standing(now) >= _SURE_LEAD
            if not (taken and sure) and now - oldest.t < PATIENCE_S:
                break
            self._paths = [path for path in self._paths if (oldest in path.beats) == taken]
            if taken:
                self._paths = [path._replace(beats=path.beats[1:]) for path in self._paths]
                committed.append(oldest)
        return committed

    def reset(self) -> None:
        self._paths = [_Path(0.0, (), -math.inf, 0.0, 0.0)]

    def _rank(self, now: float) -> None:
        """Best first. Of paths that end in the same two beats, only the best can still win."""
        ranked: dict[tuple[float, float], _Path] = {}
        for path in sorted(self._paths, key=lambda path: -path.standing(now)):
            ranked.setdefault((path.last_t, path.interval), path)
        self._paths = list(ranked.values())[:_BEAM]
