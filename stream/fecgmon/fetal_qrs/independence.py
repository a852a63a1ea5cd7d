"""Asks a run of beats to show that it is not the mother's doing."""

import math
from collections import deque

import numpy as np

from fecgmon.beats import Detection
from fecgmon.fetal_qrs.rhythm_model import LONGEST_S
from fecgmon.signals import RATE_HZ, Floats

#: Samples by which a wave of the mother's moves against her R peaks.
_JITTER = 2.5
#: A beat is compared with those this many before it, which covers one or two to her cycle.
_BACK = (2, 4)
#: This many in a row that keep no step with her prove the run.
_PROOF_BEATS = 6


class Independence:
    """Until a run is proven, a beat at the same place in her cycle as before has no strength.

    It then gives no rate. A proven fetus may fall into step with her, which has its own alarm.
    """

    def __init__(self) -> None:
        self._offsets: deque[tuple[float, float]] = deque(maxlen=max(_BACK))
        self._last_s, self._free_beats = -math.inf, 0
        self._in_step: deque[bool] = deque(maxlen=_PROOF_BEATS)

    @property
    def is_maternal(self) -> bool:
        """Whether most of the last beats were in step with her, in a run that is not proven."""
        return 2 * sum(self._in_step) > _PROOF_BEATS

    def check(self, beat: Detection, maternal: Floats) -> Detection:
        """`maternal` holds the maternal beats, in samples."""
        if beat.t - self._last_s > LONGEST_S:
            self._free_beats = 0
        self._last_s = beat.t
        if self._free_beats >= _PROOF_BEATS:
            return beat
        place = beat.t * RATE_HZ
        after = int(np.searchsorted(maternal, place))
        since = place - maternal[after - 1] if after else math.nan
        until = maternal[after] - place if after < len(maternal) else math.nan
        earlier = [self._offsets[-back] for back in _BACK if back <= len(self._offsets)]
        self._offsets.append((since, until))
        self._in_step.append(
            any(abs(since - a) <= _JITTER or abs(until - b) <= _JITTER for a, b in earlier)
        )
        if self._in_step[-1]:
            self._free_beats = 0
            return beat._replace(strength=0.0)
        self._free_beats += 1
        return beat
