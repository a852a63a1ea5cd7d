"""Collects what a report shows from one pass of the monitor, without keeping the whole signal."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from msgspec import UNSET
from msgspec.structs import replace

from fecgmon.cardiotocogram import Cardiotocogram
from fecgmon.events import Beat, Episode, Event, Rate, Shape, Trace
from fecgmon.readers import Recording
from fecgmon.signals import RATE_HZ, Floats
from fecgmon.waveforms import TRACE_KINDS, Waveforms

STRIP_S = 6.0
#: Strips are placed by the clock alone, so that they are not the record's best moments.
STRIP_PLACES = (0.2, 0.5, 0.8)

_Kind = TypeVar("_Kind", bound=Event)
_FetalKind = TypeVar("_FetalKind", Beat, Episode, Shape, Trace)


class Findings:
    """A `fetus` here is a twin's number, or None for a single fetus."""

    def __init__(
        self, source: Recording | Cardiotocogram, labels: dict[str, Floats] | None = None
    ) -> None:
        self.source = source
        #: The reference beats of each heart that has them; twins' are together.
        self.labels = labels or {}
        self.strips = _blank_strips(source) if isinstance(source, Recording) else []
        #: Of each fetus, the average that stands highest above its noise. Only it keeps its lines.
        self.clearest_shapes: dict[int | None, Shape] = {}
        self._events: defaultdict[type[Event], list[Any]] = defaultdict(list)

    def add_waveforms(self, run: Waveforms) -> None:
        for strip in self.strips:
            first = max(run.start, strip.start)
            last = min(run.start + len(run.samples), strip.start + len(strip.samples))
            if first < last:
                rows = run.samples[first - run.start : last - run.start]
                strip.samples[first - strip.start : last - strip.start] = rows

    def add_events(self, events: Iterable[Event]) -> None:
        for event in events:
            kept = self._take_shape(event) if isinstance(event, Shape) else event
            self._events[type(event)].append(kept)

    @property
    def fetuses(self) -> tuple[int | None, ...]:
        rates = self.all(Rate)
        return (1, 2) if rates and rates[0].fetal_2 is not UNSET else (None,)

    def all(self, kind: type[_Kind]) -> list[_Kind]:
        return self._events[kind]

    def of_fetus(self, kind: type[_FetalKind], fetus: int | None) -> list[_FetalKind]:
        return [
            event
            for event in self.all(kind)
            if (event.fetus or None) == fetus and getattr(event, "heart", "fetal") == "fetal"
        ]

    def fetal_rates(self, fetus: int | None) -> tuple[Floats, Floats]:
        return series(self.all(Rate), "fetal_2" if fetus == 2 else "fetal")

    def _take_shape(self, shape: Shape) -> Shape:
        fetus = shape.fetus or None
        best = self.clearest_shapes.get(fetus)
        if best is None or _merit(shape) > _merit(best):
            self.clearest_shapes[fetus] = shape
        return replace(shape, leads=())


def series(events: Iterable[Event], field: str) -> tuple[Floats, Floats]:
    """The events' times, and one of their fields with NaN for None."""
    rows = [(getattr(event, "t", None), getattr(event, field)) for event in events]
    times, values = np.array(rows, float).reshape(-1, 2).T
    return times, values


def clarity(shape: Shape) -> list[float]:
    """Each lead's height over its noise; 0 where either is not known."""
    noises = shape.noise or (None,) * len(shape.leads)
    return [
        (max(line) - min(line)) / noise if line and noise else 0.0
        for line, noise in zip(shape.leads, noises, strict=True)
    ]


def _merit(shape: Shape) -> tuple[float, int]:
    return sum(clarity(shape)), shape.beats


def _blank_strips(recording: Recording) -> list[Waveforms]:
    starts_s: list[float] = []
    for place in STRIP_PLACES:
        start_s = max(math.floor(place * (recording.seconds - STRIP_S)), 0)
        if not starts_s or start_s >= starts_s[-1] + STRIP_S:
            starts_s.append(start_s)
    size = round(STRIP_S * RATE_HZ), len(TRACE_KINDS) * len(recording.lead_names)
    return [
        Waveforms(recording.name, round(start_s * RATE_HZ), np.full(size, np.nan, np.float32))
        for start_s in starts_s
    ]
