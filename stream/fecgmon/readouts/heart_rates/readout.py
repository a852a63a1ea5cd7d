"""Turns every heart's beats into beat and rate events."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from msgspec import UNSET

from fecgmon.beats import Detection
from fecgmon.events import Beat, Event, Heart, Rate, Twin
from fecgmon.readouts.heart_rates.meter import RateMeter
from fecgmon.readouts.protocol import Hop, Readout, StreamInfo

RATE_PERIOD_S = 0.25
#: A rate is dated this far behind the newest evidence, nearer the middle of the beats it rests on.
_RATE_LAG_S = 0.5
#: Longer than any beat is withheld.
_HOLES_KEPT_S = 40.0
#: A rate may span a hole that hides no more than this of a hop. A beat's `interval` spans none.
_BRIEF_S = 0.06
#: Her beats are large, so fewer of them prove a rate than the fetus needs.
_MATERNAL_PROOF_BEATS = 3


@dataclass
class _HeartRate:
    heart: Heart
    meter: RateMeter
    fetus: Twin = UNSET
    last_s: float = -math.inf
    #: Beats that the meter has yet to take.
    waiting: deque[Detection] = field(default_factory=deque)

    def read(self, now: float) -> tuple[float | None, float]:
        bpm, quality = self.meter.read(now)
        return bpm and round(bpm, 2), round(quality, 3)


class HeartRates(Readout):
    """All times are the stream's."""

    can_wait = False

    def __init__(self, stream: StreamInfo) -> None:
        self._stream, self._fs = stream.name, stream.fs
        numbers: tuple[Twin, ...] = (1, 2) if stream.settings.fetuses == 2 else (UNSET,)
        self._fetal = [_HeartRate("fetal", RateMeter(), number) for number in numbers]
        self._maternal = _HeartRate("maternal", RateMeter(_MATERNAL_PROOF_BEATS))
        #: Where no lead had signal: from, to, and whether for more than a lost packet or two.
        self._holes: deque[tuple[float, float, bool]] = deque()
        self._rates_given = 0

    def process(self, hop: Hop, events: Sequence[Event]) -> list[Event]:
        if hop.hole:
            lost_s = float(np.isnan(hop.raw).all(axis=1).sum()) / self._fs
            self._holes.append((*hop.hole, lost_s > _BRIEF_S))
            while self._holes[0][1] < hop.hole[0] - _HOLES_KEPT_S:
                self._holes.popleft()
        self._maternal.waiting.extend(hop.maternal)
        for fetus, beats in zip(self._fetal, hop.fetal, strict=False):
            fetus.waiting.extend(beats)
        return [] if hop.searched is None else self._events(hop.searched, hop.at, hop.last)

    def _events(self, now: float, at: float, last: bool) -> list[Event]:
        """`now` is how far the evidence reaches, and `last` says that it will reach no further."""
        events: list[Event] = []
        while (t := self._rates_given * RATE_PERIOD_S) <= now - (0 if last else _RATE_LAG_S):
            reach = min(t + _RATE_LAG_S, now)
            # In a burst, as at the start, each rate still sees only the beats of its own time.
            if reach + RATE_PERIOD_S > now:
                reach = now
            events += self._beats(reach, at)
            events.append(self._rate(t, reach, at))
            self._rates_given += 1
        return events + self._beats(now if last else math.inf, at)

    def _rate(self, t: float, reach: float, at: float) -> Rate:
        fetal, quality = self._fetal[0].read(reach)
        twin: dict[str, Any] = {}
        if len(self._fetal) == 2:
            twin["fetal_2"], twin["quality_2"] = self._fetal[1].read(reach)
        maternal, _ = self._maternal.read(reach)
        return Rate(
            stream=self._stream, t=t, at=at, fetal=fetal, maternal=maternal, quality=quality, **twin
        )

    def _beats(self, until: float, at: float) -> list[Event]:
        events: list[Event] = []
        for each in (*self._fetal, self._maternal):
            while each.waiting and each.waiting[0].t <= until:
                t, confidence, strength = each.waiting.popleft()
                holes = [hole for hole in self._holes if hole[0] < t and hole[1] > each.last_s]
                since = max((stop for _, stop, is_long in holes if is_long), default=-math.inf)
                interval = each.meter.add(t, confidence * (1 + strength) / 2, since)
                each.last_s = t
                events.append(
                    Beat(
                        stream=self._stream,
                        heart=each.heart,
                        t=round(t, 4),
                        at=at,
                        confidence=round(confidence, 3),
                        interval=round(interval, 4) if interval and not holes else None,
                        fetus=each.fetus,
                    )
                )
        return events
