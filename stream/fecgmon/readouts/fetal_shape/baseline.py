"""Takes baseline wander out with zero phase."""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import is_known, mean
from fecgmon.readouts.fetal_shape.grid import BLOCK, WIDE_HZ
from fecgmon.readouts.fetal_shape.smoothing import low_pass
from fecgmon.signals import Floats

# The baseline is drawn through the means of runs of this many samples, the levels.
_RUN = 25
LEVEL_HZ = WIDE_HZ / _RUN
_CORNER_HZ = 0.55
_REACH = 29
_TAPS = low_pass(_CORNER_HZ, LEVEL_HZ, _REACH)
#: How many samples must follow a block.
LOOK_AHEAD = (_REACH + 1) * _RUN

LEVELS_KEPT = 200


class Baseline:
    """Filters one block after another, in place. Each unbroken run of a lead has its own level."""

    def __init__(self, leads: int) -> None:
        #: The unfiltered signal of the last ten seconds, at `LEVEL_HZ`.
        self.levels = np.full((leads, LEVELS_KEPT), np.nan)

    def process(self, signal: Floats, start: int) -> None:
        """`signal` must hold the block at `start`, and `LOOK_AHEAD` samples more."""
        _remove(signal, start, self.levels, _TAPS)


@kernel
def _remove(signal: Floats, start: int, levels: Floats, taps: Floats) -> None:
    runs = BLOCK // _RUN
    first = LEVELS_KEPT - runs - _REACH - 1
    smooth = np.empty(runs + 2)
    for lead in range(len(signal)):
        level, line = levels[lead], signal[lead, start:]
        for index in range(first):
            level[index] = level[index + runs]
        for index in range(LEVELS_KEPT - first):
            level[first + index] = mean(line[index * _RUN : (index + 1) * _RUN])
        whole = is_known(mean(level[first - 1 - _REACH :]))
        for index in range(runs + 2):
            centre = first - 1 + index
            near = level[centre - _REACH : centre + _REACH + 1]
            total = 0.0
            for tap in range(len(taps)):
                total += taps[tap] * near[tap]
            smooth[index] = total if whole else _beside_a_hole(near, taps)
        for index in range(runs):
            run, here = line[index * _RUN : (index + 1) * _RUN], smooth[index + 1]
            before, after = here - smooth[index], smooth[index + 2] - here
            before = before if is_known(before) else 0.0
            after = after if is_known(after) else 0.0
            for sample in range(_RUN):
                along = (sample - _RUN // 2) / _RUN
                run[sample] -= here + along * (before if along < 0.0 else after)


@kernel
def _beside_a_hole(near: Floats, taps: Floats) -> float:
    """The levels are mirrored at a hole, since a lead may come back at another offset."""
    if not is_known(near[_REACH]):
        return np.nan
    low = high = _REACH
    while low > 0 and is_known(near[low - 1]):
        low -= 1
    while high < 2 * _REACH and is_known(near[high + 1]):
        high += 1
    count, total = high - low + 1, 0.0
    for tap in range(len(taps)):
        along = (tap - low) % (2 * count)
        total += taps[tap] * near[low + min(along, 2 * count - 1 - along)]
    return total
