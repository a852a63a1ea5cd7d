"""Turns a window's bursts down, so that they do not set the scale of the quiet signal in it."""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.signals import Flags, Floats
from fecgmon.wnet.features import WINDOW, usual_size

_BLOCK = 64
_BLOCKS = WINDOW // _BLOCK
#: A block may be this many times as loud as the quiet ones. Ordinary noise varies by less.
_LOUDEST = 2.5
#: A clean lead's quiet level is taken as at least this share of the maternal estimate's mean.
_FLOOR = 0.1


@kernel
def tame_bursts(residual: Floats, maternal: Floats, used: Flags) -> None:
    """Scales two (leads, WINDOW) signals in place. The leads share the gain, so as to unmix."""
    loudness = np.zeros((_BLOCKS, len(residual)))
    count = 0
    for lead in range(len(residual)):
        if used[lead]:
            _measure(residual[lead], maternal[lead], loudness[:, count])
            count += 1
    gains = np.ones(_BLOCKS + 2)
    for block in range(_BLOCKS if count else 0):
        gains[block + 1] = _LOUDEST / max(_lower_median(loudness[block, :count]), _LOUDEST)
    for block in range(_BLOCKS):
        first, last = min(gains[block], gains[block + 1]), min(gains[block + 1], gains[block + 2])
        for index in range(_BLOCK if min(first, last) < 1.0 else 0):
            gain = first + (last - first) * index / _BLOCK
            for lead in range(len(residual)):
                residual[lead, block * _BLOCK + index] *= gain
                maternal[lead, block * _BLOCK + index] *= gain


@kernel
def _measure(residual: Floats, maternal: Floats, loudness: Floats) -> None:
    """Each block's usual slope, over that of the second quietest."""
    slopes, maternal_slope = np.zeros(WINDOW), 0.0
    for index in range(1, WINDOW):
        slopes[index] = residual[index] - residual[index - 1]
        maternal_slope += abs(maternal[index] - maternal[index - 1])
    lowest = second = np.inf
    for block in range(_BLOCKS):
        size = loudness[block] = usual_size(slopes[block * _BLOCK : (block + 1) * _BLOCK])
        if size > 0.0:
            lowest, second = min(lowest, size), min(second, max(lowest, size))
    for block in range(_BLOCKS):
        loudness[block] /= max(second, _FLOOR * maternal_slope / WINDOW)


@kernel
def _lower_median(values: Floats) -> float:
    median = 0.0
    for value in values:
        below = 0
        for other in values:
            below += other < value
        if 2 * below < len(values):
            median = max(median, value)
    return median
