"""Puts a tocogram in any unit on the scale from 0 to 100."""

import statistics
from collections import deque

#: A tocogram whose largest level lies here is in a monitor's units, or in mmHg, and stays as it is.
_MONITOR_RANGE = (3.0, 256.0)
#: Otherwise its resting tone and its highest level of the last twenty minutes are shown as these.
_TONE_SHOWN, _HIGHEST_SHOWN = 10.0, 80.0
_KEPT_S, _STEP_S = 1200, 5
_TONE_QUANTILE = 0.2
#: One point of the scale is at least this much of the usual jitter, or noise alone would fill it.
_JITTER = 1.0


class TocoScale:
    """Takes a smoothed level each second. A level is shown as `zero + level / unit`."""

    def __init__(self) -> None:
        self.zero, self.unit = 0.0, 1.0
        self._levels: deque[float] = deque(maxlen=_KEPT_S // _STEP_S)
        self._jitters: deque[float] = deque(maxlen=_KEPT_S // _STEP_S)
        self._largest = 0.0
        self._seconds = 0

    def add(self, level: float, jitter: float) -> None:
        """`jitter` is how far the unsmoothed tocogram strays from the level."""
        self._largest = max(self._largest, abs(level))
        is_step = self._seconds % _STEP_S == 0
        self._seconds += 1
        if is_step:
            self._levels.append(level)
            self._jitters.append(jitter)
        if _MONITOR_RANGE[0] <= self._largest <= _MONITOR_RANGE[1]:
            self.zero, self.unit = 0.0, 1.0
        elif is_step:
            ordered = sorted(self._levels)
            tone = ordered[int(_TONE_QUANTILE * len(ordered))]
            span = (ordered[-1] - tone) / (_HIGHEST_SHOWN - _TONE_SHOWN)
            self.unit = max(span, _JITTER * statistics.median(self._jitters)) or self.unit
            self.zero = _TONE_SHOWN - tone / self.unit
