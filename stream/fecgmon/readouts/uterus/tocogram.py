"""Uterine activity from a tocogram: a belt's or a catheter's pressure."""

import math
import statistics
from collections import deque
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fecgmon.errors import InputError
from fecgmon.events import Event, Uterus
from fecgmon.preprocessing.contact import HUGE
from fecgmon.readouts.uterus.contractions import ContractionFinder, Rule
from fecgmon.readouts.uterus.reasons import NO_SIGNAL
from fecgmon.readouts.uterus.toco_scale import TocoScale
from fecgmon.signals import Floats

#: In points of the scale from 0 to 100.
_RULE = Rule(height=10, seconds=25, foot=0.25)
#: A median over this far to each side takes out breathing, coughs and kicks.
_REACH_S = 7
#: Monitors write zeros while no belt is on, but also clip a quiet minute or two to zero.
_LONGEST_ZERO_S, _LONGEST_FLAT_S = 150, 600


class TocogramAnalysis:
    """Turns a tocogram at `fs` Hz, in any unit, into `Uterus` and `Contraction` events.

    NaN marks a missing sample. The events do not depend on how the samples are chunked.
    """

    def __init__(self, stream: str, fs: float) -> None:
        if not 0 < fs < math.inf:
            raise InputError(f"a tocogram's sampling rate must be above 0, not {fs:g} Hz")
        self._stream, self._fs = stream, fs
        self._finder = ContractionFinder(stream, _RULE)
        self._scale = TocoScale()
        self._waiting: Floats = np.empty(0)
        self._used = self._seconds = 0
        #: Each second's mean, and the spread of its samples.
        self._recent: deque[tuple[float, float]] = deque(maxlen=2 * _REACH_S + 1)
        self._flat_level, self._flat_since = 0.0, -_LONGEST_ZERO_S

    def process(self, samples: ArrayLike, at: float | None = None) -> list[Event]:
        """Takes the next samples. Without `at`, each event gets the time at which it was known."""
        self._waiting = np.concatenate([self._waiting, np.ravel(samples)])
        events: list[Event] = []
        while (stop := math.ceil((self._seconds + 0.5) * self._fs)) <= self._received:
            if stop > self._used:
                self._recent.append(_summary(self._waiting[: stop - self._used]))
            else:  # Under 1 Hz, a sample stands for several seconds.
                self._recent.append(self._recent[-1])
            self._waiting, self._used = self._waiting[stop - self._used :], stop
            events += self._step(round(stop / self._fs, 4) if at is None else at)
        return events

    def finish(self, at: float) -> list[Event]:
        """The last seconds, and a contraction that the end cut short."""
        events: list[Event] = []
        while self._recent and self._seconds - _REACH_S <= min(at, self._received / self._fs):
            self._recent.append(self._recent[-1])
            events += self._step(at)
        return [*events, *self._finder.finish(at)]

    @property
    def _received(self) -> int:
        return self._used + len(self._waiting)

    def _step(self, at: float) -> list[Event]:
        t, self._seconds = self._seconds - _REACH_S, self._seconds + 1
        if t < 0:
            return []
        known = [second for second in self._recent if not math.isnan(second[0])]
        level, activity = math.nan, None
        if 2 * len(known) > len(self._recent):
            level = statistics.median(mean for mean, _ in known)
            if not self._is_stuck(t, level, known):
                activity = self._shown(level, known[len(known) // 2])
        detail = NO_SIGNAL if activity is None else ""
        shown = Uterus(stream=self._stream, t=float(t), at=at, activity=activity, detail=detail)
        return [shown, *self._finder.add(t, level, activity or 0.0, at)]

    def _is_stuck(self, t: int, level: float, known: list[tuple[float, float]]) -> bool:
        if known[len(known) // 2][0] != self._flat_level:
            self._flat_level, self._flat_since = level, t
        return t - self._flat_since >= (_LONGEST_FLAT_S if level else _LONGEST_ZERO_S)

    def _shown(self, level: float, second: tuple[float, float]) -> float:
        scale, (mean, spread) = self._scale, second
        scale.add(level, math.hypot(mean - level, spread))
        if (height := _RULE.height * scale.unit) != self._finder.rule.height:
            self._finder.rule = replace(_RULE, height=height)
        return round(min(max(scale.zero + level / scale.unit, 0.0), 100.0), 1)


def _summary(samples: Floats) -> tuple[float, float]:
    known = samples[np.abs(samples) < HUGE]
    if not len(known):
        return math.nan, math.nan
    mean = float(known.sum()) / len(known)
    return mean, math.sqrt(np.dot(known - mean, known - mean) / len(known))
