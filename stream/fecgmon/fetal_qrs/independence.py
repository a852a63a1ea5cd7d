"""Asks a run of beats to show that it is not the mother's doing."""

import math
import statistics
from collections import deque

from fecgmon.beats import Detection
from fecgmon.fetal_qrs.rhythm_model import LONGEST_S
from fecgmon.signals import RATE_HZ, Floats

#: Samples by which a wave of the mother's moves against her R peaks.
_JITTER = 2.5
#: A beat is compared with those this many before it, which covers one or two to her cycle.
_BACK = (2, 4)
#: The run is proven once this many more of its beats keep no step with her than do.
_PROOF_BEATS = 6
#: After this many of her cycles with no beat, she is lost, and uncancelled.
_LOST = 1.5
#: Her usual cycle is that of this many beats.
_USUAL_BEATS = 48
# In shares of her cycle: an interval this near hers, with a beat this near her QRS, is hers too.
_SAME_INTERVAL, _ON_QRS = 0.1, 0.25


class Independence:
    """Until a run is proven, a beat has no strength if it keeps step with her, or she is lost.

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
        interval_s, self._last_s = beat.t - self._last_s, beat.t
        if interval_s > LONGEST_S:
            self._free_beats = 0
        if self._free_beats >= _PROOF_BEATS:
            return beat
        place = beat.t * RATE_HZ
        after = int(maternal.searchsorted(place))
        since = place - maternal[after - 1] if after else math.nan
        until = maternal[after] - place if after < len(maternal) else math.nan
        cycle = _median_interval(maternal[max(after - _PROOF_BEATS, 0) : after + _PROOF_BEATS])
        # While most of her beats are missed, the intervals nearby span several cycles each.
        usual = min(cycle, _median_interval(maternal[max(after - _USUAL_BEATS, 0) :]))
        earlier = [self._offsets[-back] for back in _BACK if back <= len(self._offsets)]
        self._offsets.append((since, until))
        self._in_step.append(
            any(abs(since - a) <= _JITTER or abs(until - b) <= _JITTER for a, b in earlier)
        )
        # Her own detection may jump about within a wide or paced QRS.
        is_on_qrs = since < _ON_QRS * cycle or until < _ON_QRS * cycle
        is_paired = is_on_qrs and abs(interval_s * RATE_HZ / cycle - 1) < _SAME_INTERVAL
        is_suspect = is_paired or since > _LOST * usual
        if is_suspect or self._in_step[-1]:
            self._free_beats = 0 if is_suspect else max(self._free_beats - 1, 0)
            return beat._replace(strength=0.0)
        self._free_beats += 1
        return beat


def _median_interval(places: Floats) -> float:
    intervals = (places[1:] - places[:-1]).tolist()
    return float(statistics.median(intervals)) if intervals else math.nan
