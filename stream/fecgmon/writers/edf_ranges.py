"""Chooses each lead's full scale for EDF, which has 16 bits and one scale for a whole file."""

import numpy as np

from fecgmon.signals import Floats
from fecgmon.writers.signals import HUGE, TINY

_OCTAVES = 2.0 ** np.arange(np.floor(np.log2(TINY)), np.ceil(np.log2(HUGE)) + 1)
#: A lead's level is the peak that this share of the data records stay under. A scale narrows by
#: the second share, so that artefacts near the first do not turn it to and fro.
_LEVEL_SHARE, _NARROWING_SHARE = 0.99, 0.995
#: Multiples of the level: a new scale, the largest peak worth room, and a scale that is too coarse.
_HEADROOM, _LARGEST_PEAK, _TOO_COARSE = 8, 16, 128


class Ranges:
    """Follows the signal's size, but lets a rare artefact clip, since it would flatten the rest."""

    def __init__(self, leads: int) -> None:
        #: Each lead's full scale; 0 until the lead has had a signal.
        self.scales = np.zeros(leads)
        self._counts = np.zeros((leads, len(_OCTAVES)), np.int64)
        self._peaks = np.zeros(leads)

    def add(self, peaks: Floats) -> None:
        """Takes the (records, leads) peaks of further data records, and moves `scales` to suit."""
        records, leads = np.nonzero(peaks > TINY)
        np.add.at(self._counts, (leads, np.searchsorted(_OCTAVES, peaks[records, leads])), 1)
        self._peaks = np.maximum(self._peaks, peaks.max(axis=0))
        below = self._counts.cumsum(axis=1)
        level, loud = (
            _OCTAVES[(below >= share * below[:, -1:]).argmax(axis=1)]
            for share in (_LEVEL_SHARE, _NARROWING_SHARE)
        )
        needed = np.minimum(self._peaks, _LARGEST_PEAK * level)
        unfit = (needed > self.scales) | (self.scales > _TOO_COARSE * loud)
        for lead in np.flatnonzero(unfit & (self._peaks > TINY)):
            # Two digits, as the header has eight characters for a scale and its sign.
            self.scales[lead] = float(f"{max(_HEADROOM * level[lead], 2 * needed[lead]):.2g}")
