"""Turns one lead's sample labels into waves, and its waves into each beat's intervals."""

import itertools
from typing import NamedTuple

import numpy as np

from fecgmon.delineation.inputs import MISSING, NONE, QRS, P, T
from fecgmon.signals import RATE_HZ, Ints

#: Two runs of one label this close (24 ms) are one wave.
_JOIN_SAMPLES = 6
#: Anything shorter is a flicker of the network's.
_MIN_SAMPLES = {P: 7, QRS: 7, T: 12}
#: Of two P waves that start this close (350 ms), the first is taken for a fetal QRS.
P_APART_SAMPLES = 88
#: Outside these limits the two waves belong to different beats, or one is wrong.
_PR_MS = (60, 400)
_QT_MS = (200, 700)
_SAMPLE_MS = 1000 / RATE_HZ


class Span(NamedTuple):
    """A wave's first and last sample."""

    label: int
    on: int
    off: int


class BeatIntervals(NamedTuple):
    qrs_on: int
    pr_ms: float | None
    qrs_ms: float
    qt_ms: float | None


class WaveFinder:
    """Gives each wave once it has ended, unless a hole or the stream's start cut it short."""

    def __init__(self) -> None:
        self._position = 0
        self._last_missing = -1
        self._open: Span | None = None
        self._held_p: Span | None = None

    def process(self, labels: Ints) -> list[Span]:
        waves = []
        edges = [0, *(np.flatnonzero(np.diff(labels)) + 1).tolist(), len(labels)]
        for first, stop in itertools.pairwise(edges if len(labels) else []):
            run = Span(int(labels[first]), self._position + first, self._position + stop - 1)
            if ended := self._advance(run):
                waves.append(ended)
        self._position += len(labels)
        return self._without_early_p(
            [wave for wave in waves if wave.off - wave.on + 1 >= _MIN_SAMPLES[wave.label]]
        )

    def finish(self) -> list[Span]:
        held, self._held_p = self._held_p, None
        return [held] if held else []

    def _without_early_p(self, waves: list[Span]) -> list[Span]:
        """Holds each P wave back until no second one can follow it closely."""
        kept = []
        for wave in waves:
            if self._held_p and (wave.label != P or wave.on - self._held_p.on >= P_APART_SAMPLES):
                kept.append(self._held_p)
            self._held_p = wave if wave.label == P else None
            if wave.label != P:
                kept.append(wave)
        next_p = self._open.on if self._open and self._open.label == P else self._position
        if self._held_p and next_p - self._held_p.on >= P_APART_SAMPLES:
            kept += self.finish()
        return kept

    def _advance(self, run: Span) -> Span | None:
        wave = self._open
        if wave and run.label == wave.label:
            self._open = wave._replace(off=run.off)
            return None
        if wave and run.label == NONE and run.off - wave.off <= _JOIN_SAMPLES:
            return None
        self._open = None if run.label in (NONE, MISSING) else run
        whole = wave and wave.on > self._last_missing + 1
        if run.label == MISSING:
            whole = whole and wave is not None and run.on > wave.off + 1
            self._last_missing = run.off
        return wave if whole else None


class IntervalFinder:
    """Gives a beat's intervals at its T wave's end, or once no T wave can come."""

    def __init__(self) -> None:
        self._previous: Span | None = None
        self._beat: BeatIntervals | None = None

    def process(self, waves: list[Span], position: float) -> list[BeatIntervals]:
        """`position` is the index up to which the lead has been labelled."""
        beats = []
        for wave in waves:
            if self._beat and wave.label != P:
                qt_ms = _within(wave.off - self._beat.qrs_on, _QT_MS) if wave.label == T else None
                beats.append(self._beat._replace(qt_ms=qt_ms))
                self._beat = None
            if wave.label == QRS:
                before = self._previous
                pr_ms = (
                    _within(wave.on - before.on, _PR_MS) if before and before.label == P else None
                )
                self._beat = BeatIntervals(wave.on, pr_ms, (wave.off - wave.on) * _SAMPLE_MS, None)
            self._previous = wave
        if self._beat and (position - _JOIN_SAMPLES - self._beat.qrs_on) * _SAMPLE_MS > _QT_MS[1]:
            beats.append(self._beat)
            self._beat = None
        return beats


def _within(samples: int, limits_ms: tuple[int, int]) -> float | None:
    milliseconds = samples * _SAMPLE_MS
    return milliseconds if limits_ms[0] <= milliseconds <= limits_ms[1] else None
