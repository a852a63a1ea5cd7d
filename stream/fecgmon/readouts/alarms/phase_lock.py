"""Tells when one heart's beats keep a steady phase to another's."""

import cmath
import math
from bisect import bisect_right
from collections import deque

#: About 15 s of fetal beats. Two free hearts drift apart in far fewer.
BEATS = 32
#: The least length of the mean phase vector: a spread of some 15 ms at 140 bpm.
LOCKED = 0.97
#: How far the rate may be from a multiple of the other's, as a share of the slower of the two.
RATIO_TOLERANCE = 0.1
#: One heart's beats may be reported some seconds before the other's.
_WAITING_BEATS = 24


class PhaseLock:
    """Measures each beat's phase within the other heart's cycle that holds it."""

    def __init__(self) -> None:
        self._others: deque[float] = deque(maxlen=_WAITING_BEATS)
        self._waiting: deque[float] = deque(maxlen=_WAITING_BEATS)
        self._phases: deque[complex] = deque(maxlen=BEATS)

    def add_beat(self, t: float) -> None:
        self._waiting.append(t)

    def add_other_beat(self, t: float) -> None:
        others, waiting = self._others, self._waiting
        others.append(t)
        while waiting and waiting[0] < t:
            beat = waiting.popleft()
            if after := bisect_right(others, beat):
                phase = (beat - others[after - 1]) / (others[after] - others[after - 1])
                # The angle is doubled, so that both beats of a cycle at twice the rate agree.
                self._phases.append(cmath.rect(1, 4 * math.pi * phase))

    def is_locked(self, bpm: float, other_bpm: float) -> bool:
        """Whether it is so at half, once or twice the other heart's rate."""
        off = min(abs(bpm - other_bpm / 2), abs(bpm - other_bpm), abs(bpm - 2 * other_bpm))
        near = off <= RATIO_TOLERANCE * min(bpm, other_bpm)
        return near and abs(sum(self._phases)) >= LOCKED * BEATS
