"""From the network's evidence to committed fetal beats."""

import math

from fecgmon.beats.peaks import Peak, PeakFinder
from fecgmon.beats.tracker import Tracker
from fecgmon.signals import RATE_HZ, Floats

_LOCK_BEATS = 4
_LOCK_STRENGTH = 0.8
_LOCK_INTERVAL_S = 1.35


class FetalBeats:
    """A peak finder and a tracker on one clock."""

    def __init__(self) -> None:
        self._peaks = PeakFinder()
        self._tracker = Tracker()
        self._samples = 0

    def process(self, evidence: Floats, last: bool) -> tuple[list[Peak], list[Peak]]:
        """The beats that are now committed, and all new peaks."""
        self._samples += len(evidence)
        peaks = [peak for peak in self._peaks.process(evidence) if peak.t >= 0]
        now = math.inf if last else (self._samples - self._peaks.delay_samples) / RATE_HZ
        return self._tracker.process(peaks, now), peaks

    def is_locked(self, beats: list[Peak]) -> bool:
        """Whether the newest of these beats are a run that leaves no doubt of a fetus."""
        run = beats[-_LOCK_BEATS:]
        return (
            len(run) == _LOCK_BEATS
            and self._samples / RATE_HZ - run[0].t < _LOCK_BEATS * _LOCK_INTERVAL_S
            and sum(beat.strength for beat in run) >= _LOCK_BEATS * _LOCK_STRENGTH
        )

    def reset(self) -> None:
        self._peaks.reset()
        self._tracker.reset()
        self._samples = 0
