"""Tells when beats keep time as only a machine does.

A crystal's pulses stay on one even grid, whatever jitter their detection adds. A heart's beats
wander off any grid, even where the trace looks flat, since small changes of rate add up. So the
test is on the slow part of the beats' offsets from the grid, and not on the spread of intervals.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from fecgmon.signals import Floats

#: As long as an alarm within 30 s allows: a heart's wander grows faster than the time.
WINDOW_S = 25.0
#: The beats before the window that can still show a heart.
_EARLIER_S, _LEAD_IN_S = 25.0, 10.0
_EVERY_S = 2.0
#: With a longer hole in the window, what is left of it is too short to judge.
_LONGEST_HOLE_S = 4.0
#: A beat further than this from the grid is a false one.
_ON_GRID_S = 0.01
_LEAST_ON_GRID = 0.7
#: One within this is near it.
_NEAR_GRID_S = 0.03
#: The median offset that a machine may have. Jitter of 2 ms gives 1.4 ms.
_MOST_SCATTER_S = 0.0023
#: The slow part is a polynomial of this degree over the window.
_DEGREE = 4
#: What the detector itself adds to it, as the pulses slide over its samples.
_DETECTOR_WANDER_S = 0.0003
#: Jitter alone gives a slow part of this many times its variance: chi-squared, 3 degrees, 99%.
_JITTER_SHARE = 11.3
#: Once a machine, always a machine, until the wander is this many times too large.
_HYSTERESIS = 3.0


class _Grid(NamedTuple):
    origin: float
    period: float

    def offsets(self, times: Floats) -> Floats:
        half = self.period / 2
        return np.asarray((times - (self.origin - half)) % self.period - half)


class Regularity:
    """Takes one fetus's beats in order."""

    def __init__(self) -> None:
        #: As of the last beats judged; None while there are too few.
        self.is_machine: bool | None = None
        self._times: list[float] = []
        self._due = self._unbroken_since = -math.inf

    def add_beat(self, t: float) -> None:
        times = self._times
        if not times or t - times[-1] > _LONGEST_HOLE_S:
            self._unbroken_since = t
        times.append(t)
        if t < self._due:
            return
        del times[: bisect_left(times, t - WINDOW_S - _EARLIER_S)]
        if t - self._unbroken_since < WINDOW_S:
            self.is_machine = self.is_machine or None
            return
        self._due = t + _EVERY_S
        self.is_machine = self._judge(np.array(times), bisect_left(times, t - WINDOW_S))

    def _judge(self, times: Floats, first: int) -> bool:
        """`first` is where the window starts."""
        grid, wander = _fit(times[first:])
        if self.is_machine:
            return wander < _HYSTERESIS
        if grid is None or wander >= 1:
            return False
        # A heart can keep time for a window by chance. If the beats before it lead into it, they
        # are of the same source, and must keep time too.
        before = times[times.searchsorted(times[first] - _LEAD_IN_S) : first]
        if len(before) and np.median(np.abs(grid.offsets(before))) < _NEAR_GRID_S:
            return _fit(times)[1] < 1
        return True


def _fit(times: Floats) -> tuple[_Grid | None, float]:
    """The beats' grid, and how far they stray from it: over 1, further than a machine does."""
    if (grid := _rough_grid(times)) is None:
        return None, math.inf
    offsets = grid.offsets(times)
    for reach_s in (_NEAR_GRID_S, _ON_GRID_S):
        on_grid = np.abs(offsets) < reach_s
        if np.count_nonzero(on_grid) < _LEAST_ON_GRID * len(times):
            return None, math.inf
        grid = _refined(grid, times[on_grid], offsets[on_grid])
        offsets = grid.offsets(times)
    scatter = float(np.sort(np.abs(offsets))[len(offsets) // 2]) / _MOST_SCATTER_S
    return grid, max(scatter, _wander(times[on_grid], offsets[on_grid]))


def _rough_grid(times: Floats) -> _Grid | None:
    """None where there is clearly none, which is cheap to see and spares most hearts the rest."""
    intervals = times[1:] - times[:-1]
    usual = intervals[np.abs(intervals - np.sort(intervals)[len(intervals) // 2]) < _ON_GRID_S]
    if 3 * len(usual) < len(intervals):
        return None
    period = float(usual.sum()) / len(usual)
    phasor = complex(np.exp(times * (2j * math.pi / period)).sum()) / len(times)
    if abs(phasor) < 0.5:
        return None
    return _Grid(period * math.atan2(phasor.imag, phasor.real) / (2 * math.pi), period)


def _refined(grid: _Grid, times: Floats, offsets: Floats) -> _Grid:
    """The grid less the straight line through the offsets."""
    middle = float(times.sum()) / len(times)
    spread = times - middle
    slope = float(spread @ offsets) / float(spread @ spread)
    nearest = grid.origin + round((middle - grid.origin) / grid.period) * grid.period
    return _Grid(nearest + float(offsets.sum()) / len(times), grid.period * (1 + slope))


def _wander(times: Floats, offsets: Floats) -> float:
    """The size of the offsets' slow part, over the most that a machine's may have."""
    powers = np.vander((times - times[len(times) // 2]) / WINDOW_S, _DEGREE + 1)
    slow = powers @ np.linalg.solve(powers.T @ powers, powers.T @ offsets)
    # From steps between neighbours, so that a heart's quicker waves do not pass for jitter.
    steps = offsets[1:] - offsets[:-1]
    jitter = float(steps @ steps) / (2 * len(steps))
    allowed = len(times) * _DETECTOR_WANDER_S**2 + _JITTER_SHARE * jitter
    return math.sqrt(float(slow @ slow) / allowed)
