"""What a monitor said about one recording, as arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec import UNSET

from fecgmon.events import Beat, Event, Rate
from fecgmon.signals import Floats


@dataclass(frozen=True)
class Outcome:
    """Times are seconds; a rate that was not known is NaN."""

    fetal_beats: Floats
    #: `at - t` and `confidence` of each fetal beat.
    delays_s: Floats
    confidence: Floats
    maternal_beats: Floats
    #: `t` and `at` of each rate event, then its three figures.
    rate_times: Floats
    rate_known_at: Floats
    fetal_bpm: Floats
    maternal_bpm: Floats
    quality: Floats

    @classmethod
    def of(cls, events: Iterable[Event], fetus: int = 1) -> "Outcome":
        """`fetus` is the monitor's number for a twin. A fetus that is followed alone is 1."""
        timed = sorted((e for e in events if isinstance(e, Beat | Rate)), key=lambda e: e.t)
        beats = [e for e in timed if isinstance(e, Beat)]
        fetal = [e for e in beats if e.heart == "fetal" and (e.fetus or 1) == fetus]
        maternal = [e for e in beats if e.heart == "maternal"]
        ending = "" if fetus == 1 else f"_{fetus}"
        rates = [e for e in timed if isinstance(e, Rate)]
        return cls(
            fetal_beats=_column(fetal, "t"),
            delays_s=_column(fetal, "at") - _column(fetal, "t"),
            confidence=_column(fetal, "confidence"),
            maternal_beats=_column(maternal, "t"),
            rate_times=_column(rates, "t"),
            rate_known_at=_column(rates, "at"),
            fetal_bpm=_column(rates, f"fetal{ending}"),
            maternal_bpm=_column(rates, "maternal"),
            quality=_column(rates, f"quality{ending}"),
        )

    @property
    def coverage(self) -> float:
        """Percent of the time with a fetal rate."""
        return 100 * float(np.isfinite(self.fetal_bpm).sum()) / max(len(self.fetal_bpm), 1)


def _column(events: Sequence[Event], field: str) -> Floats:
    values = (getattr(event, field) for event in events)
    return np.array([None if value is UNSET else value for value in values], dtype=float)
