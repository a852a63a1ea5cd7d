"""Uterine activity from a tocogram: a belt's or a catheter's pressure."""

import math
import statistics
from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from fecgmon.errors import InputError
from fecgmon.events import Event, Uterus
from fecgmon.readouts.uterus.contractions import ContractionFinder, Rule
from fecgmon.readouts.uterus.reasons import NO_SIGNAL

_RULE = Rule(height=10, seconds=25, foot=0.25)
_REACH_S = 7


class TocogramAnalysis:
    """Turns a tocogram at `fs` Hz into `Uterus` and `Contraction` events. NaN is missing."""

    def __init__(self, stream: str, fs: float) -> None:
        if not 0 < fs < math.inf:
            raise InputError(f"a tocogram's sampling rate must be above 0, not {fs:g} Hz")
        self._stream, self._fs = stream, fs
        self._finder = ContractionFinder(stream, _RULE)
        self._waiting = np.empty(0)
        self._used = self._second = 0
        self._recent: deque[float] = deque(maxlen=2 * _REACH_S + 1)

    def process(self, samples: ArrayLike, at: float | None = None) -> list[Event]:
        """Takes the next samples. Without `at`, each event gets the time at which it was known."""
        self._waiting = np.concatenate([self._waiting, np.ravel(samples)])
        events: list[Event] = []
        while (count := math.ceil((self._second + 0.5) * self._fs) - self._used) <= len(
            self._waiting
        ):
            block, self._waiting = self._waiting[:count], self._waiting[count:]
            self._used += count
            block = block[np.isfinite(block)]
            events += self._add(
                float(block.mean()) if len(block) else math.nan, at or self._used / self._fs
            )
        return events

    def finish(self, at: float) -> list[Event]:
        return [*self._finder.finish(at)]

    def _add(self, value: float, at: float) -> list[Event]:
        self._recent.append(value)
        t, self._second = self._second - _REACH_S, self._second + 1
        if t < 0:
            return []
        known = [value for value in self._recent if not math.isnan(value)]
        if len(known) <= _REACH_S:
            unknown = Uterus(
                stream=self._stream, t=float(t), at=at, activity=None, detail=NO_SIGNAL
            )
            return [unknown, *self._finder.add(t, math.nan, 0, at)]
        level = statistics.median(known)
        activity = round(min(max(level, 0.0), 100.0), 1)
        shown = Uterus(stream=self._stream, t=float(t), at=at, activity=activity)
        return [shown, *self._finder.add(t, level, activity, at)]
