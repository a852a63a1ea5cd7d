"""Tells when the beats taken for fetal keep a steady phase to the mother's."""

import cmath
import math
from bisect import bisect_right
from collections import deque

from fecgmon.events import Beat

#: About 15 s of fetal beats. Two free hearts drift apart in far fewer.
BEATS = 32
#: The least length of the mean phase vector: a spread of some 15 ms at 140 bpm.
LOCKED = 0.97
#: How far the fetal rate may be from once or twice hers, as a share of hers.
RATIO_TOLERANCE = 0.1
#: One heart's beats may be reported some seconds before the other's.
_WAITING_BEATS = 24


class PhaseLock:
    """Measures each fetal beat's phase within the maternal cycle that holds it."""

    def __init__(self) -> None:
        self._maternal: deque[float] = deque(maxlen=_WAITING_BEATS)
        self._waiting: deque[float] = deque(maxlen=_WAITING_BEATS)
        self._phases: deque[complex] = deque(maxlen=BEATS)

    def add_beat(self, beat: Beat) -> None:
        maternal, waiting = self._maternal, self._waiting
        (waiting if beat.heart == "fetal" else maternal).append(beat.t)
        while waiting and maternal and waiting[0] < maternal[-1]:
            t = waiting.popleft()
            if after := bisect_right(maternal, t):
                phase = (t - maternal[after - 1]) / (maternal[after] - maternal[after - 1])
                # The angle is doubled, so that both beats of a cycle at twice her rate agree.
                self._phases.append(cmath.rect(1, 4 * math.pi * phase))

    def is_locked(self, fetal_bpm: float, maternal_bpm: float) -> bool:
        off = min(abs(fetal_bpm - maternal_bpm), abs(fetal_bpm - 2 * maternal_bpm))
        return off <= RATIO_TOLERANCE * maternal_bpm and abs(sum(self._phases)) >= LOCKED * BEATS
