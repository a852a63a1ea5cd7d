"""Collects what a report shows from one pass of the monitor, without keeping the whole signal."""

import math
import warnings
from collections import deque
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from fecgmon.events import Beat, Event, Rate
from fecgmon.readers import Recording
from fecgmon.readers.labels import Labels
from fecgmon.signals import RATE_HZ, Floats, Samples
from fecgmon.waveforms import TRACE_KINDS, Waveforms

STRIP_S = 6.0
#: Strips are placed by the clock alone, so that they are not the record's best moments.
STRIP_PLACES = (0.2, 0.5, 0.8)
#: The averaged beat reaches this far to each side of the R peak.
BEAT_REACH = round(0.2 * RATE_HZ)
#: Beats are taken for the average at most this many times, evenly over the record.
_AVERAGED_BEATS = 2000
_FEWEST_BEATS = 5

_Kind = TypeVar("_Kind", bound=Event)


@dataclass(frozen=True)
class AverageBeat:
    count: int
    #: Shape (3, samples, leads): the lower quartile, median and upper quartile.
    quartiles: Floats

    @property
    def clearest_lead(self) -> int:
        """The lead whose beat stands highest above its spread."""
        lower, median, upper = np.nan_to_num(self.quartiles)
        spread = (upper - lower).mean(axis=0)
        return int(np.argmax(np.ptp(median, axis=0) / np.where(spread > 0, spread, np.inf)))


class Findings:
    def __init__(self, recording: Recording, labels: Labels) -> None:
        self.recording = recording
        self.labels = labels
        self._events: list[Event] = []
        self._leads = len(recording.lead_names)
        length = round(STRIP_S * RATE_HZ)
        self.strips = [
            Waveforms(
                recording.name,
                start,
                np.full((length, len(TRACE_KINDS) * self._leads), np.nan, np.float32),
            )
            for start in _strip_starts(recording.seconds)
        ]
        self._waiting: deque[int] = deque()
        self._next_beat_s = 0.0
        self._recent: deque[Waveforms] = deque()
        self._beats: list[Samples] = []

    def add_waveforms(self, run: Waveforms) -> None:
        self._recent.append(run)
        for strip in self.strips:
            _copy_overlap(run.samples, run.start, strip.samples, strip.start)

    def add_events(self, events: list[Event]) -> None:
        """Takes one block's events, after its waveforms."""
        self._events += events
        for event in events:
            if isinstance(event, Beat) and event.heart == "fetal" and event.t >= self._next_beat_s:
                self._next_beat_s = event.t + self.recording.seconds / _AVERAGED_BEATS
                self._waiting.append(round(event.t * RATE_HZ) - BEAT_REACH)
        self._cut_beats()

    def all(self, kind: type[_Kind]) -> list[_Kind]:
        return [event for event in self._events if isinstance(event, kind)]

    def rates(self) -> tuple[Floats, Floats, Floats]:
        """Times, and the fetal and maternal rates with NaN for none."""
        rows = [(rate.t, rate.fetal, rate.maternal) for rate in self.all(Rate)]
        times, fetal, maternal = np.array(rows, float).reshape(-1, 3).T
        return times, fetal, maternal

    def average_beat(self) -> AverageBeat | None:
        """Of the residual, which is measured, where the fetal trace is a network's estimate."""
        if len(self._beats) < _FEWEST_BEATS:
            return None
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "All-NaN slice")  # a lead that was off throughout
            quartiles = np.nanpercentile(self._beats, [25, 50, 75], axis=0)
        return AverageBeat(len(self._beats), quartiles)

    def _cut_beats(self) -> None:
        recent, length = self._recent, 2 * BEAT_REACH + 1
        end = recent[-1].start + len(recent[-1].samples) if recent else 0
        while self._waiting and self._waiting[0] + length <= end:
            start = self._waiting.popleft()
            beat = np.full((length, self._leads), np.nan, np.float32)
            for run in recent:
                _copy_overlap(run.trace("residual"), run.start, beat, start)
            self._beats.append(beat)
        # Beats are reported within seconds, so older signal is needed no more.
        while recent and recent[0].start + len(recent[0].samples) < end - 10 * RATE_HZ:
            recent.popleft()


def _strip_starts(seconds: float) -> list[int]:
    starts: list[float] = []
    for place in STRIP_PLACES:
        start = max(math.floor(place * (seconds - STRIP_S)), 0)
        if not starts or start >= starts[-1] + STRIP_S:
            starts.append(start)
    return [round(start * RATE_HZ) for start in starts]


def _copy_overlap(source: Samples, source_start: int, target: Samples, target_start: int) -> None:
    first = max(source_start, target_start)
    last = min(source_start + len(source), target_start + len(target))
    if first < last:
        rows = source[first - source_start : last - source_start]
        target[first - target_start : last - target_start] = rows
