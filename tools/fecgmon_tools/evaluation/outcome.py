"""What a monitor said about one recording, as arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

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
    def of(cls, events: Iterable[Event]) -> "Outcome":
        timed = sorted((e for e in events if isinstance(e, Beat | Rate)), key=lambda e: e.t)
        fetal = [e for e in timed if isinstance(e, Beat) and e.heart == "fetal"]
        maternal = [e for e in timed if isinstance(e, Beat) and e.heart == "maternal"]
        rates = [e for e in timed if isinstance(e, Rate)]
        return cls(
            fetal_beats=_column(fetal, "t"),
            delays_s=_column(fetal, "at") - _column(fetal, "t"),
            confidence=_column(fetal, "confidence"),
            maternal_beats=_column(maternal, "t"),
            rate_times=_column(rates, "t"),
            rate_known_at=_column(rates, "at"),
            fetal_bpm=_column(rates, "fetal"),
            maternal_bpm=_column(rates, "maternal"),
            quality=_column(rates, "quality"),
        )

    @property
    def coverage(self) -> float:
        """Percent of the time with a fetal rate."""
        return 100 * float(np.isfinite(self.fetal_bpm).sum()) / max(len(self.fetal_bpm), 1)


def _column(events: Sequence[Event], field: str) -> Floats:
    return np.array([getattr(event, field) for event in events], dtype=float)
