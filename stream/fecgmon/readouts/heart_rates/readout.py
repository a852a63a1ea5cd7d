"""Turns both hearts' beats into beat and rate events."""

import math
from collections import deque
from collections.abc import Sequence

from fecgmon.beats import Detection
from fecgmon.events import Beat, Event, Heart, Rate
from fecgmon.readouts.heart_rates.meter import RateMeter
from fecgmon.readouts.protocol import Hop, Readout, StreamInfo

RATE_PERIOD_S = 0.25
#: A rate is dated this far behind the newest evidence, nearer the middle of the beats it rests on.
_RATE_LAG_S = 0.5
_HOLES_KEPT_S = 10.0


class HeartRates(Readout):
    """All times are the stream's."""

    def __init__(self, stream: StreamInfo) -> None:
        self._stream = stream.name
        self._meters: dict[Heart, RateMeter] = {"fetal": RateMeter(), "maternal": RateMeter()}
        self._unmetered: dict[Heart, deque[Detection]] = {"fetal": deque(), "maternal": deque()}
        self._holes: deque[tuple[float, float]] = deque()
        self._rates_given = 0

    def process(self, hop: Hop, events: Sequence[Event]) -> list[Event]:
        if hop.hole:
            self._note_hole(*hop.hole)
        self._unmetered["maternal"].extend(hop.maternal)
        for beats in hop.fetal:
            self._unmetered["fetal"].extend(beats)
        return [] if hop.searched is None else self._events(hop.searched, hop.at, hop.last)

    def _note_hole(self, start: float, stop: float) -> None:
        """No lead had signal in this stretch, so no interval may span it."""
        self._holes.append((start, stop))
        while self._holes[0][1] < start - _HOLES_KEPT_S:
            self._holes.popleft()

    def _events(self, now: float, at: float, last: bool) -> list[Event]:
        """`now` is how far the evidence reaches, and `last` says that it will reach no further."""
        events: list[Event] = []
        while (t := self._rates_given * RATE_PERIOD_S) <= now - (0 if last else _RATE_LAG_S):
            reach = min(t + _RATE_LAG_S, now)
            # In a burst, as at the start, each rate still sees only the beats of its own time.
            if reach + RATE_PERIOD_S > now:
                reach = now
            events += self._beats(reach, at)
            fetal_bpm, quality = self._meters["fetal"].read(reach)
            maternal_bpm, _ = self._meters["maternal"].read(reach)
            events.append(
                Rate(
                    stream=self._stream,
                    t=t,
                    at=at,
                    fetal=fetal_bpm and round(fetal_bpm, 2),
                    maternal=maternal_bpm and round(maternal_bpm, 2),
                    quality=round(quality, 3),
                )
            )
            self._rates_given += 1
        return events + self._beats(now if last else math.inf, at)

    def _beats(self, until: float, at: float) -> list[Event]:
        events: list[Event] = []
        for heart, peaks in self._unmetered.items():
            while peaks and peaks[0].t <= until:
                t, confidence, strength = peaks.popleft()
                since = max((stop for start, stop in self._holes if start < t), default=-math.inf)
                interval = self._meters[heart].add(t, confidence * (1 + strength) / 2, since)
                events.append(
                    Beat(
                        stream=self._stream,
                        heart=heart,
                        t=round(t, 4),
                        at=at,
                        confidence=round(confidence, 3),
                        interval=interval and round(interval, 4),
                    )
                )
        return events
