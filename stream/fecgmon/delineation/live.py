"""Wave segmentation of a stream. `fecgmon delineate` and `monitor --waves` both run this."""

import math
from pathlib import Path
from typing import Literal

import numpy as np

from fecgmon.delineation.bounds import P_APART_SAMPLES, BeatIntervals, IntervalFinder, WaveFinder
from fecgmon.delineation.inputs import NONE, QRS, WINDOW, P, T
from fecgmon.delineation.labeller import Labeller
from fecgmon.events import Event, Intervals, Wave
from fecgmon.preprocessing.ring import RingBuffer
from fecgmon.settings import Settings
from fecgmon.signals import RATE_HZ, Floats, Ints, Samples

HOP = 256
#: The newest 0.64 s of a window are only context: a P wave is known by the QRS after it.
GUARD = 160
WAVE_NAMES: dict[int, Literal["P", "QRS", "T"]] = {P: "P", QRS: "QRS", T: "T"}
#: A lead's clarity forgets in about ten hops, and must be this much higher to take over.
_CLARITY_KEPT = 0.9
_CLARITY_MARGIN = 1.03
#: QRS onsets in two leads that are closer than this (200 ms) are one beat.
_SAME_BEAT_SAMPLES = 50


class LiveWaves:
    """Gives `Wave` events for every lead, and `Intervals` from the lead whose waves are clearest.

    The input is (samples, leads) at 250 Hz, unfiltered. After the first 4.1 s, a wave is published
    at most `delay_samples` after its end.
    """

    delay_samples = GUARD + HOP + P_APART_SAMPLES + 8

    def __init__(
        self, stream: str, leads: int, settings: Settings, weights: Path | None = None
    ) -> None:
        self._stream = stream
        self._labeller = Labeller(settings, weights)
        self._input = RingBuffer(WINDOW, leads)
        self.reset()

    def reset(self) -> None:
        self._input.reset()
        leads = self._input.data.shape[1]
        self._finders = [(WaveFinder(), IntervalFinder()) for _ in range(leads)]
        self._labelled = 0
        self._clarity = np.zeros(leads)
        self._clearest = 0
        self._last_beat = -math.inf

    def process(self, chunk: Samples, at: float) -> list[Event]:
        events: list[Event] = []
        while len(chunk):
            room = HOP - self._input.end % HOP
            self._input.write(np.ascontiguousarray(chunk[:room], np.float64))
            chunk = chunk[room:]
            if self._input.end % HOP == 0 and self._input.end >= WINDOW:
                events += self._label_until(self._input.end - GUARD, at)
        return events

    def finish(self, at: float) -> list[Event]:
        return self._label_until(self._input.end, at) if self._input.end > self._labelled else []

    def _label_until(self, stop: int, at: float) -> list[Event]:
        start = max(0, self._input.end - WINDOW)
        window = np.full((len(self._finders), WINDOW), np.nan)
        window[:, : self._input.end - start] = self._input.read(start, self._input.end).T
        labels, sureness = self._labeller.label(window)
        self._choose_lead(labels, sureness)
        last = stop == self._input.end
        events: list[Event] = []
        for lead, (wave_finder, interval_finder) in enumerate(self._finders):
            waves = wave_finder.process(labels[lead, self._labelled - start : stop - start])
            waves += wave_finder.finish() if last else []
            events += [
                Wave(
                    stream=self._stream,
                    wave=WAVE_NAMES[wave.label],
                    lead=lead + 1,
                    on=wave.on / RATE_HZ,
                    off=wave.off / RATE_HZ,
                    at=at,
                )
                for wave in waves
            ]
            beats = interval_finder.process(waves, math.inf if last else stop)
            if lead == self._clearest:
                events += self._intervals(beats, at)
        self._labelled = stop
        return events

    def _choose_lead(self, labels: Ints, sureness: Floats) -> None:
        """Clarity is the mean probability of each kind of wave, summed; an absent kind adds 0."""
        now = np.zeros(len(labels))
        for label in WAVE_NAMES:
            inside = labels == label
            now += (sureness * inside).sum(axis=1) / np.maximum(inside.sum(axis=1), 1)
        self._clarity = np.where(
            (labels > NONE).any(axis=1), _CLARITY_KEPT * self._clarity + now, 0
        )
        if self._clarity.max() > _CLARITY_MARGIN * self._clarity[self._clearest]:
            self._clearest = int(self._clarity.argmax())

    def _intervals(self, beats: list[BeatIntervals], at: float) -> list[Event]:
        events: list[Event] = []
        for beat in beats:
            if beat.qrs_on > self._last_beat + _SAME_BEAT_SAMPLES:
                self._last_beat = beat.qrs_on
                events.append(
                    Intervals(
                        stream=self._stream,
                        t=beat.qrs_on / RATE_HZ,
                        at=at,
                        lead=self._clearest + 1,
                        pr_ms=beat.pr_ms,
                        qrs_ms=beat.qrs_ms,
                        qt_ms=beat.qt_ms,
                    )
                )
        return events
