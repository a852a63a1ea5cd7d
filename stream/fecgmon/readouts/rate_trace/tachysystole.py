"""The alarm for contractions that come too often."""

import math

from fecgmon.events import Alarm, Event
from fecgmon.readouts.latch import SIGNAL_LOST
from fecgmon.readouts.rate_trace.contractions import HALF_HOUR_S, ContractionLog
from fecgmon.readouts.rate_trace.figures import WINDOW_S

#: Five in ten minutes, averaged over thirty (NICHD 2008).
_MOST_IN_HALF_HOUR = 15


class Tachysystole:
    """On when more than fifteen whole contractions fit in half an hour, and off under fifteen."""

    def __init__(self, stream: str) -> None:
        self._stream = stream
        self._active = False
        #: The stream's time at which the alarm last ended.
        self._ended = 0.0

    def check(self, log: ContractionLog, at: float, offset_s: float) -> list[Event]:
        """`at` is the stream's time, and the log's is `offset_s` ahead."""
        now, contractions = at + offset_s, log.contractions
        is_frequent = log.published_within(HALF_HOUR_S, now) >= _MOST_IN_HALF_HOUR
        if self._active and not is_frequent:
            self._active, self._ended = False, at
            return [self._alarm(at, at, "" if log.is_watched(now - WINDOW_S, now) else SIGNAL_LOST)]
        if self._active or not is_frequent or len(contractions) <= _MOST_IN_HALF_HOUR:
            return []
        first, last = contractions[-_MOST_IN_HALF_HOUR - 1], contractions[-1]
        seconds = last.t + last.seconds - first.t
        if seconds > HALF_HOUR_S:
            return []
        self._active = True
        detail = f"{_MOST_IN_HALF_HOUR + 1} contractions in {math.ceil(seconds / 60)} minutes"
        return [self._alarm(max(first.t - offset_s, self._ended), at, detail)]

    def _alarm(self, t: float, at: float, detail: str) -> Alarm:
        stream, active = self._stream, self._active
        return Alarm(stream=stream, name="tachysystole", active=active, t=t, at=at, detail=detail)
