"""Gives the averaged fetal beat about every ten seconds, and the fetal ECG on request."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from msgspec import UNSET

from fecgmon.events import Alarm, Event, Rate, Twin
from fecgmon.readouts.fetal_shape.event import shape_event
from fecgmon.readouts.fetal_shape.grid import BLOCK, WIDE_HZ, fetal_ecg_rate
from fecgmon.readouts.fetal_shape.passband import Holds, Passband
from fecgmon.readouts.fetal_shape.wide_band import WideBand
from fecgmon.readouts.protocol import Hop, Readout, StreamInfo
from fecgmon.signals import Samples
from fecgmon.waveforms import FetalEcg

_BLOCKS_PER_SHAPE = 10 * WIDE_HZ // BLOCK
#: A block waits until the search for fetal beats is this far past it, since faint ones come late.
_SEARCH_MARGIN_S = 0.5
#: It waits no longer than this many samples, which bounds the memory.
_LONGEST_WAIT = 40 * WIDE_HZ
#: A backlog is worked off a little with each hop, so that no step is long.
_BLOCKS_PER_HOP = 2
#: A shape's newest beat is at most this many samples old.
_STALE = 6 * WIDE_HZ
#: The last shape of a stream is given if it has this many samples more than the one before.
_LEAST_NEWS = 2 * WIDE_HZ
#: While this alarm is active, the beats may be the mother's.
_COINCIDENCE = "coincidence"


class FetalShape(Readout):
    """Reads the `rate` and `alarm` events of the readouts above it."""

    def __init__(self, stream: StreamInfo) -> None:
        self._stream = stream
        fetuses = stream.settings.fetuses
        self._path = WideBand(stream.fs, stream.leads, fetuses)
        self._twins: tuple[Twin, ...] = (UNSET,) if fetuses == 1 else (1, 2)
        self._has_rate = [False] * fetuses
        self._shown = [0] * fetuses
        self._coincident: set[Twin] = set()
        self._stride = WIDE_HZ // fetal_ecg_rate(stream.fs)
        self._passband = Passband()
        self._given = 0
        self._newest: Samples = np.full((1, stream.leads), np.nan)
        self._on_fetal_ecg: Callable[[FetalEcg], None] | None = None

    def process(self, hop: Hop, events: Sequence[Event]) -> list[Event]:
        path = self._path
        path.push(hop.raw)
        for beat in hop.maternal:
            path.maternal.beats.append(round(beat.t * WIDE_HZ))
        for averager, beats in zip(path.averagers, hop.fetal, strict=False):
            for beat in beats:
                averager.beats.append(round(beat.t * WIDE_HZ))
        self._note(events, hop.identity_lost)
        # The padding after the stream's end says nothing of the leads.
        if hop.at * self._stream.fs > hop.raw_start + len(hop.raw) - 1:
            self._newest = hop.raw
        self._on_fetal_ecg = hop.on_fetal_ecg
        shapes: list[Event] = []
        for _ in range(_BLOCKS_PER_HOP):
            if path.spare < 0 or not (self._is_searched(hop) or path.spare > _LONGEST_WAIT):
                break
            self._process_block(hop.at)
            if path.blocks % _BLOCKS_PER_SHAPE == 1:
                shapes += self._shapes(hop.at)
        return shapes

    def finish(self, at: float, events: Sequence[Event]) -> list[Event]:
        while self._path.final < at * WIDE_HZ:
            self._path.pad()
            self._process_block(at)
        return self._shapes(at)

    def warm_up(self) -> None:
        """On a path of its own, with spikes for both hearts."""
        path = WideBand(WIDE_HZ, 1, 1)
        raw = np.sin(np.arange(12.0 * BLOCK) ** 2)[:, None]
        path.maternal.beats += range(200, len(raw), 390)
        path.averagers[0].beats += range(100, len(raw), 220)
        raw[path.averagers[0].beats] += 100
        path.push(raw)
        for index in range(0, len(raw), WIDE_HZ):
            path.averagers[0].note_rate(index)
        while path.spare >= 0:
            path.process_block()
        average = path.averagers[0].average(np.ones(1, bool))
        assert average is not None
        Passband().learn(path.baseline.levels)
        shape_event(self._stream, average, 0.0, UNSET, Holds.HEIGHTS)

    def _note(self, events: Sequence[Event], identity_lost: bool) -> None:
        """A rate counts only while its beats are surely that fetus's."""
        for event in events:
            if type(event) is Rate:
                rates = event.fetal, event.fetal_2
                for index, averager in enumerate(self._path.averagers):
                    doubted = identity_lost or not self._coincident.isdisjoint((UNSET, index + 1))
                    self._has_rate[index] = known = bool(rates[index]) and not doubted
                    if known:
                        averager.note_rate(round(event.t * WIDE_HZ))
            elif type(event) is Alarm and event.name == _COINCIDENCE:
                (self._coincident.add if event.active else self._coincident.discard)(event.fetus)

    def _is_searched(self, hop: Hop) -> bool:
        end_s = (self._path.blocks + 1) * BLOCK / WIDE_HZ
        return hop.searched is not None and hop.searched >= end_s + _SEARCH_MARGIN_S

    def _process_block(self, at: float) -> None:
        self._path.process_block()
        stride, start = self._stride, self._given
        stop = min(self._path.final // stride, math.ceil(at * WIDE_HZ / stride - 1e-6))
        self._given = max(start, stop)
        if self._on_fetal_ecg and stop > start:
            lines = self._path.fetal_ecg(start * stride, stop * stride)
            samples = np.ascontiguousarray(lines[:, ::stride].T, np.float32)
            self._on_fetal_ecg(FetalEcg(self._stream.name, start, WIDE_HZ / stride, samples))

    def _shapes(self, at: float) -> list[Event]:
        if not any(self._has_rate):
            return []
        shapes: list[Event] = []
        on = np.isfinite(self._newest[-1])
        self._passband.learn(self._path.baseline.levels)
        holds = self._passband.holds(self._path.maternal.templates)
        now = min(self._path.maternal.done, at * WIDE_HZ)
        for index, averager in enumerate(self._path.averagers):
            average = averager.average(on) if self._has_rate[index] else None
            if average and average.last >= max(now - _STALE, self._shown[index] + _LEAST_NEWS):
                self._shown[index] = average.last
                shapes.append(shape_event(self._stream, average, at, self._twins[index], holds))
        return shapes
