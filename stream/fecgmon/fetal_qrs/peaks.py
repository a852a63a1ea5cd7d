"""Finds the candidate beats in the network's evidence."""

from typing import NamedTuple

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import copy
from fecgmon.signals import RATE_HZ, Floats

#: The standard deviation, in samples, of the bump that the network is taught to put on a beat.
BUMP_SAMPLES = 1.5
#: Less evidence than this is none: no rhythm can make a beat of it.
FAINTEST = 0.005
_REACH = 5
BUMP_AREA = BUMP_SAMPLES * np.sqrt(2 * np.pi)


class Peak(NamedTuple):
    t: float
    #: The probability that it is a beat, before the tracker has weighed it against others.
    strength: float


class PeakFinder:
    """Turns chunks of evidence into peaks, timed to a fraction of a sample."""

    delay_samples = _REACH
    _carried: Floats
    _consumed: int

    def __init__(self) -> None:
        self.reset()

    def process(self, evidence: Floats) -> list[Peak]:
        found = _follow(self._carried, evidence, self._consumed).tolist()
        self._consumed += len(evidence)
        return list(map(Peak._make, found))

    def reset(self) -> None:
        self._carried = np.zeros(2 * _REACH)
        self._consumed = 0


@kernel
def _follow(carried: Floats, evidence: Floats, start: int) -> Floats:
    """Rows of (seconds, strength). `carried` holds the evidence before the sample `start`."""
    line = np.empty(len(carried) + len(evidence))
    copy(line[: len(carried)], carried)
    copy(line[len(carried) :], evidence)
    copy(carried, line[len(evidence) :])
    peaks = find_peaks(line)
    for row in range(len(peaks)):
        peaks[row, 0] = (start - len(carried) + peaks[row, 0]) / RATE_HZ
    return peaks


@kernel
def find_peaks(line: Floats) -> Floats:
    """Rows of (position in samples, strength)."""
    peaks = np.empty((len(line) // _REACH + 1, 2))
    count = 0
    for index in range(_REACH, len(line) - _REACH):
        height = area = line[index]
        moment, highest = 0.0, height > FAINTEST / 3
        for away in range(1, _REACH + 1 if highest else 0):
            before, after = line[index - away], line[index + away]
            highest = highest and before < height and after <= height
            area += before + after
            moment += away * (after - before)
        # Doubt about the time spreads a bump, but leaves its area.
        strength = max(height, area / BUMP_AREA)
        if highest and strength >= FAINTEST:
            peaks[count, 0], peaks[count, 1] = index + moment / area, min(strength, 1.0)
            count += 1
    return peaks[:count]
