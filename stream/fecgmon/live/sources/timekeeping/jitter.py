"""Measures how uneven a stream's time stamps are."""

import math
import statistics
from collections import deque

_SECONDS = 9
#: A smaller fall is the rounding of floats.
_LEAST_FALL_SAMPLES = 0.01
#: Long packets show too few falls in a second to reveal their range. The estimate is then widened
#: to this multiple of the largest fall, but to no more than this share of the time between falls.
_SPARSE_MULTIPLE, _SPARSE_SHARE = 2.0, 0.05


class Jitter:
    """How far the lag of the stamps falls from packet to packet, which no loss can make it do.

    `samples` is the median of each recent second's largest fall, so one stall does not widen it.
    """

    def __init__(self, fs: float) -> None:
        self.samples = 0.0
        self._second = round(fs)
        self._falls = deque([0.0], maxlen=_SECONDS)
        self._noted = self._fell_at = 0
        self._spacings: deque[int] = deque(maxlen=_SECONDS)
        self._latest = self._burst_end = math.nan

    def note(self, lag: float) -> None:
        # Samples that are stamped together lag one less each. Only the last was on time.
        if not -1.25 < lag - self._latest < -0.5:
            fall, self._burst_end = self._burst_end - self._latest, self._latest
            if fall > _LEAST_FALL_SAMPLES:
                self._spacings.append(self._noted - self._fell_at)
                self._fell_at = self._noted
                if fall > self._falls[-1]:
                    self._falls[-1] = fall
                    self._update()
        self._latest = lag
        self._noted += 1
        if not self._noted % self._second:
            self._update()
            self._falls.append(0.0)

    def _update(self) -> None:
        largest = max(self._falls)
        usual = statistics.median(self._falls) if len(self._falls) > 2 else largest
        spacing = statistics.median(self._spacings or [0])
        self.samples = max(usual, min(_SPARSE_MULTIPLE * largest, _SPARSE_SHARE * spacing))
