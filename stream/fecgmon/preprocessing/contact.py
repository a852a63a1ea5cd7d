"""Finds the stretches of raw input that carry no signal."""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.events import LeadState
from fecgmon.signals import Floats, Samples

#: No unit puts an ECG here, and squares of such values would still be finite.
HUGE = 1e15
# A coarse converter can hold one value between slow beats, but not for this long.
_FLAT_S = 0.75
# Holes this short, such as an overflow at a QRS peak, are bridged by the last value.
_BRIDGE_S = 0.04
_CLIP_S = 0.024
_CLIP_SHOWN_S = 2.0
_RANGE_MEMORY_S = 10.0


class ContactCheck:
    """Turns missing, absurd and stuck values into NaN, at the input's own rate."""

    delay_samples = 0

    def __init__(self, fs: float, leads: int) -> None:
        self._fs = float(fs)
        self._state = np.zeros((leads, 7))  # A row holds the names that `_check` unpacks.
        self.reset()

    def process(self, chunk: Samples) -> Samples:
        return _check(self._state, self._fs, 1 / (_RANGE_MEMORY_S * self._fs), chunk)

    def states(self) -> list[LeadState]:
        return [
            "clipped" if clip_left > 0 else "off" if self._is_off(flat, missing) else "ok"
            for _, flat, missing, _, _, clip_left, _ in self._state.tolist()
        ]

    def reset(self) -> None:
        self._state[:] = (np.nan, 0, np.inf, -np.inf, np.inf, 0, 0)

    def _is_off(self, flat_run: float, missing_run: float) -> bool:
        return flat_run >= _FLAT_S * self._fs or missing_run > _BRIDGE_S * self._fs


@kernel
def _check(state: Floats, fs: float, shrink: float, chunk: Samples) -> Samples:
    """The range of values seen closes in by the share `shrink` with each sample."""
    checked = np.empty(chunk.shape)
    for lead in range(chunk.shape[1]):
        last, flat_run, missing_run, high, low, clip_left, railed = state[lead]
        for row in range(len(chunk)):
            value = chunk[row, lead]
            clip_left = max(clip_left - 1.0, 0.0)
            if not abs(value) < HUGE:
                missing_run += 1.0
            else:
                missing_run = 0.0
                if value == last:
                    flat_run += 1.0
                    if railed and flat_run >= _CLIP_S * fs:
                        clip_left = _CLIP_SHOWN_S * fs
                else:
                    flat_run, last = 0.0, value
                    # Zero is what an unplugged input reads, even if it is out of the usual range.
                    railed = 1.0 * (high > low and value != 0.0 and not low < value < high)
                    step = max(shrink * high - shrink * low, 0.0)
                    high, low = max(high - step, value), min(low + step, value)
            off = flat_run >= _FLAT_S * fs or missing_run > _BRIDGE_S * fs
            checked[row, lead] = np.nan if off else last
        for index, kept in enumerate((last, flat_run, missing_run, high, low, clip_left, railed)):
            state[lead, index] = kept
    return checked
