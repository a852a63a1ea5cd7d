"""Brings the leads down to the rate of their slow content."""

from collections.abc import Iterator

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.signals import RATE_HZ, Floats, Samples

SLOW_HZ = 10
_BLOCK = RATE_HZ // SLOW_HZ
#: A lost packet is filled with the recent level, for up to this many outputs.
_FILLED = 3
#: That level is a mean over about one maternal beat.
_LEVEL_GAIN = 0.2


class Decimator:
    """Takes (samples, leads) at 250 Hz, and gives whole seconds at 10 Hz. Longer holes stay NaN.

    The weights are a triangle, whose double zeros keep the ECG and the mains from folding down.
    """

    def __init__(self, leads: int) -> None:
        self._state = np.zeros((leads, 5))  # A row holds the names that `_decimate` unpacks.
        self._state[:, 2:] = np.nan, np.nan, _FILLED
        self._second = np.empty((SLOW_HZ, leads))
        self._phase = 0

    def process(self, chunk: Samples) -> Iterator[Samples]:
        """Each (SLOW_HZ, leads) second is overwritten by the next."""
        while len(chunk):
            room = RATE_HZ - self._phase
            part, chunk = chunk[:room], chunk[room:]
            _decimate(self._state, self._phase, part, self._second)
            self._phase = (self._phase + len(part)) % RATE_HZ
            if not self._phase:
                yield self._second


@kernel
def _decimate(state: Floats, phase: int, chunk: Samples, slow: Samples) -> None:
    for lead in range(chunk.shape[1]):
        rising, falling, carried, level, filled = state[lead]
        made, place = divmod(phase, _BLOCK)
        for row in range(len(chunk)):
            rising += place * chunk[row, lead]
            falling += (_BLOCK - place) * chunk[row, lead]
            place += 1
            if place < _BLOCK:
                continue
            value = (carried + falling) / _BLOCK**2
            if np.isnan(value):
                filled += 1.0
                value = level if filled <= _FILLED else np.nan
            else:
                level = value if filled >= _FILLED else level + _LEVEL_GAIN * (value - level)
                filled = 0.0
            slow[made, lead] = value
            carried, rising, falling, place, made = rising, 0.0, 0.0, 0, made + 1
        for index, kept in enumerate((rising, falling, carried, level, filled)):
            state[lead, index] = kept
