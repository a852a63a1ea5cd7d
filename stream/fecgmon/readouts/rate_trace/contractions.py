"""Keeps the last half hour's contractions."""

from collections import deque

from msgspec.structs import replace

from fecgmon.events import Contraction, Uterus
from fecgmon.readouts.rate_trace.figures import WINDOW_S
from fecgmon.readouts.timeline import Timeline

#: Tachysystole is judged over this time (NICHD 2008).
HALF_HOUR_S = 1800
#: With the activity known for less of the time than this, contractions may have gone unseen.
_LEAST_KNOWN = 0.75
#: Activity that is older than this says nothing of the present.
_STALE_S = 60


class ContractionLog:
    """Its times are the trace's, which run on over a restart: `offset_s` ahead of the stream's."""

    def __init__(self) -> None:
        self.contractions: deque[Contraction] = deque()
        #: For each second: 1 where the activity is known, 0 where not, NaN before it is told.
        self._known = Timeline(HALF_HOUR_S)
        self._first_known: int | None = None
        self._stop = 0

    def add_activity(self, uterus: Uterus, offset_s: float) -> None:
        second = round(uterus.t + offset_s)
        self._known.put(second, uterus.activity is not None)
        self._stop = second + 1
        if self._first_known is None and uterus.activity is not None:
            self._first_known = second

    def add_contraction(self, event: Contraction, offset_s: float) -> None:
        t, at, peak = (time + offset_s for time in (event.t, event.at, event.peak))
        self.contractions.append(replace(event, t=t, at=at, peak=peak))
        while self.contractions[0].at < at - HALF_HOUR_S:
            self.contractions.popleft()

    def is_watched(self, start: float, stop: float) -> bool:
        """Whether the activity is known for most of that time, as far as it has been told."""
        first, last = round(start), min(round(stop), self._stop)
        if last <= first or stop - last > _STALE_S:
            return False
        return bool((self._known.view(first, last) == 1).sum() >= _LEAST_KNOWN * (last - first))

    def count(self, at: float) -> int | None:
        """In ten minutes, or in the time since the activity was first known."""
        if self._first_known is None:
            return None
        if not self.is_watched(max(at - WINDOW_S, self._first_known), at):
            return None
        return self.published_within(WINDOW_S, at)

    def published_within(self, seconds: float, at: float) -> int:
        """By their `at`: by their own times, the newest minute would always seem empty."""
        return sum(at - seconds < contraction.at for contraction in self.contractions)
